"""Reads the reported counts of houses that earthquakes destroyed, in all or by area."""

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
from gridcalc.messages import Message

MOST_ROWS = 10_000
LAST_PREFECTURE = 47
_GRADES = ("collapsed", "half", "half_or_worse")
_COLUMNS = columns("event_id", "prefectures", "city_code", "city_name", *_GRADES)
_LIKE_TOWNS = re.compile(r"town|city|municipal|ward|市|町|村|区名|行政区|^区$|自治体", re.I)
_LIKE_AREAS = re.compile(r"pref|area|district|県|地域|地区", re.I)
_MOST_HOUSES = 10_000_000


def read_damage_counts(file: str | Path) -> pd.DataFrame:
    """Read a table of houses collapsed (全壊) and half collapsed or worse (全半壊).

    Args:
        file: A table with a row for each event and area.

    Returns:
        Columns `line`, `event_id`, `areas`, `collapsed` and `half_or_worse`, NaN where unknown.
        `areas` is a tuple of the JIS codes of prefectures or towns. An empty one is everywhere.

    Raises:
        InputError: The table has no counts, has bad rows, or has areas that cannot be read.
    """
    table = read_table(file, _COLUMNS, max_rows=MOST_ROWS)
    _check_headers(table)
    collapsed, half, half_or_worse = (
        table.numbers(n, 0, _MOST_HOUSES, whole=True) for n in _GRADES
    )
    headers = {name: table.header(name) for name in _GRADES}
    is_not_sum = abs(collapsed + half - half_or_worse) > 0
    table.flag(is_not_sum, Message("observations.not_sum", **headers))
    table.flag(half_or_worse < collapsed, Message("observations.under_collapsed", **headers))
    unplaced = table.blank("city_code") & ~table.blank("city_name")
    table.flag(unplaced, Message("observations.no_city_code", header=table.header("city_code")))
    ids = table.text("event_id", required="event_id" in table)
    places = zip(table.text("city_code"), table.text("prefectures"), strict=True)
    areas = [
        _areas(table, row, town or prefectures) for row, (town, prefectures) in enumerate(places)
    ]
    keys = [
        " ".join([name, *map(str, own)]).strip() or "all"
        for name, own in zip(ids, areas, strict=True)
    ]
    flag_repeats(table, Message("observations.event_and_area"), np.array(keys, dtype=object))
    table.check()
    counts = pd.DataFrame({"line": table.lines, "event_id": ids, "areas": areas}).assign(
        collapsed=collapsed,
        half_or_worse=np.where(np.isnan(half_or_worse), collapsed + half, half_or_worse),
    )
    counts = counts.dropna(subset=["collapsed", "half_or_worse"], how="all")
    if counts.empty:
        raise InputError(Message("observations.no_damage_counts", **headers), file)
    return counts


def _check_headers(table: Table) -> None:
    if "collapsed" not in table and "half_or_worse" not in table:
        raise InputError(Message("observations.no_damage_column"), table.path, table.header_line)
    for header in table.ignored:
        # Or a town's count would be compared with the whole earthquake's.
        if _LIKE_TOWNS.search(header) and "city_code" not in table:
            cause = Message("observations.towns_by_name", header=header)
            raise InputError(cause, table.path, table.header_line)
        if _LIKE_AREAS.search(header) and not {"city_code", "prefectures"} & table.headers.keys():
            cause = Message("observations.unread_area", header=header)
            raise InputError(cause, table.path, table.header_line)
        if "規模半壊" in header:
            table.layout.warn(Message("observations.not_added_to_half", header=header))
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
            table.flag([row], Message("observations.bad_area", text=word[:40]))
        codes.add(code)
    return tuple(sorted(codes))
