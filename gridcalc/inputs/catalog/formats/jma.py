"""JMA's 96-column hypocentre records, alone or as the headings of an intensity bulletin.

Columns are counted from 1, as in JMA's description of the format.

Both magnitudes are read, each by its type letter.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.inputs.catalog.draft import (
    MAX_EVENTS,
    NO_HYPOCENTRE,
    NO_MAGNITUDE,
    NOT_EARTHQUAKE,
    Draft,
    event_table,
)
from gridcalc.inputs.catalog.formats.magnitudes import set_magnitudes
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Rows, Source
from gridcalc.inputs.tables.files import too_many_rows
from gridcalc.inputs.tables.text_table import Mask
from gridcalc.messages import Message
from gridcalc.model.geodesy import Floats

# Up to here a record is ASCII, so bytes and characters agree. The region's name follows.
_CODED_COLUMNS = 68
_LEAST_COLUMNS = 55  # through the first magnitude's type; editors trim blanks after it
_MAGNITUDE_TYPES = {"mj": b"JDdVv ", "mw": b"W", "mb": b"B", "ms": b"S", "ml": b""}
_TIME_FIELDS = {
    "catalog.year": (2, 5), "catalog.month": (6, 7), "catalog.day": (8, 9),
    "catalog.hour": (10, 11), "catalog.minute": (12, 13), "catalog.second": (14, 17),
}  # fmt: skip
_STATION_LINE = re.compile(r"\d{7} [\d /]{9}")
_AFTER_NAME = re.compile(r" *\d*[A-Za-z]? *$")


@dataclass
class Records:
    """Fixed-width lines of one kind, as a matrix of their first `width` bytes."""

    lines: list[int] = field(default_factory=list)
    text: bytearray = field(default_factory=bytearray)
    width: int = _CODED_COLUMNS

    def add(self, number: int, line: str) -> None:
        self.lines.append(number)
        self.text += line[: self.width].ljust(self.width).encode("ascii", "replace")

    def columns(self, first: int, last: int) -> NDArray[np.uint8]:
        return np.frombuffer(self.text, np.uint8).reshape(-1, self.width)[:, first - 1 : last]

    def is_one_of(self, column: int, letters: bytes) -> Mask:
        return np.isin(self.columns(column, column)[:, 0], list(letters))

    def quote(self, row: int, first: int, last: int) -> str:
        return repr(self.columns(first, last)[row].tobytes().decode("ascii"))

    def number(self, rows: Rows, what: str, first: int, last: int, decimals: int = 0) -> Floats:
        """Read a numeric field of every line. A blank digit is 0, and a field with no digit NaN.

        Args:
            rows: Where to mark the lines in which the field is no number.
            what: The field's name, as a message.
            first: Its first column, counted from 1.
            last: Its last column.
            decimals: How many of its digits follow an implied decimal point.
        """
        field = self.columns(first, last)
        is_digit = (field >= ord("0")) & (field <= ord("9"))
        cause = partial(Message, "catalog.jma_bad_field", field=what, first=first, last=last)
        is_wrong = ~(is_digit | (field == ord(" ")) | (field == ord("/"))).all(axis=1)
        rows.flag(is_wrong, lambda row: cause(text=self.quote(row, first, last)))
        value = np.where(is_digit, field - ord("0"), 0) @ 10.0 ** np.arange(last - first, -1, -1)
        return np.where(is_digit.any(axis=1), value / 10**decimals, np.nan)


def numbered_lines(source: Source) -> Iterator[tuple[int, str]]:
    """The lines that are neither blank nor comments."""
    return (pair for pair in source.lines() if not pair[1].startswith("#"))


def is_station_line(line: str) -> bool:
    """Whether a line of an intensity bulletin is a station's reading, and not a hypocentre."""
    return _STATION_LINE.match(line) is not None


