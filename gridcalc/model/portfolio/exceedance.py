"""The loss that a portfolio reaches once in so many years, in one event and in a year's total.

- `outcomes`: the samples, as things that may happen in a year.
- `occurrence_curve`, `annual_curve`: the two distributions.
- `sampling_error`: the replicates from which their errors come.
"""

from collections.abc import Sequence

import numpy as np

from gridcalc.model.arrays import Floats
from gridcalc.model.portfolio.annual_curve import AnnualCurve
from gridcalc.model.portfolio.losses import NONE
from gridcalc.model.portfolio.occurrence_curve import OccurrenceCurve
from gridcalc.model.portfolio.outcomes import Outcomes
from gridcalc.model.portfolio.sampling_error import replicate_rates

USUAL_RETURN_PERIODS = (2, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000, 5000, 10000)
FIGURES = ("occurrence_loss", "annual_loss", "occurrence_tail_mean", "annual_tail_mean")


class Exceedance:
    """The exceedance curves of one thing that is counted, in one portfolio.

    The T-year loss q is the largest x with P(L ≥ x) ≥ 1/T. Its tail mean, q + T·E[(L − q)⁺], is the
    mean of the worst 1/T of all years. L is a year's greatest event loss, or its total.

    Args:
        outcomes: Those of the events.
        samples: The events' simulated losses, as in `Losses`.
    """

    def __init__(self, outcomes: Outcomes, samples: Floats) -> None:
        self._outcomes = outcomes
        maxima, totals = outcomes.maxima(samples), outcomes.totals(samples)
        self._greatest_event = self._greatest_outcome = OccurrenceCurve(maxima, outcomes.families)
        if not np.array_equal(maxima, totals):
            self._greatest_outcome = OccurrenceCurve(totals, outcomes.families)
        # With at most one outcome in a year, as in simulated years, the greatest is the total.
        families = np.unique(outcomes.families[totals > 0])
        may_coincide = len(families) > 1 or NONE in families
        self._total = (
            AnnualCurve(totals, outcomes.rates, outcomes.families) if may_coincide else None
        )

    def figures(self, return_periods: Sequence[float]) -> Floats:
        """A row for each of the `return_periods`, in years, and a column for each of `FIGURES`."""
        periods, rows = np.unique(np.asarray(return_periods, float), return_inverse=True)
        figures = self._figures(self._outcomes.rates, periods, is_rough=False)
        # Each period has its own grid, so a level stretch could otherwise dip by a step.
        return np.maximum.accumulate(figures)[rows]

    def occurrence_loss(self, return_period: float) -> float:
        """The first of `FIGURES` alone, at one `return_period` in years."""
        losses, _ = self._greatest_event.at(self._outcomes.rates, np.array([float(return_period)]))
        return float(losses[0])

    def deviations(self, return_periods: Sequence[float]) -> Floats:
        """How far each replicate moves the `figures` at the `return_periods`, in years.

        Returns:
            An array by replicate, period and figure. Two portfolios have the same replicates, so
            the deviations of their difference are the difference of their deviations.
        """
        periods = np.asarray(return_periods, float)
        centre = self._figures(self._outcomes.rates, periods, is_rough=True)
        replicates = replicate_rates(self._outcomes)
        return np.array([self._figures(r, periods, is_rough=True) - centre for r in replicates])

    def _figures(self, rates: Floats, periods: Floats, is_rough: bool) -> Floats:
        occurrence = annual = self._greatest_event.at(rates, periods)
        if self._greatest_outcome is not self._greatest_event:
            annual = self._greatest_outcome.at(rates, periods)
        if self._total:
            annual = self._total.at(rates, periods, annual[0], is_rough)
        losses, tail_means = np.maximum(annual, occurrence)
        return np.column_stack([occurrence[0], losses, occurrence[1], tail_means])
