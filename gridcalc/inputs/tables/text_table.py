"""The cells of a table, as text."""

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

Mask = NDArray[np.bool_]
Cells: TypeAlias = Sequence[str] | np.ndarray | pa.Array

BLANKS = " \t\r\n\u3000\xa0\ufeff\u200b\x1a"


class TextTable(Rows):
    """Columns of text by name. A column that the file lacks reads as blank."""

    def __init__(self, path: Path, lines: ArrayLike, cells: Mapping[str, Cells]) -> None:
        super().__init__(path, lines)
        self._cells = {name: trimmed(column) for name, column in cells.items()}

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

    def cause(row: int) -> str:
        first = good[np.argmax(ids[good] == ids[row])]
        return f"duplicate {name} {ids[row]!r}, first on {rows.place(first)}"

    rows.flag(good[pd.Index(ids[good]).duplicated()], cause)


def trimmed(cells: Cells) -> pa.Array:
    array = cells if isinstance(cells, pa.Array) else pa.array(cells, pa.string())
    column = pc.utf8_trim(array, BLANKS)
    if pc.any(pc.starts_with(column, '="')).as_py():
        # The usual way to keep a spreadsheet from dropping the zeros of 007.
        column = pc.replace_substring_regex(column, '^="([^"]*)"$', r"\1")
    return column


def as_mask(condition: pa.Array) -> Mask:
    return condition.to_numpy(zero_copy_only=False)
