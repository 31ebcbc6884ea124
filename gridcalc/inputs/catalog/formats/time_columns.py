"""An event's time, from whichever columns a table spreads it over."""

import re
from datetime import timedelta, timezone

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.tables import Table
from gridcalc.inputs.tables.numbers import MISSING_MARKS, tidy
from gridcalc.inputs.tables.times import JST, ZONES, has_date, parse_time
from gridcalc.messages import Message, joined

_DAY_PARTS, _CLOCK_PARTS = ("year", "month", "day"), ("hour", "minute", "second", "millisecond")
_SAMPLED_ROWS = 100
_HALVES = {"午前": "am", "午後": "pm"}
_CLOCK_ALONE = re.compile(r"(午前|午後)? ?\d\d?[:時].*|\d{1,6}(\.\d+)?")
_TIME_WORDS = re.compile(
    r"time|date|epoch|unix|year|yr$|clock|hour|minute|^second|hhmm|日時|時刻|日付|年月|時分"
    r"|発生[年日時]|^(utc?|jst|gmt|ot|ts|hms?|mm|ss)$"
)
_NOT_TIME_WORDS = re.compile(r"err|sigma|unc|rms|fix|update|rate|period|per.?year|/ ?year|誤差")


def add_times(draft: Draft, table: Table, given_zone: str | None, format_zone: str | None) -> None:
    """Read each event's origin time.

    A zone in a cell comes first, then one in a header, `given_zone`, `format_zone`, and last JST.
    """
    day, clock = _day_and_clock(draft, table)
    in_headers = _zone_in_headers(table, day, clock)
    known_zone = in_headers or ZONES.get(given_zone or format_zone or "")
    if "half_day" in table:
        name = clock if clock in table else day
        halves = [_HALVES.get(cell, cell) for cell in table.text("half_day")]
        table.put(name, [" ".join(cells) for cells in zip(table.text(name), halves, strict=True)])
    times = table.times(day, known_zone or JST, clock)
    assumed = table.zone_assumed
    if "time_zone" in table:
        spellings = table.text("time_zone")
        for spelling in pd.unique(spellings[assumed & (spellings != "")]):
            rows = assumed & (spellings == spelling)
            if own := _zone_in(f"({tidy(spelling)})"):
                shift = (known_zone or JST).utcoffset(None) - own.utcoffset(None)
                times, assumed = times.where(~rows, times + shift), assumed & ~rows
            else:
                table.flag(rows, Message("catalog.unknown_zone", zone=spelling[:40]))
    draft.table["time"] = times
    if assumed.any() and not in_headers:
        draft.used_options.add("time_zone")
    if known_zone is None:
        draft.note(assumed, "catalog.jst_assumed")


def note_ignored_times(draft: Draft, table: Table) -> None:
    """Warn of columns that look like an origin time, and were not read as one."""
    if "updated" in table and draft.table["time"].isna().all():
        draft.note(True, "catalog.updated_not_time", header=table.headers["updated"])
    for header, cells in table.ignored.items():
        words, given = tidy(header), [cell for cell in cells if cell]
        is_named = _TIME_WORDS.search(words) and not _NOT_TIME_WORDS.search(words)
        if given and (is_named or all(map(_is_time, given))):
            draft.note(True, "catalog.ignored_time", header=header[:60])


def _is_time(cell: str) -> bool:
    try:
        return bool(re.fullmatch(r"\d\d?:\d\d(:[\d.]+)?", tidy(cell)) or parse_time(cell, True))
    except ValueError:
        return bool(re.match(r"\d\d?([-/.])\d\d?\1\d\d", tidy(cell)))


def _day_and_clock(draft: Draft, table: Table) -> tuple[str, str]:
    """The names of the columns of the date and the time of day, built from parts if need be."""

    def sample(name: str) -> list[str]:
        return [tidy(cell) for cell in table.text(name)[:_SAMPLED_ROWS] if cell]

    times = sample("time")
    if "date" in table and _needs_dates(table):
        day = "date"
    elif all(part in table for part in _DAY_PARTS) and all(map(_CLOCK_ALONE.fullmatch, times)):
        day = "date"
        table.put(day, _days(draft, table))
    else:
        day = "time"
        if parts := [repr(table.headers[part]) for part in _DAY_PARTS if part in table]:
            draft.note(table.blank(day), "catalog.date_columns_missing", headers=joined(parts))
    if day == "date" and not table.blank("time").all():
        return day, "time"
    if "hour" in table and not any(re.search(r"[:時]|\d{10}", cell) for cell in sample(day)):
        table.put("clock", np.where(table.blank(day), "", _clocks(table)))
    return day, "clock"


def _needs_dates(table: Table) -> bool:
    """Whether the times lack their dates. A row whose time has one gets its date cell emptied."""
    positions, cells = pd.factorize(table.text("time"))
    is_whole = np.array([has_date(cell) for cell in cells], dtype=bool)[positions]
    if not is_whole.any():
        return True
    if (is_whole | table.marked("time", MISSING_MARKS)).all():
        return False
    table.put("date", np.where(is_whole, "", table.text("date")))
    return True


def _days(draft: Draft, table: Table) -> list[str]:
    parts = np.column_stack([table.numbers(name, 0, 9999, whole=True) for name in _DAY_PARTS])
    table.flag_cells("year", parts[:, 0] < 100, "catalog.short_year")
    dated = np.isfinite(parts.sum(axis=1))
    in_part = np.isfinite(parts).any(axis=1) & ~dated
    draft.note(in_part, "catalog.date_incomplete")
    return [
        "{:04.0f}-{:02.0f}-{:02.0f}".format(*values) if known else ""
        for values, known in zip(parts.tolist(), dated, strict=True)
    ]


def _clocks(table: Table) -> list[str]:
    hour, minute, second, millisecond = (
        np.nan_to_num(table.numbers(name, 0, 999, whole=name in ("hour", "minute")))
        for name in _CLOCK_PARTS
    )
    parts = np.column_stack([hour, minute, second + millisecond / 1000])
    return ["{:02.0f}:{:02.0f}:{:09.6f}".format(*values) for values in parts.tolist()]


def _zone_in_headers(table: Table, day: str, clock: str) -> timezone | None:
    names = [day] if day in table.headers else list(_DAY_PARTS)
    names += [clock] if clock in table.headers else _CLOCK_PARTS if clock in table else []
    headers = [table.headers.get(name, "") for name in names]
    stated = {zone: header for header in headers if (zone := _zone_in(tidy(header)))}
    local = [header for header in headers if re.search("local|現地", tidy(header))]
    if local and ZONES["utc"] in stated:
        stated[JST] = local[0]
    if len(stated) > 1:
        named = joined(map(repr, stated.values()), "and")
        raise InputError(Message("catalog.two_zones", headers=named), table.path, table.header_line)
    return next(iter(stated), None)


def _zone_in(text: str) -> timezone | None:
    """The time zone in a text such as `time_utc`, `時 (JST)` or `Time (UTC+9)`."""
    if offset := re.search(r"(?:utc?|gmt|\() ?([+-])(1[0-4]|0?\d)(?::?([0-5]\d))?(?!\d)", text):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(size if offset[1] == "+" else -size)
    if re.search("jst|日本時間|日本標準時|asia/tokyo", text):
        return JST
    return ZONES["utc"] if re.search(r"utc|gmt|世界時|(?<![a-z])ut\b|\(z\)", text) else None
