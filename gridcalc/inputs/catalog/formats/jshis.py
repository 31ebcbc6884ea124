"""J-SHIS's source files: faults as planes (SHP_TYPE1) or as clouds of points (SHP_TYPE2)."""

import re

import numpy as np

from gridcalc.errors import InputError, Unrecognised
from gridcalc.inputs.catalog.checks import MAX_DEPTH_KM
from gridcalc.inputs.catalog.draft import Draft, event_table
from gridcalc.inputs.catalog.formats import jshis_blocks as layout
from gridcalc.inputs.catalog.formats.jshis_codes import is_background, named_fault_type, plate_of
from gridcalc.inputs.catalog.formats.jshis_rates import add_rates, is_activity
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.planes import NO_PLANES, attach_planes
from gridcalc.inputs.tables import Source
from gridcalc.messages import Message

# The two datums are under 0.006° apart all over Japan.
_DATUMS_APART_DEG = 0.02
_OTHER_HEADERS = {
    "MNO": "catalog.jshis_background",
    "JLON": "catalog.jshis_zone",
    "EQCODE": "catalog.jshis_formulas",
}


def read(source: Source, options: CatalogOptions) -> Draft:
    if kind := _other_kind(source):
        raise Unrecognised(Message("catalog.jshis_other_file", kind=kind), source.path)
    if is_activity(source):
        raise InputError(Message("catalog.jshis_act_alone"), source.path)
    draft, groups = read_faults(source)
    add_rates(draft, source, groups, options.jshis_case)
    return draft


def read_faults(source: Source) -> tuple[Draft, list[str]]:
    """The faults of a SHP_TYPE1 or SHP_TYPE2 file, without rates, and the group of each."""
    groups = layout.read_groups(source)
    blocks = [block for group in groups for block in group.members]
    of_groups = [group.cells[0] for group in groups for _ in group.members]
    widths = [len(cells) for block in blocks for _, cells in block.members]
    is_cloud = 2 * widths.count(len(layout.POINT)) > len(widths)
    names = ["event_id", "magnitude", *["depth_km"] * is_cloud, "count"]
    table = layout.heading_table(source, blocks, names)
    signed = layout.magnitudes(table)
    parts = layout.member_values(table, blocks, layout.POINT if is_cloud else layout.PLANE)
    faults = [
        NO_PLANES if bad else layout.corners_of(part)
        for part, bad in zip(parts, table.bad, strict=True)
    ]
    stated_km = table.numbers("depth_km", 0, MAX_DEPTH_KM)
    lon, lat, depth_km = np.array(list(map(layout.hypocentre_of, faults, stated_km))).T
    columns = {
        "event_id": table.text("event_id", required=True),
        "name": table.text("name"),
        "lon": lon,
        "lat": lat,
        "depth_km": depth_km,
        **layout.by_scale(signed),
        "type": [named_fault_type(code) for code in of_groups],
        "subducting_plate": ["philippine" * (plate_of(code) == "philippine") for code in of_groups],
    }
    draft = Draft(table, event_table(table, columns))
    for row, corners in enumerate(faults):
        attach_planes(draft, row, corners)
    is_moved = [(np.abs(part[:, :2] - part[:, 2:4]) > _DATUMS_APART_DEG).any() for part in parts]
    draft.note(True, "catalog.jshis_no_hypocentre")
    draft.note([is_background(code) for code in of_groups], "catalog.jshis_zone_as_fault")
    draft.note(is_moved, "catalog.jshis_datums")
    return draft, of_groups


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
