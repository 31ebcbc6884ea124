"""Turning a fault's outline into planes, the same from any starting vertex and either way round.

A point is a longitude and a latitude in degrees, and a depth in km.
"""

import numpy as np

from gridcalc.model.geodesy import Floats, unit_vectors
from gridcalc.model.paths.faults import corner_positions

_WAYS_ROUND = np.array([np.roll(way, -n) for way in ([0, 1, 2, 3], [3, 2, 1, 0]) for n in range(4)])


def normals_and_turns(planes: Floats) -> tuple[Floats, Floats]:
    """Each plane's normal, and which way its outline turns at each corner.

    Args:
        planes: Corners, of shape (planes, 4, 3).

    Returns:
        Earth-centred normals of shape (planes, 3), whose length is twice the area in km²; and turns
        of shape (planes, 4), negative at a corner that bends against the others.
    """
    points = corner_positions(planes)
    edges = np.roll(points, -1, axis=1) - points
    normals = np.cross(points[:, 2] - points[:, 0], points[:, 3] - points[:, 1])
    return normals, np.einsum("pck,pk->pc", np.cross(np.roll(edges, 1, axis=1), edges), normals)


def in_standard_order(plane: Floats) -> Floats:
    """The corners with the top edge first, and the plane dipping to the right of it.

    Four corners need not be flat, and then the order decides along which diagonal they fold.
    """
    ways = plane[_WAYS_ROUND]
    normals, turns = normals_and_turns(ways)
    up = unit_vectors(*plane[0, :2])
    # Only a fold through a corner that points inwards stays inside the outline.
    spills = (turns[:, 1::2] < -1e-6).any(axis=1)
    top_km = (ways[:, 0, 2] + ways[:, 1, 2]).round(3)
    dips_left = normals @ up > 0.01 * np.linalg.norm(normals, axis=1)
    coordinates = ways.reshape(len(ways), -1).T
    keys = [spills, top_km, dips_left, *coordinates.round(5), *coordinates]
    return ways[np.lexsort(keys[::-1])[0]]


def strip_planes(ring: Floats) -> Floats | None:
    """The planes of an open ring that runs along a top edge and back along a bottom one.

    None unless the depths show clearly where the one edge ends and the other begins.
    """
    half = len(ring) // 2
    if half == 2:
        return ring[None]
    depths = np.lib.stride_tricks.sliding_window_view(np.tile(ring[:, 2], 2)[:-1], len(ring))
    least_drop_km = (depths[:, : half - 1 : -1] - depths[:, :half]).min(axis=1)
    second, best = np.argsort(least_drop_km)[-2:]
    if not least_drop_km[best] >= 0 or least_drop_km[second] >= least_drop_km[best] / 2:
        return None
    top, bottom = np.split(np.roll(ring, -best, axis=0), 2)
    return planes_between(top, bottom[::-1])


def planes_between(top: Floats, bottom: Floats) -> Floats:
    """The corners of the planes that join two edges, each of shape (points, 3), point to point."""
    return np.stack([top[:-1], top[1:], bottom[1:], bottom[:-1]], axis=1)


def is_one_outline(points: Floats) -> bool:
    """Whether points run along one edge and back along a deeper one, and not round planes."""
    if (strip := strip_planes(points)) is None:
        return False
    top_km, bottom_km = strip[:, :2, 2], strip[:, 2:, 2]
    # Round a plane, the way turns down the dip and then back.
    steps = np.diff(corner_positions(strip[:, :2]), axis=1)[:, 0]
    lengths = np.linalg.norm(steps, axis=1)
    goes_on = (steps[1:] * steps[:-1]).sum(axis=1) > 0.3 * lengths[1:] * lengths[:-1]
    return bool(goes_on.all() or np.ptp(top_km) < bottom_km.min() - top_km.max())
