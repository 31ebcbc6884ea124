"""Straight-line distance from sites to fault planes whose depth follows the Earth's curve."""

from math import ceil, sqrt

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.geodesy import EARTH_RADIUS_KM, unit_vectors
from gridcalc.model.jit import kernel

Floats = NDArray[np.float64]
Side = tuple[float, float, float, float, float]

# A flat patch of this side sags at most 0.25 km below the curved surface.
_PATCH_KM = 80.0
# Sites are taken this many at a time, as neighbours share their nearest triangles.
_BLOCK = 128


def distance_to_planes_km(corners: Floats, site_vectors: Floats) -> NDArray[np.float32]:
    """`corners` has shape (planes, 4, 3), and `site_vectors` (3, sites)."""
    triangles = _triangles(corners)
    centres = triangles.mean(axis=1)
    radii = np.linalg.norm(triangles - centres[:, None], axis=2).max(axis=1)
    axes = _own_axes(triangles)
    outlines = np.einsum("tvk,tak->tva", triangles - centres[:, None], axes[:, :2])
    return _nearest(site_vectors, centres, radii, axes, np.ascontiguousarray(outlines))


def centre_depth_km(corners: Floats) -> float:
    return float(np.average(corners[..., 2].mean(axis=1), weights=_areas(corners)))


def patches(corners: Floats, side_km: float) -> tuple[Floats, Floats]:
    """The centres of patches no longer than the side, as lon, lat and depth, and their shares."""
    points = _corner_positions(corners)
    longest_km = np.linalg.norm(np.roll(points, 1, axis=1) - points, axis=2).max()
    count = min(max(ceil(longest_km / side_km), 1), 16)
    u, v = (np.indices((count, count)).reshape(2, -1) + 0.5) / count
    weights = np.column_stack([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v])
    areas = np.repeat(_areas(corners), len(weights))
    return (weights @ corners).reshape(-1, 3), areas / areas.sum()


def _areas(corners: Floats) -> Floats:
    """In proportion only, and never 0."""
    points = _corner_positions(corners)
    diagonals = points[:, 2] - points[:, 0], points[:, 3] - points[:, 1]
    return np.linalg.norm(np.cross(*diagonals), axis=1) + 1e-9


def _corner_positions(corners: Floats) -> Floats:
    return _positions(unit_vectors(corners[..., 0], corners[..., 1]), corners[..., 2])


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
    squared_km, to_centres_km = np.empty(_BLOCK), np.empty(len(centres))
    for start in range(0, len(result), _BLOCK):
        stop = start + _BLOCK
        x, y, z = vectors[0, start:stop], vectors[1, start:stop], vectors[2, start:stop]
        middle, spread = len(x) // 2, 0.0
        for i in range(len(x)):
            chord = (x[i] - x[middle]) ** 2 + (y[i] - y[middle]) ** 2 + (z[i] - z[middle]) ** 2
            spread = max(spread, chord)
            squared_km[i] = np.inf
        for k in range(len(centres)):
            to_centres_km[k] = sqrt(
                (EARTH_RADIUS_KM * x[middle] - centres[k, 0]) ** 2
                + (EARTH_RADIUS_KM * y[middle] - centres[k, 1]) ** 2
                + (EARTH_RADIUS_KM * z[middle] - centres[k, 2]) ** 2
            )
        # A triangle farther than this is no site's nearest, so the blocks cannot change a result.
        limit_km = to_centres_km.min() + 2 * EARTH_RADIUS_KM * sqrt(spread) + 1e-3
        for k in range(len(centres)):
            if to_centres_km[k] - radii[k] < limit_km:
                _lower_to_triangle(x, y, z, centres[k], axes[k], outlines[k], squared_km)
        block = result[start:stop]
        for i in range(len(block)):
            block[i] = sqrt(squared_km[i])
    return result


@kernel
def _lower_to_triangle(
    x: Floats, y: Floats, z: Floats, centre: Floats, axes: Floats, outline: Floats, least: Floats
) -> None:
    """Lower each site's squared distance to that of this triangle, where it is nearer."""
    along, across, normal = _three(axes[0]), _three(axes[1]), _three(axes[2])
    sides = _side(outline, 0, 1), _side(outline, 1, 2), _side(outline, 2, 0)
    centre_x, centre_y, centre_z = _three(centre)
    for i in range(len(x)):
        dx = EARTH_RADIUS_KM * x[i] - centre_x
        dy = EARTH_RADIUS_KM * y[i] - centre_y
        dz = EARTH_RADIUS_KM * z[i] - centre_z
        u = dx * along[0] + dy * along[1] + dz * along[2]
        v = dx * across[0] + dy * across[1] + dz * across[2]
        w = dx * normal[0] + dy * normal[1] + dz * normal[2]
        gap_a, turn_a = _from_side(u, v, sides[0])
        gap_b, turn_b = _from_side(u, v, sides[1])
        gap_c, turn_c = _from_side(u, v, sides[2])
        inside = (min(turn_a, turn_b, turn_c) > 1e-6) | (max(turn_a, turn_b, turn_c) < -1e-6)
        least[i] = min(least[i], w * w + (0.0 if inside else min(gap_a, gap_b, gap_c)))


@kernel
def _three(vector: Floats) -> tuple[float, float, float]:
    return vector[0], vector[1], vector[2]


@kernel
def _side(outline: Floats, start: int, end: int) -> Side:
    run_u, run_v = outline[end, 0] - outline[start, 0], outline[end, 1] - outline[start, 1]
    return outline[start, 0], outline[start, 1], run_u, run_v, 1 / (run_u**2 + run_v**2 + 1e-30)


@kernel
def _from_side(u: float, v: float, side: Side) -> tuple[float, float]:
    """A point's squared distance from a side, and a number whose sign is the hand it lies on."""
    start_u, start_v, run_u, run_v, per_squared_length = side
    to_u, to_v = u - start_u, v - start_v
    share = min(max((to_u * run_u + to_v * run_v) * per_squared_length, 0.0), 1.0)
    return (to_u - share * run_u) ** 2 + (to_v - share * run_v) ** 2, run_u * to_v - run_v * to_u
