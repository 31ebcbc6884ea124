"""The ACT files: how often each named source breaks."""

import re
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.formats.jshis_rates import activity_table
from gridcalc.inputs.sources.jshis.files import File, Folder
from gridcalc.messages import Message
from gridcalc.model.arrays import Floats

# The windows of P_T30 and P_T50.
STATED_YEARS = (30, 50)
# BSI and PSI are segments that may break together, and SIM is such a joint earthquake.
POISSON, RENEWAL, SEGMENTS = ("POI", "PSI"), ("BPT", "BSI"), ("BSI", "PSI")
COMBINED, JOINT, UNEVALUATED = "COM", "SIM", "XXX"

_PROCESSES = (*POISSON, *RENEWAL, COMBINED, JOINT, UNEVALUATED)
_COLUMNS = ("code", "proc", "avract", "newact", "alpha", "p_t30", "p_t50")
_EPOCH = re.compile(r"^\W*EPOCH *= *(\d{4})[-/](\d\d?)[-/](\d\d?)", re.MULTILINE)


class Activity(NamedTuple):
    """A row of an ACT file, with NaN for what it leaves undefined.

    Attributes:
        process: PROC.
        mean_years: AVRACT, the mean interval.
        elapsed_years: NEWACT, the time from the last earthquake to the epoch.
        alpha: ALPHA, the aperiodicity.
        stated: P_T30 and P_T50, the chances of at least one earthquake from the epoch.
        epoch: The file's EPOCH, as a year with a fraction.
    """

    code: str
    name: str
    process: str
    mean_years: float
    elapsed_years: float
    alpha: float
    stated: Floats
    epoch: float
    path: Path
    line: int


def read_activities(folder: Folder) -> dict[str, Activity]:
    """The rows of all the ACT files, by code."""
    found: dict[str, Activity] = {}
    for file in folder.of_kind("activity"):
        for row in _read(file):
            if (first := found.setdefault(row.code, row)) is not row:
                cause = Message("sources.repeated", code=row.code, file=first.path.name)
                raise InputError(cause, row.path, row.line)
            if (first := next(iter(found.values()))).epoch != row.epoch:
                raise InputError(Message("sources.mixed_epochs", file=first.path.name), row.path)
    return found


def _read(file: File) -> list[Activity]:
    table = activity_table(file.source, _COLUMNS)
    codes, names = table.ids("code"), table.text("name")
    processes = table.choices("proc", {name: name for name in _PROCESSES})
    table.flag(processes == "", Message("tables.no_value", header=table.header("proc")))
    mean_years, elapsed_years = table.numbers("avract", 0), table.numbers("newact", 0)
    alpha = table.numbers("alpha", 0, 2)
    stated = np.column_stack([table.numbers(name, 0, 1) for name in ("p_t30", "p_t50")])
    for name, chances in zip(("p_t30", "p_t50"), stated.T, strict=True):
        is_lacking = np.isnan(chances) & (processes != UNEVALUATED)
        table.flag(is_lacking, Message("tables.no_value", header=table.header(name)))
    table.flag(stated[:, 0] > stated[:, 1], Message("sources.chances_reversed"))
    table.check()
    epoch = _epoch(file)
    return [
        Activity(
            codes[n], names[n], processes[n], mean_years[n], elapsed_years[n], alpha[n], stated[n],
            epoch, file.path, line,
        )
        for n, line in enumerate(table.lines.tolist())
    ]  # fmt: skip


def _epoch(file: File) -> float:
    if found := _EPOCH.search(file.source.head):
        with suppress(ValueError):
            day = date(*map(int, found.groups()))
            return round(day.year + (day - date(day.year, 1, 1)).days / 365.25, 3)
    raise InputError(Message("sources.no_epoch"), file.path)
