"""Geometry on a spherical Earth of radius 6,371 km."""

from math import cos, radians, sin

import numpy as np
from numpy.typing import ArrayLike

from gridcalc.model.arrays import Floats

EARTH_RADIUS_KM = 6371.0


def unit_vectors(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Earth-centred unit vectors: (cos lat·cos lon, cos lat·sin lon, sin lat).

    Args:
        lon, lat: Longitudes and latitudes, in degrees.

    Returns:
        Shape (3, ...): x, y and z along the first axis.
    """
    lon_rad, lat_rad = np.radians(lon), np.radians(lat)
    across = np.cos(lat_rad)
    return np.array([across * np.cos(lon_rad), across * np.sin(lon_rad), np.sin(lat_rad)])


def lon_lat(vectors: Floats) -> tuple[Floats, Floats]:
    """The inverse of `unit_vectors`.

    Args:
        vectors: Earth-centred vectors of any length, shape (3, ...).

    Returns:
        Longitudes and latitudes, in degrees.
    """
    x, y, z = vectors
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def local_frame(lon: float, lat: float) -> Floats:
    """The directions east, north and up at a point.

    Args:
        lon, lat: The point, in degrees.

    Returns:
        Shape (3, 3): an Earth-centred unit vector in each row, in that order.
    """
    sin_lon, cos_lon = sin(radians(lon)), cos(radians(lon))
    sin_lat, cos_lat = sin(radians(lat)), cos(radians(lat))
    north = -sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat
    return np.array(
        [(-sin_lon, cos_lon, 0), north, (cos_lat * cos_lon, cos_lat * sin_lon, sin_lat)]
    )


def distance_km(lon1: ArrayLike, lat1: ArrayLike, lon2: ArrayLike, lat2: ArrayLike) -> Floats:
    """Great-circle distance, by the haversine formula.

        d = 2·R·asin √(sin²(Δlat / 2) + cos lat1·cos lat2·sin²(Δlon / 2))

    Args:
        lon1, lat1: The first points, in degrees.
        lon2, lat2: The second points, in degrees.

    Returns:
        The distances, in km.
    """
    north = np.sin(np.radians(np.subtract(lat2, lat1)) / 2) ** 2
    east = np.sin(np.radians(np.subtract(lon2, lon1)) / 2) ** 2
    haversine = north + np.cos(np.radians(lat1)) * np.cos(np.radians(lat2)) * east
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))


def destination(
    lon: float, lat: float, azimuth_deg: ArrayLike, length_km: ArrayLike
) -> tuple[Floats, Floats]:
    """The points that are reached by following great circles from one point.

    Args:
        lon, lat: The starting point, in degrees.
        azimuth_deg: The directions at the start, in degrees clockwise from north.
        length_km: The distances along the surface, in km.

    Returns:
        Longitudes and latitudes, in degrees.
    """
    azimuth, angle = np.broadcast_arrays(
        np.radians(azimuth_deg), np.asarray(length_km, dtype=float) / EARTH_RADIUS_KM
    )
    local = [np.sin(angle) * np.sin(azimuth), np.sin(angle) * np.cos(azimuth), np.cos(angle)]
    return lon_lat(np.tensordot(local_frame(lon, lat).T, np.array(local), axes=1))


def rectangle(
    point: ArrayLike,
    strike: float,
    dip: float,
    length_km: float,
    width_km: float,
    along_km: float = 0.0,
    down_dip_km: float = 0.0,
) -> Floats:
    """The corners of a rectangular fault plane that dips to the right of its strike.

    Args:
        point: A point of the plane: longitude and latitude in degrees, and depth in km.
        strike: In degrees clockwise from north.
        dip: In degrees below the horizontal.
        length_km, width_km: The size along the strike and down the dip, in km.
        along_km, down_dip_km: How far `point` lies from the start of the top edge, in km.

    Returns:
        Shape (4, 3): longitude, latitude and depth of the start and the end of the top edge, and
        then of the end and the start of the bottom edge.
    """
    lon, lat, depth_km = np.asarray(point, dtype=float)
    along = np.array([0, length_km, length_km, 0]) - along_km
    down = np.array([0, 0, width_km, width_km]) - down_dip_km
    with np.errstate(all="ignore"):  # absurd sizes are refused afterwards
        across = down * np.cos(np.radians(dip))
        azimuth = strike + np.degrees(np.arctan2(across, along))
        lons, lats = destination(lon, lat, azimuth, np.hypot(along, across))
        return np.column_stack([lons, lats, depth_km + down * np.sin(np.radians(dip))])
