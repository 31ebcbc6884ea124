"""OpenQuake's scenario ruptures in NRML: planes, a trace with a dip, or edges.

Gridded ruptures, kite surfaces and source models are refused.
"""

import re
from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np

from gridcalc.errors import InputError, Unrecognised, message_of
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.formats.angles import add_strike_and_dip
from gridcalc.inputs.catalog.formats.columns import draft_of
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.outlines import planes_between
from gridcalc.inputs.catalog.planes import Corners, attach_planes
from gridcalc.inputs.tables import Source, Table
from gridcalc.inputs.tables.documents import line_of, read_xml, text_of
from gridcalc.messages import Message, joined
from gridcalc.model.geodesy import destination, distance_km, local_frame, lon_lat, unit_vectors
from gridcalc.model.paths.faults import MAX_PLANES

_KINDS = ("singlePlaneRupture", "multiPlanesRupture", "simpleFaultRupture", "complexFaultRupture")
_FIRST_CHILD = re.compile(
    r"(?s)(?>.*?<(?:\w+:)?nrml\b)[^<>]*>(?:\s|<!--.*?-->)*+<(?:\w+:)?(\w{1,60})"
)
_AXES = {"lon": "lon", "lat": "lat", "depth_km": "depth"}


def read(source: Source, options: CatalogOptions) -> Draft:
    rupture = _rupture(source)
    place = next((element.attrib for element in rupture.findall("hypocenter")), {})
    record = {name: place.get(key, "") for name, key in _AXES.items()}
    record |= {"mw": text_of(rupture, "magnitude"), "rake": text_of(rupture, "rake")}
    table = Table.from_records(source.path, [line_of(rupture)], [record])
    draft = draft_of(table, options, is_published=False)
    attach_planes(draft, 0, _planes(rupture, source))
    add_strike_and_dip(draft, 0)
    return draft


def read_planes(source: Source) -> Corners:
    return _planes(_rupture(source), source)


def _rupture(source: Source) -> Element:
    # Before parsing, as a source model may be too large to hold.
    if (first := _FIRST_CHILD.match(source.head)) and first[1] not in _KINDS:
        cause = Message("catalog.nrml_other_kind", kind=first[1], kinds=joined(_KINDS))
        raise InputError(cause, source.path)
    found: list[Element] = []
    read_xml(source, "nrml", found.extend)
    if len(found) != 1 or found[0].tag not in _KINDS:
        raise Unrecognised(Message("catalog.nrml_not_one"), source.path)
    return found[0]


def _planes(rupture: Element, source: Source) -> Corners:
    shapes = {
        "planarSurface": _planar,
        "simpleFaultGeometry": _simple,
        "complexFaultGeometry": _complex,
    }
    planes = []
    for surface in rupture:
        try:
            if surface.tag in shapes:
                planes.append(shapes[surface.tag](surface))
            elif surface.tag.endswith(("Surface", "Geometry")):
                raise ValueError(Message("catalog.nrml_other_surface"))
        except ValueError as error:
            cause = Message("catalog.nrml_surface", tag=surface.tag, cause=message_of(error))
            raise InputError(cause, source.path, line_of(surface)) from None
    if not planes:
        cause = Message("catalog.nrml_no_surface", tag=rupture.tag)
        raise InputError(cause, source.path, line_of(rupture))
    return np.concatenate(planes)


def _planar(surface: Element) -> Corners:
    tags = ("topLeft", "topRight", "bottomRight", "bottomLeft")
    if any(len(surface.findall(tag)) != 1 for tag in tags):
        raise ValueError(Message("catalog.nrml_corners", tags=joined(tags)))
    corners = [corner for tag in tags for corner in surface.findall(tag)]
    return np.array([[[_number(c.get(key, ""), key) for key in _AXES.values()] for c in corners]])


def _simple(surface: Element) -> Corners:
    """The trace is at the surface, and all of it dips to the right of its mean strike."""
    trace = _line(surface, 2)
    names = ("dip", "upperSeismoDepth", "lowerSeismoDepth")
    dip, top_km, bottom_km = (_number(text_of(surface, name), name) for name in names)
    if not (0.1 <= dip <= 90 and top_km < bottom_km):
        raise ValueError(Message("catalog.nrml_dip"))
    directions = unit_vectors(*trace.T)
    frame = local_frame(*map(float, lon_lat(directions[:, 0] + directions[:, -1])))
    east, north, _ = frame @ (directions[:, -1] - directions[:, 0])
    azimuth, depths_km = np.degrees(np.arctan2(east, north)) + 90, np.array([top_km, bottom_km])
    across_km = depths_km / np.tan(np.radians(dip))
    edges = [[*destination(lon, lat, azimuth, across_km), depths_km] for lon, lat in trace]
    return planes_between(*np.transpose(edges, (2, 0, 1)))


def _complex(surface: Element) -> Corners:
    """Edges may differ in their points, so they are joined at like shares of their lengths."""
    tags = ("faultTopEdge", "intermediateEdge", "faultBottomEdge")
    if any(len(surface.findall(tag)) != 1 for tag in tags[::2]):
        raise ValueError(Message("catalog.nrml_edges"))
    edges = [_line(edge, 3) for tag in tags for edge in surface.findall(tag)]
    along_km = [np.r_[0, distance_km(*e[:-1, :2].T, *e[1:, :2].T).cumsum()] for e in edges]
    shares = [km / km[-1] for km in along_km]
    # Rounded, or two bends that nearly face each other would leave a sliver between them.
    joints = np.unique(np.concatenate(shares).round(3))
    if (len(joints) - 1) * (len(edges) - 1) > MAX_PLANES:
        raise ValueError(Message("catalog.nrml_many_planes", most=MAX_PLANES))
    rows = []
    for edge, own in zip(edges, shares, strict=True):
        *xyz, depth_km = (
            np.interp(joints, own, v) for v in (*unit_vectors(*edge.T[:2]), edge.T[2])
        )
        rows.append(np.column_stack([*lon_lat(np.array(xyz)), depth_km]))
    return np.concatenate([planes_between(upper, lower) for upper, lower in pairwise(rows)])


def _line(parent: Element, axes: int) -> np.ndarray:
    """The points of an element's LineString, without repeats."""
    values = [_number(word, "posList") for word in text_of(parent, "LineString/posList").split()]
    if len(values) % axes or not values:
        raise ValueError(Message("catalog.nrml_axes", axes=axes))
    points = np.reshape(values, (-1, axes))
    if (np.abs(points[:, :2]) > (360, 90)).any():
        raise ValueError(Message("catalog.nrml_off_earth"))
    points = points[np.r_[True, distance_km(*points[:-1, :2].T, *points[1:, :2].T) > 0.001]]
    if len(points) < 2:
        raise ValueError(Message("catalog.nrml_short_line"))
    return points


def _number(text: str, name: str) -> float:
    try:
        if abs(value := float(text)) < 1e9:
            return value
    except ValueError:
        pass
    raise ValueError(Message("catalog.nrml_not_a_number", text=text[:40], name=name))
