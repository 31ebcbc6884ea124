"""The layout of J-SHIS's shape files: a heading line, then a line for each plane or point."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.checks import FAULT_RANGES, MAX_DEPTH_KM, MAX_MAGNITUDE
from gridcalc.inputs.catalog.planes import Corners
from gridcalc.inputs.tables import Source, Table
from gridcalc.inputs.tables.splitting import split_rows
from gridcalc.inputs.tables.text_table import BLANKS
from gridcalc.messages import Message
from gridcalc.model.geodesy import Floats, rectangle
from gridcalc.model.paths.faults import as_planes, middle

MAX_LINES = 1_000_000

POSITIONS = ("number", "tokyo_lon", "tokyo_lat", "lon", "lat")
POINT = (*POSITIONS, "depth_km")
PLANE = (*POSITIONS, "top_km", "length_km", "width_km", "strike", "dip")
LON_RANGE, LAT_RANGE = (100, 180), (0, 60)

Line = tuple[int, list[str]]


@dataclass
class Block:
    """A group's line with its sources, or a source's line with its planes or points."""

    line: int
    cells: list[str]
    members: list = field(default_factory=list)


def delimiter_of(source: Source) -> str:
    marks = re.search(r"^[^#\n,;\t]+([,;\t])", source.head, re.MULTILINE)
    return marks[1] if marks else ","


def data_lines(source: Source) -> Iterator[Line]:
    """The number and cells of each line that is no comment, without padding or trailing commas."""
    source.limit_rows(MAX_LINES)
    for batch in split_rows(source, 0, delimiter_of(source)):
        for line, raw in zip(batch.lines.tolist(), batch.rows.to_pylist(), strict=True):
            cells = [cell.strip(BLANKS) for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not cells[0].startswith(("#", "sep=")):
                yield line, cells


def read_groups(source: Source, known_short: tuple[int, int] | None = None) -> list[Block]:
    """The groups of a file of named sources, each with as many as it announces.

    `known_short` is a number found and a number announced that are let pass together.
    """
    groups: list[Block] = []
    for line, cells in data_lines(source):
        is_named = cells[0][:1].isalpha()
        if is_named and len(cells) == 2 and re.fullmatch(r"\d{1,9}", cells[1]):
            groups.append(Block(line, cells))
        elif groups and is_named:
            groups[-1].members.append(Block(line, cells))
        elif groups and groups[-1].members:
            groups[-1].members[-1].members.append((line, cells))
        else:
            key = "catalog.jshis_source_first" if groups else "catalog.jshis_group_first"
            raise InputError(Message(key), source.path, line)
    for group in groups:
        counts = len(group.members), int(group.cells[1])
        if counts[0] != counts[1] and counts != known_short:
            if strays := [block.line for block in group.members if len(block.cells) < 3]:
                raise InputError(Message("catalog.jshis_stray_line"), source.path, strays[0])
            (code, total), found = group.cells, len(group.members)
            cause = Message("catalog.jshis_few_sources", group=code, found=found, announced=total)
            raise InputError(cause, source.path, group.line)
    if not any(group.members for group in groups):
        raise InputError(Message("catalog.jshis_empty"), source.path)
    return groups


def heading_table(source: Source, blocks: Sequence[Block], names: Sequence[str]) -> Table:
    """A row for each block's own line. Whatever follows the columns `names` is its `name`."""
    cells = _columns([block.cells for block in blocks], names)
    # A name may hold commas, and J-SHIS quotes nothing.
    cells["name"] = [", ".join(block.cells[len(names) :]) for block in blocks]
    lines = [block.line for block in blocks]
    return Table(source.path, lines, cells, delimiter=delimiter_of(source))


def magnitudes(table: Table, name: str = "magnitude") -> Floats:
    """A column of magnitudes, which are negative for Mw and positive for Mj."""
    return table.numbers(name, -MAX_MAGNITUDE, MAX_MAGNITUDE, required=True)


def by_scale(signed: Floats) -> dict[str, Floats]:
    """A catalog's two columns of magnitudes, from J-SHIS's one."""
    return {"mj": np.where(signed > 0, signed, np.nan), "mw": np.where(signed < 0, -signed, np.nan)}


def member_values(headings: Table, blocks: Sequence[Block], names: Sequence[str]) -> list[Floats]:
    """Each block's rows, without their numbers.

    A block is marked in `headings` if it has not its `count` of rows, or at the line of a bad one.
    """
    announced = headings.numbers("count", 1, required=True, whole=True)
    counts = np.array([len(block.members) for block in blocks])
    headings.flag(
        counts != announced,
        lambda row: Message("catalog.jshis_few_lines", count=counts[row], announced=announced[row]),
    )
    lines = [line for block in blocks for line, _ in block.members]
    rows = [cells for block in blocks for _, cells in block.members]
    table = Table(headings.path, lines, _columns(rows, names), delimiter=headings.delimiter)
    widths = np.array([len(cells) for cells in rows], dtype=int)
    table.flag(
        widths != len(names),
        lambda row: Message("catalog.jshis_values", count=widths[row], usual=len(names)),
    )
    limits = FAULT_RANGES | {"lon": LON_RANGE, "lat": LAT_RANGE, names[5]: (-5, MAX_DEPTH_KM)}
    number, *columns = (table.numbers(n, *limits.get(n, ()), required=True) for n in names)
    owners = np.repeat(np.arange(len(counts)), counts)
    repeats = np.flatnonzero((np.diff(number) == 0) & (np.diff(owners) == 0)) + 1
    table.flag(repeats, Message("catalog.jshis_repeated_number"))
    bad = np.flatnonzero(table.bad)
    for owner, first in zip(*np.unique(owners[bad], return_index=True), strict=True):
        if not headings.bad[owner]:
            headings.lines[owner] = table.lines[bad[first]]
            headings.flag([owner], table.cause(bad[first]))
    return np.split(np.column_stack(columns), np.cumsum(counts)[:-1])


def corners_of(values: Floats) -> Corners:
    """A fault from its `member_values`, which are those of `POINT` or of `PLANE`."""
    if values.shape[1] == len(POINT) - 1:
        return as_planes(values[:, 2:])
    return np.array([
        rectangle((lon, lat, top_km), strike, dip, length_km, width_km)
        for lon, lat, top_km, length_km, width_km, strike, dip in values[:, 2:]
    ])  # fmt: skip


def hypocentre_of(corners: Corners, stated_depth_km: float = np.nan) -> tuple[float, float, float]:
    """The fault's middle, at the depth that its heading states, if any. J-SHIS gives no other."""
    lon, lat, depth_km = middle(corners) if len(corners) else np.full(3, np.nan)
    depth_km = depth_km.round(1) if np.isnan(stated_depth_km) else stated_depth_km
    return lon.round(4), lat.round(4), depth_km


def _columns(rows: Sequence[list[str]], names: Sequence[str]) -> dict[str, list[str]]:
    return {name: [c[n] if n < len(c) else "" for c in rows] for n, name in enumerate(names)}
