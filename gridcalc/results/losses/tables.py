"""A loss job's tables, unrounded. Each is computed when it is first asked for."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from gridcalc.model.arrays import Floats
from gridcalc.model.portfolio.exceedance import FIGURES, USUAL_RETURN_PERIODS, Exceedance
from gridcalc.model.portfolio.losses import LOSS, Losses
from gridcalc.model.portfolio.outcomes import Outcomes
from gridcalc.model.portfolio.sampling_error import standard_errors
from gridcalc.results.losses.annual import annual_table
from gridcalc.results.losses.events import event_table, is_listed, source_table

_TAIL_PERIOD = 200


class LossTables:
    """The tables of one portfolio's losses, or of two compared. See docs/loss-tables.md.

    Args:
        losses: What the job found.
    """

    def __init__(self, losses: Losses) -> None:
        self.losses = losses
        self._exceedances: dict[tuple[int, str], Exceedance] = {}
        self._figures: dict[tuple[int, str, tuple[float, ...]], Floats] = {}

    @cached_property
    def events(self) -> pd.DataFrame:
        """Each event's rate and loss, but for drawn ruptures that lose nothing."""
        return self._all_events[is_listed(self.losses)].reset_index(drop=True)

    @cached_property
    def annual(self) -> pd.DataFrame:
        """The mean yearly loss in all, by group and by site. For scenarios, their summed loss."""
        return annual_table(self.losses, self.outcomes if self.losses.has_rates else None)

    @cached_property
    def exceedance(self) -> pd.DataFrame:
        """The losses at the `return_periods`, with their errors. It is empty for scenarios."""
        periods = self.return_periods
        deviations = [
            self._exceedance(n, LOSS).deviations(periods) if periods else np.zeros((1, 0, 4))
            for n in range(len(self.losses.portfolios))
        ]
        table = self.curve(periods)
        for prefix, moved in _with_difference(deviations).items():
            after = table.columns.get_loc(prefix + FIGURES[-1]) + 1
            for n, errors in enumerate(standard_errors(moved).T):
                table.insert(after + n, f"{prefix}{FIGURES[n]}_error", errors)
        return table

    @cached_property
    def sources(self) -> pd.DataFrame:
        """Each source's part in the yearly mean and in the tail. It is empty for scenarios."""
        return source_table(self._all_events if self.losses.has_rates else self._all_events[:0])

    @cached_property
    def left_out(self) -> pd.DataFrame:
        """The rows that could not be computed. With two portfolios, each names its own."""
        first, *others = self.losses.portfolios
        if not others:
            return first.left_out
        parts = [each.left_out.assign(portfolio=each.name) for each in (first, *others)]
        return pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)

    @property
    def return_periods(self) -> list[int]:
        """The usual periods and the user's, in years, up to the length of any simulated years."""
        if not self.losses.has_rates:
            return []
        periods = sorted({*USUAL_RETURN_PERIODS, *self.losses.return_periods})
        return [period for period in periods if period <= (self.losses.simulated_years or period)]

    @property
    def tail_period(self) -> int:
        """The return period of the occurrence loss from which `tail_share` counts, in years."""
        return min(_TAIL_PERIOD, self.losses.simulated_years or _TAIL_PERIOD)

    @cached_property
    def outcomes(self) -> Outcomes:
        """What may happen in a year. Scenarios have none."""
        return Outcomes(self.losses.events)

    def curve(self, return_periods: Sequence[float]) -> pd.DataFrame:
        """The columns of `exceedance`, without the errors, at any `return_periods` in years."""
        periods = list(return_periods) if self.losses.has_rates else []
        columns: dict[str, np.ndarray] = {"return_period": np.array(periods)}
        main = [self.figures(n, LOSS, periods) for n in range(len(self.losses.portfolios))]
        for prefix, figures in _with_difference(main).items():
            columns |= {prefix + name: figures[:, n] for n, name in enumerate(FIGURES)}
        for counted in list(self.losses.portfolios[0].samples)[1:]:
            occurrence, annual = self.figures(0, counted, periods).T[:2]
            columns |= {f"occurrence_{counted}": occurrence, f"annual_{counted}": annual}
        return pd.DataFrame(columns)

    def figures(self, portfolio: int, counted: str, return_periods: Sequence[float]) -> Floats:
        """The `FIGURES` at `return_periods`, of what is `counted` in `portfolio` 0 or 1."""
        if not len(return_periods):
            return np.zeros((0, len(FIGURES)))
        key = (portfolio, counted, tuple(return_periods))
        if key not in self._figures:
            self._figures[key] = self._exceedance(portfolio, counted).figures(return_periods)
        return self._figures[key]

    def _exceedance(self, portfolio: int, counted: str) -> Exceedance:
        if (portfolio, counted) not in self._exceedances:
            samples = self.losses.portfolios[portfolio].samples[counted]
            self._exceedances[portfolio, counted] = Exceedance(self.outcomes, samples)
        return self._exceedances[portfolio, counted]

    @cached_property
    def _all_events(self) -> pd.DataFrame:
        if not self.losses.has_rates:
            return event_table(self.losses, None)
        return event_table(self.losses, self._exceedance(0, LOSS).occurrence_loss(self.tail_period))


def _with_difference(of_portfolios: list[Floats]) -> dict[str, Floats]:
    """The first portfolio's array, and any second's and their difference, by column prefix."""
    if len(of_portfolios) == 1:
        return {"": of_portfolios[0]}
    first, second = of_portfolios
    return {"": first, "compared_": second, "difference_": second - first}
