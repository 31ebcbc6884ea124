"""The shape of a relation's scatter: a level that scatters normally, bent into the intensity."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridcalc.model.jit import kernel
from gridcalc.model.relations.arithmetic import Values
from gridcalc.model.relations.base import Estimate


@dataclass(frozen=True)
class Bend:
    """Straight between the points (level, intensity), and on past the first and the last."""

    levels: tuple[float, ...]
    intensities: tuple[float, ...]

    def intensity(self, level: ArrayLike) -> Values:
        return _along(level, self._to_intensity)

    def level(self, intensity: ArrayLike) -> Values:
        return _along(intensity, self._to_level)

    @cached_property
    def _to_intensity(self) -> Values:
        return _corners(self.levels, self.intensities)

    @cached_property
    def _to_level(self) -> Values:
        return _corners(self.intensities, self.levels)


# A normal scatter of the intensity itself.
STRAIGHT = Bend((0.0, 1.0), (0.0, 1.0))


class Bent(Estimate):
    """An intensity whose `sigma` is that of its level."""

    bend: Bend


def bent(median: Values, level_sigma: float | Values, bend: Bend) -> Estimate:
    estimate = Bent(median, level_sigma)
    estimate.bend = bend
    return estimate


def bend_of(estimate: Estimate) -> Bend:
    return estimate.bend if isinstance(estimate, Bent) else STRAIGHT


def part_of(estimate: Estimate, sites: NDArray) -> Estimate:
    median, sigma = estimate
    return bent(median[sites], np.broadcast_to(sigma, median.shape)[sites], bend_of(estimate))


def stated_sigma(estimate: Estimate) -> Values:
    """Half the span from the 16th to the 84th percentile: a normal scatter's standard deviation."""
    (median, sigma), bend = estimate, bend_of(estimate)
    if bend is STRAIGHT:
        return np.full_like(median, sigma)
    level = bend.level(median)
    return (bend.intensity(level + sigma) - bend.intensity(level - sigma)) / 2


def _corners(x: tuple[float, ...], y: tuple[float, ...]) -> Values:
    """Rows of (corner, change of slope), after a first of (value at 0, slope)."""
    slopes = np.diff(y) / np.diff(x)
    rows = [(y[0] - slopes[0] * x[0], slopes[0]), *zip(x[1:-1], np.diff(slopes), strict=True)]
    return np.array(rows, dtype=np.float32)


def _along(values: ArrayLike, corners: Values) -> Values:
    given = np.asarray(values, dtype=np.float32)
    if corners.tolist() == [[0, 1]]:
        return given
    return _broken_line(given.ravel(), corners).reshape(given.shape)


@kernel
def _broken_line(values: Values, corners: NDArray[np.float32]) -> Values:
    result = np.empty_like(values)
    # A block at a time, so that each corner's pass finds it in the cache.
    for start in range(0, len(values), 2048):
        x, y = values[start : start + 2048], result[start : start + 2048]
        first, slope = corners[0, 0], corners[0, 1]
        for i in range(len(x)):
            y[i] = first + slope * x[i]
        for k in range(1, len(corners)):
            corner, change = corners[k, 0], corners[k, 1]
            for i in range(len(x)):
                y[i] += change * max(x[i] - corner, np.float32(0))
    return result
