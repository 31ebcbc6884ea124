"""An exposure's columns of houses by structure and period, and how they add up."""

import logging
import re
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.tables import Table
from gridcalc.inputs.tables.headers import remark_of
from gridcalc.model.losses.stock import KINDS, WOODEN, is_wooden

logger = logging.getLogger(__name__)

Counts = Mapping[str, NDArray[np.float64]]

KIND_NAMES: dict[str, Sequence[str]] = {
    WOODEN: ("wooden_buildings", "木造住宅数", "木造住宅", "木造棟数", "木造建物数", "木造"),
    "wooden_to_1980": ("木造_旧耐震", "木造_1980年以前", "木造_昭和55年以前"),
    "wooden_from_1981": ("木造_新耐震", "木造_1981年以降", "木造_昭和56年以降"),
    "wooden_to_1962": ("木造_1962年以前",),
    "wooden_1963_1971": ("木造_1963-1971年",),
    "wooden_1972_1980": ("木造_1972-1980年",),
    "wooden_1981_1989": ("木造_1981-1989年",),
    "wooden_1990_2001": ("木造_1990-2001年",),
    "wooden_from_2002": ("木造_2002年以降",),
}
_LIKE_HOUSES = re.compile(r"wood|houses|concrete|steel|^s?rc(?![a-z])|木造|鉄筋|鉄骨|RC造", re.I)
# What a header may add in brackets, and still be the total.
_UNITS = ("", "棟", "戸", "総数", "合計", "計", "total")
# Each part may have been rounded.
_SLACK_HOUSES = 0.5


def warn_of_unread_houses(table: Table) -> None:
    for header in filter(_LIKE_HOUSES.search, table.ignored):
        logger.warning(
            "%s: the column %r is not counted: no curves have its name (docs/impact.md)",
            table.path.name,
            header,
        )


def check_kinds(table: Table, counts: Counts) -> None:
    """Refuses what would count a house twice."""
    parts = [kind for kind in counts if is_wooden(kind) and kind != WOODEN]
    for kind in parts:
        if finer := [other for other in KINDS.get(kind, ()) if other != kind and other in parts]:
            cause = f"{table.headers[kind]!r} includes {table.headers[finer[0]]!r}; keep one"
            raise InputError(cause, table.path, table.header_line)
    if parts and WOODEN in counts:
        if remark_of(total := table.headers[WOODEN]) not in _UNITS:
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
