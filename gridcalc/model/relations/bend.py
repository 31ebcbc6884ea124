"""A scatter of intensity that is not normal. The construction is ours.

A relation may predict a *level*, in intensity units, whose scatter is normal. A rising, piecewise
linear function, the *bend*, turns the level into the intensity. Where the bend is steep the scatter
of intensity is wide, and where it is flat, narrow. For most relations level and intensity are the
same, and the bend is `STRAIGHT`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridcalc.model.arrays import Singles
from gridcalc.model.jit import kernel
from gridcalc.model.relations.base import Estimate


@dataclass(frozen=True)
class Bend:
    """A piecewise linear function from level to intensity, which runs on past its end points.

    Attributes:
        levels, intensities: The points that it passes through. Both ascend.
    """

    levels: tuple[float, ...]
    intensities: tuple[float, ...]

    def intensity(self, level: ArrayLike) -> Singles:
        """The intensity at each `level`."""
        return _evaluate(level, self._to_intensity)

    def level(self, intensity: ArrayLike) -> Singles:
        """The level at each `intensity`."""
        return _evaluate(intensity, self._to_level)

    @cached_property
    def _to_intensity(self) -> Singles:
        return _slope_changes(self.levels, self.intensities)

    @cached_property
    def _to_level(self) -> Singles:
        return _slope_changes(self.intensities, self.levels)


# A normal scatter of the intensity itself.
STRAIGHT = Bend((0.0, 1.0), (0.0, 1.0))


class Bent(Estimate):
    """An estimate whose `median` is an intensity, and whose `sigma` is that of the level."""

    bend: Bend


def bent(median: Singles, level_sigma: float | Singles, bend: Bend) -> Estimate:
    """An estimate that carries its bend.

    Args:
        median: The median intensity at each site.
        level_sigma: The standard deviation of the level, for all sites or for each.
        bend: The function from level to intensity.
    """
    estimate = Bent(median, level_sigma)
    estimate.bend = bend
    return estimate


def bend_of(estimate: Estimate) -> Bend:
    """The bend that `estimate` carries, or `STRAIGHT` if it has none."""
    return estimate.bend if isinstance(estimate, Bent) else STRAIGHT


def part_of(estimate: Estimate, sites: NDArray | slice) -> Estimate:
    """The `estimate`, with its bend, at only the `sites` that an index, mask or slice picks."""
    median, sigma = estimate
    return bent(median[sites], np.broadcast_to(sigma, median.shape)[sites], bend_of(estimate))


def stated_sigma(estimate: Estimate) -> Singles:
    """Half the span from the 16th to the 84th percentile: (bend(y + σ) − bend(y − σ)) / 2.

    y is the median level. For a normal scatter this is its standard deviation.

    Args:
        estimate: An estimate of any measure.

    Returns:
        A value for each site, in the unit of the estimate's sigma.
    """
    (median, sigma), bend = estimate, bend_of(estimate)
    if bend is STRAIGHT:
        return np.full_like(median, sigma)
    level = bend.level(median)
    return (bend.intensity(level + sigma) - bend.intensity(level - sigma)) / 2


def _slope_changes(x: tuple[float, ...], y: tuple[float, ...]) -> Singles:
    """Rows of (corner, change of slope), after a first of (value at 0, slope)."""
    slopes = np.diff(y) / np.diff(x)
    rows = [(y[0] - slopes[0] * x[0], slopes[0]), *zip(x[1:-1], np.diff(slopes), strict=True)]
    return np.array(rows, dtype=np.float32)


def _evaluate(values: ArrayLike, corners: Singles) -> Singles:
    given = np.asarray(values, dtype=np.float32)
    if len(corners) == 1 and corners.tolist() == [[0, 1]]:
        return given
    return _broken_line(given.ravel(), corners).reshape(given.shape)


@kernel
def _broken_line(values: Singles, corners: Singles) -> Singles:
    """y = y₀ + slope·x + Σ change·max(x − corner, 0), with the rows of `_slope_changes`."""
    result = np.empty_like(values)
    # A block at a time, so that each corner's pass finds it in the cache.
    for start in range(0, len(values), 2048):
        x, y = values[start : start + 2048], result[start : start + 2048]
        first, slope = corners[0, 0], corners[0, 1]
        for i in range(len(x)):
            y[i] = first + slope * x[i]
        for k in range(1, len(corners)):
            corner, change, beyond = corners[k, 0], corners[k, 1], np.int32(0)
            for i in range(len(x)):
                y[i] += change * max(x[i] - corner, np.float32(0))
                beyond = np.int32(beyond + (x[i] > corner))
            if not beyond:  # The corners ascend, so the rest would add nothing.
                break
    return result
