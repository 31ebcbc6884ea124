"""The exceedance curve of a year's total loss, by Fourier transform and without simulating years.

Each return period has its own grid of losses. A loss between two points of the grid is shared
between them so that its mean is kept. One past the end is dropped, which leaves the chances of
all smaller totals as they were.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.portfolio.losses import NONE
from gridcalc.model.portfolio.occurrence_curve import TIE_TOLERANCE

# The result lies in the grid's upper half, so a step is under 0.05 % of it. With powers of two, the
# greatest outcome's loss stays on a point as the grid is doubled.
_LEAST_STEPS, _MOST_STEPS = 2**12, 2**18
# The variance that the grid may add, over its length times the total's standard deviation. The
# result moves by about that share of itself for each standard deviation that it is above the mean.
_ADDED_VARIANCE = 2e-4
# Totals that wrap round the transform are damped by exp(−this).
_TILT = 20.0
# A rough curve keeps this many of the likeliest families, and takes the others as Poisson's.
_ROUGH_FAMILIES = 6


class _Part(NamedTuple):
    """Some outcomes, as the function u → Σ rate·min(loss, u). It is linear between their losses."""

    losses: Floats
    limited_means: Floats

    @classmethod
    def _of(cls, ascending: Floats, rates: Floats) -> "_Part":
        losses = np.append(0.0, ascending)
        rates_above = np.cumsum(rates[::-1])[::-1]
        return cls(losses, np.append(0.0, np.cumsum(rates_above * np.diff(losses))))

    def _transform(self, grid: Floats) -> np.ndarray:
        """Σ rate·(z^k − 1), where k is a loss in steps, and z runs round a circle inside 1."""
        rates_above = np.diff(np.interp(grid, self.losses, self.limited_means)) / grid[1]
        rates = -np.diff(rates_above, prepend=0.0)
        return fft.rfft(rates * _damping(len(rates)), 2 * len(rates))


@cache
def _damping(steps: int) -> Floats:
    return np.exp(-_TILT * np.arange(steps) / (2 * steps))


class AnnualCurve:
    """The distribution of S, the sum of the losses of the outcomes that happen in a year.

        E[z^S] = exp(Σ w·(z^x − 1)) · Π (1 + Σ w·(z^x − 1))

    The outcomes have rates w and losses x. The first sum is over the Poisson outcomes, and each
    factor of the product is a family.

    Args:
        losses: Each outcome's loss.
        rates: Each outcome's rate per year, by which the grids are chosen.
        families: Each outcome's family, or `NONE`.
    """

    def __init__(self, losses: Floats, rates: Floats, families: Integers) -> None:
        losing = np.flatnonzero(losses > 0)
        order = losing[np.argsort(losses[losing], kind="stable")]
        self._losses, self._ascending = losses, losses[order]
        # For each power of the loss, Σ rate·loss^power over the n smallest.
        self._moments = [
            np.append(0.0, np.cumsum(rates[order] * self._ascending**power)) for power in range(3)
        ]

        by_family = order[np.argsort(families[order], kind="stable")]
        sizes = np.bincount(families[order] - NONE, minlength=1)
        poisson, *members = np.split(by_family, np.cumsum(sizes)[:-1])
        members = sorted(filter(len, members), key=lambda rows: -rates[rows].sum())
        likeliest = members[:_ROUGH_FAMILIES]
        is_kept = np.isin(families[order], [families[rows[0]] for rows in likeliest])
        self._exact_rows = [poisson, *members]
        self._rough_rows = [order[~is_kept], *likeliest]

    def at(
        self, rates: Floats, return_periods: Floats, floors: Floats, is_rough: bool = False
    ) -> tuple[Floats, Floats]:
        """The loss q and the tail mean at each return period T.

        q is the largest x with P(S ≥ x) ≥ 1/T, and the tail mean is q + T·(E[S] − E[min(S, q)]).

        Args:
            rates: Each outcome's rate, per year.
            return_periods: In years.
            floors: The loss of the greatest outcome at each period, which q cannot be under. It is
                put on a point of the grid, so q is exact where one fixed loss decides it.
            is_rough: Whether all but the likeliest families may be taken as Poisson's, for speed.
        """
        rough = self._parts(self._rough_rows, rates)
        needs_exact = not is_rough and len(self._exact_rows) > len(self._rough_rows)
        exact = self._parts(self._exact_rows, rates) if needs_exact else None
        mean = sum(part.limited_means[-1] for part in rough)
        losses, limited_means = np.zeros((2, len(return_periods)))
        for row in np.flatnonzero(floors > 0):
            chance = (1 - TIE_TOLERANCE) / return_periods[row]
            end, *found = self._search(rough, chance, 2 * floors[row])
            if exact:
                end, *found = self._search(exact, chance, end)
            losses[row], limited_means[row] = found
        tail_means = losses + return_periods * np.maximum(mean - limited_means, 0.0)
        losses = np.maximum(losses, floors)
        return losses, np.maximum(tail_means, losses)

    def _parts(self, rows_of_parts: Sequence[Integers], rates: Floats) -> list[_Part]:
        return [_Part._of(self._losses[rows], rates[rows]) for rows in rows_of_parts]

    def _search(self, parts: list[_Part], chance: float, end: float) -> tuple[float, float, float]:
        """Doubles the grid's `end` until it is past q. Returns that end, q and E[min(S, q)]."""
        while (chances := _chances_above(parts, end, self._steps(end)))[-1] >= chance:
            end *= 2
        point = int(np.argmax(chances < chance))
        return end, end * (point / len(chances)), end * chances[:point].sum() / len(chances)

    def _steps(self, end: float) -> int:
        """Enough steps that many small losses are not blurred by being shared between points."""
        rate = self._moments[0][-1]
        inside = np.searchsorted(self._ascending, end)
        rate_beyond = rate - self._moments[0][inside]
        mean = self._moments[1][inside]
        deviation = np.sqrt(self._moments[2][inside] + rate_beyond * end**2)
        steps = _LEAST_STEPS
        while steps < _MOST_STEPS:
            step = end / steps
            if min(step * mean, rate * step**2 / 4) <= _ADDED_VARIANCE * end * deviation:
                break
            steps *= 2
        return steps


def _chances_above(parts: list[_Part], end: float, steps: int) -> Floats:
    """P(S > x) at each point x of a grid from 0 to just under `end`. The Poisson part is first."""
    grid = np.linspace(0.0, end, steps + 1)
    transform = np.exp(parts[0]._transform(grid))
    for family in parts[1:]:
        transform *= 1 + family._transform(grid)
    return 1 - np.cumsum(fft.irfft(transform)[:steps] / _damping(steps))
