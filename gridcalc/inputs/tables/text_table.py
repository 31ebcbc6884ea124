"""A table's cells as text: ids, names and choices among words. `table.py` adds numbers."""

from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from gridcalc.inputs.tables import numbers
from gridcalc.inputs.tables.headers import header_key
from gridcalc.inputs.tables.rows import Rows
from gridcalc.inputs.tables.writer import ESCAPED_TEXT
from gridcalc.messages import Message, joined

Mask = NDArray[np.bool_]
Cells: TypeAlias = Sequence[str] | np.ndarray | pa.Array

BLANKS = " \t\r\n\u3000\xa0\ufeff\u200b\x1a"


class TextTable(Rows):
    """Columns of text by name. A column that the file lacks reads as blank."""

    def __init__(self, path: Path, lines: ArrayLike, cells: Mapping[str, Cells]) -> None:
        super().__init__(path, lines)
        self._cells = {name: trimmed(column) for name, column in cells.items()}

    def put(self, name: str, cells: Sequence[str] | np.ndarray) -> None:
        """Add a column, or replace its cells. Messages keep using the file's header for it."""
        self._cells[name] = trimmed(cells)

    def __contains__(self, name: str) -> bool:
        return name in self._cells

    def cell(self, name: str, row: int) -> Message:
        """A column's header and one of its cells, such as `深さ 'x'`, to begin a message with."""
        return self._quoted(name, self._column(name)[row].as_py())

    def flag_cells(self, name: str, where: ArrayLike, key: str, **fields: object) -> None:
        """Mark rows as bad, with a message whose field `cell` quotes their cell of a column."""
        self.flag(where, lambda row: Message(key, cell=self.cell(name, row), **fields))

    def blank(self, name: str) -> Mask:
        """Where a column's cells are empty."""
        return as_mask(pc.equal(self._column(name), ""))

    def matches(self, name: str, pattern: str) -> Mask:
        """Where a column's cells hold a regular expression, in either case."""
        return as_mask(pc.match_substring_regex(self._column(name), pattern, ignore_case=True))

    def rewrite(self, name: str, pattern: str, replacement: str, where: Mask) -> None:
        """Replace a regular expression in some of a column's cells."""
        if where.any():
            column = self._column(name)
            changed = pc.replace_substring_regex(column, pattern, replacement)
            self._cells[name] = pc.if_else(where, changed, column)

    def distinct(self, name: str) -> tuple[list[str], NDArray[np.integer]]:
        """A column's different cells, and each row's position among them."""
        encoded = self._column(name).dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()

    def marked(self, name: str, marks: Collection[str] = numbers.UNKNOWN_MARKS) -> Mask:
        """Where a cell is one of some lower-case words: by default, those for "unknown"."""
        return self._each(self._column(name), lambda cell: numbers.tidy(cell) in marks, bool)

    def text(self, name: str, required: bool = False) -> NDArray[np.object_]:
        """The cells as they were typed, without surrounding space. `required` flags blanks."""
        if required:
            self.flag(self.blank(name), Message("tables.empty_cell", header=self.header(name)))
        column = pc.replace_substring_regex(self._column(name), ESCAPED_TEXT, r"\1")
        return column.to_numpy(zero_copy_only=False, writable=True)

    def ids(self, name: str) -> NDArray[np.object_]:
        """A column of ids. Flags each row whose id is blank or repeated."""
        ids = self.text(name, required=True)
        flag_repeats(self, name, ids)
        return ids

    def choices(self, name: str, meanings: Mapping[str, str]) -> NDArray[np.object_]:
        """The meaning of each cell of a column of fixed words. Flags rows with any other word.

        Args:
            name: The column.
            meanings: The meaning of each spelling. Case, width and punctuation do not matter.

        Returns:
            Each row's meaning, or "" for a blank or unknown word.
        """
        known = {header_key(word): meaning for word, meaning in meanings.items()}
        chosen = self._each(self._column(name), lambda c: known.get(header_key(c), ""), object)
        allowed = joined(dict.fromkeys(filter(None, meanings.values())))
        unknown = (chosen == "") & ~self.marked(name, numbers.MISSING_MARKS)
        self.flag_cells(name, unknown, "tables.not_one_of", allowed=allowed)
        return chosen

    def _quoted(self, name: str, text: str) -> Message:
        shown = text[:40] + "…" if len(text) > 40 else text
        return joined([self.header(name), f" {shown!r}"], "nothing")

    def _column(self, name: str) -> pa.Array:
        return self._cells[name] if name in self else pa.repeat("", len(self))

    @staticmethod
    def _each(column: pa.Array, convert: Callable[[str], object], dtype: type) -> np.ndarray:
        encoded = column.dictionary_encode()
        converted: np.ndarray = np.array(list(map(convert, encoded.dictionary.to_pylist())), dtype)
        return converted[encoded.indices.to_numpy()]


def flag_repeats(rows: Rows, name: str, ids: NDArray[np.object_]) -> None:
    """Mark each row whose id, unless blank, is also that of an earlier good row."""
    good = np.flatnonzero(~rows.bad & (ids != ""))

    def cause(row: int) -> Message:
        first = rows.place(good[np.argmax(ids[good] == ids[row])])
        return Message("tables.duplicate", header=rows.header(name), text=ids[row], place=first)

    rows.flag(good[pd.Index(ids[good]).duplicated()], cause)


def trimmed(cells: Cells) -> pa.Array:
    """Cells as an Arrow array, without the space around them."""
    array = cells if isinstance(cells, pa.Array) else pa.array(cells, pa.string())
    column = pc.utf8_trim(array, BLANKS)
    if pc.any(pc.starts_with(column, '="')).as_py():
        # The usual way to keep a spreadsheet from dropping the zeros of 007.
        column = pc.replace_substring_regex(column, '^="([^"]*)"$', r"\1")
    return column


def as_mask(condition: pa.Array) -> Mask:
    return condition.to_numpy(zero_copy_only=False)
