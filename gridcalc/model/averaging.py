"""A chance that depends on intensity, averaged over the scatter, as a table of level and sigma."""

from collections.abc import Callable

import numpy as np

from gridcalc.model.arrays import Singles
from gridcalc.model.jit import inline_kernel, kernel
from gridcalc.model.relations.bend import STRAIGHT, Bend

f32 = np.float32

_STEP, _LEAST_LEVEL, _GREATEST_LEVEL = 0.02, -4.0, 10.0
# A straight scatter may be the user's own, which is at most 3.
_GREATEST_SIGMA, _GREATEST_STRAIGHT_SIGMA, _REACH_SIGMAS = 1.5, 3.03, 4


def averaged(chance: Callable[[Singles], Singles], bend: Bend) -> Singles:
    """∫ chance(bend(level + σ·z))·φ(z) dz, with a row for each σ and a column for each level.

    Args:
        chance: From intensities to probabilities.
        bend: How the level maps to the intensity.
    """
    greatest = _GREATEST_STRAIGHT_SIGMA if bend is STRAIGHT else _GREATEST_SIGMA
    reach = round(_REACH_SIGMAS * greatest / _STEP)
    offsets = _STEP * np.arange(-reach, reach + 1)
    levels = _STEP * np.arange(-reach, (_GREATEST_LEVEL - _LEAST_LEVEL) / _STEP + reach)
    sharp, rows = chance(bend.intensity(levels + _LEAST_LEVEL)), []
    for sigma in np.arange(0, greatest, _STEP):
        density = np.exp(-((offsets / max(sigma, 1e-6)) ** 2) / 2)
        rows.append(np.convolve(sharp, density / density.sum(), "valid"))
    return np.array(rows, dtype=np.float32)


@inline_kernel
def value_at(tables: Singles, number: int, level: float, sigma: float) -> float:
    """The table with this `number` among `tables` of `averaged`, at one `level` and `sigma`."""
    steps = (f32(level) - f32(_LEAST_LEVEL)) * f32(1 / _STEP)
    x = min(max(steps, f32(0)), f32(tables.shape[2] - 1.001))
    y = min(f32(sigma) * f32(1 / _STEP), f32(tables.shape[1] - 1.001))
    n, r, c = np.uint32(number), np.uint32(y), np.uint32(x)
    above, right, across = r + np.uint32(1), c + np.uint32(1), x - f32(c)
    lower = tables[n, r, c] + across * (tables[n, r, right] - tables[n, r, c])
    upper = tables[n, above, c] + across * (tables[n, above, right] - tables[n, above, c])
    return lower + (y - f32(r)) * (upper - lower)


@kernel
def look_up(tables: Singles, level: Singles, sigma: Singles, least: float) -> Singles:
    """Bilinear in each grade's table. A worse grade is never the likelier.

    Args:
        tables: From `averaged`, for each grade from the lightest.
        level: The median level at each site, in intensity units.
        sigma: Its standard deviation at each.
        least: A probability under this may be given as 0, which saves time.

    Returns:
        A row for each grade, and a column for each site.
    """
    grades, rows, columns = tables.shape
    result = np.zeros((grades, len(level)), np.float32)
    for i in range(len(level)):
        x = min(max((level[i] - _LEAST_LEVEL) / _STEP, 0), columns - 1.001)
        y = min(sigma[i] / _STEP, rows - 1.001)
        r, c, lighter = np.uint32(y), np.uint32(x), f32(np.inf)
        above, right = r + np.uint32(1), c + np.uint32(1)
        for grade in range(grades):
            table = tables[grade]
            if max(table[r, right], table[above, right]) < least:
                break
            lower = table[r, c] + (x - c) * (table[r, right] - table[r, c])
            upper = table[above, c] + (x - c) * (table[above, right] - table[above, c])
            result[grade, i] = lighter = min(f32(lower + (y - r) * (upper - lower)), lighter)
    return result
