"""JMA's telegrams in the JSON of DMDATA.JP: one, or an array of them."""

from typing import Any

from gridcalc.errors import Unrecognised
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.formats.telegrams import DUMMY_HYPOCENTRE, draft_of_telegrams
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Source
from gridcalc.inputs.tables.documents import as_cell, member, read_json
from gridcalc.messages import Message

_HEAD = {
    "title": "type", "purpose": "status", "kind": "infoType", "serial": "serialNo",
    "issued": "pressDateTime",
}  # fmt: skip


def read(source: Source, options: CatalogOptions) -> Draft:
    document = read_json(source)
    telegrams = document if isinstance(document, list) else [document]
    if not all(member(telegram, "infoType") for telegram in telegrams):
        raise Unrecognised(Message("catalog.not_dmdata"), source.path)
    records = [record for telegram in telegrams for record in _records(telegram)]
    return draft_of_telegrams(source, [0] * len(records), records, options)


def _records(telegram: Any) -> list[dict[str, str]]:
    """A tsunami telegram may tell of several earthquakes, and a cancellation tells of none."""
    head = {name: _text(telegram, key) for name, key in _HEAD.items()}
    ids = _text(telegram, "eventId").split() or [""]
    several = member(telegram, "body", "earthquakes")
    quakes = several if isinstance(several, list) else [member(telegram, "body", "earthquake")]
    if len(quakes) != len(ids):
        quakes, ids = (quakes, [""] * len(quakes)) if any(quakes) else ([None] * len(ids), ids)
    return [head | {"event_id": i} | _earthquake(q) for i, q in zip(ids, quakes, strict=True)]


def _earthquake(quake: Any) -> dict[str, str]:
    if _text(quake, "condition") == DUMMY_HYPOCENTRE:
        return {}
    place, size = member(quake, "hypocenter"), member(quake, "magnitude")
    lat, lon = (_text(place, "coordinate", axis, "value") for axis in ("latitude", "longitude"))
    depth = _text(place, "depth", "value")
    if depth and _text(place, "depth", "unit").lower() not in ("km", ""):
        depth += _text(place, "depth", "unit")
    return {
        "time": _text(quake, "originTime"),
        "name": _text(place, "name"),
        "coordinate": _coordinate(lat, lon, depth) if lat or lon else "",
        "magnitude": _text(size, "value") or _text(size, "condition"),
        "magnitude_type": _text(size, "unit"),
    }


def _coordinate(lat: str, lon: str, depth_km: str) -> str:
    """The position in ISO 6709, as in the XML. What is no number is left for the shared check."""
    height_m = f"-{depth_km}000" if depth_km.isdecimal() else f" {depth_km}" * bool(depth_km)
    return (
        "".join(angle if angle.startswith("-") else f"+{angle}" for angle in (lat, lon)) + height_m
    )


def _text(node: Any, *keys: str) -> str:
    return as_cell(member(node, *keys)).strip()
