"""Fault planes as corners: building them, checking them, and writing them as text."""

import re

import numpy as np
from numpy.typing import NDArray

from gridcalc.inputs.catalog.checks import MAX_DEPTH_KM, MIN_DEPTH_KM
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.outlines import in_standard_order, normals_and_turns
from gridcalc.model.paths.faults import MAX_GAP_KM, MAX_PLANES, are_points, as_planes, gap_km

# Shape (planes, 4, 3): lon, lat and depth_km, in order round each plane.
Corners = NDArray[np.float64]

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


def _fault_problem(corners: Corners, hypocentre: NDArray[np.float64]) -> str | None:
    lon, lat, depth_km = corners.T
    if len(corners) > MAX_PLANES:
        return f"the fault has {len(corners):,} planes or points, and the limit is {MAX_PLANES:,}"
    if not ((np.abs(lon) <= 360) & (np.abs(lat) <= 90)).all():
        return "a corner of the fault is not on Earth: are longitude and latitude swapped?"
    if not ((depth_km >= MIN_DEPTH_KM) & (depth_km <= MAX_DEPTH_KM)).all():
        return "a corner of the fault has an impossible depth: give km, positive down"
    normal, turns = normals_and_turns(corners)
    # A plane whose sides cross turns two ways at two corners each.
    is_twisted = ((turns < 0).sum(axis=1) > 1) | (np.linalg.norm(normal, axis=1) < 1e-6)
    if is_twisted.any() and not are_points(corners).all():
        return "the corners of a fault plane must go round it in order, and enclose an area"
    is_on_earth = (np.abs(hypocentre) <= (360, 90, MAX_DEPTH_KM)).all()
    if is_on_earth and (apart_km := gap_km(corners, hypocentre)) > MAX_GAP_KM:
        return f"the fault lies {apart_km:,.0f} km or more from the hypocentre"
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
