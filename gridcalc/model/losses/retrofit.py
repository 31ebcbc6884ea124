"""What retrofitting the wooden houses built to 1980 would save. The model is ours.

    houses saved = share · old houses · (P of their own curve − P of those built from 1981)

Houses of no given period are old in the proportion of stock.py. What is saved is proportional to
the share, so it is counted for all the old houses, and scaled afterwards.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache, partial

import numpy as np

from gridcalc.model.arrays import Singles
from gridcalc.model.losses.areas import DEATHS, EVACUEES, INJURED, AreaHomes, Columns, Losses
from gridcalc.model.losses.calibrations import Adjustment
from gridcalc.model.losses.curves import OFFICIAL_GRADES, Curves, chance_table
from gridcalc.model.losses.stock import KINDS, STOCK, WOODEN

OLD, NEW = "wooden_to_1980", "wooden_from_1981"
# The column of what is saved, by that of what is lost.
SAVED = {
    name: name.removesuffix("_official_formula") + "_saved"
    for name in (*OFFICIAL_GRADES, EVACUEES, INJURED, DEATHS)
}
# From an earthquake's adjustment to a chance table for each kind of house.
Tables = Callable[[Adjustment], dict[str, Singles]]


def old_share(kind: str) -> float:
    """The share of a `kind` of house that is wooden, and built to 1980."""
    periods = KINDS.get(kind, ())
    old = sum(STOCK[period] for period in periods if period in KINDS[OLD])
    return old and old / sum(STOCK[period] for period in periods)


def newer_table(curves: Curves, adjustment: Adjustment) -> Singles:
    """The `chance_table` of wooden houses built from 1981, for `curves` and an `adjustment`."""
    own = dict(curves.own)
    if NEW in own or not own.keys() & KINDS[NEW]:
        return chance_table(curves, NEW, adjustment)
    tables = [chance_table(curves, period, adjustment) for period in KINDS[NEW]]
    return np.average(tables, 0, [STOCK[period] for period in KINDS[NEW]]).astype(np.float32)


def older_table(curves: Curves, kind: str, adjustment: Adjustment) -> Singles:
    """The `chance_table` of the old houses of a `kind`, for `curves` and an `adjustment`."""
    if kind == WOODEN:
        # Its mix is of the named curves, whatever other kinds have.
        return chance_table(Curves(curves.name), OLD, adjustment)
    return chance_table(curves, kind, adjustment)


def savings(areas: AreaHomes, curves: Curves, lost: Callable[[Tables], Losses]) -> Columns:
    """The columns of `SAVED`, if every old house were retrofitted.

    Args:
        areas: The homes, and the areas that they are added up in.
        curves: The named curves, and the user's own.
        lost: Gives the houses that the shaking takes of those homes, under some tables.
    """
    kinds = tuple(old_kinds(areas.homes.houses))
    before, after = (
        areas.houses_lost(lost(partial(_tables, curves, kinds, is_done)))
        for is_done in (False, True)
    )
    return {SAVED[name]: np.maximum(before[name] - after[name], 0) for name in before}


def old_kinds(kinds: Iterable[str]) -> list[str]:
    """Those of the `kinds` of house that have old wooden houses among them."""
    return [kind for kind in kinds if old_share(kind)]


@lru_cache(256)
def _tables(
    curves: Curves, kinds: tuple[str, ...], is_done: bool, adjustment: Adjustment
) -> dict[str, Singles]:
    """The chance that a house of each kind is both old and lost."""
    tables = {kind: older_table(curves, kind, adjustment) for kind in kinds}
    if is_done:
        # Curves of unequal width cross in their tails, but a retrofit weakens no house.
        newer = newer_table(curves, adjustment)
        tables = {kind: np.minimum(table, newer) for kind, table in tables.items()}
    return {kind: np.float32(old_share(kind)) * table for kind, table in tables.items()}
