"""Round breaks for the legend of an amount whose unit is the user's own."""

import numpy as np
from numpy.typing import NDArray

_COUNT = 7
# The breaks within each power of ten, from the finest series to the coarsest.
_SERIES = ((1, 2, 5), (1, 3), (1,))


def fitted_breaks(values: NDArray) -> tuple[float, ...]:
    """Seven ascending breaks that span most of the `values` above 0, and end near the greatest."""
    positive = values[values > 0]
    low, high = np.quantile(positive, (0.35, 0.995)) if len(positive) else (1, 100)
    top = int(np.floor(np.log10(high)))
    for series in _SERIES:
        every = [float(f"{n}e{power}") for power in range(top - _COUNT, top + 1) for n in series]
        breaks = [limit for limit in every if limit <= high][-_COUNT:]
        if breaks[0] <= low:
            break
    return tuple(breaks)
