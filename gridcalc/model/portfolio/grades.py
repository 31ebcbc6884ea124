"""The grades of damage that cost money: the official ones, and those of household insurance.

For each period of construction, whose published curve of 全半壊 has the median μ,

    P(一部損 or worse) = Φ((I − median − tie·(μ − 6.5)) / width)

The insurers' 小半損 and 全損 are the official 全半壊 and 全壊, begun at a lower intensity.
Small and deep earthquakes, which wreck few houses, bring as many light claims as others do, so only
大半損 and 全損 take the earthquake's shift. The model is ours, and tools/fit_payouts.py fits the
numbers in grades.json to real payouts.
"""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from gridcalc.model.arrays import Floats, Singles
from gridcalc.model.losses.calibrations import Adjustment, calibration
from gridcalc.model.losses.curves import (
    LAST_STEP,
    STEPS_PER_UNIT,
    Curves,
    house_table,
    mixture,
    periods_of,
)

# The share of the sum insured that 一部損, 小半損, 大半損 and 全損 pay, since 2017.
HOUSEHOLD_RATIOS = (0.05, 0.3, 0.6, 1.0)
# 大半損 begins at a loss of 40 %, which is this far from 小半損's 20 % to 全損's 50 %.
_LARGE_HALF = 2 / 3
# About the mean of the wooden houses' medians of 全半壊.
_USUAL_MEDIAN = 6.5


class Grades(NamedTuple):
    """The grades of one kind of house, from the lightest. Each field has a row for each.

    Attributes:
        chances: P(the grade or worse) at each hundredth of the true intensity, from 0 to 7.
        shift_shares: How much of an earthquake's `Calibration.shift` is taken off the level.
        error_sigmas: Of the natural logarithm of the curve's own error: a factor whose mean is 1,
            which all buildings share in one earthquake.
    """

    chances: Singles
    shift_shares: tuple[float, ...]
    error_sigmas: tuple[float, ...]


class Grading(NamedTuple):
    """How insurers grade damage.

    Attributes:
        median, width, tie: Of 一部損, as in the equation above. The first two are intensities.
        leniency: By how much intensity the heavier grades begin before the official ones.
        error_sigma: Of all four grades, as in `Grades`.
    """

    median: float
    width: float
    tie: float
    leniency: float
    error_sigma: float


@cache
def fitted_grading() -> Grading:
    """The numbers that ship."""
    return Grading(**json.loads(Path(__file__).with_suffix(".json").read_text(encoding="utf-8")))


def official_grades(curves: Curves, kind: str) -> Grades:
    """Partly damaged (一部損壊), half collapsed and collapsed, for `curves` and a `kind` of house.

    The insurers' 一部損 is a proxy for the first.
    """
    collapsed, half = house_table(curves, kind)
    grading, share, sigma = (
        fitted_grading(),
        float(curves.is_latest(kind)),
        calibration().factor_sigma,
    )
    chances = np.array([np.maximum(_partial(curves, kind, grading), half), half, collapsed], "f4")
    return Grades(chances, (0.0, share, share), (grading.error_sigma, sigma, sigma))


def household_grades(curves: Curves, kind: str, grading: Grading | None = None) -> Grades:
    """一部損, 小半損, 大半損 and 全損.

    Args:
        curves: Of the official grades: any that have a mean.
        kind: Of house.
        grading: By default the fitted one.
    """
    grading = grading or fitted_grading()
    share = float(curves.is_latest(kind))
    worst, halved, blur = calibration().of_houses if share else Adjustment()
    lenient = Adjustment(worst - grading.leniency, halved - grading.leniency, blur)
    total, half = mixture(*periods_of(curves, kind), lenient)
    partial, total = np.maximum(_partial(curves, kind, grading), half), np.minimum(total, half)
    chances = np.array([partial, half, half + _LARGE_HALF * (total - half), total], "f4")
    return Grades(chances, (0.0, 0.0, share, share), (grading.error_sigma,) * len(chances))


def _partial(curves: Curves, kind: str, grading: Grading) -> Floats:
    pairs, shares = periods_of(curves, kind)
    medians = grading.median + grading.tie * (pairs[:, 1, :1] - _USUAL_MEDIAN)
    return shares @ ndtr((np.arange(LAST_STEP + 1) / STEPS_PER_UNIT - medians) / grading.width)
