"""J-SHIS's source files: faults as planes (SHP_TYPE1) or as clouds of points (SHP_TYPE2)."""

import re
from dataclasses import dataclass, field

import numpy as np

from gridcalc.errors import InputError, Unrecognised
from gridcalc.inputs.catalog.checks import FAULT_RANGES, MAX_DEPTH_KM, MAX_MAGNITUDE
from gridcalc.inputs.catalog.draft import Draft, event_table
from gridcalc.inputs.catalog.formats.jshis_rates import add_rates, is_activity
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.planes import NO_PLANES, Corners, attach_planes
from gridcalc.inputs.tables import Source, Table
from gridcalc.inputs.tables.splitting import Record, split_rows
from gridcalc.inputs.tables.text_table import BLANKS
from gridcalc.messages import Message
from gridcalc.model.geodesy import Floats, rectangle
from gridcalc.model.paths.faults import as_planes, middle

MAX_LINES = 1_000_000

_POSITIONS = ("number", "tokyo_lon", "tokyo_lat", "lon", "lat")
_POINT = (*_POSITIONS, "depth_km")
_PLANE = (*_POSITIONS, "top_km", "length_km", "width_km", "strike", "dip")
# The two datums are under 0.006° apart all over Japan.
_DATUMS_APART_DEG = 0.02
# By the start of a group's code. J-SHIS gives the Japan Sea's LND faults its interplate formula,
# but no slab is there, and our relation was fitted to such earthquakes as crustal.
_TYPES = {"LND_A": "crustal", "PLE_": "interface"}
# The Nankai and Sagami troughs. Off Boso, a position alone may suggest the Pacific slab.
_PHILIPPINE = ("PLE_ANNKI", "PLE_ASGMI")
_OTHER_HEADERS = {
    "MNO": "catalog.jshis_background",
    "JLON": "catalog.jshis_zone",
    "EQCODE": "catalog.jshis_formulas",
}


@dataclass
class _Block:
    """A group's line with its sources, or a source's line with its planes or points."""

    line: int
    cells: list[str]
    members: list = field(default_factory=list)


def read(source: Source, options: CatalogOptions) -> Draft:
    if kind := _other_kind(source):
        raise Unrecognised(Message("catalog.jshis_other_file", kind=kind), source.path)
    if is_activity(source):
        raise InputError(Message("catalog.jshis_act_alone"), source.path)
    source.limit_rows(MAX_LINES)
    marks = re.search(r"^[^#\n,;\t]+([,;\t])", source.head, re.MULTILINE)
    delimiter = marks[1] if marks else ","
    groups = _groups(source, delimiter)
    blocks = [(group, block) for group in groups for block in group.members]
    of_groups = [group.cells[0] for group, _ in blocks]
    members = [member for _, block in blocks for member in block.members]
    is_cloud = 2 * sum(len(cells) == len(_POINT) for _, cells in members) > len(members)
    records = [_heading(block, is_cloud) for _, block in blocks]
    table = Table.from_records(source.path, [block.line for _, block in blocks], records)
    table.delimiter = delimiter
    size = table.numbers("magnitude", -MAX_MAGNITUDE, MAX_MAGNITUDE, required=True)
    announced = table.numbers("count", 1, required=True, whole=True)
    counts = np.array([len(block.members) for _, block in blocks])
    table.flag(
        counts != announced,
        lambda row: Message("catalog.jshis_few_lines", count=counts[row], announced=announced[row]),
    )
    parts = _values(table, members, counts, _POINT if is_cloud else _PLANE)
    faults = [NO_PLANES if bad else _corners(p) for p, bad in zip(parts, table.bad, strict=True)]
    is_moved = [(np.abs(part[:, :2] - part[:, 2:4]) > _DATUMS_APART_DEG).any() for part in parts]
    lon, lat, depth_km = np.array([middle(f) if len(f) else [np.nan] * 3 for f in faults]).T
    stated_km = table.numbers("depth_km", 0, MAX_DEPTH_KM)
    columns = {
        "event_id": table.text("event_id", required=True),
        "name": table.text("name"),
        "lon": lon.round(4),
        "lat": lat.round(4),
        "depth_km": np.where(np.isnan(stated_km), depth_km.round(1), stated_km),
        "mj": np.where(size > 0, size, np.nan),
        "mw": np.where(size < 0, -size, np.nan),
        "type": [_type(code) for code in of_groups],
        "subducting_plate": ["philippine" * (code in _PHILIPPINE) for code in of_groups],
    }
    draft = Draft(table, event_table(table, columns))
    for row, corners in enumerate(faults):
        attach_planes(draft, row, corners)
    draft.note(True, "catalog.jshis_no_hypocentre")
    is_zone = [code.rpartition("_")[2].startswith("C") for code in of_groups]
    draft.note(is_zone, "catalog.jshis_zone_as_fault")
    draft.note(is_moved, "catalog.jshis_datums")
    add_rates(draft, source, of_groups, options.jshis_case)
    return draft


