"""The rupture distance: a straight line from each site to the nearest point of the fault.

A plane's depth follows the Earth's curve, so it is cut into flat triangles of at most 80 km a side.
"""

from math import sqrt

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.arrays import Floats, Singles
from gridcalc.model.geodesy import EARTH_RADIUS_KM, unit_vectors
from gridcalc.model.jit import kernel
from gridcalc.model.paths.faults import are_points, corner_positions, per_fault, positions
from gridcalc.model.site.sites import Sites

Point = tuple[float, float, float]
Side = tuple[float, float, float, float, float]

# A flat patch of this side sags at most 0.25 km below the curved surface.
_PATCH_KM = 80.0
# Sites are taken this many at a time, as neighbours share their nearest triangles.
_BLOCK = 256
_FEW_PLANES, _STRIP_DEG = 8, 0.15


def distance_to_fault_km(corners: Floats, sites: Sites) -> Singles:
    """`distance_to_planes_km`, with the sites put in the order that is fastest for many planes.

    Args:
        corners: Shape (planes, 4, 3): each corner's longitude and latitude in degrees, and its
            depth in km.
        sites: The sites.

    Returns:
        The rupture distance of each site, in km.
    """
    if len(corners) <= _FEW_PLANES:
        return distance_to_planes_km(corners, sites.vectors)
    order, vectors = sites.once("in strips", lambda: _sites_in_strips(sites))
    result = np.empty(len(order), dtype=np.float32)
    result[order] = distance_to_planes_km(corners, vectors)
    return result


def _sites_in_strips(sites: Sites) -> tuple[NDArray[np.intp], Floats]:
    """An order of the sites along narrow strips, to and fro, and their unit vectors in it.

    A block of sites along a tile's row would be ten times as long.
    """
    strip = np.floor(sites.lat / _STRIP_DEG)
    order = np.lexsort((np.where(strip % 2, -sites.lon, sites.lon), strip))
    return order, np.ascontiguousarray(sites.vectors[:, order])


def distance_to_planes_km(corners: Floats, site_vectors: Floats) -> Singles:
    """The shortest straight distance from sites on the surface to a fault.

    Args:
        corners: Shape (planes, 4, 3): each corner's longitude and latitude in degrees, and its
            depth in km.
        site_vectors: The sites' Earth-centred unit vectors, shape (3, sites).

    Returns:
        The rupture distance of each site, in km.
    """
    return _least_distance_km(site_vectors, *_triangles_and_points(corners))


