"""Geometry on a spherical Earth."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

EARTH_RADIUS_KM = 6371.0

Floats = NDArray[np.float64]


def unit_vectors(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Earth-centred unit vectors, with x, y and z along the first axis."""
    lon_rad, lat_rad = np.radians(lon), np.radians(lat)
    across = np.cos(lat_rad)
    return np.array([across * np.cos(lon_rad), across * np.sin(lon_rad), np.sin(lat_rad)])


def lon_lat(vectors: Floats) -> tuple[Floats, Floats]:
    x, y, z = vectors
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def local_frame(lon: float, lat: float) -> Floats:
    """Rows: the unit vectors east, north and up at a point."""
    up = unit_vectors(lon, lat)
    east = np.array([-np.sin(np.radians(lon)), np.cos(np.radians(lon)), 0.0])
    north = np.array([-up[2] * east[1], up[2] * east[0], up[0] * east[1] - up[1] * east[0]])
    return np.array([east, north, up])


def distance_km(lon1: ArrayLike, lat1: ArrayLike, lon2: ArrayLike, lat2: ArrayLike) -> Floats:
    """Great-circle distance."""
    north = np.sin(np.radians(np.subtract(lat2, lat1)) / 2) ** 2
    east = np.sin(np.radians(np.subtract(lon2, lon1)) / 2) ** 2
    haversine = north + np.cos(np.radians(lat1)) * np.cos(np.radians(lat2)) * east
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))


def destination(
    lon: float, lat: float, azimuth_deg: ArrayLike, length_km: ArrayLike
) -> tuple[Floats, Floats]:
    """Where a great circle that leaves a point on an azimuth is after a given length."""
    azimuth, angle = np.broadcast_arrays(
        np.radians(azimuth_deg), np.asarray(length_km, dtype=float) / EARTH_RADIUS_KM
    )
    local = [np.sin(angle) * np.sin(azimuth), np.sin(angle) * np.cos(azimuth), np.cos(angle)]
    return lon_lat(np.tensordot(local_frame(lon, lat).T, np.array(local), axes=1))
