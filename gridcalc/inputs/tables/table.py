"""The cells of a table, and their values as text, numbers, times and mesh codes."""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from gridcalc.inputs.tables import numbers
from gridcalc.inputs.tables.headers import header_key
from gridcalc.inputs.tables.rows import Rows
from gridcalc.inputs.tables.times import JST, day_comes_first, parse_time
from gridcalc.inputs.tables.writer import ESCAPED_TEXT
from gridcalc.model.mesh import codes

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

BLANKS = " \t\r\n\u3000\xa0\ufeff\u200b\x1a"

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


class Table(Rows):
    """The wanted columns of a file, by their own names.

    Asking for values marks the rows that cannot give them, and `check()` then lists those rows.
    A column that the file lacks reads as blank.
    """

    def __init__(
        self,
        path: Path,
        lines: ArrayLike,
        cells: Mapping[str, Sequence[str] | np.ndarray | pa.Array],
        headers: Mapping[str, str] | None = None,
        header_line: int | None = None,
        delimiter: str = ",",
    ) -> None:
        super().__init__(path, lines)
        self._cells = {name: trimmed(column) for name, column in cells.items()}
        # Each column's header as the file spells it.
        self.headers = dict(headers or {name: name for name in cells})
        # The first cells of the columns that are not wanted, by header.
        self.ignored: dict[str, list[str]] = {}
        self.header_line = header_line
        self.delimiter = delimiter
        # The rows whose time, when last asked for, named no zone.
        self.zone_assumed: Mask = np.zeros(len(self), dtype=bool)

    @classmethod
    def from_records(
        cls, path: Path, lines: ArrayLike, records: Sequence[Mapping[str, str]]
    ) -> Self:
        """For formats that are not tables, so that their values get the same checks."""
        names = {name: None for record in records for name in record}
        return cls(path, lines, {name: [row.get(name, "") for row in records] for name in names})

    def put(self, name: str, cells: Sequence[str] | np.ndarray) -> None:
        self._cells[name] = trimmed(cells)

    def __contains__(self, name: str) -> bool:
        return name in self._cells

    def cell(self, name: str, row: int) -> str:
        """A column's name and one of its cells, to begin a message with."""
        text = self._column(name)[row].as_py()
        return f"{name} {text[:40] + '…' if len(text) > 40 else text!r}"

    def blank(self, name: str) -> Mask:
        return as_mask(pc.equal(self._column(name), ""))

    def marked(self, name: str, marks: Collection[str] = numbers.UNKNOWN_MARKS) -> Mask:
        """Where a cell is one of some lower-case words: by default, those for "unknown"."""
        return self._each(self._column(name), lambda cell: numbers.tidy(cell) in marks, bool)

    def text(self, name: str, required: bool = False) -> NDArray[np.object_]:
        """The cells as they were typed, without surrounding space."""
        if required:
            self.flag(self.blank(name), f"{name} is empty")
        column = pc.replace_substring_regex(self._column(name), ESCAPED_TEXT, r"\1")
        return column.to_numpy(zero_copy_only=False, writable=True)

    def ids(self, name: str) -> NDArray[np.object_]:
        """Text that every row must have, and no two may share."""
        ids = self.text(name, required=True)
        flag_repeats(self, name, ids)
        return ids

    def choices(self, name: str, meanings: Mapping[str, str]) -> NDArray[np.object_]:
        """What each cell means, by `header_key` of its spelling; "" for a blank."""
        known = {header_key(word): meaning for word, meaning in meanings.items()}
        chosen = self._each(self._column(name), lambda c: known.get(header_key(c), ""), object)
        allowed = ", ".join(dict.fromkeys(filter(None, meanings.values())))
        unknown = (chosen == "") & ~self.marked(name, numbers.MISSING_MARKS)
        self.flag(unknown, lambda row: f"{self.cell(name, row)} is not one of {allowed}")
        return chosen

    def numbers(
        self,
        name: str,
        low: float = -np.inf,
        high: float = np.inf,
        *,
        required: bool = False,
        whole: bool = False,
        unit: str = "",
        words: Mapping[str, float] | None = None,
    ) -> Floats:
        """Values from `low` to `high`; NaN where blank, marked as missing, or bad.

        A cell may carry `unit` before or after its number, or be one of the lower-case `words`.
        A column named like `top_km` or `z1400_m` has that unit by default.
        """
        unit = unit or (name.rpartition("_")[2] if name.endswith(("_km", "_m")) else "")

        def parse(text: str) -> float:
            if words and text in words:
                return words[text]
            bare = text.removesuffix(unit).removeprefix(unit).strip()
            return numbers.parse_number(bare, self._decimal_mark)

        # Among decimal commas even 1.234 needs a closer look.
        plain = numbers.PLAIN_NUMBER if self._decimal_mark != "," else "[+-]?[0-9]{1,15}"
        values = self._values(name, plain, parse, required)
        wrong = (values < low) | (values > high)
        limits = f"under {low:g}" if np.isinf(high) else f"outside {low:g} to {high:g}"
        self.flag(wrong, lambda row: f"{self.cell(name, row)} is {limits}")
        if whole:
            self.flag(values % 1 > 0, lambda row: f"{self.cell(name, row)} is not a whole number")
        return np.where(wrong, np.nan, values)

    def degrees(self, name: str, axis: str, required: bool = False) -> Floats:
        """A `lon` or `lat`, decimal or in degrees and minutes. Its range is not checked.

        The minutes and seconds may have columns of their own.
        """
        values = self._values(
            name, numbers.PLAIN_NUMBER, lambda text: numbers.parse_degrees(text, axis), required
        )
        parts = {f"{name}_minutes": 60, f"{name}_seconds": 3600}
        if not (given := [part for part in parts if part in self]):
            return values
        fraction = np.nansum([self.numbers(part, 0, 60) / parts[part] for part in given], axis=0)
        cause = f"is not in whole degrees, although there is a column {self.headers[given[0]]!r}"
        self.flag((values % 1 > 0) & (fraction > 0), lambda row: f"{self.cell(name, row)} {cause}")
        return values + np.copysign(fraction, values)

    def times(self, name: str, zone: tzinfo = JST, clock: str = "") -> pd.DatetimeIndex:
        """Times in UTC, NaT where blank. `zone` is that of cells that name none.

        `clock` names a second column, which holds the time of day.
        """
        column = self._column(name)
        if clock in self:
            column = trimmed(pc.binary_join_element_wise(column, self._column(clock), " "))
        cells = column.to_pylist()
        day_first = day_comes_first(cell for cell in cells if cell[4:5] != "-")
        microseconds = np.full(len(self), np.iinfo(np.int64).min)
        self.zone_assumed = np.zeros(len(self), dtype=bool)
        causes = {}
        for row, cell in enumerate(cells):
            if len(cell) < 8 and numbers.tidy(cell) in numbers.MISSING_MARKS:
                continue
            try:
                time = parse_time(cell, day_first)
            except ValueError as error:
                causes[row] = f"{name} {cell[:40]!r} {error}"
                continue
            if time.tzinfo is None:
                time, self.zone_assumed[row] = time.replace(tzinfo=zone), True
            microseconds[row] = (time - _EPOCH) // _MICROSECOND
        self.flag(list(causes), causes.__getitem__)
        return pd.DatetimeIndex(microseconds.view("datetime64[us]")).tz_localize("UTC")

    def mesh_codes(self, name: str, *, finer: bool = False) -> NDArray[np.int64]:
        """The 8-digit code of each row's 1-km cell; 0 in a bad row.

        Codes of 9 to 11 digits (500 m to 125 m) are cut to 8, unless `finer` keeps them whole.
        """
        column = self._column(name)
        if pc.any(pc.ends_with(column, "N")).as_py():
            # Some J-SHIS files end each 250 m code with this letter.
            self._cells[name] = column = pc.replace_substring_regex(column, r"^(\d{10})N$", r"\1")
        odd = column.filter(pc.invert(pc.ascii_is_decimal(column))).unique().to_pylist()
        precision = max((numbers.shown_digits(numbers.tidy(cell)) for cell in odd), default=0)
        values = self._values(
            name, "[1-9][0-9]{7,10}", lambda text: numbers.parse_mesh_code(text, precision), True
        )
        full = np.nan_to_num(values).astype(np.int64)
        cells = one_km_codes(full)
        wrong = ~codes.is_valid(cells)
        self.flag(wrong, lambda row: f"{self.cell(name, row)} is not a mesh code around Japan")
        return np.where(wrong, 0, full if finer else cells)

    def _column(self, name: str) -> pa.Array:
        return self._cells[name] if name in self else pa.repeat("", len(self))

    @cached_property
    def _decimal_mark(self) -> str | None:
        if self.delimiter == ",":
            return "."
        marks = set()
        for column in self._cells.values():
            marked = column.filter(pc.match_substring_regex(column, "[.,．，]"))
            sample = marked.unique()[:1000].to_pylist()
            marks |= {numbers.decimal_mark(numbers.tidy(cell)) for cell in sample}
        return "." if "." in marks else "," if "," in marks else None

    def _values(
        self, name: str, plain: str, parse: Callable[[str], float], required: bool
    ) -> Floats:
        """Cells that match `plain` are converted at once, and each other spelling by `parse`."""
        column = self._column(name)
        is_plain = pc.match_substring_regex(column, f"^(?:{plain})$")
        values = np.full(len(self), np.nan)
        values[as_mask(is_plain)] = column.filter(is_plain).cast(pa.float64()).to_numpy()
        causes: dict[str, str] = {}

        def attempt(cell: str) -> float:
            text = numbers.tidy(cell)
            try:
                return np.nan if text in numbers.MISSING_MARKS else parse(text)
            except ValueError as error:
                causes[cell] = str(error)
                return np.inf

        values[~as_mask(is_plain)] = self._each(column.filter(pc.invert(is_plain)), attempt, float)
        wrong = np.isinf(values)
        self.flag(
            wrong,
            lambda row: f"{self.cell(name, row)} {causes.get(column[row].as_py(), 'is too large')}",
        )
        if required:
            self.flag(np.isnan(values), f"{name} has no value")
        return np.where(wrong, np.nan, values)

    @staticmethod
    def _each(column: pa.Array, convert: Callable[[str], object], dtype: type) -> np.ndarray:
        encoded = column.dictionary_encode()
        converted: np.ndarray = np.array(list(map(convert, encoded.dictionary.to_pylist())), dtype)
        return converted[encoded.indices.to_numpy()]


