"""The exceedance curve of the greatest loss in a year, which is exact for the outcomes given."""

import numpy as np

from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.portfolio.losses import NONE

# Ten rates of 0.001 must reach a chance of 0.01, however their sum is rounded.
TIE_TOLERANCE = 1e-8
_NEARLY_CERTAIN = 1 - 1e-15


class OccurrenceCurve:
    """The distribution of M, the greatest loss of the outcomes that happen in a year.

        P(M < x) = exp(−Λ(x)) · Π (1 − p_f(x))

    Λ(x) is the rate of the Poisson outcomes that lose x or more, and p_f(x) is the chance of those
    of family f.

    Args:
        losses: Each outcome's loss.
        families: Each outcome's family, or `NONE`.
    """

    def __init__(self, losses: Floats, families: Integers) -> None:
        losing = np.flatnonzero(losses > 0)
        self._order = losing[np.argsort(-losses[losing], kind="stable")]
        self._descending = np.append(losses[self._order], 0.0)
        families = families[self._order]
        members = np.flatnonzero(families != NONE)
        self._members = members[np.argsort(families[members], kind="stable")]
        _, self._starts, self._sizes = np.unique(
            families[self._members], return_index=True, return_counts=True
        )

    def at(self, rates: Floats, return_periods: Floats) -> tuple[Floats, Floats]:
        """The loss q and the tail mean at each return period T.

        q is the largest x with P(M ≥ x) ≥ 1/T, and the tail mean is q + T·E[(M − q)⁺].

        Args:
            rates: Each outcome's rate, per year.
            return_periods: In years.
        """
        chances = -np.expm1(-np.cumsum(self._poisson_rates(rates[self._order])))
        ranks = np.searchsorted(chances, (1 - TIE_TOLERANCE) / return_periods)
        excesses = np.append(0.0, np.cumsum(chances * -np.diff(self._descending)))
        losses = self._descending[ranks]
        return losses, losses + return_periods * excesses[ranks]

    def _poisson_rates(self, rates: Floats) -> Floats:
        """How much each outcome adds to −ln P(M < x), as x falls past its loss."""
        chances = rates[self._members]
        before = np.cumsum(chances) - chances
        before -= np.repeat(before[self._starts], self._sizes)
        left = np.maximum(1 - before, 1 - _NEARLY_CERTAIN)
        rates[self._members] = -np.log1p(-np.minimum(chances / left, _NEARLY_CERTAIN))
        return rates
