"""The outlines that a catalog gives on the map alone, to be draped over a slab's top."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.tables import Source
from gridcalc.inputs.tables.attributes import attribute_table, properties_of
from gridcalc.inputs.tables.documents import features_of, member
from gridcalc.inputs.tables.vocabulary import columns

MAX_VERTICES = 2000
_JAPANS_SLABS = shapely.box(115, 15, 165, 55)
_NOT_AN_OUTLINE = (
    "fault_outline is not a POLYGON that ends where it began, "
    "such as POLYGON ((135 33, 136 33, 136 34, 135 33))"
)


def attach_outline(draft: Draft, row: int, outline: str) -> None:
    """Give an event an outline in well-known text, or mark its row with why that cannot be one."""
    try:
        # Nested collections could overflow the parser's stack.
        if not outline.upper().startswith(("POLYGON", "MULTIPOLYGON")):
            raise ValueError
        with np.errstate(all="ignore"):
            polygon = shapely.from_wkt(" ".join(outline.split()))
    except (ShapelyError, ValueError):
        draft.rows.flag([row], _NOT_AN_OUTLINE)
        return
    if cause := _outline_problem(polygon, draft.table.at[row, "type"]):
        draft.rows.flag([row], cause)
    else:
        flat = shapely.normalize(shapely.force_2d(polygon))
        draft.table.at[row, "fault_outline"] = shapely.to_wkt(flat, rounding_precision=6)


def _outline_problem(polygon: shapely.Geometry, type: str) -> str | None:
    points = shapely.get_coordinates(polygon, include_z=True)
    if len(points) > MAX_VERTICES:
        return _too_many_vertices(len(points))
    if np.nan_to_num(points[:, 2]).any():
        return "an outline takes its depths from the slab; give planes as fault_corners"
    if not len(points) or not shapely.intersects_xy(_JAPANS_SLABS, points[:, :2]).all():
        return "the outline is not near Japan: give longitude and then latitude, in degrees"
    if not polygon.is_valid:
        where = shapely.is_valid_reason(polygon)
        return f"the outline must enclose an area, and not cross itself ({where})"
    if type != "interface":
        return "a fault with no depths is laid on a slab's top, so its type must be interface"
    return None


def outline_of_points(points: np.ndarray) -> str:
    ring = [*points.tolist(), points[0].tolist()]
    return f"POLYGON (({', '.join(f'{lon} {lat}' for lon, lat in ring)}))"


def outlines_in_geojson(document: Any, source: Source) -> dict[str, str]:
    """By the property `event_id`, or under "". Empty if there are none, or they have depths."""
    is_bare = member(document, "type") in ("Polygon", "MultiPolygon")
    features: list[Any] = [{"geometry": document}] if is_bare else features_of(document, source)
    try:
        with np.errstate(all="ignore"):
            shapes = [shape(member(feature, "geometry")) for feature in features]
            parts, of_feature = shapely.get_parts(shapes, return_index=True)
    except (ShapelyError, ValueError, TypeError, LookupError, AttributeError, OverflowError):
        return {}
    is_polygon = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    polygons = parts[is_polygon]
    if np.nan_to_num(shapely.get_coordinates(polygons, include_z=True)[:, 2]).any():
        return {}
    table = attribute_table(
        source.path, properties_of(features), columns("event_id"), len(features)
    )
    owners = table.text("event_id")[of_feature[is_polygon]]
    if len(set(owners == "")) > 1:
        raise InputError("some polygons have an event_id, and some have none", source.path)
    outlines = {}
    for owner, rows in pd.Series(owners).groupby(owners).indices.items():
        if (count := shapely.get_num_coordinates(polygons[rows]).sum()) > MAX_VERTICES:
            raise InputError(_too_many_vertices(count), source.path)
        # One that crosses itself is left for `attach_outline` to explain.
        is_valid = shapely.is_valid(polygons[rows]).all()
        joined = shapely.union_all if is_valid else shapely.multipolygons
        outlines[owner] = joined(polygons[rows]).wkt
    return outlines


def _too_many_vertices(count: int) -> str:
    return f"the outline has {count:,} vertices, and the limit is {MAX_VERTICES:,}"
