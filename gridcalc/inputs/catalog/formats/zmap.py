"""ZMAP's columns: lon, lat, year, month, day, magnitude, depth, hour, minute and second.

There is no header, so a warning gives the order taken. The time is from the month, day and
clock, and a decimal year must agree.
"""

import re
from datetime import datetime, timedelta
from math import isnan
from statistics import multimode

import numpy as np

from gridcalc.inputs.catalog.draft import MAX_EVENTS, Draft
from gridcalc.inputs.catalog.formats.columns import draft_of
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Source, Table
from gridcalc.inputs.tables.text_table import BLANKS
from gridcalc.messages import Message, joined

_NAMES = ("lon", "lat", "year", "month", "day", "magnitude", "depth", "hour", "minute", "second")
_CLOCK = {"month": (1, 12), "day": (1, 31), "hour": (0, 23), "minute": (0, 59)}
# A spreadsheet's #N/A or #REF! begins a bad row, not a comment.
_COMMENT = re.compile(r"\s*(%|#(?!N/A|[A-Z/0]+[!?]))")
# Wide enough for a year that is rounded or cut to one decimal.
_YEAR_WITHIN = 0.11


def read(source: Source, options: CatalogOptions) -> Draft:
    source.limit_rows(MAX_EVENTS)
    lines = {n: line.strip(BLANKS) for n, line in source.lines() if not _COMMENT.match(line)}
    rows = [_cells(line) for line in lines.values()]
    cells = Table.from_records(
        source.path, list(lines), [dict(zip(_NAMES, row, strict=False)) for row in rows]
    )
    widths = np.array([len(row) for row in rows], dtype=int)
    # The seconds may be absent, but only from every row: any other value may be the lost one.
    usual = max([len(_NAMES) - 1, *multimode(widths.tolist())])
    cells.flag(
        widths != usual, lambda n: Message("catalog.zmap_values", count=widths[n], usual=usual)
    )
    values = {name: cells.numbers(name) for name in ("lon", "lat", "magnitude", "depth")}
    values |= {n: cells.numbers(n, *_CLOCK[n], required=True, whole=True) for n in _CLOCK}
    values["second"] = np.nan_to_num(cells.numbers("second", 0, 60))
    values["year"] = _whole_years(cells, values["month"], values["day"])
    cells.put("time", _times(cells, values))
    with np.errstate(over="ignore"):
        values["depth_m"] = (1000 * values["depth"]).round(3)
    for name in ("lon", "lat", "depth_m", "magnitude"):
        numbers = np.where(cells.bad, np.nan, values[name]).tolist()
        cells.put(name, ["" if isnan(number) else str(number) for number in numbers])
    draft = draft_of(cells, options, zone="utc", untyped="mw")
    draft.note(not options.format, "catalog.zmap_assumed", names=joined(_NAMES))
    draft.note(not options.time_zone, "catalog.utc_assumed")
    return draft


def _cells(line: str) -> list[str]:
    """Commas part the values only where nothing else does, and are otherwise decimal marks."""
    text = " ".join(part for part in line.replace('"', "").split(" ") if part)
    if re.search(r"[;\t]|[^,] [^,]", text):
        return re.split(r" ?[;\t] ?| ", text.replace(",", "."))
    return text.split(",")


def _whole_years(cells: Table, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """A year's decimals are often too few to give the time, so they are only checked."""
    year = cells.numbers("year", 100, 9000, required=True)
    has_fraction = year % 1 > 0
    passed = ((month - 1) * 30.4 + day - 0.5) / 365
    # Among decimal years, a whole one late in December has been rounded up.
    has_point = np.array(["." in cell for cell in cells.text("year")], dtype=bool)
    is_decimal = has_fraction | (has_fraction.any() & has_point & (month == 12))
    whole = np.where(is_decimal, np.round(year - passed), year)
    cells.flag(
        has_fraction & (np.abs(year - passed - whole) > _YEAR_WITHIN),
        lambda n: Message(
            "catalog.zmap_year", cell=cells.cell("year", n), month=month[n], day=day[n]
        ),
    )
    return whole


def _times(cells: Table, values: dict[str, np.ndarray]) -> list[str]:
    times = [""] * len(cells)
    good = np.flatnonzero(~cells.bad)
    clocks = np.column_stack([values[name][good] for name in ("year", *_CLOCK)]).astype(int)
    for row, clock in zip(good.tolist(), clocks.tolist(), strict=True):
        try:
            # The seconds are added afterwards, since catalogs round 59.96 up to 60.
            times[row] = (datetime(*clock) + timedelta(seconds=values["second"][row])).isoformat()
        except ValueError:
            cells.flag([row], Message("catalog.zmap_bad_date"))
    return times