def read(source: Source, options: CatalogOptions) -> Draft:
    source.limit_rows(MAX_EVENTS)
    records, names, lengths = Records(), [], []
    known_names: dict[str, str] = {}
    hypocentres = (pair for pair in numbered_lines(source) if not is_station_line(pair[1]))
    for number, line in islice(hypocentres, MAX_EVENTS):
        records.add(number, line)
        lengths.append(len(line))
        name = _region_name(line)
        names.append(known_names.setdefault(name, name))
    if next(hypocentres, None):
        raise too_many_rows(source.path, MAX_EVENTS)

    rows = Rows(source.path, records.lines)
    rows.flag(~records.is_one_of(1, b"JUIABD"), Message("catalog.jma_other_record"))
    rows.flag(np.array(lengths) < _LEAST_COLUMNS, Message("catalog.jma_short_record"))
    columns = {
        "name": pd.Series(names, dtype=str),
        "lat": _degrees(records, rows, Message("catalog.latitude"), 22, 24),
        "lon": _degrees(records, rows, Message("catalog.longitude"), 33, 36),
        "depth_km": records.number(rows, Message("catalog.depth"), 45, 49, decimals=2),
    }
    draft = Draft(rows, event_table(rows, columns))
    events = draft.table
    set_magnitudes(events, _magnitudes(records, rows))
    unplaced = events[["lon", "lat", "depth_km"]].isna().any(axis=1).to_numpy()
    unsized = events[["mj", "mw", "other_magnitude"]].isna().all(axis=1).to_numpy()
    # Column 61 marks an artificial event with 3, and an eruption or noise with 4.
    draft.skipped = {
        NO_HYPOCENTRE: unplaced,
        NO_MAGNITUDE: unsized,
        NOT_EARTHQUAKE: records.is_one_of(61, b"34"),
    }
    events["time"] = _times(records, rows, needed=~unplaced & ~unsized)
    draft.merged = records.is_one_of(1, b"BD")
    return draft


def _region_name(line: str) -> str:
    if line.isascii():
        return line[_CODED_COLUMNS:92].strip()
    return _AFTER_NAME.sub("", line[_CODED_COLUMNS:96]).strip()


def _degrees(records: Records, rows: Rows, what: Message, first: int, last: int) -> Floats:
    """Whole degrees, whose minus sign may stand apart from them, and then minutes."""
    signs = records.columns(first, last) == ord("-")
    records.columns(first, last)[signs] = ord(" ")
    degrees = records.number(rows, what, first, last)
    of_minutes = Message("catalog.minutes_of", angle=what)
    minutes = np.nan_to_num(records.number(rows, of_minutes, last + 1, last + 4, 2))
    cause = partial(Message, "catalog.jma_minutes", angle=what)
    rows.flag(minutes > 60, lambda row: cause(minutes=minutes[row]))
    return np.where(signs.any(axis=1), -1, 1) * (degrees + minutes / 60)


def _magnitudes(records: Records, rows: Rows) -> dict[str, Floats]:
    by_type = {kind: np.full(len(rows), np.nan) for kind in _MAGNITUDE_TYPES}
    for first in (56, 53):  # of two of the same type, the one in column 53 stands
        # Below zero the first digit is -, A, B or C: -5 is -0.5, and A5 is -1.5.
        lead = records.columns(first, first)[:, 0]
        negative = records.is_one_of(first, b"-ABC")
        lead[negative] = np.where(lead == ord("-"), 0, lead - ord("A") + 1)[negative] + ord("0")
        values = records.number(rows, Message("catalog.magnitude"), first, first + 1, decimals=1)
        values[negative] *= -1
        for kind, letters in _MAGNITUDE_TYPES.items():
            chosen = records.is_one_of(first + 2, letters) & ~np.isnan(values)
            by_type[kind][chosen] = values[chosen]
        known = records.is_one_of(first + 2, b"".join(_MAGNITUDE_TYPES.values()))
        rows.flag(~known & ~np.isnan(values), Message("catalog.jma_scale", column=first + 2))
    return by_type


def _times(records: Records, rows: Rows, needed: Mask) -> pd.DatetimeIndex:
    year, month, day, hour, minute, hundredths = (
        np.nan_to_num(records.number(rows, Message(key), *columns)).astype(np.int64)
        for key, columns in _TIME_FIELDS.items()
    )
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1)
    possible = (dates.astype("datetime64[M]") == months) & (month >= 1) & (month <= 12)
    possible &= (year > 1) & (year < 9999) & (hour < 24) & (minute < 60) & (hundredths <= 6000)
    is_wrong = needed & ~possible
    rows.flag(is_wrong, lambda row: Message("catalog.jma_bad_time", text=records.quote(row, 2, 17)))
    since_midnight_utc = ((hour - 9) * 60 + minute) * 60_000_000 + hundredths * 10_000
    times = dates.astype("datetime64[us]") + since_midnight_utc
    return pd.DatetimeIndex(np.where(possible, times, np.datetime64("NaT", "us")), tz="UTC")
