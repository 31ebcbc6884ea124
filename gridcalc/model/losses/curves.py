"""The chance that a house is rated 全壊 (collapsed), or 半壊 or worse, by its kind.

    P = Φ((I − μ) / σ),  with I held to 7 and rounded to 0.01, as in a store

μ and σ are those of published.py for the house's structure and period, and that is all there is to
`cabinet_office`. calibrations.py changes them for `gridcalc2028` and `gridcalc2027`.
"""

from collections.abc import Iterable
from functools import lru_cache, partial
from math import erfc, hypot, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.arrays import Singles
from gridcalc.model.averaging import averaged, look_up
from gridcalc.model.damage import Curve
from gridcalc.model.jit import inline_kernel, kernel
from gridcalc.model.losses.calibrations import Adjustment, calibration, earlier_adjustment
from gridcalc.model.losses.published import PUBLISHED_CURVES
from gridcalc.model.losses.stock import KINDS, STOCK, WOODEN, is_wooden
from gridcalc.model.relations.bend import Bend
from gridcalc.model.relations.national.editions import EARLIER, EDITIONS, LATEST
from gridcalc.model.relations.national.formula import BEND
from gridcalc.model.source import Source

OFFICIAL_GRADES = ("collapsed", "half_or_worse")
STEPS_PER_UNIT, LAST_STEP = 100, 700
# A smaller chance is 0, so that most of a map is.
LEAST_CHANCE, _LEAST_MEAN = 1e-6, 1e-8

Pair = tuple[Curve, Curve]


class Curves(NamedTuple):
    """The fragility curves of the official grades.

    Attributes:
        name: `gridcalc2028`, `gridcalc2027` or `cabinet_office`.
        own: The user's curves by kind of house. They replace the named ones, and are not adjusted.
            Those of `WOODEN` serve every wooden kind that has none.
    """

    name: str = LATEST.name
    own: tuple[tuple[str, Pair], ...] = ()

    @property
    def has_mean(self) -> bool:
        """Those of gridcalc2027 were fitted to median maps, and have none."""
        return self.name != EARLIER.name

    def own_pair(self, kind: str) -> Pair | None:
        """The user's curves for a `kind` of house, if any."""
        own = dict(self.own)
        return own.get(kind, own.get(WOODEN) if is_wooden(kind) else None)

    def is_calibrated(self, kind: str) -> bool:
        """Whether a `kind` of house has curves that we calibrated."""
        return self.name in EDITIONS and not self.own_pair(kind)

    def is_latest(self, kind: str) -> bool:
        """Whether a `kind` of house has the curves of gridcalc2028."""
        return self.name == LATEST.name and not self.own_pair(kind)

    def adjustment(self, source: Source, coverage: float) -> Adjustment:
        """For `source`, whose readings have this `coverage` of its strongest shaking, or 0."""
        if self.name == LATEST.name:
            return calibration().adjustment(source, coverage)
        return earlier_adjustment(source, coverage) if self.name == EARLIER.name else Adjustment()


@lru_cache(1024)
def chance_table(curves: Curves, kind: str, adjustment: Adjustment) -> Singles:
    """P(grade or worse) at the intensity of a median map.

    Args:
        curves: The named curves, and the user's own.
        kind: Of house: one of `KINDS`, or one that has the user's curves.
        adjustment: The earthquake's, from `Curves.adjustment`.

    Returns:
        A row for each official grade, and a column for each hundredth of intensity from 0 to 7.
    """
    if curves.is_latest(kind):
        table = median_table(mean_tables(curves, kind, BEND), adjustment)
    else:
        table = adjusted_table(curves, kind, adjustment)
    table[table < LEAST_CHANCE] = 0
    table.setflags(write=False)
    return table


def periods_of(curves: Curves, kind: str) -> tuple[NDArray, NDArray]:
    """The unadjusted pair of `curves` for each period that a `kind` mixes, and their shares."""
    if pair := curves.own_pair(kind):
        return np.array([pair], dtype=float), np.ones(1)
    houses = np.array([STOCK[period] for period in KINDS[kind]], dtype=float)
    return np.array([PUBLISHED_CURVES[period] for period in KINDS[kind]]), houses / houses.sum()


