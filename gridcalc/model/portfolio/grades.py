"""The grades of damage that cost money: the official ones, and those of household insurance."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from gridcalc.model.arrays import Singles
from gridcalc.model.losses.calibrations import calibration
from gridcalc.model.losses.curves import LAST_STEP, STEPS_PER_UNIT, Curves, house_table

# The share of the sum insured that 一部損, 小半損, 大半損 and 全損 pay, since 2017.
HOUSEHOLD_RATIOS = (0.05, 0.3, 0.6, 1.0)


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


def official_grades(curves: Curves, kind: str) -> Grades:
    """Partly damaged (一部損壊), half collapsed and collapsed, for `curves` and a `kind` of house."""
    collapsed, half = house_table(curves, kind)
    partial = np.maximum(ndtr((np.arange(LAST_STEP + 1) / STEPS_PER_UNIT - 5.8) / 0.45), half)
    share, sigma = float(curves.is_latest(kind)), calibration().factor_sigma
    return Grades(np.array([partial, half, collapsed], np.float32), (share,) * 3, (sigma,) * 3)


def household_grades(curves: Curves, kind: str) -> Grades:
    """一部損, 小半損, 大半損 and 全損, for `curves` and a `kind` of house."""
    (partial, half, collapsed), shares, sigmas = official_grades(curves, kind)
    chances = np.array([partial, half, (half + 2 * collapsed) / 3, collapsed])
    return Grades(chances, (*shares, shares[-1]), (*sigmas, sigmas[-1]))
