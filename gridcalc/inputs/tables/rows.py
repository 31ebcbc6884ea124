"""Collecting what is wrong with a file's rows, so that one message can list them all."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridcalc.errors import InputError

# Bad rows beyond these are listed by line alone.
EXPLAINED_ROWS = 30

Cause = str | Callable[[int], str]


class Rows:
    """The records of one file: the line of each (0 if it has none), and which are bad."""

    def __init__(self, path: Path, lines: ArrayLike) -> None:
        self.path = path
        self.lines: NDArray[np.int64] = np.asarray(lines, dtype=np.int64)
        self.bad = np.zeros(len(self.lines), dtype=bool)
        self._causes: dict[int, str] = {}

    def __len__(self) -> int:
        return len(self.lines)

    @staticmethod
    def joined(parts: Sequence["Rows"]) -> "Rows":
        """The rows of a file that was read in pieces."""
        whole = Rows(parts[0].path, np.concatenate([part.lines for part in parts]))
        whole.bad = np.concatenate([part.bad for part in parts])
        start = 0
        for part in parts:
            whole._causes |= {start + row: cause for row, cause in part._causes.items()}
            start += len(part)
        return whole

    def cause(self, row: int) -> str:
        """Why one of the first bad rows is bad."""
        return self._causes.get(row, "a value is bad")

    def flag(self, where: ArrayLike, cause: Cause) -> None:
        """Mark rows as bad, by mask or positions. `cause` may be a function of the position.

        A row keeps its first cause, since later ones usually follow from it.
        """
        chosen = np.asarray(where)
        rows = np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(int).ravel()
        rows = rows[~self.bad[rows]]
        self.bad[rows] = True
        for row in np.sort(rows)[:EXPLAINED_ROWS].tolist():
            self._causes[row] = cause if isinstance(cause, str) else cause(row)

    def check(self) -> None:
        """Raise one error that lists every bad row, if there is any."""
        rows = np.flatnonzero(self.bad).tolist()
        if not rows:
            return
        first = rows[0]
        cause = self._causes[first] if self.lines[first] else self._explain(first)
        if len(rows) > 1:
            cause += f"\n{self._listing(rows, start=1)}\n{len(rows):,} bad rows in all"
        raise InputError(cause, self.path, int(self.lines[first]) or None)

    def report(self) -> str:
        """Every bad row, for a caller that skips them."""
        return self._listing(np.flatnonzero(self.bad).tolist(), start=0)

    def place(self, row: int) -> str:
        return f"line {self.lines[row]}" if self.lines[row] else f"record {row + 1}"

    def _explain(self, row: int) -> str:
        return f"{self.place(row)}: {self._causes[row]}"

    def _listing(self, rows: list[int], start: int) -> str:
        listed = [self._explain(row) for row in rows[start:EXPLAINED_ROWS]]
        if rest := rows[EXPLAINED_ROWS:]:
            by_line = self.lines[rest].all()
            numbers = self.lines[rest] if by_line else np.array(rest) + 1
            listed.append(f"also {'lines' if by_line else 'records'} {_ranges(numbers)}")
        return "\n".join(f"  {entry}" for entry in listed)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _ranges(numbers: NDArray[np.int64]) -> str:
    breaks = np.flatnonzero(np.diff(numbers) != 1)
    starts, ends = numbers[np.r_[0, breaks + 1]], numbers[np.r_[breaks, -1]]
    return ", ".join(f"{a}" if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True))