def adjusted_table(curves: Curves, kind: str, adjustment: Adjustment) -> Singles:
    """As `chance_table`, for `curves`: a `kind`'s mix of periods, each with this `adjustment`."""
    table = mixture(
        *periods_of(curves, kind), Adjustment() if curves.own_pair(kind) else adjustment
    )
    # Curves of unequal width cross somewhere, but the worse grade is never the likelier.
    table[0] = np.minimum(*table)
    return table


@lru_cache(256)
def house_table(curves: Curves, kind: str) -> Singles:
    """As `chance_table`, for `curves` and a `kind`, but at the intensity that truly happens."""
    is_latest = curves.is_latest(kind)
    return adjusted_table(curves, kind, calibration().of_houses if is_latest else Adjustment())


@lru_cache(64)
def mean_tables(curves: Curves, kind: str, bend: Bend) -> Singles:
    """`over_scatter` of the `house_table` of `curves` and a `kind`, under a `bend`."""
    return over_scatter(house_table(curves, kind), bend)


def over_scatter(table: Singles, bend: Bend) -> Singles:
    """A chance `table` averaged over every scatter under a `bend`, for `mean_at` to read."""

    def chance(row: Singles, intensity: Singles) -> Singles:
        return np.interp(intensity * STEPS_PER_UNIT, np.arange(len(row)), row).astype(np.float32)

    return np.array([averaged(partial(chance, row), bend) for row in table[::-1]])


def mean_at(tables: Singles, level: Singles, sigma: float | Singles) -> Singles:
    """The `tables` of `over_scatter` at each `level` and `sigma`, with a row for each grade."""
    return look_up(tables, level, np.full_like(level, sigma), _LEAST_MEAN)[::-1]


def median_table(tables: Singles, adjustment: Adjustment) -> Singles:
    """The `chance_table` that `tables` of `over_scatter` give, at an `adjustment` of the level."""
    level = BEND.level(np.arange(LAST_STEP + 1) / STEPS_PER_UNIT) - np.float32(adjustment.collapsed)
    return mean_at(tables, level, adjustment.blur).copy()


def chance_tables(
    curves: Curves, kinds: Iterable[str], adjustment: Adjustment
) -> dict[str, Singles]:
    """The `chance_table` of `curves` for each of the `kinds` of house, under one `adjustment`."""
    return {kind: chance_table(curves, kind, adjustment) for kind in kinds}


@inline_kernel
def step_of(intensity: np.float32) -> int:
    """The column of a `chance_table` for an `intensity`."""
    steps = intensity * np.float32(STEPS_PER_UNIT) + np.float32(0.5)
    return int(min(max(steps, np.float32(0)), np.float32(LAST_STEP)))


@kernel
def chances_at(intensity: Singles, table: Singles) -> Singles:
    """Look up each `intensity` in a chance `table`. The result has a row for each grade."""
    chances = np.zeros((2, len(intensity)), np.float32)
    # Most of a map is too weak to look up.
    least = np.float32((np.argmax(table[1] > 0) - 1) / STEPS_PER_UNIT)
    for i in range(len(intensity)):
        if intensity[i] > least:
            step = step_of(intensity[i])
            chances[0, i], chances[1, i] = table[0, step], table[1, step]
    return chances


@kernel
def mixture(pairs: NDArray, shares: NDArray, adjustment: Adjustment) -> Singles:
    """The table of the `pairs` and `shares` that `periods_of` gives, with an `adjustment`."""
    table = np.zeros((2, LAST_STEP + 1))
    for kind, grade, step in np.ndindex(len(pairs), 2, LAST_STEP + 1):
        median, sigma = pairs[kind, grade]
        median += adjustment.half_or_worse if grade else adjustment.collapsed
        blur = adjustment.blur
        width = hypot(sigma, blur) if blur >= 0 else sqrt(sigma**2 - blur**2)
        z = (step / STEPS_PER_UNIT - median) / width
        table[grade, step] += shares[kind] * erfc(-z / sqrt(2)) / 2
    return table.astype(np.float32)
