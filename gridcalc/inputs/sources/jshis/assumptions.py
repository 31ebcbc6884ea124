"""What J-SHIS's files leave out: a shipped table, whose rows a user's table replaces."""

import unicodedata
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gridcalc.data.examples import ASSUMPTIONS, EXAMPLES, FOLDER
from gridcalc.errors import InputError
from gridcalc.inputs.tables import Rows, read_table
from gridcalc.inputs.tables.text_table import flag_repeats
from gridcalc.inputs.tables.vocabulary import Column
from gridcalc.messages import Message

DEFAULTS = FOLDER / EXAMPLES[ASSUMPTIONS][0][0]
WEIGHT, MAX_MAGNITUDE = "weight", "max_magnitude"

_RANGES = {WEIGHT: (0, 1), MAX_MAGNITUDE: (5, 9)}


class Assumption(NamedTuple):
    """A row's value and where it stands. One that repeats a default is not the user's own."""

    value: float
    path: Path
    line: int
    is_own: bool

    def refused(self, cause: Message) -> InputError:
        return InputError(cause, self.path, self.line)


class Assumptions:
    """The defaults, under the rows of the user's table at `path`."""

    def __init__(self, path: Path | None) -> None:
        self._rows = _read(DEFAULTS, is_own=False)
        for key, row in _read(path, is_own=True).items() if path else ():
            if key not in self._rows or self._rows[key].value != row.value:
                self._rows[key] = row
        self._used: set[tuple[str, str]] = set()

    def get(self, quantity: str, *codes: str) -> Assumption | None:
        """The row of the first of these codes that has one."""
        for key in ((quantity, code) for code in codes):
            if key in self._rows:
                self._used.add(key)
                return self._rows[key]
        return None

    def patterns(self, codes: Collection[str]) -> dict[tuple[str, ...], Assumption]:
        """The weights of all the patterns that are made of these codes alone."""
        found = {
            key: row
            for key, row in self._rows.items()
            if key[0] == WEIGHT and set(key[1].split("+")) <= set(codes)
        }
        self._used.update(found)
        return {tuple(code.split("+")): row for (_, code), row in found.items()}

    def check_all_used(self) -> None:
        """Raise InputError for the user's own rows that applied to nothing."""
        idle = [(key, row) for key, row in self._rows.items() if row.is_own]
        if idle := [(key, row) for key, row in idle if key not in self._used]:
            idle.sort(key=lambda entry: entry[1].line)
            rows = Rows(idle[0][1].path, [row.line for _, row in idle])
            for n, ((quantity, code), _) in enumerate(idle):
                rows.flag([n], Message("sources.idle_assumption", quantity=quantity, code=code))
            rows.check()


def _read(path: Path, is_own: bool) -> dict[tuple[str, str], Assumption]:
    columns = {name: Column() for name in ("code", "quantity", "value")}
    table = read_table(path, columns, list(columns), max_rows=10_000)
    if not len(table):
        raise InputError(Message("sources.no_assumptions"), path)
    codes = np.array([_tidy(code) for code in table.text("code", required=True)], dtype=object)
    quantities = table.choices("quantity", {name: name for name in _RANGES})
    table.flag(quantities == "", Message("tables.no_value", header=table.header("quantity")))
    values = table.numbers("value", required=True)
    for name, (low, high) in _RANGES.items():
        is_outside = (quantities == name) & ((values < low) | (values > high))
        table.flag_cells("value", is_outside, "tables.outside", low=low, high=high)
    is_between = (quantities == MAX_MAGNITUDE) & ~np.isclose(values, values.round(1))
    table.flag_cells("value", is_between, "sources.not_tenths")
    flag_repeats(table, "code", codes + ", " + quantities)
    table.check()
    return {
        (quantity, code): Assumption(float(value), path, int(line), is_own)
        for quantity, code, value, line in zip(quantities, codes, values, table.lines, strict=True)
    }


def _tidy(code: str) -> str:
    parts = unicodedata.normalize("NFKC", code).upper().split("+")
    return "+".join(sorted(part.strip() for part in parts))
