"""Signed distance from sites to the volcanic fronts and the trench axis."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gridcalc.data import line
from gridcalc.model.arrays import Floats, Singles
from gridcalc.model.geodesy import EARTH_RADIUS_KM, unit_vectors
from gridcalc.model.site.sites import Sites


def signed_distance_km(sites: Sites, name: str) -> Singles:
    """The distance from sites to a bundled line. The array is cached: do not change it.

    Args:
        sites: The sites.
        name: The line: `trench`, `volcanic_front_pacific` or `volcanic_front_philippine`.

    Returns:
        Distances in km, positive on the ocean side.
    """
    return sites.once_for_each(
        ("line_km", name), lambda whole: distance_to_line_km(line(name), whole.vectors)
    )


def distance_to_line_km(vertices: Floats, site_vectors: Floats) -> Singles:
    """The great-circle distance to a line.

    The line runs straight on past both ends. If it stopped, the sign would flip at a distance from
    it, and leave a step in the map.

    Args:
        vertices: Rows of longitude and latitude, in degrees.
        site_vectors: The sites' Earth-centred unit vectors, shape (3, sites).

    Returns:
        Distances in km, positive on the line's right.
    """
    points = unit_vectors(vertices[:, 0], vertices[:, 1]).T
    rights = np.array([np.cross(end, start) for start, end in pairwise(points)])
    rights /= np.linalg.norm(rights, axis=1, keepdims=True)
    nearest = np.full(site_vectors.shape[1], np.inf)

    def offer(angle: Floats, applies: NDArray[np.bool_]) -> None:
        np.copyto(nearest, angle, where=applies & (np.abs(angle) < np.abs(nearest)))

    def along(direction: Floats) -> Floats:
        # Not a matrix product, whose last bits depend on a site's place in the array.
        x, y, z = site_vectors
        return direction[0] * x + direction[1] * y + direction[2] * z

    everywhere = np.ones(len(nearest), dtype=bool)
    past_previous = ~everywhere
    for index, right in enumerate(rights):
        start, end = points[index], points[index + 1]
        before = along(np.cross(start, right)) < 0 if index else ~everywhere
        past = along(np.cross(end, right)) > 0 if index < len(rights) - 1 else ~everywhere
        offer(np.arcsin(np.clip(along(right), -1, 1)), ~before & ~past)
        if index:
            angle = np.arccos(np.clip(along(start), -1, 1))
            offer(np.copysign(angle, along(right + rights[index - 1])), before & past_previous)
        past_previous = past
    return (nearest * EARTH_RADIUS_KM).astype(np.float32)