@per_fault
def _triangles_and_points(corners: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The pieces' centres and radii in km, and each triangle's axes and its vertices in those."""
    is_point = are_points(corners)
    triangles = _triangles(corners[~is_point])
    centres = triangles.mean(axis=1)
    radii = np.linalg.norm(triangles - centres[:, None], axis=2).max(axis=1)
    axes = _triangle_axes(triangles)
    outlines = np.einsum("tvk,tak->tva", triangles - centres[:, None], axes[:, :2])
    points = corner_positions(corners[is_point, 0])
    centres, radii = np.vstack([centres, points]).T.copy(), np.r_[radii, np.zeros(len(points))]
    return centres, radii, axes, np.ascontiguousarray(outlines)


def _triangles(corners: Floats) -> Floats:
    """Shape (triangles, 3, 3). Triangles also cover a plane whose four corners are not flat."""
    directions, depth_km = unit_vectors(corners[..., 0], corners[..., 1]), corners[..., 2]
    points = positions(directions, depth_km)
    sides_km = np.linalg.norm(np.roll(points, -1, axis=1) - points, axis=2)
    steps = np.ceil(np.maximum(sides_km[:, :2], sides_km[:, 2:]) / _PATCH_KM).clip(1).astype(int)
    pieces = [np.empty((0, 3, 3))]
    for counts in set(map(tuple, steps.tolist())):
        alike = (steps == counts).all(axis=1)
        u, v = np.meshgrid(*(np.linspace(0, 1, count + 1) for count in counts), indexing="ij")
        weights = np.array([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v])
        net = positions(
            *(np.tensordot(of[..., alike, :], weights, 1) for of in (directions, depth_km))
        )
        for third in (net[:, 1:, :-1], net[:, :-1, 1:]):
            triangles = np.stack([net[:, :-1, :-1], net[:, 1:, 1:], third], axis=3)
            pieces.append(triangles.reshape(-1, 3, 3))
    return np.concatenate(pieces)


def _triangle_axes(triangles: Floats) -> Floats:
    """Rows: two unit vectors in each triangle and one across it, even where it has no area."""
    return np.ascontiguousarray(np.linalg.svd(triangles - triangles[:, :1])[2])


@kernel
def _least_distance_km(
    vectors: Floats, centres: Floats, radii: Floats, axes: Floats, outlines: Floats
) -> Singles:
    """Each site's distance to its nearest piece. `centres` has the triangles, then any points."""
    result = np.empty(vectors.shape[1], dtype=np.float32)
    squared_km, to_centres_km = np.empty(_BLOCK), np.empty(len(radii))
    may_be_nearest = np.empty(len(radii), dtype=np.bool_)
    for start in range(0, len(result), _BLOCK):
        stop = start + _BLOCK
        x, y, z = vectors[0, start:stop], vectors[1, start:stop], vectors[2, start:stop]
        middle, spread = len(x) // 2, 0.0
        for i in range(len(x)):
            chord = (x[i] - x[middle]) ** 2 + (y[i] - y[middle]) ** 2 + (z[i] - z[middle]) ** 2
            spread = max(spread, chord)
            squared_km[i] = np.inf
        site = EARTH_RADIUS_KM * x[middle], EARTH_RADIUS_KM * y[middle], EARTH_RADIUS_KM * z[middle]
        _mark_candidates(
            site, EARTH_RADIUS_KM * sqrt(spread), centres, radii, to_centres_km, may_be_nearest
        )
        for k in range(len(radii)):
            if may_be_nearest[k]:
                centre = centres[0, k], centres[1, k], centres[2, k]
                if k < len(axes):
                    _min_with_triangle(x, y, z, centre, axes[k], outlines[k], squared_km)
                else:
                    _min_with_point(x, y, z, centre, squared_km)
        block = result[start:stop]
        for i in range(len(block)):
            block[i] = sqrt(squared_km[i])
    return result


@kernel
def _mark_candidates(
    site: Point, spread_km: float, centres: Floats, radii: Floats, km: Floats, kept: NDArray
) -> None:
    """Marks in `kept` the pieces that can be nearest to any place within the spread of a site.

    No other is any site's nearest, so the blocks cannot change a result.
    """
    x, y, z = centres[0], centres[1], centres[2]
    for k in range(len(km)):
        km[k] = sqrt((site[0] - x[k]) ** 2 + (site[1] - y[k]) ** 2 + (site[2] - z[k]) ** 2)
    best, best_km = 0, km[0]
    for k in range(len(km)):
        if km[k] < best_km:
            best, best_km = k, km[k]
    best_x, best_y, best_z = x[best], y[best], z[best]
    for k in range(len(km)):
        apart_km = sqrt((best_x - x[k]) ** 2 + (best_y - y[k]) ** 2 + (best_z - z[k]) ** 2)
        # The difference of two squared distances is linear in the site's position.
        least_lead = km[k] * km[k] - best_km * best_km - 2 * spread_km * apart_km
        kept[k] = least_lead < (radii[k] + 1e-3) * (km[k] + best_km + 2 * spread_km) + 1e-6


@kernel
def _min_with_point(x: Floats, y: Floats, z: Floats, point: Point, least: Floats) -> None:
    """Lowers each site's squared distance in `least` to that of a point, where that is nearer."""
    for i in range(len(x)):
        dx = EARTH_RADIUS_KM * x[i] - point[0]
        dy = EARTH_RADIUS_KM * y[i] - point[1]
        dz = EARTH_RADIUS_KM * z[i] - point[2]
        least[i] = min(least[i], dx * dx + dy * dy + dz * dz)


@kernel
def _min_with_triangle(
    x: Floats, y: Floats, z: Floats, centre: Point, axes: Floats, outline: Floats, least: Floats
) -> None:
    """Lowers each site's squared distance in `least` to that of a triangle, if that is nearer."""
    along, across, normal = _as_tuple(axes[0]), _as_tuple(axes[1]), _as_tuple(axes[2])
    sides = _side(outline, 0, 1), _side(outline, 1, 2), _side(outline, 2, 0)
    centre_x, centre_y, centre_z = centre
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
def _as_tuple(vector: Floats) -> Point:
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
