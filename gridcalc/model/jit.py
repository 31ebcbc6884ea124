"""How every numeric kernel is compiled."""

import inspect
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import numba
from numba.extending import is_jitted


def kernel(function: Callable, inline: Literal["never", "always"] = "never") -> Any:
    # Numba names its cache after the function, and notices a change in that one file only.
    function.__qualname__ += f"_{_borrowed_checksum(function):08x}"
    # No fastmath: reordered sums would let a cell's value depend on its neighbours in the array,
    # and so on the tiling. The numpy error model drops zero checks that stop vectorisation.
    return numba.njit(function, cache=True, nogil=True, error_model="numpy", inline=inline)


def inline_kernel(function: Callable) -> Any:
    return kernel(function, inline="always")


def _borrowed_checksum(function: Callable) -> int:
    """Of the constants and kernels that its module imports, as they are compiled into it."""
    checksum = 0
    for value in function.__globals__.values():
        if is_jitted(value) and value.__module__ != function.__module__:
            source = Path(inspect.getfile(value.py_func)).read_bytes()
            checksum = zlib.crc32(source + value.py_func.__qualname__.encode(), checksum)
        elif isinstance(value, int | float):
            checksum = zlib.crc32(repr(value).encode(), checksum)
    return checksum
