"""The faults that a catalog table gives by corners or outline: in a cell, or in a file."""

import os
from pathlib import Path, PureWindowsPath

import numpy as np
import pandas as pd

from gridcalc.errors import InputError, message_of
from gridcalc.inputs.catalog.checks import FAULT_RANGES, MAX_DEPTH_KM
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.formats import detect_format
from gridcalc.inputs.catalog.outlines import is_one_outline
from gridcalc.inputs.catalog.planes import MAX_RING_PLANES, Corners, attach_planes, planes_from_text
from gridcalc.inputs.catalog.revisions import listed
from gridcalc.inputs.tables import Source, Table, load, read_table
from gridcalc.inputs.tables.documents import read_json
from gridcalc.inputs.tables.numbers import tidy
from gridcalc.inputs.tables.vocabulary import FAULT, columns, name_to_add
from gridcalc.messages import Message, joined
from gridcalc.model.geodesy import rectangle

MAX_FAULT_BYTES = 32 * 2**20
MAX_FAULT_ROWS = 100_000

_BY_SIZE = ("top_km", "strike", "dip", "length_km", "width_km")
_COLUMNS = columns("event_id", "plane", "lon", "lat", "depth_km", *_BY_SIZE, of=FAULT)

_FAULT_COLUMNS = ("fault_file", "fault_corners", "fault_outline")

# Planes, or an outline in well-known text, by event id; under None if the file names no event.
Faults = dict[str | None, Corners | str]


def with_faults(draft: Draft, table: Table) -> Draft:
    """Give the draft's events the faults and depth limits in a table's columns, and return it."""
    if any(name in table for name in _FAULT_COLUMNS):
        _add_faults(draft, table)
    if "top_km" in table or "bottom_km" in table:
        _add_depth_limits(draft, table)
    return draft


def _add_depth_limits(draft: Draft, table: Table) -> None:
    has_outline = (draft.table["fault_outline"] != "").to_numpy()
    is_given = ~(table.blank("top_km") & table.blank("bottom_km"))
    headers = {"top": table.header("top_km"), "bottom": table.header("bottom_km")}
    draft.note(is_given & ~has_outline, "catalog.limits_without_outline", **headers)
    for name in ("top_km", "bottom_km"):
        table.put(name, np.where(has_outline, table.text(name), ""))
        draft.table[name] = table.numbers(name, 0, MAX_DEPTH_KM)
    is_reversed = draft.table["top_km"] >= draft.table["bottom_km"]
    table.flag(is_reversed, Message("catalog.limits_reversed", **headers))


def _attach(draft: Draft, row: int, fault: Corners | str) -> None:
    if isinstance(fault, str):
        from gridcalc.inputs.catalog.slab_outlines import attach_outline

        attach_outline(draft, row, fault)
    else:
        attach_planes(draft, row, fault)


def _add_faults(draft: Draft, table: Table) -> None:
    names, texts, outlines, ids = (table.text(name) for name in (*_FAULT_COLUMNS, "event_id"))
    file, corners, outline = map(table.header, _FAULT_COLUMNS)
    has_file, has_corners, has_outline = names != "", texts != "", outlines != ""
    table.flag(has_file & has_corners, Message("catalog.two_faults", one=file, other=corners))
    table.flag(
        has_outline & (has_file | has_corners), Message("catalog.both_kinds", header=outline)
    )
    for row in np.flatnonzero(has_outline).tolist():
        _attach(draft, row, outlines[row])
    for row in np.flatnonzero(has_corners).tolist():
        try:
            attach_planes(draft, row, planes_from_text(texts[row]))
        except ValueError:
            table.flag([row], Message("catalog.not_planes", header=corners))
    for name, rows in pd.Series(names).groupby(names).indices.items():
        if not name:
            continue
        try:
            path = _path_in_folder(table.path, name)
            draft.fault_files.append(path)
            faults = _read_faults(load(path, MAX_FAULT_BYTES), ids, table.text("name"))
        except InputError as error:
            table.flag(rows, Message("common.in_file", file=file, cause=message_of(error)))
            continue
        if strays := sorted(map(repr, faults.keys() - {None, *ids})):
            draft.note(names == name, "catalog.stray_planes", file=name, ids=listed(strays, 5))
        if len(rows) > 1 and None in faults:
            is_outline = isinstance(faults[None], str)
            key = "catalog.shared_outline" if is_outline else "catalog.shared_fault"
            draft.note(names == name, key, file=name)
        for row in rows.tolist():
            if (fault := faults.get(ids[row], faults.get(None))) is None:
                table.flag([row], Message("catalog.not_in_file", file=name, event_id=ids[row]))
            else:
                _attach(draft, row, fault)


def _path_in_folder(catalog: Path, name: str) -> Path:
    """A fault file must be in the catalog's folder, so that a job's copy reads nothing else."""
    relative = PureWindowsPath(name)  # which takes both kinds of slash
    path = catalog.parent.joinpath(*relative.parts)
    is_plain = not (relative.anchor or ".." in relative.parts or "\0" in name)
    # A link may lead out of the folder too.
    if not (is_plain and Path(os.path.realpath(path)).is_relative_to(catalog.parent.resolve())):
        raise InputError(Message("catalog.fault_file_outside", file=name))
    return path


