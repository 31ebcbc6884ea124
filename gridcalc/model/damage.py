"""Probabilities that follow from an intensity: damage grades, and reaching a JMA class."""

from collections.abc import Sequence
from functools import cache
from math import erf, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridcalc.errors import JobError
from gridcalc.model.jit import kernel
from gridcalc.model.relations.bend import STRAIGHT, Bend
from gridcalc.model.scale import CLASS_LIMITS, ROUNDING_ALLOWANCE

Singles = NDArray[np.float32]
f32 = np.float32


class Curve(NamedTuple):
    """P(grade or worse) = Φ((I − median) / sigma)."""

    median: float
    sigma: float


GRADES = ("d1", "d2", "d3", "d4", "d5")
# Wooden-frame houses: Takai (2005), table 5.6.
WOODEN_HOUSES = (
    Curve(5.04, 0.574), Curve(5.96, 0.621), Curve(6.42, 0.600),
    Curve(6.85, 0.565), Curve(7.37, 0.582),
)  # fmt: skip

# Φ is 0 below −TAIL_SIGMAS and 1 above it. That is off by 0.00003, a third of a store's step.
TAIL_SIGMAS = 4
_STEPS_PER_SIGMA = 256
_Z = np.arange(-TAIL_SIGMAS * _STEPS_PER_SIGMA, TAIL_SIGMAS * _STEPS_PER_SIGMA + 2)
_PHI = np.array([(1 + erf(z / _STEPS_PER_SIGMA / sqrt(2))) / 2 for z in _Z], dtype=np.float32)
# A bent scatter has no closed form for expected damage, so that is read from a table.
_TABLE_STEP, _LEAST_LEVEL, _GREATEST_LEVEL, _GREATEST_SIGMA = 0.02, -4.0, 10.0, 1.5


def damage_probabilities(
    intensity: Singles,
    curves: Sequence[Curve] = WOODEN_HOUSES,
    scatter: float | Singles = 0.0,
    bend: Bend = STRAIGHT,
) -> list[Singles]:
    """P(grade or worse) for each grade; with a `scatter`, its expectation over that scatter."""
    variance, level = np.square(scatter), bend.level(intensity)
    grades: list[Singles] = []
    for curve in curves:
        if grades and grades[-1].max() == 0:
            grades.append(grades[-1])
            continue
        if bend is STRAIGHT:
            grade = _exceedance(level, curve.median, np.sqrt(curve.sigma**2 + variance))
        else:
            grade = _look_up(_blurred_curve(curve, bend), level, np.full_like(level, scatter))
        # Curves of unequal width cross somewhere, but a worse grade is never the likelier.
        grades.append(np.minimum(grade, grades[-1], out=grade) if grades else grade)
    return grades


def class_probabilities(
    intensity: Singles, scatter: float | Singles, bend: Bend = STRAIGHT
) -> list[Singles]:
    """P(class or higher) for the JMA classes 1 to 7."""
    level = bend.level(intensity)
    return [_exceedance(level, limit, scatter) for limit in class_levels(bend)]


def add_class_rates(
    intensity: Singles,
    scatter: float | Singles,
    annual_rate: float,
    rates: NDArray[np.float64],
    bend: Bend = STRAIGHT,
) -> None:
    """Add one event's yearly rate of reaching each class to `rates`, which has a row a class."""
    level = bend.level(intensity)
    for limit, row in zip(class_levels(bend), rates, strict=True):
        if not _add_exceedance(level, limit, scatter, annual_rate, row):
            break


@cache
def class_levels(bend: Bend) -> list[float]:
    """The level at which each class begins."""
    return bend.level(np.array(CLASS_LIMITS) - ROUNDING_ALLOWANCE).tolist()


@cache
def _blurred_curve(curve: Curve, bend: Bend) -> Singles:
    """A curve's mean over a normal scatter of the level: a row for each sigma, a column a level."""
    reach = round(TAIL_SIGMAS * _GREATEST_SIGMA / _TABLE_STEP)
    offsets = _TABLE_STEP * np.arange(-reach, reach + 1)
    levels = _TABLE_STEP * np.arange(-reach, (_GREATEST_LEVEL - _LEAST_LEVEL) / _TABLE_STEP + reach)
    levels += _LEAST_LEVEL
    sharp = _exceedance(bend.intensity(levels), *curve)
    rows = []
    for sigma in np.arange(0, _GREATEST_SIGMA, _TABLE_STEP):
        density = np.exp(-((offsets / max(sigma, 1e-6)) ** 2) / 2)
        rows.append(np.convolve(sharp, density / density.sum(), "valid"))
    return np.array(rows, dtype=np.float32)


@kernel
def _look_up(table: Singles, level: Singles, sigma: Singles) -> Singles:
    result = np.empty_like(level)
    for i in range(len(level)):
        x = min(max((level[i] - _LEAST_LEVEL) / _TABLE_STEP, 0), table.shape[1] - 1.001)
        y = min(sigma[i] / _TABLE_STEP, table.shape[0] - 1.001)
        r, c = int(y), int(x)
        lower = table[r, c] + (x - c) * (table[r, c + 1] - table[r, c])
        upper = table[r + 1, c] + (x - c) * (table[r + 1, c + 1] - table[r + 1, c])
        result[i] = lower + (y - r) * (upper - lower)
    return result


def _exceedance(intensity: Singles, level: float, sigma: float | Singles) -> Singles:
    probability = np.zeros_like(intensity)
    _add_exceedance(intensity, level, sigma, 1.0, probability)
    return probability


def _add_exceedance(
    intensity: Singles, level: float, sigma: float | Singles, weight: float, total: NDArray
) -> bool:
    if not np.min(sigma) > 0:  # NaN would come out as a probability of 0.
        raise JobError("the relation gave no scatter for an event; give one with --sigma")
    if np.ndim(sigma):
        intensity, level, sigma = (intensity - f32(level)) / np.asarray(sigma, f32), 0.0, 1.0
    return _add_phi(intensity, f32(level), f32(1 / sigma), _PHI, weight, total)


@kernel
def _add_phi(
    values: Singles, centre: f32, scale: f32, table: Singles, weight: float, total: NDArray
) -> bool:
    """total += weight·Φ((values − centre)·scale). False if every value is in the lower tail."""
    tail, any_above = f32(TAIL_SIGMAS), False
    # Most of a map lies in the lower tail. Counting a block vectorises; looking up does not.
    for start in range(0, len(values), 256):
        block, result = values[start : start + 256], total[start : start + 256]
        above = np.int32(0)
        for i in range(len(block)):
            above = np.int32(above + ((block[i] - centre) * scale > -tail))
        any_above |= bool(above > 0)
        for i in range(len(block) if above else 0):
            z = (block[i] - centre) * scale
            if z >= tail:
                result[i] += weight
            elif z > -tail:
                position = (z + tail) * f32(_STEPS_PER_SIGMA)
                step = np.uint32(position)
                rise = table[step + np.uint32(1)] - table[step]
                result[i] += weight * (table[step] + (position - f32(step)) * rise)
    return any_above
