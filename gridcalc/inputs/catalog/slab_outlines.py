"""Fault outlines given by longitude and latitude alone, to be draped over a slab's top."""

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
from gridcalc.messages import Message

MAX_VERTICES = 2000
_JAPANS_SLABS = shapely.box(115, 15, 165, 55)


def attach_outline(draft: Draft, row: int, outline: str) -> None:
    """Give an event an outline in well-known text, or mark its row with why that cannot be one."""
    try:
        # Nested collections could overflow the parser's stack.
        if not outline.upper().startswith(("POLYGON", "MULTIPOLYGON")):
            raise ValueError
        with np.errstate(all="ignore"):
            polygon = shapely.from_wkt(" ".join(outline.split()))
    except (ShapelyError, ValueError):
        header = draft.rows.header("fault_outline")
        draft.rows.flag([row], Message("catalog.not_an_outline", header=header))
        return
    if cause := _outline_problem(polygon, draft.table.at[row, "type"]):
        draft.rows.flag([row], cause)
    else:
        flat = shapely.normalize(shapely.force_2d(polygon))
        draft.table.at[row, "fault_outline"] = shapely.to_wkt(flat, rounding_precision=6)


def _outline_problem(polygon: shapely.Geometry, type: str) -> Message | None:
    points = shapely.get_coordinates(polygon, include_z=True)
    if len(points) > MAX_VERTICES:
        return Message("catalog.too_many_vertices", count=len(points), most=MAX_VERTICES)
    if np.nan_to_num(points[:, 2]).any():
        return Message("catalog.outline_with_depths")
    if not len(points) or not shapely.intersects_xy(_JAPANS_SLABS, points[:, :2]).all():
        return Message("catalog.outline_far_away")
    if not polygon.is_valid:
        return Message("catalog.outline_crosses", where=shapely.is_valid_reason(polygon))
    if type != "interface":
        return Message("catalog.outline_type")
    return None


def outlines_in_geojson(document: Any, source: Source) -> dict[str, str]:
    """A GeoJSON file's outlines in well-known text, by the property `event_id` or else under "".

    Empty if it has no polygons, or if they have depths.
    """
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
        raise InputError(Message("catalog.some_polygons_unnamed"), source.path)
    outlines = {}
    for owner, rows in pd.Series(owners).groupby(owners).indices.items():
        if (count := shapely.get_num_coordinates(polygons[rows]).sum()) > MAX_VERTICES:
            cause = Message("catalog.too_many_vertices", count=count, most=MAX_VERTICES)
            raise InputError(cause, source.path)
        # One that crosses itself is left for `attach_outline` to explain.
        is_valid = shapely.is_valid(polygons[rows]).all()
        joined = shapely.union_all if is_valid else shapely.multipolygons
        outlines[owner] = joined(polygons[rows]).wkt
    return outlines
