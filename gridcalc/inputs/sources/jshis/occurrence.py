"""From a row of an ACT file to the counts of its earthquakes in any window.

A row's own parameters are used if they give back its P_T30 and P_T50. Otherwise those figures are.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridcalc.inputs.sources.jshis.activity import (
    COMBINED,
    POISSON,
    RENEWAL,
    STATED_YEARS,
    Activity,
)
from gridcalc.model.arrays import Floats
from gridcalc.model.hazard import renewal

# The files round their parameters, and write a chance under about 1e-5 as 0.
_SAME_SHARE, _SAME_AMOUNT = 0.02, 1e-5
# 1.00e+00 stands for at least this.
_CERTAIN = 0.9995


class Window(NamedTuple):
    """Its start, in years after the files' epoch, and its length in years."""

    start: float
    years: float


STATED_WINDOWS = tuple(Window(0, years) for years in STATED_YEARS)


def modelled_counts(row: Activity, window: Window) -> Floats | None:
    """The counts by the row's own process, or None if it lacks a parameter for that."""
    if not row.mean_years >= 1:
        return None
    poisson = renewal.poisson_counts(window.years / row.mean_years)
    if row.process in POISSON:
        return poisson
    if row.process not in (*RENEWAL, COMBINED) or not (row.alpha > 0 and row.elapsed_years >= 0):
        return None
    if is_before_last(row, window.start):
        return poisson
    elapsed_years = row.elapsed_years + window.start
    bpt = renewal.bpt_counts(row.mean_years, row.alpha, elapsed_years, window.years)
    return renewal.stacked([bpt, poisson]).mean(axis=0) if row.process == COMBINED else bpt


def is_before_last(row: Activity, start: float) -> bool:
    """Whether a window starts before the last earthquake. No file dates the one before that."""
    return row.process in (*RENEWAL, COMBINED) and row.elapsed_years + start < 0


def is_reproduced(row: Activity, counts: Sequence[Floats | None]) -> bool:
    """Whether the `counts` of the `STATED_WINDOWS` give the row's own chances."""
    chances = [np.nan if each is None else each.sum() for each in counts]
    return bool(np.allclose(chances, row.stated, _SAME_SHARE, _SAME_AMOUNT))


def stated_counts(row: Activity, window: Window) -> Floats:
    """The counts from P_T30 and P_T50 alone.

    The first earthquake comes at one steady rate until 30 years after the epoch, and at another
    from then on. Any more follow by the row's BPT if it has one, and else at the same rates.
    """
    at_30, at_50 = -np.log1p(-np.minimum(row.stated, _CERTAIN))
    early, late = at_30 / STATED_YEARS[0], (at_50 - at_30) / (STATED_YEARS[1] - STATED_YEARS[0])

    def expected(years: Floats) -> Floats:
        early_years = np.clip(STATED_YEARS[0] - window.start, 0, years)
        return early * early_years + late * (years - early_years)

    if row.mean_years >= 1 and is_before_last(row, window.start):
        return renewal.poisson_counts(window.years / row.mean_years)
    if row.process == "BPT" and row.mean_years >= 1 and row.alpha > 0:
        return renewal.renewal_counts(
            lambda years: -np.expm1(-expected(years)), row.mean_years, row.alpha, window.years
        )
    return renewal.poisson_counts(float(expected(np.array(window.years))))
