"""Collects the bad rows of a file, so that one error can list them all."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridcalc.errors import InputError
from gridcalc.messages import Message, joined

# Bad rows beyond these are listed by line alone.
EXPLAINED_ROWS = 30

Cause = str | Callable[[int], str]


class Rows:
    """The rows of one file, which of them are bad, and why.

    Args:
        path: The file, for messages.
        lines: Each row's line in it, from 1; or 0 in a format without lines, such as JSON.
    """

    def __init__(self, path: Path, lines: ArrayLike) -> None:
        self.path = path
        self.lines: NDArray[np.int64] = np.asarray(lines, dtype=np.int64)
        self.bad = np.zeros(len(self.lines), dtype=bool)
        self._causes: dict[int, str] = {}

    def __len__(self) -> int:
        return len(self.lines)

    @staticmethod
    def joined(parts: Sequence["Rows"]) -> "Rows":
        """All the rows of a file that was read in chunks, with their marks."""
        whole = Rows(parts[0].path, np.concatenate([part.lines for part in parts]))
        whole.bad = np.concatenate([part.bad for part in parts])
        start = 0
        for part in parts:
            whole._causes |= {start + row: cause for row, cause in part._causes.items()}
            start += len(part)
        return whole

    def header(self, name: str) -> str:
        """What a message calls a column: the file's own header if it has one, and else `name`."""
        return name

    def cause(self, row: int) -> str:
        """Why a row is bad. Only the first `EXPLAINED_ROWS` keep their own cause."""
        return self._causes.get(row) or Message("tables.bad_value")

    def flag(self, where: ArrayLike, cause: Cause) -> None:
        """Mark rows as bad. A row keeps its first cause, since later ones usually follow from it.

        Args:
            where: A mask of the rows, or their positions.
            cause: A `Message`, or a function from a row's position to one.
        """
        chosen = np.asarray(where)
        rows = np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(int).ravel()
        rows = rows[~self.bad[rows]]
        self.bad[rows] = True
        for row in np.sort(rows)[:EXPLAINED_ROWS].tolist():
            self._causes[row] = cause if isinstance(cause, str) else cause(row)

    def check(self) -> None:
        """Raise one InputError that lists every bad row, if there is any."""
        rows = np.flatnonzero(self.bad).tolist()
        if not rows:
            return
        first = rows[0]
        cause = self._causes[first] if self.lines[first] else self._explain(first)
        if len(rows) > 1:
            others = self._listing(rows, start=1)
            cause = Message("tables.bad_rows", first=cause, others=others, count=len(rows))
        raise InputError(cause, self.path, int(self.lines[first]) or None)

    def report(self) -> Message:
        """Every bad row, one to an indented line, for a caller that skips them."""
        return self._listing(np.flatnonzero(self.bad).tolist(), start=0)

    def place(self, row: int) -> Message:
        """Where a row is in the file: "line 3", or "record 3" if it has no line."""
        line = self.lines[row]
        return Message("tables.line" if line else "tables.record", number=line or row + 1)

    def _explain(self, row: int) -> Message:
        return Message("common.about", name=self.place(row), cause=self._causes[row])

    def _listing(self, rows: list[int], start: int) -> Message:
        listed = [self._explain(row) for row in rows[start:EXPLAINED_ROWS]]
        if rest := rows[EXPLAINED_ROWS:]:
            by_line = self.lines[rest].all()
            ranges = _ranges(self.lines[rest] if by_line else np.array(rest) + 1)
            key = "tables.also_lines" if by_line else "tables.also_records"
            listed.append(Message(key, numbers=ranges))
        return joined((joined(["  ", entry], "nothing") for entry in listed), "line")


def _ranges(numbers: NDArray[np.int64]) -> str:
    breaks = np.flatnonzero(np.diff(numbers) != 1)
    starts, ends = numbers[np.r_[0, breaks + 1]], numbers[np.r_[breaks, -1]]
    return ", ".join(f"{a}" if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True))
