"""USGS's finite-fault models, `FFM.geojson`: a polygon for each subfault, with depths in metres.

The fault is the subfaults of most slip that hold 90% of slip × area, which is our own choice.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.checks import MAX_DEPTH_KM
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.formats.angles import add_strike_and_dip
from gridcalc.inputs.catalog.formats.columns import draft_of
from gridcalc.inputs.catalog.formats.rupture import require_origin
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.outlines import normals_and_turns
from gridcalc.inputs.catalog.planes import Corners, attach_planes
from gridcalc.inputs.tables import Source, Table
from gridcalc.inputs.tables.documents import as_cell, features_of, member, read_json
from gridcalc.messages import Message
from gridcalc.model.geodesy import Floats

_EPICENTRE = {
    "name": "location", "time": "date", "lon": "lon", "lat": "lat", "depth_km": "depth",
    "mw": "mag",
}  # fmt: skip
# Ours. A model is drawn wider than the rupture, and all of a fault shakes alike here.
_KEPT_SHARE = 0.9


def read(source: Source, options: CatalogOptions) -> Draft:
    document = read_json(source)
    metadata = member(document, "metadata")
    record = {name: as_cell(member(metadata, "epicenter", key)) for name, key in _EPICENTRE.items()}
    require_origin(record, _EPICENTRE, "metadata.epicenter", source)
    record["event_id"] = as_cell(member(metadata, "eventid"))
    corners, slip, rake = _subfaults(document, source)
    table = Table.from_records(source.path, [0], [record])
    draft = draft_of(table, options, zone="utc", is_published=False)
    draft.note("T00:00:00" in record["time"], "catalog.ffm_date_only")
    kept = _slipped_most(corners, slip)
    counts = {"kept": kept.sum(), "subfaults": len(kept)}
    draft.note(not kept.all(), "catalog.ffm_trimmed", share=_KEPT_SHARE, **counts)
    attach_planes(draft, 0, corners[kept])
    add_strike_and_dip(draft, 0)
    mean = (_potency(corners, slip) * np.exp(1j * np.radians(rake))).sum()
    draft.table["rake"] = np.angle(mean, deg=True).round()
    return draft


def read_planes(source: Source) -> Corners:
    corners, slip, _ = _subfaults(read_json(source), source)
    return corners[_slipped_most(corners, slip)]


def _subfaults(document: Any, source: Source) -> tuple[Corners, Floats, Floats]:
    """The subfaults' corners with depths in km, their slip, and their rake in degrees or NaN."""
    subfaults = []
    for number, feature in enumerate(features_of(document, source), start=1):
        if member(feature, "geometry", "type") == "Point":
            continue
        try:
            subfaults.append(_subfault(feature))
        except (TypeError, ValueError, OverflowError) as error:
            cause = Message("catalog.ffm_bad_subfault", number=number)
            raise InputError(cause, source.path) from error
    if not any(slip for _, slip, _ in subfaults):
        raise InputError(Message("catalog.ffm_no_slip"), source.path)
    corners, slip, rake = map(np.array, zip(*subfaults, strict=True))
    if corners[..., 2].max() <= MAX_DEPTH_KM:
        raise InputError(Message("catalog.ffm_depth_unit"), source.path)
    return corners / [1, 1, 1000], slip, rake


def _subfault(feature: Any) -> tuple[Floats, float, float]:
    (ring,) = np.array(member(feature, "geometry", "coordinates"), dtype=float)
    slip, rake = np.array([member(feature, "properties", key) for key in ("slip", "rake")], float)
    is_ring = ring.shape == (5, 3) and (ring[0] == ring[4]).all() and (np.abs(ring) < 1e7).all()
    if not is_ring or not 0 <= slip < 1e6 or np.isinf(rake):
        raise ValueError
    return ring[:4], float(slip), float(rake)


def _potency(corners: Corners, slip: Floats) -> Floats:
    """Slip times twice the area, as the segments' subfaults may differ in size."""
    return slip * np.linalg.norm(normals_and_turns(corners)[0], axis=1)


def _slipped_most(corners: Corners, slip: Floats) -> NDArray[np.bool_]:
    order = np.argsort(-slip)
    held = np.cumsum(_potency(corners, slip)[order])
    return slip >= slip[order][np.searchsorted(held, _KEPT_SHARE * held[-1])]
