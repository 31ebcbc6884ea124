"""A fault's size and parts, from its corners: shape (planes, 4, 3), of lon, lat and depth_km.

A fault that is given as a cloud of points has a plane for each, whose four corners are the same.
"""

from collections.abc import Callable
from functools import lru_cache, wraps
from math import ceil
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.geodesy import EARTH_RADIUS_KM, Floats, unit_vectors

Result = TypeVar("Result")

MAX_PLANES = 20_000
# Catalogs and fault models disagree by tens of km; more than this is another earthquake's fault.
MAX_GAP_KM = 100.0


def per_fault(function: Callable[[Floats], Result]) -> Callable[[Floats], Result]:
    """Keeps the latest results, as each part of the country asks again for the same faults."""

    @lru_cache(64)
    def of_bytes(corners: bytes) -> Result:
        return function(np.frombuffer(corners).reshape(-1, 4, 3))

    return wraps(function)(lambda corners: of_bytes(np.asarray(corners, dtype=float).tobytes()))


def are_points(corners: Floats) -> NDArray[np.bool_]:
    return np.asarray((corners == corners[:, :1]).all(axis=(1, 2)))


def as_planes(points: Floats) -> Floats:
    return np.repeat(points[:, None], 4, axis=1)


def area_km2(corners: Floats) -> float:
    return float(_areas(corners).sum() / 2)


def centre_depth_km(corners: Floats) -> float:
    return float(np.average(corners[..., 2].mean(axis=1), weights=_areas(corners)))


def middle(corners: Floats) -> Floats:
    """Stands in for a hypocentre: the centre of the most central plane, at the mean depth."""
    centres, shares = corners.mean(axis=1), _areas(corners)
    points = corner_positions(centres)
    off_km = np.linalg.norm(points - np.average(points, axis=0, weights=shares), axis=1)
    return np.array([*centres[off_km.argmin(), :2], centre_depth_km(corners)])


def gap_km(corners: Floats, hypocentre: Floats) -> float:
    """No more than the distance between them."""
    points = corner_positions(corners)
    centres = points.mean(axis=1)
    radii = np.linalg.norm(points - centres[:, None], axis=2).max(axis=1)
    return float((np.linalg.norm(centres - corner_positions(hypocentre), axis=1) - radii).min())


def patches(corners: Floats, side_km: float) -> tuple[Floats, Floats]:
    """The centres of patches no longer than the side, as lon, lat and depth, and their shares."""
    if are_points(corners).all():
        return _gathered(corners[:, 0], side_km)
    points = corner_positions(corners)
    longest_km = np.linalg.norm(np.roll(points, 1, axis=1) - points, axis=2).max()
    count = min(max(ceil(longest_km / side_km), 1), 16)
    u, v = (np.indices((count, count)).reshape(2, -1) + 0.5) / count
    weights = np.column_stack([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v])
    areas = np.repeat(_areas(corners), len(weights))
    return (weights @ corners).reshape(-1, 3), areas / areas.sum()


def _gathered(points: Floats, side_km: float) -> tuple[Floats, Floats]:
    """The mean of the points in each cube, and its share of them."""
    cubes = (corner_positions(points) // side_km) @ np.array([1e8, 1e4, 1])
    _, cube, counts = np.unique(cubes, return_inverse=True, return_counts=True)
    sums = np.column_stack([np.bincount(cube, values) for values in points.T])
    return sums / counts[:, None], counts / len(points)


def _areas(corners: Floats) -> Floats:
    """Doubled, and never 0."""
    points = corner_positions(corners)
    diagonals = points[:, 2] - points[:, 0], points[:, 3] - points[:, 1]
    return np.linalg.norm(np.cross(*diagonals), axis=1) + 1e-9


def corner_positions(corners: Floats) -> Floats:
    return positions(unit_vectors(corners[..., 0], corners[..., 1]), corners[..., 2])


def positions(directions: Floats, depth_km: Floats) -> Floats:
    """Earth-centred km, with x, y and z moved from the first axis to the last."""
    scale = (EARTH_RADIUS_KM - depth_km) / np.linalg.norm(directions, axis=0)
    return np.moveaxis(directions * scale, 0, -1)
