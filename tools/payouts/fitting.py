"""Fits the grades by likelihood. An earthquake that is not listed paid less than all that are."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import ndtr
from scipy.stats import norm

from gridcalc.model.arrays import Floats
from gridcalc.model.portfolio.grades import Grading
from tools.damage.cases import READ, SEEN
from tools.payouts.cases import Case
from tools.payouts.policies import Market
from tools.payouts.predictions import ERRORS, Simulations, Trial, grades_of, intensity_shares

# Our choice, since no payout is known by age or structure. From 0.25 to 1 all fit alike.
TIE = 0.5
START = Trial(Grading(5.6, 0.45, TIE, 0.3, 0.9), 0.2)
# Of the logarithms of the yen per policy paid, and of a prefecture's share of the claims.
_PER_POLICY_SIGMA, _SHARE_SIGMA = 0.24, 0.6
_BOUNDS = [(4.5, 6.5), (0.2, 1.5), (-0.5, 1), (0.2, 2), (-1, 1)]
_STEP = 0.005


class Spread(NamedTuple):
    """One earthquake's interim claims in some prefectures."""

    case: Case
    claims: Floats
    policies: Floats  # By prefecture, structure and step of the true intensity.


def read_spreads(folder: Path, market: Market, cases: Sequence[Case]) -> list[Spread]:
    """On the maps with readings, since the others say little of one prefecture."""
    table = pd.read_csv(folder / "insurance/payouts_by_prefecture.csv")
    table = table.merge(market.take_up["prefecture"].reset_index())
    read, found = {case.name: case for case in cases if case.way == READ}, []
    for name, rows in table.groupby("earthquake"):
        case = read[name.split()[0]]
        prefecture, level, sigma, policies, _ = case.exposure
        steps = intensity_shares(level, sigma)
        by_code = [(policies * (prefecture == code)) @ steps for code in rows["code"]]
        found.append(Spread(case, rows["claims_paid"].to_numpy(), np.array(by_code)))
    return found


def located(yen: Floats, other: Floats, paid: Floats) -> tuple[Floats, Floats, Floats]:
    """By case and map: the error at which `yen` is `paid`, its slope there, and `other` there."""
    below = ((yen < paid[:, None, None]).sum(axis=2) - 1).clip(0, len(ERRORS) - 2)
    ends = below[..., None] + [0, 1]
    (low, high), (first, second) = (np.take_along_axis(a, ends, 2).T for a in (yen, other))
    rise, step = np.maximum(high - low, 1e-6), ERRORS[1] - ERRORS[0]
    share = (paid - low) / rise
    return ERRORS[below] + step * share.T, (step / rise).T, (first + share * (second - first)).T


def chances_under(simulations: Simulations, trial: Trial, yen: Floats | float) -> Floats:
    """That each case pays less than `yen`."""
    limits = np.broadcast_to(np.log(yen), len(simulations.cases))
    return ndtr(located(*simulations.payouts(trial), limits)[0]).mean(axis=1)


def misfits(simulations: Simulations, trial: Trial, least_yen: float) -> Floats:
    """Minus each case's log likelihood: of its yen and policies, or of paying under `least_yen`."""
    yen, policies = np.log([(case.yen, case.policies) for case in simulations.cases]).T
    paid = np.nan_to_num(yen, nan=np.log(least_yen))
    error, slope, expected = located(*simulations.payouts(trial), paid)
    density = norm.pdf(error) * slope * norm.pdf(policies[:, None], expected, _PER_POLICY_SIGMA)
    return -np.log(np.where(np.isnan(yen)[:, None], ndtr(error), density).mean(axis=1) + 1e-6)


def spread_misfit(spread: Spread, trial: Trial) -> float:
    """The figures are interim, so only their ratios count."""
    partial = np.array([grades.chances[0] for grades in grades_of(trial.at(spread.case.year))])
    errors = np.log(np.tensordot(spread.policies, partial, 2) / spread.claims)
    return float(len(errors) * errors.var() / (2 * _SHARE_SIGMA**2))


class Evidence:
    """The cases that were simulated, each earthquake counting once however it is mapped."""

    def __init__(self, cases: Sequence[Case], spreads: Sequence[Spread], least_yen: float) -> None:
        used = [case for case in cases if case.simulated is not None and case.way != SEEN]
        self._simulations, self._spreads, self._least_yen = Simulations(used), spreads, least_yen
        self._ids = pd.Series([case.event_id for case in used])
        self._weights = 1 / self._ids.map(self._ids.value_counts()).to_numpy()

    def misfit(self, trial: Trial, left_out: str = "") -> float:
        weights = self._weights * (self._ids != left_out).to_numpy()
        spreads = [spread for spread in self._spreads if spread.case.event_id != left_out]
        totals = misfits(self._simulations, trial, self._least_yen) @ weights
        return totals + sum(spread_misfit(spread, trial) for spread in spreads)

    def fit(self, start: Trial = START, left_out: str = "") -> Trial:
        def misfit(numbers: Floats) -> float:
            return self.misfit(_trial(numbers), left_out)

        def slopes(numbers: Floats) -> Floats:
            # The tables are in single precision, so the steps are long.
            steps = _STEP * np.eye(len(numbers))
            return np.array([misfit(numbers + d) - misfit(numbers - d) for d in steps]) / 2 / _STEP

        median, width, _, leniency, sigma = start.grading
        first = [median, width, leniency, sigma, start.strictness]
        found = minimize(misfit, first, jac=slopes, bounds=_BOUNDS, options={"ftol": 1e-5})
        return _trial(found.x.round(2))


def _trial(numbers: Floats) -> Trial:
    median, width, leniency, sigma, strictness = numbers.tolist()
    return Trial(Grading(median, width, TIE, leniency, sigma), strictness)
