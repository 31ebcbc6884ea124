"""How every numeric kernel is compiled."""

import numba

# No fastmath: reordered sums would let a cell's value depend on its neighbours in the array, and
# so on the tiling. The numpy error model drops the zero checks that keep loops from vectorising.
kernel = numba.njit(cache=True, nogil=True, error_model="numpy")
inline_kernel = numba.njit(cache=True, nogil=True, error_model="numpy", inline="always")