def one_km_codes(code: NDArray[np.int64]) -> NDArray[np.int64]:
    """The first 8 digits of codes that have 8 to 11."""
    return code // 10 ** np.searchsorted([10**8, 10**9, 10**10], code, side="right")


def flag_repeats(rows: Rows, name: str, ids: NDArray[np.object_]) -> None:
    """Mark each row whose id, unless blank, is also that of an earlier good row."""
    good = np.flatnonzero(~rows.bad & (ids != ""))

    def cause(row: int) -> str:
        first = good[np.argmax(ids[good] == ids[row])]
        return f"duplicate {name} {ids[row]!r}, first on {rows.place(first)}"

    rows.flag(good[pd.Index(ids[good]).duplicated()], cause)


def trimmed(cells: Sequence[str] | np.ndarray | pa.Array) -> pa.Array:
    array = cells if isinstance(cells, pa.Array) else pa.array(cells, pa.string())
    column = pc.utf8_trim(array, BLANKS)
    if pc.any(pc.starts_with(column, '="')).as_py():
        # The usual way to keep a spreadsheet from dropping the zeros of 007.
        column = pc.replace_substring_regex(column, '^="([^"]*)"$', r"\1")
    return column


def as_mask(condition: pa.Array) -> Mask:
    return condition.to_numpy(zero_copy_only=False)
