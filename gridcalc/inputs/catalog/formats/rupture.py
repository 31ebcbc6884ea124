"""ShakeMap's rupture.json: an origin, with a point or the edges of its fault."""

from typing import Any

import numpy as np

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.formats.columns import draft_of
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.outlines import strip_planes
from gridcalc.inputs.catalog.planes import MAX_RING_PLANES, NO_PLANES, Corners, attach_planes
from gridcalc.inputs.tables import Source, Table
from gridcalc.inputs.tables.documents import as_cell, features_of, member, read_json
from gridcalc.messages import Message, joined

_METADATA = {
    "event_id": "id", "name": "locstring", "time": "time", "lon": "lon", "lat": "lat",
    "depth_km": "depth", "mw": "mag", "rake": "rake",
}  # fmt: skip
_RAKES = {"RS": "90", "NM": "-90", "SS": "0", "ALL": ""}


def read(source: Source, options: CatalogOptions) -> Draft:
    document = read_json(source)
    record = {name: as_cell(member(document, "metadata", key)) for name, key in _METADATA.items()}
    require_origin(record, _METADATA, "metadata", source)
    # ShakeMap writes a rake of 0 when it has only a class of mechanism, or not even that.
    if record["rake"] in ("", "0", "0.0"):
        record["rake"] = _RAKES.get(as_cell(member(document, "metadata", "mech")), record["rake"])
    table = Table.from_records(source.path, [0], [record])
    draft = draft_of(table, options, zone="utc", is_published=False)
    attach_planes(draft, 0, planes_in(document, source))
    return draft


def require_origin(record: dict[str, str], keys: dict[str, str], part: str, source: Source) -> None:
    """Refuse a rupture model as a catalog if that `part` of it lacks a hypocentre or magnitude."""
    if missing := [keys[name] for name in ("lon", "lat", "depth_km", "mw") if not record[name]]:
        raise InputError(Message("catalog.no_origin", part=part, keys=joined(missing)), source.path)


def planes_in(document: Any, source: Source) -> Corners:
    """The corners of the fault planes in a rupture's GeoJSON. A point source has none."""
    planes = [NO_PLANES]
    for feature in features_of(document, source):
        kind, shape = (member(feature, "geometry", key) for key in ("type", "coordinates"))
        if kind == "Point":
            continue
        try:
            polygons = {"Polygon": [shape], "MultiPolygon": shape}[kind]
            # Each ring is a strip of its own, and not a hole as elsewhere in GeoJSON.
            planes += [_strip(ring, source) for polygon in polygons for ring in polygon]
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise InputError(Message("catalog.bad_rupture"), source.path) from error
    return np.concatenate(planes)


def _strip(ring: Any, source: Source) -> Corners:
    points = np.array(ring, dtype=float)
    is_ring = points.shape[1:] == (3,) and len(points) >= 5 and (points[0] == points[-1]).all()
    if not is_ring or len(points) % 2 == 0 or not np.isfinite(points).all():
        raise ValueError
    if (count := len(points) // 2 - 1) > MAX_RING_PLANES:
        cause = Message("catalog.long_ring", count=count, most=MAX_RING_PLANES)
        raise InputError(cause, source.path)
    if (planes := strip_planes(points[:-1])) is None:
        raise InputError(Message("catalog.ring_without_top"), source.path)
    return planes
