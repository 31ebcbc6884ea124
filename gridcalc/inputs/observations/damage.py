"""Counts of houses that earthquakes destroyed, in all or by area."""

import re
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc import data
from gridcalc.errors import InputError
from gridcalc.inputs.tables import Table, read_table
from gridcalc.inputs.tables.text_table import flag_repeats
from gridcalc.inputs.tables.vocabulary import columns

MOST_ROWS = 10_000
LAST_PREFECTURE = 47
_COLUMNS = columns(
    "event_id", "prefectures", "city_code", "city_name", "collapsed", "half", "half_or_worse"
)
_LIKE_TOWNS = re.compile(r"town|city|municipal|ward|市|町|村|区名|行政区|^区$|自治体", re.I)
_LIKE_AREAS = re.compile(r"pref|area|district|県|地域|地区", re.I)
_MOST_HOUSES = 10_000_000


def read_damage_counts(file: str | Path) -> pd.DataFrame:
    """Columns `line`, `event_id`, `areas`, `collapsed` and `half_or_worse`, NaN where unknown.

    `areas` is a tuple of the JIS codes of prefectures or towns. An empty one is everywhere.
    """
    table = read_table(file, _COLUMNS, max_rows=MOST_ROWS)
    _check_headers(table)
    collapsed, half, half_or_worse = (
        table.numbers(name, 0, _MOST_HOUSES, whole=True)
        for name in ("collapsed", "half", "half_or_worse")
    )
    table.flag(abs(collapsed + half - half_or_worse) > 0, "half_or_worse is not collapsed + half")
    table.flag(half_or_worse < collapsed, "half_or_worse includes collapsed, so it cannot be less")
    unplaced = table.blank("city_code") & ~table.blank("city_name")
    table.flag(unplaced, "towns are known by their codes, and this has a name but no city_code")
    ids = table.text("event_id", required="event_id" in table)
    places = zip(table.text("city_code"), table.text("prefectures"), strict=True)
    areas = [
        _areas(table, row, town or prefectures) for row, (town, prefectures) in enumerate(places)
    ]
    keys = [
        " ".join([name, *map(str, own)]).strip() or "all"
        for name, own in zip(ids, areas, strict=True)
    ]
    flag_repeats(table, "event and area", np.array(keys, dtype=object))
    table.check()
    counts = pd.DataFrame({"line": table.lines, "event_id": ids, "areas": areas}).assign(
        collapsed=collapsed,
        half_or_worse=np.where(np.isnan(half_or_worse), collapsed + half, half_or_worse),
    )
    counts = counts.dropna(subset=["collapsed", "half_or_worse"], how="all")
    if counts.empty:
        raise InputError("no row has a count of collapsed, or of half_or_worse", file)
    return counts


def _check_headers(table: Table) -> None:
    if "collapsed" not in table and "half_or_worse" not in table:
        cause = "no column of collapsed (全壊) or half_or_worse (全半壊)"
        raise InputError(cause, table.path, table.header_line)
    for header in table.ignored:
        # Or a town's count would be compared with the whole earthquake's.
        if _LIKE_TOWNS.search(header) and "city_code" not in table:
            cause = f"towns are known by their codes, not by {header!r}: add a column city_code"
            raise InputError(cause, table.path, table.header_line)
        if _LIKE_AREAS.search(header) and not {"city_code", "prefectures"} & table.headers.keys():
            cause = f"if {header!r} is each count's area, call it prefectures or city_code"
            raise InputError(cause, table.path, table.header_line)
        if "規模半壊" in header:
            table.layout.warn(f"the column {header!r} is not added to 半壊")
    table.layout.name_the_unread()


def _areas(table: Table, row: int, text: str) -> tuple[int, ...]:
    names = {n.casefold(): code for code, both in data.prefecture_names().items() for n in both}
    codes = set()
    for word in re.findall(r"[^\s,;、]+", unicodedata.normalize("NFKC", text).casefold()):
        # A spreadsheet may have written 9 as 9.0, and a sixth digit is only a check.
        digits = re.fullmatch(r"([0-9]{5})[0-9]|([0-9]{1,5})(?:\.0)?", word)
        code = int(digits[1] or digits[2]) if digits else names.get(word, 0)
        code = code // 1000 if code % 1000 == 0 else code
        if not (1 <= code <= LAST_PREFECTURE or 1 <= code // 1000 <= LAST_PREFECTURE):
            table.flag([row], f"{word[:40]!r} is not a prefecture, or a town's code")
        codes.add(code)
    return tuple(sorted(codes))
