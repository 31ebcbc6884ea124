"""A fault's size and parts, from its corners: shape (planes, 4, 3), of lon, lat and depth_km.

A fault that is given as a cloud of points has a plane for each, whose four corners are the same.
"""

from collections.abc import Callable
from functools import lru_cache, wraps
from math import ceil
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.arrays import Floats
from gridcalc.model.geodesy import EARTH_RADIUS_KM, unit_vectors

Result = TypeVar("Result")

MAX_PLANES = 20_000
# Catalogs and fault models disagree by tens of km; more than this is another earthquake's fault.
MAX_GAP_KM = 100.0


def per_fault(function: Callable[[Floats], Result]) -> Callable[[Floats], Result]:
    """A decorator that caches the latest results of `function`, which takes a fault's corners.

    Each region of a map asks again for the same faults.
    """

    @lru_cache(64)
    def of_bytes(corners: bytes) -> Result:
        return function(np.frombuffer(corners).reshape(-1, 4, 3))

    return wraps(function)(lambda corners: of_bytes(np.asarray(corners, dtype=float).tobytes()))


def are_points(corners: Floats) -> NDArray[np.bool_]:
    """Whether each plane of `corners` is a single point, given four times."""
    return np.asarray((corners == corners[:, :1]).all(axis=(1, 2)))


def as_planes(points: Floats) -> Floats:
    """The corners of a cloud of `points`, which are rows of longitude, latitude and depth in km."""
    return np.repeat(points[:, None], 4, axis=1)


def area_km2(corners: Floats) -> float:
    """The area of the fault with these `corners`, in km²: Σ ½·|diagonal × diagonal|."""
    return float(_doubled_areas(corners).sum() / 2)


@per_fault
def centre_depth_km(corners: Floats) -> float:
    """The mean depth of the fault with these `corners`, in km, weighted by the planes' areas."""
    return float(np.average(corners[..., 2].mean(axis=1), weights=_doubled_areas(corners)))


def middle(corners: Floats) -> Floats:
    """The middle of a fault, to stand in for an unknown hypocentre.

    Args:
        corners: Shape (planes, 4, 3): each corner's longitude and latitude in degrees, and its
            depth in km.

    Returns:
        The longitude and latitude of the centre of the most central plane, in degrees, and the
        whole fault's mean depth in km.
    """
    centres, shares = corners.mean(axis=1), _doubled_areas(corners)
    points = corner_positions(centres)
    off_km = np.linalg.norm(points - np.average(points, axis=0, weights=shares), axis=1)
    return np.array([*centres[off_km.argmin(), :2], centre_depth_km(corners)])


def gap_km(corners: Floats, hypocentre: Floats) -> float:
    """A lower bound on the distance from a hypocentre to a fault.

    Args:
        corners: Shape (planes, 4, 3): each corner's longitude and latitude in degrees, and its
            depth in km.
        hypocentre: Longitude and latitude in degrees, and depth in km.

    Returns:
        The least distance to a sphere round any plane, in km. It is negative inside one.
    """
    points = corner_positions(corners)
    centres = points.mean(axis=1)
    radii = np.linalg.norm(points - centres[:, None], axis=2).max(axis=1)
    return float((np.linalg.norm(centres - corner_positions(hypocentre), axis=1) - radii).min())


def patches(corners: Floats, side_km: float) -> tuple[Floats, Floats]:
    """Divides a fault into patches, for averaging over it.

    Args:
        corners: Shape (planes, 4, 3): each corner's longitude and latitude in degrees, and its
            depth in km.
        side_km: The longest side of a patch, in km; but no plane has more than 16 × 16.

    Returns:
        The patches' centres, as rows of longitude, latitude and depth, and their shares of the
        area. A cloud of points is gathered into cubes, and shared by the number of points.
    """
    if are_points(corners).all():
        return _points_by_cube(corners[:, 0], side_km)
    points = corner_positions(corners)
    longest_km = np.linalg.norm(np.roll(points, 1, axis=1) - points, axis=2).max()
    count = min(max(ceil(longest_km / side_km), 1), 16)
    u, v = (np.indices((count, count)).reshape(2, -1) + 0.5) / count
    weights = np.column_stack([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v])
    areas = np.repeat(_doubled_areas(corners), len(weights))
    return (weights @ corners).reshape(-1, 3), areas / areas.sum()


def _points_by_cube(points: Floats, side_km: float) -> tuple[Floats, Floats]:
    """The mean of the points in each cube, and its share of them."""
    cubes = (corner_positions(points) // side_km) @ np.array([1e8, 1e4, 1])
    _, cube, counts = np.unique(cubes, return_inverse=True, return_counts=True)
    sums = np.column_stack([np.bincount(cube, values) for values in points.T])
    return sums / counts[:, None], counts / len(points)


def _doubled_areas(corners: Floats) -> Floats:
    """Twice the area of each plane, in km². It is never 0, so that it can serve as a weight."""
    points = corner_positions(corners)
    diagonals = points[:, 2] - points[:, 0], points[:, 3] - points[:, 1]
    return np.linalg.norm(np.cross(*diagonals), axis=1) + 1e-9


def corner_positions(corners: Floats) -> Floats:
    """Earth-centred x, y and z in km, of `corners` whose last axis is lon, lat and depth in km."""
    return positions(unit_vectors(corners[..., 0], corners[..., 1]), corners[..., 2])


def positions(directions: Floats, depth_km: Floats) -> Floats:
    """Earth-centred positions of points below the surface.

    Args:
        directions: Earth-centred vectors of any length, shape (3, ...).
        depth_km: The depth of each point, in km.

    Returns:
        x, y and z in km, shape (..., 3).
    """
    scale = (EARTH_RADIUS_KM - depth_km) / np.linalg.norm(directions, axis=0)
    return np.moveaxis(directions * scale, 0, -1)
