"""An exposure's columns of houses by structure and period, and how they add up."""

import logging
import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.tables import Table
from gridcalc.model.losses.stock import KINDS, WOODEN, is_wooden

logger = logging.getLogger(__name__)

Counts = Mapping[str, NDArray[np.float64]]

_LIKE_HOUSES = re.compile(
    r"wood|houses|concrete|steel|^s?rc(?![a-z])|木造|耐震|鉄筋|鉄骨|RC造", re.I
)
# Each part may have been rounded.
_SLACK_HOUSES = 0.5


def warn_of_unread_houses(table: Table) -> None:
    for header in filter(_LIKE_HOUSES.search, table.ignored):
        cause = "no curves have its name (docs/impact.md)"
        table.layout.warn(f"the column {header!r} is not counted: {cause}")


def check_kinds(table: Table, counts: Counts) -> None:
    """Refuses what would count a house twice."""
    parts = [kind for kind in counts if is_wooden(kind) and kind != WOODEN]
    for kind in parts:
        if finer := [other for other in KINDS.get(kind, ()) if other != kind and other in parts]:
            cause = f"{table.headers[kind]!r} includes {table.headers[finer[0]]!r}; keep one"
            raise InputError(cause, table.path, table.header_line)
    if parts and WOODEN in counts:
        if table.layout.placed[WOODEN].has_unknown_remark:
            total = table.headers[WOODEN]
            cause = f"is {total!r} the total or a part? The parts' names are {', '.join(KINDS)}"
            raise InputError(cause.replace(f"{WOODEN}, ", ""), table.path, table.header_line)
        excess = np.sum([counts[kind] for kind in parts], axis=0) - counts[WOODEN]
        cause = f"{table.headers[WOODEN]} is the total, and less than its parts"
        table.flag(excess > _SLACK_HOUSES * len(parts), cause)


def houses_by_kind(counts: Counts) -> dict[str, NDArray[np.float64]]:
    """With the total of wooden houses cut down to those of no other column."""
    houses = dict(counts)
    if WOODEN in houses:
        parts = sum(counts[kind] for kind in counts if is_wooden(kind) and kind != WOODEN)
        houses[WOODEN] = np.maximum(houses[WOODEN] - parts, 0)
    return houses


def warn_of_missing_wood(houses: Counts) -> None:
    wooden = list(filter(is_wooden, houses))
    if houses and not wooden:
        logger.warning("no wooden house is counted: add a column of them, or give --wooden-share")
    elif wooden and all(kind in KINDS for kind in wooden):
        given = {period for kind in wooden for period in KINDS[kind]}
        if missing := [period for period in KINDS[WOODEN] if period not in given]:
            remedy = f"add them, or the total as {WOODEN}"
            logger.warning("no houses are counted of %s: %s", ", ".join(missing), remedy)
