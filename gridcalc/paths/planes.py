"""Straight-line distance from sites to fault planes whose depth follows the Earth's curve."""

from math import ceil, sqrt

import numpy as np
from numpy.typing import NDArray

from gridcalc.geodesy import EARTH_RADIUS_KM, unit_vectors
from gridcalc.jit import inline_kernel, kernel

Floats = NDArray[np.float64]

# A flat patch of this side sags at most 0.25 km below the curved surface.
_PATCH_KM = 80.0


def distance_to_planes_km(corners: Floats, site_vectors: Floats) -> NDArray[np.float32]:
    """`corners` has shape (planes, 4, 3), and `site_vectors` (3, sites)."""
    triangles = _triangles(corners)
    centres = triangles.mean(axis=1)
    radii = np.linalg.norm(triangles - centres[:, None], axis=2).max(axis=1)
    axes = _own_axes(triangles)
    outlines = np.einsum("tvk,tak->tva", triangles - centres[:, None], axes[:, :2])
    return _nearest(site_vectors, centres, radii, axes, np.ascontiguousarray(outlines))


def centre_depth_km(corners: Floats) -> float:
    points = _positions(unit_vectors(corners[..., 0], corners[..., 1]), corners[..., 2])
    diagonals = points[:, 2] - points[:, 0], points[:, 3] - points[:, 1]
    areas = np.linalg.norm(np.cross(*diagonals), axis=1)
    return float(np.average(corners[..., 2].mean(axis=1), weights=areas + 1e-9))


def _positions(directions: Floats, depth_km: Floats) -> Floats:
    """Earth-centred km, with x, y and z moved from the first axis to the last."""
    scale = (EARTH_RADIUS_KM - depth_km) / np.linalg.norm(directions, axis=0)
    return np.moveaxis(directions * scale, 0, -1)


def _triangles(corners: Floats) -> Floats:
    """Shape (triangles, 3, 3). Triangles also cover a plane whose four corners are not flat."""
    pieces = []
    for lon, lat, depth_km in np.asarray(corners, dtype=float).transpose(0, 2, 1):
        directions = unit_vectors(lon, lat)
        points = _positions(directions, depth_km)
        sides_km = np.linalg.norm(np.roll(points, -1, axis=0) - points, axis=1)
        steps = (max(ceil(sides_km[first::2].max() / _PATCH_KM), 1) for first in (0, 1))
        u, v = np.meshgrid(*(np.linspace(0, 1, count + 1) for count in steps), indexing="ij")
        weights = np.array([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v])
        net = _positions(np.tensordot(directions, weights, 1), np.tensordot(depth_km, weights, 1))
        for third in (net[1:, :-1], net[:-1, 1:]):
            pieces.append(np.stack([net[:-1, :-1], net[1:, 1:], third], axis=2).reshape(-1, 3, 3))
    return np.concatenate(pieces)


def _own_axes(triangles: Floats) -> Floats:
    """Rows: two unit vectors in each triangle and one across it, even where it has no area."""
    return np.ascontiguousarray(np.linalg.svd(triangles - triangles[:, :1])[2])


@kernel
def _nearest(
    vectors: Floats, centres: Floats, radii: Floats, axes: Floats, outlines: Floats
) -> NDArray[np.float32]:
    result = np.empty(vectors.shape[1], dtype=np.float32)
    count = len(centres)
    winner = 0
    for site in range(len(result)):
        best = np.inf
        # The last site's nearest triangle goes first, to rule most others out. The least distance
        # is the same in any order.
        index = winner
        for _ in range(count):
            x = EARTH_RADIUS_KM * vectors[0, site] - centres[index, 0]
            y = EARTH_RADIUS_KM * vectors[1, site] - centres[index, 1]
            z = EARTH_RADIUS_KM * vectors[2, site] - centres[index, 2]
            if x * x + y * y + z * z < (best + radii[index] + 1e-6) ** 2:
                u = x * axes[index, 0, 0] + y * axes[index, 0, 1] + z * axes[index, 0, 2]
                v = x * axes[index, 1, 0] + y * axes[index, 1, 1] + z * axes[index, 1, 2]
                w = x * axes[index, 2, 0] + y * axes[index, 2, 1] + z * axes[index, 2, 2]
                distance = sqrt(w * w + _squared_gap(u, v, outlines, index))
                if distance < best:
                    best, winner = distance, index
            index = index + 1 if index + 1 < count else 0
        result[site] = best
    return result


@inline_kernel
def _squared_gap(u: float, v: float, outlines: Floats, index: int) -> float:
    """Squared distance from a point to a triangle in the same plane."""
    least = np.inf
    turns = 0
    for start in range(3):
        end = start + 1 if start < 2 else 0
        side_u = outlines[index, end, 0] - outlines[index, start, 0]
        side_v = outlines[index, end, 1] - outlines[index, start, 1]
        to_u, to_v = u - outlines[index, start, 0], v - outlines[index, start, 1]
        turn = side_u * to_v - side_v * to_u
        turns += (turn > 1e-6) - (turn < -1e-6)
        share = (to_u * side_u + to_v * side_v) / (side_u * side_u + side_v * side_v + 1e-30)
        share = min(max(share, 0.0), 1.0)
        least = min(least, (to_u - share * side_u) ** 2 + (to_v - share * side_v) ** 2)
    return 0.0 if abs(turns) == 3 else least
