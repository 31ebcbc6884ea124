"""Earthquakes that may take any of several planes and magnitudes: SHP_TYPE3 and SHP_TYPE4."""

from typing import NamedTuple

import numpy as np

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.checks import FAULT_RANGES
from gridcalc.inputs.catalog.formats import jshis_blocks as layout
from gridcalc.inputs.sources.jshis.builder import Fault, Heading, Rupture
from gridcalc.inputs.sources.jshis.files import File
from gridcalc.inputs.sources.jshis.numbered import check_count, first_line, numbered_blocks
from gridcalc.inputs.tables import Table
from gridcalc.messages import Message
from gridcalc.model.arrays import Floats

_MAGNITUDE = ("number", "magnitude", "frequency", "size")
_SIZE = ("size", "length_km", "width_km", "count")
_PLANE = (*layout.POSITIONS, "top_km", "strike", "dip")
# Relative probabilities are rounded to three figures.
_SUM_SLACK = 0.01


class _Floating(NamedTuple):
    """A row for each magnitude, and by the number of each size of plane, its faults and lines."""

    rows: Table
    magnitude: Floats
    frequency: Floats
    size: Floats
    planes: dict[float, list[tuple[Fault, int]]]
    repeats: int


def read_floating(file: File, code: str) -> tuple[list[Rupture], int]:
    """A SHP_TYPE3 file's ruptures, each with its `pattern_weight`; and how often each repeats."""
    found = _read(file, ("group", "sizes", "magnitudes", "repeats"))
    if abs((total := found.frequency.sum()) - 1) > _SUM_SLACK:
        cause = Message("sources.probabilities_sum", total=total)
        raise InputError(cause, file.path, int(found.rows.lines[0]))
    return _ruptures(found, code, "", "pattern_weight", found.frequency / total), found.repeats


def read_large(heading: Heading) -> tuple[list[Rupture], float]:
    """A SHP_TYPE4 file's ruptures, each with its `annual_rate`; and its least magnitude."""
    found = _read(heading.file, ("group", "sizes", "magnitudes"))
    rates = np.empty(len(found.rows))
    # The rates are cumulative, and start afresh for each size of plane.
    for size in found.planes:
        rows = np.flatnonzero(found.size == size)
        rows = rows[np.argsort(np.abs(found.magnitude[rows]))]
        rates[rows] = -np.diff(found.frequency[rows], append=0.0)
    found.rows.flag(rates < 0, Message("sources.not_cumulative"))
    found.rows.check()
    ruptures = _ruptures(found, heading.source_id, heading.name, "annual_rate", rates)
    return ruptures, float(np.abs(found.magnitude).min())


def _read(file: File, names: tuple[str, ...]) -> _Floating:
    lines = list(layout.data_lines(file.source))
    first = first_line(file, lines, names)
    repeats = first.numbers("repeats", 1, 10, required="repeats" in names, whole=True)
    first.check()
    # A size's line has as many cells as a magnitude's, and is told from it by its planes.
    blocks = numbered_blocks(file, lines[1:], len(_SIZE))
    start = next((n for n, block in enumerate(blocks) if block.members), len(blocks))
    check_count(first, "magnitudes", start)
    check_count(first, "sizes", len(blocks) - start)
    rows = layout.heading_table(file.source, blocks[:start], _MAGNITUDE)
    magnitude = layout.magnitudes(rows)
    frequency = rows.numbers("frequency", 0, 1, required=True)
    size = rows.numbers("size", required=True)
    planes = _planes(file, blocks[start:])
    rows.flag_cells("size", ~np.isin(size, list(planes)), "sources.no_such_size")
    rows.check()
    return _Floating(rows, magnitude, frequency, size, planes, int(np.fmax(repeats[0], 1)))


def _planes(file: File, blocks: list[layout.Block]) -> dict[float, list[tuple[Fault, int]]]:
    table = layout.heading_table(file.source, blocks, _SIZE)
    table.ids("size")
    numbers = table.numbers("size", required=True)
    sides_km = np.column_stack(
        [table.numbers(name, *FAULT_RANGES[name], required=True) for name in _SIZE[1:3]]
    )
    parts = layout.member_values(table, blocks, _PLANE)
    table.check()
    planes = {}
    for number, sides, part, block in zip(numbers, sides_km, parts, blocks, strict=True):
        values = np.column_stack([part[:, :5], np.tile(sides, (len(part), 1)), part[:, 5:]])
        planes[number] = [
            (Fault.around_middle(corners[None]), line)
            for corners, (line, _) in zip(layout.corners_of(values), block.members, strict=True)
        ]
    return planes


def _ruptures(found: _Floating, code: str, name: str, column: str, shares: Floats) -> list[Rupture]:
    """Each magnitude on each plane of its size, with an equal part of its share in `column`."""
    ruptures = []
    for row, share in enumerate(shares):
        planes = found.planes[found.size[row]]
        for n, (fault, line) in enumerate(planes, start=1):
            event_id, part = f"{code}-{row + 1}-{n}", {column: share / len(planes)}
            ruptures.append(Rupture(event_id, name, fault, found.magnitude[row], line, **part))
    return ruptures
