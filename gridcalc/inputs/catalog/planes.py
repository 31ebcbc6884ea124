"""Fault planes as corners: building them, checking them, and writing them as text."""

import re

import numpy as np

from gridcalc.inputs.catalog.checks import MAX_DEPTH_KM, MIN_DEPTH_KM
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.outlines import in_standard_order, normals_and_turns
from gridcalc.messages import Message
from gridcalc.model.geodesy import Floats
from gridcalc.model.paths.faults import MAX_GAP_KM, MAX_PLANES, are_points, as_planes, gap_km

# Shape (planes, 4, 3): lon, lat and depth_km, in order round each plane.
Corners = Floats

NO_PLANES: Corners = np.empty((0, 4, 3))
# Finding the two edges of one ring takes memory as the square of this.
MAX_RING_PLANES = 500


def attach_planes(draft: Draft, row: int, corners: Corners) -> None:
    """Give an event its fault, or mark its row with the reason why that cannot be it."""
    if not len(corners):
        return
    hypocentre = np.array([draft.table.at[row, name] for name in ("lon", "lat", "depth_km")])
    if cause := _fault_problem(corners, hypocentre):
        draft.rows.flag([row], cause)
    else:
        planes = np.maximum(corners, [-np.inf, -np.inf, 0.0])
        if not are_points(planes).all():
            planes = np.array([in_standard_order(plane) for plane in planes])
        draft.fault_corners[row] = planes


def _fault_problem(corners: Corners, hypocentre: Floats) -> Message | None:
    lon, lat, depth_km = corners.T
    if len(corners) > MAX_PLANES:
        return Message("catalog.too_many_planes", count=len(corners), most=MAX_PLANES)
    if not ((np.abs(lon) <= 360) & (np.abs(lat) <= 90)).all():
        return Message("catalog.corner_off_earth")
    if not ((depth_km >= MIN_DEPTH_KM) & (depth_km <= MAX_DEPTH_KM)).all():
        return Message("catalog.corner_depth")
    normal, turns = normals_and_turns(corners)
    # A plane whose sides cross turns two ways at two corners each.
    is_twisted = ((turns < 0).sum(axis=1) > 1) | (np.linalg.norm(normal, axis=1) < 1e-6)
    if is_twisted.any() and not are_points(corners).all():
        return Message("catalog.twisted_plane")
    is_on_earth = (np.abs(hypocentre) <= (360, 90, MAX_DEPTH_KM)).all()
    if is_on_earth and (apart_km := gap_km(corners, hypocentre)) > MAX_GAP_KM:
        return Message("catalog.fault_far_away", km=apart_km)
    return None


def planes_as_text(corners: Corners) -> str:
    """Well-known text, which a GIS can draw. Z is the depth in km."""
    if are_points(corners).all():
        points = (f"({lon:.6f} {lat:.6f} {depth:.4f})" for lon, lat, depth in corners[:, 0])
        return f"MULTIPOINT Z ({', '.join(points)})"
    rings = (
        ", ".join(f"{lon:.6f} {lat:.6f} {depth:.4f}" for lon, lat, depth in [*plane, plane[0]])
        for plane in corners
    )
    return f"MULTIPOLYGON Z ({', '.join(f'(({ring}))' for ring in rings)})"


def planes_from_text(text: str) -> Corners:
    """The reverse of `planes_as_text`. Raises ValueError."""
    rings = re.findall(r"\(([^()]*)\)", text)
    points = np.array([[point.split() for point in ring.split(",")] for ring in rings], dtype=float)
    if text.upper().startswith("MULTIPOINT") and points.shape[-1:] == (3,):
        return as_planes(points.reshape(-1, 3))
    if points.shape[1:] != (5, 3) or (points[:, 0] != points[:, 4]).any():
        raise ValueError
    return points[:, :4]
