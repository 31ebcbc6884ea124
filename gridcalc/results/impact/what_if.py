"""The hour of an earthquake, and a retrofit: both only scale what has been counted."""

from typing import NamedTuple

from gridcalc.model.losses.areas import DEATHS, INJURED, Columns
from gridcalc.model.losses.people import NIGHT_HOUR, at_home
from gridcalc.model.losses.retrofit import SAVED

_CASUALTIES = (INJURED, DEATHS, SAVED[INJURED], SAVED[DEATHS])


class WhatIf(NamedTuple):
    """As the flags gave them. None is not given."""

    hour: int | None = None
    retrofit: float | None = None

    @property
    def given(self) -> dict[str, float]:
        """The columns by which a table says what it assumes."""
        return {name: value for name, value in self._asdict().items() if value is not None}

    def applied(self, columns: Columns) -> Columns:
        """From `columns` that are of 05:00, and whose savings are of every old house."""
        columns = dict(columns)
        for name in columns.keys() & SAVED.values():
            if self.retrofit:
                columns[name] = columns[name] * self.retrofit
            else:
                del columns[name]
        share = at_home(NIGHT_HOUR if self.hour is None else self.hour)
        return columns | {name: columns[name] * share for name in _CASUALTIES if name in columns}