def _other_kind(source: Source) -> Message | None:
    if header := re.search(rf'^"?# *({"|".join(_OTHER_HEADERS)})\b', source.head, re.MULTILINE):
        return Message(_OTHER_HEADERS[header[1]])
    first = re.search(r'^ *"?[A-Z].*', source.head, re.MULTILINE)
    numbers = len(re.findall(r'[,;\t] *"? *\d+ *"?(?=[,;\t]|$)', first[0])) if first else 0
    named = re.search(r"SHP_TYPE(\d+)", source.path.name, re.IGNORECASE)
    if first and re.match(r'[ "]*[A-Z]{3}_', first[0]) and numbers in (2, 3):
        return Message("catalog.jshis_floating", type=named[1] if named else 6 - numbers)
    if named and named[1] not in ("1", "2"):
        return Message("catalog.jshis_type", type=named[1])
    return None


def _groups(source: Source, delimiter: str) -> list[_Block]:
    groups: list[_Block] = []
    for batch in split_rows(source, 0, delimiter):
        for line, raw in zip(batch.lines.tolist(), batch.rows.to_pylist(), strict=True):
            cells = [cell.strip(BLANKS) for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if not cells or cells[0].startswith(("#", "sep=")):
                continue
            if len(cells) == 2 and cells[0][:1].isalpha() and re.fullmatch(r"\d{1,9}", cells[1]):
                groups.append(_Block(line, cells))
            elif groups and cells[0][:1].isalpha():
                groups[-1].members.append(_Block(line, cells))
            elif groups and groups[-1].members:
                groups[-1].members[-1].members.append((line, cells))
            else:
                key = "catalog.jshis_source_first" if groups else "catalog.jshis_group_first"
                raise InputError(Message(key), source.path, line)
    for group in groups:
        if len(group.members) != int(group.cells[1]):
            if strays := [block.line for block in group.members if len(block.cells) < 3]:
                raise InputError(Message("catalog.jshis_stray_line"), source.path, strays[0])
            (code, total), found = group.cells, len(group.members)
            cause = Message("catalog.jshis_few_sources", group=code, found=found, announced=total)
            raise InputError(cause, source.path, group.line)
    if not any(group.members for group in groups):
        raise InputError(Message("catalog.jshis_empty"), source.path)
    return groups


def _heading(block: _Block, is_cloud: bool) -> dict[str, str]:
    names = ["event_id", "magnitude", *["depth_km"] * is_cloud, "count"]
    # A name may hold commas, and J-SHIS quotes nothing.
    name = ", ".join(block.cells[len(names) :])
    return dict(zip(names, block.cells, strict=False)) | {"name": name}


def _values(
    sources: Table, members: list[Record], counts: np.ndarray, names: tuple[str, ...]
) -> list[Floats]:
    """Each source's rows, without their numbers. A bad one marks its source, at its own line."""
    cells = {name: [c[n] if n < len(c) else "" for _, c in members] for n, name in enumerate(names)}
    table = Table(sources.path, [line for line, _ in members], cells, delimiter=sources.delimiter)
    widths = np.array([len(cells) for _, cells in members], dtype=int)
    table.flag(
        widths != len(names),
        lambda row: Message("catalog.jshis_values", count=widths[row], usual=len(names)),
    )
    limits = FAULT_RANGES | {"lon": (100, 180), "lat": (0, 60), names[5]: (-5, MAX_DEPTH_KM)}
    number, *columns = (table.numbers(n, *limits.get(n, ()), required=True) for n in names)
    owners = np.repeat(np.arange(len(counts)), counts)
    repeats = np.flatnonzero((np.diff(number) == 0) & (np.diff(owners) == 0)) + 1
    table.flag(repeats, Message("catalog.jshis_repeated_number"))
    bad = np.flatnonzero(table.bad)
    for owner, first in zip(*np.unique(owners[bad], return_index=True), strict=True):
        if not sources.bad[owner]:
            sources.lines[owner] = table.lines[bad[first]]
            sources.flag([owner], table.cause(bad[first]))
    return np.split(np.column_stack(columns), np.cumsum(counts)[:-1])


def _corners(values: Floats) -> Corners:
    if values.shape[1] == len(_POINT) - 1:
        return as_planes(values[:, 2:])
    return np.array([
        rectangle((lon, lat, top_km), strike, dip, length_km, width_km)
        for lon, lat, top_km, length_km, width_km, strike, dip in values[:, 2:]
    ])  # fmt: skip


def _type(group: str) -> str:
    return next((kind for start, kind in _TYPES.items() if group.startswith(start)), "")
