"""Converts a table's columns to numbers, angles, times and mesh codes, and flags bad rows."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from datetime import UTC, datetime, timedelta, tzinfo
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from gridcalc.errors import message_of
from gridcalc.inputs.tables import numbers
from gridcalc.inputs.tables.layout import Layout, Placed
from gridcalc.inputs.tables.text_table import Cells, Mask, TextTable, as_mask, trimmed
from gridcalc.inputs.tables.times import JST, day_comes_first, parse_time
from gridcalc.inputs.tables.units import DEGREES, KM, METRES, NUMBER, VELOCITY, Units
from gridcalc.inputs.tables.vocabulary import VOCABULARY, Column
from gridcalc.messages import Message
from gridcalc.model.mesh import sizes

Floats = NDArray[np.float64]

# Two columns agree within a share of the value, or an amount: an angle may be rounded to minutes.
_SAME_SHARE = 0.002
_SLACK: dict[Units | None, tuple[float, float]] = {DEGREES: (0, 0.009), NUMBER: (0, 0)}
# No value is greater, so one such as 139.125 shows that the point does not mark thousands.
_MOST: dict[Units | None, float] = {DEGREES: 360, NUMBER: 999, KM: 2000, METRES: 1e4, VELOCITY: 1e4}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


class Table(TextTable):
    """The wanted columns of a file, under gridcalc's names for them, such as `depth_km`.

    Asking for values marks the rows that cannot give them, and `check()` then lists those rows.
    A column that the file lacks reads as blank.

    Args:
        path: The file, for messages.
        lines: Each row's line in it, or 0.
        cells: The text of each column, by name.
        layout: The columns' headers and units. Without it, each has its own name and unit.
        header_line: The line of the header, if there is one.
        delimiter: What parted the cells, or "" in a workbook. With "," a point marks decimals.
    """

    def __init__(
        self,
        path: Path,
        lines: ArrayLike,
        cells: Mapping[str, Cells],
        layout: Layout | None = None,
        header_line: int | None = None,
        delimiter: str = ",",
    ) -> None:
        super().__init__(path, lines, cells)
        self.layout = layout or Layout(path)
        # Each column's header as the file spells it.
        self.headers = {name: self.header(name) for name in cells}
        # The first cells of the columns that are not wanted, by header.
        self.ignored = self.layout.ignored
        # The cells of `layout.others`, by position.
        self.others: dict[int, Cells] = {}
        # The file's cells of all `layout.positions`, whatever is done to the columns later.
        self.as_given: Mapping[int, Cells] = {}
        self._rivals: dict[str, list[Table]] = {}
        self.header_line = header_line
        self.delimiter = delimiter
        # The rows whose time, when last asked for, named no zone.
        self.zone_assumed: Mask = np.zeros(len(self), dtype=bool)

    @classmethod
    def laid_out(
        cls,
        layout: Layout,
        lines: ArrayLike,
        cells: Mapping[int, Cells],
        header_line: int | None = None,
        delimiter: str = ",",
    ) -> Self:
        """A table from the file's columns, which `cells` holds for each of `layout.positions`."""
        own = {name: cells[column.position] for name, column in layout.placed.items()}
        table = cls(layout.path, lines, own, layout, header_line, delimiter)
        table.others = {position: cells[position] for position in layout.others}
        table.as_given = cells
        for name, rivals in layout.rivals.items():
            for rival in rivals:
                its = {name: cells[rival.position]}, Layout(layout.path, {name: rival})
                table._rivals.setdefault(name, []).append(
                    cls(layout.path, lines, *its, delimiter=delimiter)
                )
        return table

    @classmethod
    def from_records(
        cls, path: Path, lines: ArrayLike, records: Sequence[Mapping[str, str]]
    ) -> Self:
        """A table from the records of another format, so that their values get the same checks."""
        names = {name: None for record in records for name in record}
        return cls(path, lines, {name: [row.get(name, "") for row in records] for name in names})

    def only(self, keep: Mask) -> Self:
        """The table with only some of its rows, which keep their lines and marks."""
        part, after = copy(self), np.cumsum(keep) - 1
        part.lines, part.bad = self.lines[keep], self.bad[keep]
        part.zone_assumed = self.zone_assumed[keep]
        part._causes = {int(after[row]): why for row, why in self._causes.items() if keep[row]}
        part._cells = {name: column.filter(keep) for name, column in self._cells.items()}
        part.others = {n: trimmed(column).filter(keep) for n, column in self.others.items()}
        part.as_given = {n: trimmed(column).filter(keep) for n, column in self.as_given.items()}
        part._rivals = {n: [t.only(keep) for t in rivals] for n, rivals in self._rivals.items()}
        return part

    def header(self, name: str) -> str:
        return self._placed(name).header

    def numbers(
        self,
        name: str,
        low: float = -np.inf,
        high: float = np.inf,
        *,
        required: bool = False,
        whole: bool = False,
        prefix: str = "",
        words: Mapping[str, float] | None = None,
    ) -> Floats:
        """A column of numbers, converted from whichever unit the header or a cell states.

        Args:
            name: The column.
            low: The least value allowed, in gridcalc's unit for the column.
            high: The greatest.
            required: Whether a row with no value is bad.
            whole: Whether a row with a fraction is bad.
            prefix: Lower-case letters that a cell may have beside its number, as in `M7.0`.
            words: The values of lower-case words that may stand for a number.

        Returns:
            Values in gridcalc's unit; NaN where blank, marked as missing, unreadable or out of
            range.
        """
        values = self._quantities(name, prefix, words or {}, required, high)
        self._compare(name, values, lambda t: t._quantities(name, prefix, words or {}, False, high))
        wrong = (values < low) | (values > high)
        if np.isinf(high):
            self.flag_cells(name, wrong, "tables.under", low=low)
        else:
            self.flag_cells(name, wrong, "tables.outside", low=low, high=high)
        if whole:
            self.flag_cells(name, values % 1 > 0, "tables.not_whole")
        return np.where(wrong, np.nan, values)

    def degrees(self, name: str, axis: str, required: bool = False) -> Floats:
        """A column of longitudes or latitudes, in decimal degrees. Their range is not checked.

        Args:
            name: The column. Minutes and seconds may be in its cells, or in columns of their own.
            axis: `lon` or `lat`.
            required: Whether a row with no value is bad.
        """
        values = self._angles(name, axis, required)
        parts = {f"{name}_minutes": 60, f"{name}_seconds": 3600}
        if given := [part for part in parts if part in self]:
            fraction = np.nansum([self.numbers(n, 0, 60) / parts[n] for n in given], axis=0)
            is_split = (values % 1 > 0) & (fraction > 0)
            self.flag_cells(name, is_split, "tables.not_whole_degrees", other=self.header(given[0]))
            values = values + np.copysign(fraction, values)
        self._compare(name, values, lambda rival: rival._angles(name, axis, False))
        return values

    def times(self, name: str, zone: tzinfo = JST, clock: str = "") -> pd.DatetimeIndex:
        """A column of times, in UTC; NaT where blank or bad.

        Args:
            name: The column of dates, with or without times of day.
            zone: The zone of cells that name none.
            clock: A second column, which holds the time of day.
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
                causes[row] = message_of(error)
                continue
            if time.tzinfo is None:
                time, self.zone_assumed[row] = time.replace(tzinfo=zone), True
            microseconds[row] = (time - _EPOCH) // _MICROSECOND
        self.flag(list(causes), lambda row: self._unreadable(name, cells[row], causes[row]))
        return pd.DatetimeIndex(microseconds.view("datetime64[us]")).tz_localize("UTC")

    def mesh_codes(
        self,
        name: str,
        coarsest_km: int = 80,
        like: NDArray[np.int64] | None = None,
        required: bool = True,
    ) -> NDArray[np.int64]:
        """A column of mesh codes of JIS X 0410. `sizes.cells_of` gives their 1-km cells.

        Args:
            name: The column.
            coarsest_km: The side of the largest cells allowed.
            like: Codes from earlier in the file. Codes coarser than 1 km must all be of one size,
                and of that of these.
            required: Whether a row with no code is bad.

        Returns:
            Each row's code, of any size; 0 where it is invalid or too coarse.
        """
        given = self._codes(name, required)
        side_km = sizes.side_cells(given)
        self._compare(name, _first_cells(given), lambda rival: _first_cells(rival._codes(name)))

        def cause(key: str, row: int) -> Message:
            return Message(key, cell=self.cell(name, row), km=side_km[row], most_km=coarsest_km)

        self.flag(side_km > coarsest_km, lambda row: cause("tables.coarse_mesh", row))
        usual_km = sizes.side_cells(like) if like is not None and like.any() else side_km[given > 0]
        is_odd = (given > 0) & (side_km != usual_km.min(initial=80))
        self.flag(is_odd, lambda row: cause("tables.mixed_mesh", row))
        return np.where(side_km > coarsest_km, 0, given)

    def _codes(self, name: str, required: bool = True) -> NDArray[np.int64]:
        column = self._column(name)
        if pc.any(pc.ends_with(column, "N")).as_py():
            # Some J-SHIS files end each 250 m code with this letter.
            self._cells[name] = column = pc.replace_substring_regex(column, r"^(\d{10})N$", r"\1")
        odd = column.filter(pc.invert(pc.ascii_is_decimal(column))).unique().to_pylist()
        precision = max((numbers.shown_digits(numbers.tidy(cell)) for cell in odd), default=0)
        values = self._values(
            name,
            "[1-9][0-9]{7,10}",
            lambda text: numbers.parse_mesh_code(text, precision),
            required,
        )
        given = np.nan_to_num(values).astype(np.int64)
        wrong = ~sizes.is_valid(given)
        self.flag_cells(name, wrong & ~np.isnan(values), "common.mesh_not_in_japan")
        return np.where(wrong, 0, given)

    def _unreadable(self, name: str, text: str, cause: str) -> Message:
        return Message("tables.unreadable_cell", cell=self._quoted(name, text), cause=cause)

    def _placed(self, name: str) -> Placed:
        return self.layout.placed.get(name) or Placed(0, name, VOCABULARY.get(name, Column()).units)

    def _quantities(
        self, name: str, prefix: str, words: Mapping[str, float], required: bool, high: float
    ) -> Floats:
        placed = self._placed(name)
        # Where commas are not needed between cells, a spreadsheet may write 1200 as 1.200.
        may_group = self.delimiter != "" and self._decimal_mark is None

        def parse(text: str) -> float:
            if text in words:
                return words[text]
            bare, factor = text.removesuffix(prefix).removeprefix(prefix).strip(), placed.factor
            parts = numbers.WITH_UNIT.fullmatch(bare)
            if parts and placed.units and (own := placed.units.factor(parts[2])):
                bare, factor = parts[1], own
            value = float(_scaled(numbers.parse_number(bare, self._decimal_mark), factor))
            if may_group and numbers.is_dot_grouped(bare) and abs(value) * 1000 <= high:
                raise ValueError(Message("tables.ambiguous_point"))
            return value

        # Unless the point is known to mark decimals, even 1.234 needs a closer look.
        plain = numbers.PLAIN_NUMBER if self._decimal_mark == "." else "[+-]?[0-9]{1,15}"
        return self._values(name, plain, parse, required, placed.factor)

    def _angles(self, name: str, axis: str, required: bool) -> Floats:
        placed = self._placed(name)
        values = self._values(
            name, numbers.PLAIN_NUMBER, lambda text: numbers.parse_degrees(text, axis), required
        )
        if placed.is_sexagesimal:
            is_packed = pc.match_substring_regex(self._column(name), r"^[+-]?\d+[.,]\d+$")
            self.flag_cells(name, as_mask(is_packed), "tables.ambiguous_angle")
        return _scaled(values, placed.factor)

    def _compare(self, name: str, values: Floats, read: Callable[["Table"], Floats]) -> None:
        """Compare a column with others that give the same quantity, as 深さ and depth do.

        Where they differ, a row is bad if their headers are equally specific. Otherwise it warns.
        """
        share, amount = _SLACK.get(self._placed(name).units, (_SAME_SHARE, 0))
        for rival in self._rivals.get(name, ()):
            rival._decimal_mark = self._decimal_mark
            others, its = read(rival), rival._placed(name)
            differs = ~np.isnan(others) & ~np.isclose(values, others, share, amount)
            both = {"name": name, "header": self.header(name), "other": its.header}
            if its.is_peer:
                self.flag(differs & ~np.isnan(values), Message("tables.columns_differ", **both))
            if differs.any() and not (its.is_peer and self.bad[differs].all()):
                self.layout.warn(Message("tables.chose_column", **both))

    @cached_property
    def _decimal_mark(self) -> str | None:
        if self.delimiter == ",":
            return "."
        marks, is_too_large = set(), False
        for name, column in self._cells.items():
            marked = column.filter(pc.match_substring_regex(column, "[.,．，]"))
            sample = marked.unique()[:1000].to_pylist()
            marks |= {numbers.decimal_mark(numbers.tidy(cell)) for cell in sample}
            placed = self._placed(name)
            grouped = [float(c) for c in sample if c.count(".") == 1 and numbers.is_dot_grouped(c)]
            most = _MOST.get(placed.units, np.inf) if name != "mesh" else np.inf
            is_too_large |= any(abs(value) * 1000 * placed.factor > most for value in grouped)
        if is_too_large and "," not in marks:
            return "."
        return "." if "." in marks else "," if "," in marks else None

    def _values(
        self,
        name: str,
        plain: str,
        parse: Callable[[str], float],
        required: bool,
        factor: Fraction = Fraction(1),
    ) -> Floats:
        """Cells that match `plain` are converted at once, times `factor`; others by `parse`."""
        column = self._column(name)
        is_plain = pc.match_substring_regex(column, f"^(?:{plain})$")
        values = np.full(len(self), np.nan)
        written = column.filter(is_plain).cast(pa.float64()).to_numpy()
        values[as_mask(is_plain)] = _scaled(written, factor)
        causes: dict[str, str] = {}

        def attempt(cell: str) -> float:
            text = numbers.tidy(cell)
            try:
                return np.nan if text in numbers.MISSING_MARKS else parse(text)
            except ValueError as error:
                causes[cell] = message_of(error)
                return np.inf

        values[~as_mask(is_plain)] = self._each(column.filter(pc.invert(is_plain)), attempt, float)
        wrong = np.isinf(values)

        def cause(row: int) -> Message:
            cell = column[row].as_py()
            return self._unreadable(name, cell, causes.get(cell) or Message("tables.huge_number"))

        self.flag(wrong, cause)
        if required:
            self.flag(np.isnan(values), Message("tables.no_value", header=self.header(name)))
        return np.where(wrong, np.nan, values)


def _scaled(values: ArrayLike, factor: Fraction) -> Floats:
    """Values times a unit's factor, rounded so that 12.3 thousands are 12,300 exactly."""
    if factor == 1:
        return np.asarray(values)
    with np.errstate(over="ignore", invalid="ignore"):
        scaled = np.multiply(values, float(factor.numerator)) / float(factor.denominator)
        return np.where(np.abs(scaled) < 1e9, scaled.round(9), scaled) if factor > 1 else scaled


def _first_cells(given: NDArray[np.int64]) -> Floats:
    return np.where(given > 0, sizes.south_west_cell(given), np.nan)