def _read_faults(source: Source, event_ids: np.ndarray, event_names: np.ndarray) -> Faults:
    # Most tables never need these.
    from gridcalc.inputs.catalog import slab_outlines
    from gridcalc.inputs.catalog.formats import ffm, fsp, nrml, rupture

    kind = detect_format(source)
    if kind in ("rupture", "geojson"):
        document = read_json(source)
        if kind == "rupture" and (outlines := slab_outlines.outlines_in_geojson(document, source)):
            owners = _as_in_catalog(np.array([*outlines], dtype=object), event_ids)
            return {o or None: text for o, text in zip(owners, outlines.values(), strict=True)}
        return {None: rupture.planes_in(document, source)}
    readers = {"fsp": fsp, "ffm": ffm, "nrml": nrml}
    if kind in readers:
        return {None: readers[kind].read_planes(source)}
    return _faults_in_table(_fault_table(source), event_ids, event_names)


def _fault_table(source: Source) -> Table:
    return read_table(source, _COLUMNS, ["lon", "lat"], max_rows=MAX_FAULT_ROWS)


def _faults_in_table(table: Table, event_ids: np.ndarray, event_names: np.ndarray) -> Faults:
    if not len(table):
        raise InputError(Message("catalog.no_planes"), table.path)
    _refuse_misnamed_ids(table, {*event_ids, *event_names})
    table.layout.name_the_unread()
    by_size = "top_km" in table or "strike" in table
    needed = _BY_SIZE if by_size else ("depth_km",)
    for name in {"depth_km", *_BY_SIZE} & table.headers.keys() - {*needed}:
        key = "catalog.ignored_beside_size" if by_size else "catalog.ignored_beside_corners"
        table.layout.warn(Message(key, header=table.headers[name]))
    # Any other column may be the depth under another name.
    is_outline = not by_size and "depth_km" not in table and not any(table.ignored)
    if not is_outline and (missing := [name for name in needed if name not in table]):
        key = "catalog.missing_columns" if by_size else "catalog.missing_depth_of_corners"
        cause = Message(key, count=len(missing), names=joined(map(name_to_add, missing)))
        raise InputError(cause, table.path, table.header_line)
    points = np.column_stack([
        table.degrees("lon", "lon", required=True),
        table.degrees("lat", "lat", required=True),
        table.numbers(needed[0], required=not is_outline),
    ])  # fmt: skip
    owners = _as_in_catalog(table.text("event_id", required="event_id" in table), event_ids)
    rows_of = pd.Series(owners).groupby(owners, sort=False).indices
    if is_outline:
        table.check()
        return {o or None: _outline_text(points[rows, :2]) for o, rows in rows_of.items()}
    planes = _by_size(table, points) if by_size else _by_corners(table, points, owners)
    return {
        owner or None: np.array([planes[row] for row in rows if row in planes])
        for owner, rows in rows_of.items()
    }


def _outline_text(points: np.ndarray) -> str:
    """The polygon through points of longitude and latitude, in well-known text."""
    ring = [*points.tolist(), points[0].tolist()]
    return f"POLYGON (({', '.join(f'{lon} {lat}' for lon, lat in ring)}))"


def is_only_a_fault(source: Source) -> bool:
    """Whether a file has the planes or the outline of a fault, and no other column."""
    no_ids = np.array([], dtype=object)
    try:
        if detect_format(source) == "table":
            table = _fault_table(source)
            return not any(table.ignored) and bool(_faults_in_table(table, no_ids, no_ids))
        return any(len(fault) for fault in _read_faults(source, no_ids, no_ids).values())
    except InputError:
        return False


def _refuse_misnamed_ids(table: Table, events: set[str]) -> None:
    """Refuse event ids under another header, or every event would get every plane.

    A column of numbers passes, as it may only count the planes.
    """
    for header, cells in () if "event_id" in table else table.ignored.items():
        words = {cell for cell in cells if cell and not cell.isdecimal()}
        if len(words) > 1 and words & events:
            cause = Message("catalog.hidden_event_column", header=header)
            raise InputError(cause, table.path, table.header_line)


def _as_in_catalog(owners: np.ndarray, event_ids: np.ndarray) -> np.ndarray:
    """Ids that differ from the catalog's only in case or width are the same event's."""
    exact = set(event_ids)
    loose = {tidy(name): name for name in event_ids}
    return np.array([n if n in exact else loose.get(tidy(n), n) for n in owners], dtype=object)


def _by_size(table: Table, points: np.ndarray) -> dict[int, np.ndarray]:
    """A plane for each row, whose point is the start of the top edge."""
    names = ("strike", "dip", "length_km", "width_km")
    shapes = np.column_stack([table.numbers(n, *FAULT_RANGES[n], required=True) for n in names])
    table.check()
    return {row: rectangle(points[row], *shapes[row]) for row in range(len(table))}


def _by_corners(table: Table, points: np.ndarray, owners: np.ndarray) -> dict[int, np.ndarray]:
    """A plane for each four rows, by the first of them."""
    table.check()
    planes: dict[int, np.ndarray] = {}
    labels = pd.DataFrame({"owner": owners, "plane": table.text("plane")})
    for rows in labels.groupby(["owner", "plane"], sort=False).indices.values():
        closes_ring = len(rows) == 5 and (points[rows[0]] == points[rows[4]]).all()
        if len(rows) % 4 and not closes_ring:
            table.flag(rows[:1], Message("catalog.not_four_corners", count=len(rows)))
        elif 8 <= len(rows) <= 4 * MAX_RING_PLANES and is_one_outline(points[rows]):
            table.flag(rows[:1], Message("catalog.corners_like_outline", count=len(rows)))
        planes |= {rows[n]: points[rows[n : n + 4]] for n in range(0, len(rows) - 3, 4)}
    table.check()
    return planes
