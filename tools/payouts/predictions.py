"""What some grades would have paid in an earthquake, computed as a loss job does."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import shift as moved
from scipy.special import ndtr, ndtri

from gridcalc.model.arrays import Floats, Singles
from gridcalc.model.averaging import look_up
from gridcalc.model.losses.curves import LAST_STEP, STEPS_PER_UNIT, Curves, over_scatter
from gridcalc.model.losses.ranges import eased_rates
from gridcalc.model.portfolio.grades import HOUSEHOLD_RATIOS, Grades, Grading, household_grades
from gridcalc.model.relations.national.formula import BEND
from tools.payouts.cases import LEVEL_STEP, LEVELS, OWN_SIGMAS, Case
from tools.payouts.policies import STRUCTURES

# The standard normal error of the curves, at which payouts are tabulated.
ERRORS = np.linspace(-4, 4, 17)
_FINE_ERRORS = ndtri((np.arange(500) + 0.5) / 500)
# From Tohoku on, light damage could be claimed with the owner's own photographs.
_LENIENT_FROM = 2011.19
# Until then, one grade paid half for any loss of 20 to 50 %.
_FOUR_GRADES_FROM, _EARLIER_RATIOS = 2017, (0.05, 0.5, 0.5, 1.0)


class Trial(NamedTuple):
    """A grading, and by how much more intensity each grade began before Tohoku."""

    grading: Grading
    strictness: float = 0.0

    def at(self, year: float) -> Grading:
        median, leniency, more = self.grading.median, self.grading.leniency, self.strictness
        earlier = self.grading._replace(median=median + more, leniency=leniency - more)
        return earlier if year < _LENIENT_FROM else self.grading


def gains(year: float) -> Floats:
    """What each grade paid beyond the one before, as a share of the sum insured."""
    return np.diff(HOUSEHOLD_RATIOS if year >= _FOUR_GRADES_FROM else _EARLIER_RATIOS, prepend=0)


def grades_of(grading: Grading) -> list[Grades]:
    return [household_grades(Curves(), kind, grading) for kind in STRUCTURES.values()]


def mean_claims(case: Case, grading: Grading, policies: Floats) -> Floats:
    """The `policies` of the case's exposure that reach each grade, in the mean."""
    level, sigma, found = case.exposure.level, case.exposure.sigma, []
    for (tables, shares), counts in zip(_mean_tables(grading), policies, strict=True):
        chances = [
            look_up(table[None], level - np.float32(share * case.shift), sigma, 0.0)[0]
            for table, share in zip(tables, shares, strict=True)
        ]
        found.append(np.minimum.accumulate(chances) @ counts)
    return np.sum(found, axis=0)


def intensity_shares(level: Floats, sigma: Floats) -> Floats:
    """How the true intensity is spread over a curve's steps, which are the last axis.

    Averaging a trial curve by a product with this is far quicker than making its tables.
    """
    edges = BEND.level((np.arange(LAST_STEP) + 0.5) / STEPS_PER_UNIT)
    return np.diff(ndtr((edges - level[..., None]) / sigma[..., None]), prepend=0, append=1)


class Simulations:
    """The simulated maps of some cases, to be priced under many trials."""

    def __init__(self, cases: Sequence[Case]) -> None:
        self.cases = cases
        self._spread = intensity_shares(LEVELS, OWN_SIGMAS[:, None])
        self._policies: dict[float, Singles] = {}

    def payouts(self, trial: Trial) -> tuple[Floats, Floats]:
        """The logarithms of the yen and of the policies paid, by case, map and `ERRORS`."""
        gradings = [trial.at(case.year) for case in self.cases]
        grades = {grading: grades_of(grading) for grading in set(gradings)}
        tables = {grading: self._chances(own) for grading, own in grades.items()}
        shares = np.array(grades[gradings[0]][0].shift_shares)
        yen, policies = [], []
        for number, (case, grading) in enumerate(zip(self.cases, gradings, strict=True)):
            by_grade = zip(shares, tables[grading], strict=True)
            claims = np.array([self._shifted(share)[number] @ table for share, table in by_grade])
            yen.append(np.tensordot(case.sum_insured * gains(case.year), claims, 1))
            policies.append(claims[0])
        return np.log(np.array(yen) + 1), np.log(np.array(policies, float) + 1e-6)

    def _chances(self, grades: list[Grades]) -> Singles:
        """By grade, then by structure, own sigma and level together, and then by error."""
        found = []
        for grade, sigma in enumerate(grades[0].error_sigmas):
            mean = np.array([self._spread @ kind.chances[grade] for kind in grades]).ravel()
            rates = eased_rates(mean, np.exp(sigma * _FINE_ERRORS - sigma**2 / 2))
            found.append(-np.expm1(-np.outer(rates, np.exp(sigma * ERRORS - sigma**2 / 2))))
        return np.array(found, np.float32)

    def _shifted(self, share: float) -> Singles:
        if share not in self._policies:
            steps = [(0, 0, 0, -share * case.shift / LEVEL_STEP) for case in self.cases]
            maps = [moved(c.simulated, s, order=1) for c, s in zip(self.cases, steps, strict=True)]
            self._policies[share] = np.reshape(maps, (len(maps), len(maps[0]), -1))
        return self._policies[share]


@cache
def _mean_tables(grading: Grading) -> list[tuple[Singles, tuple[float, ...]]]:
    return [(over_scatter(g.chances[::-1], BEND), g.shift_shares) for g in grades_of(grading)]
