from itertools import pairwise, product

import numpy as np
import pytest
from scipy.stats import norm

from gridcalc.model.losses.curves import Curves, house_table
from gridcalc.model.losses.stock import KINDS, STOCK_2008, WOODEN
from gridcalc.model.portfolio.grades import (
    HOUSEHOLD_RATIOS,
    Grading,
    household_grades,
    official_grades,
)

INTENSITY = np.arange(701) / 100
OWN = Curves(own=((WOODEN, ((6.8, 0.5), (6.1, 0.4))), ("concrete_houses", ((4, 1), (3, 0.2)))))
CURVES = (Curves(), Curves("cabinet_office"), OWN)
GRADING = Grading(median=5.5, width=0.45, tie=0.5, leniency=0.3, error_sigma=0.8)
BY_AGE = (
    tuple(STOCK_2008),
    ("wooden_to_1980", WOODEN, "wooden_from_1981"),
    ("concrete_to_1970", "concrete_1971_1980", "concrete_from_1981"),
    ("steel_to_1980", "steel_houses", "steel_from_1981"),
)


def test_the_grades_of_a_users_pair_follow_the_equations():
    grades = household_grades(OWN, "wooden_1981_1989", GRADING)
    partial, half, total = norm.cdf(INTENSITY, np.c_[[5.3, 5.8, 6.5]], np.c_[[0.45, 0.4, 0.5]])
    expected = np.array([partial, half, (half + 2 * total) / 3, total])
    assert grades.chances == pytest.approx(expected, abs=2e-4)
    assert grades.shift_shares == (0, 0, 0, 0)
    assert grades.error_sigmas == (0.8,) * 4


def test_the_heavier_grades_are_the_calibrated_ones_begun_earlier():
    kind = "wooden_1990_2001"
    grades, (collapsed, half) = (
        household_grades(Curves(), kind, GRADING),
        house_table(Curves(), kind),
    )
    assert grades.chances[1, :-30] == pytest.approx(half[30:], abs=1e-6)
    assert grades.chances[3, :-30] == pytest.approx(collapsed[30:], abs=1e-6)
    assert grades.shift_shares == (0, 0, 1, 1)


def test_a_mix_of_periods_has_the_mean_of_their_chances():
    periods = [household_grades(Curves(), period).chances for period in STOCK_2008]
    mean = np.average(periods, axis=0, weights=[*STOCK_2008.values()])
    # Near 1 the curves cross, and are put in order after they are mixed.
    assert household_grades(Curves(), WOODEN).chances == pytest.approx(mean, abs=3e-3)


@pytest.mark.parametrize("grades_of", [official_grades, household_grades])
def test_chances_rise_with_intensity_and_a_worse_grade_is_never_the_likelier(grades_of):
    for curves, kind in product(CURVES, KINDS):
        chances, shares, sigmas = grades_of(curves, kind)
        assert chances.dtype == np.float32 and chances.shape == (len(shares), 701)
        assert len(sigmas) == len(shares) and 0 <= chances.min() <= chances.max() <= 1
        assert np.diff(chances, axis=0).max() <= 0 and np.diff(chances).min() > -1e-7


def test_the_official_grades_keep_their_curves():
    for curves, kind in product(CURVES, KINDS):
        assert (official_grades(curves, kind).chances[:0:-1] == house_table(curves, kind)).all()
    assert official_grades(Curves(), WOODEN).shift_shares[1:] == (1, 1)
    assert official_grades(OWN, WOODEN).shift_shares[1:] == (0, 0)


@pytest.mark.parametrize("curves", CURVES[:2])
def test_a_newer_house_is_never_paid_more(curves):
    gains = np.diff(HOUSEHOLD_RATIOS, prepend=0)
    for kinds in BY_AGE:
        for older, newer in pairwise(household_grades(curves, kind).chances for kind in kinds):
            assert (gains @ newer <= gains @ older + 1e-7).all()
