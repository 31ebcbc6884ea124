"""Where sites lie as seen from an epicentre: distance and bearing, without trigonometry.

A bearing is a pseudo-angle: it runs from 0 (north) through 1 (east) to 4, like an azimuth, but
costs one division.
"""

import numpy as np

from gridcalc.model.arrays import Singles
from gridcalc.model.geodesy import EARTH_RADIUS_KM, local_frame
from gridcalc.model.jit import inline_kernel, kernel
from gridcalc.model.site.sites import Sites

f32 = np.float32
FULL_TURN = 4.0


def site_vectors(sites: Sites) -> Singles:
    """The unit vectors of `sites` in single precision, which places a site to half a metre."""
    return sites.once_for_each("float32 vectors", lambda whole: whole.vectors.astype(np.float32))


def epicentral_km(lon: float, lat: float, sites: Sites) -> Singles:
    """The epicentral distance, Δ = 2·R·asin(chord / 2), with the chord that of unit vectors.

    Args:
        lon, lat: The epicentre, in degrees.
        sites: The sites.

    Returns:
        Distances in km.
    """
    x, y, z = site_vectors(sites)
    return _arc_km(x, y, z, local_frame(lon, lat)[2].astype(np.float32))


def bearings(lon: float, lat: float, sites: Sites) -> Singles:
    """The direction in which each site lies from an epicentre.

    Args:
        lon, lat: The epicentre, in degrees.
        sites: The sites.

    Returns:
        Bearings, from 0 (north) through 1 (east) to 4.
    """
    x, y, z = site_vectors(sites)
    return _bearings(x, y, z, local_frame(lon, lat).astype(np.float32))


@kernel
def slant_km(epicentral: Singles, depth_km: float) -> Singles:
    """The hypocentral distance in a flat section, R = √(Δ² + depth²).

    Args:
        epicentral: The epicentral distances Δ, in km.
        depth_km: The depth of the hypocentre, in km.

    Returns:
        Distances in km.
    """
    depth_squared = f32(depth_km * depth_km)
    slant = np.empty_like(epicentral)
    for i in range(len(epicentral)):
        slant[i] = np.sqrt(epicentral[i] * epicentral[i] + depth_squared)
    return slant


@inline_kernel
def bearing_of(east: np.float32, north: np.float32) -> np.float32:
    """The bearing of a direction: 1 − n on the east side, and 3 + n on the west.

    Here n = north / (|east| + |north|).

    Args:
        east, north: The direction's components, in any one unit.
    """
    northward = north / (abs(east) + abs(north) + f32(1e-30))
    return f32(1) - northward if east >= 0 else f32(3) + northward


@inline_kernel
def direction_of(bearing: float) -> tuple[float, float]:
    """The unit vector (east, north) of a `bearing` from 0 to 4: the inverse of `bearing_of`."""
    north = 1 - bearing if bearing <= 2 else bearing - 3
    east = 1 - abs(north) if bearing <= 2 else abs(north) - 1
    length = np.sqrt(east * east + north * north)
    return east / length, north / length


@kernel
def _arc_km(x: Singles, y: Singles, z: Singles, up: Singles) -> Singles:
    up_x, up_y, up_z = up[0], up[1], up[2]
    arc = np.empty_like(x)
    for i in range(len(x)):
        dx, dy, dz = x[i] - up_x, y[i] - up_y, z[i] - up_z
        c = dx * dx + dy * dy + dz * dz
        # 2·asin(chord/2) as a series, which vectorises. It is within 10 m at 6,000 km.
        tail = f32(5 / 7168) + c * (f32(35 / 294912) + c * f32(63 / 2883584 * 1.17))
        series = f32(1) + c * (f32(1 / 24) + c * (f32(3 / 640) + c * tail))
        arc[i] = f32(EARTH_RADIUS_KM) * np.sqrt(c) * series
    return arc


@kernel
def _bearings(x: Singles, y: Singles, z: Singles, frame: Singles) -> Singles:
    east_x, east_y = frame[0, 0], frame[0, 1]
    north_x, north_y, north_z = frame[1, 0], frame[1, 1], frame[1, 2]
    bearing = np.empty_like(x)
    for i in range(len(x)):
        east = x[i] * east_x + y[i] * east_y
        north = x[i] * north_x + y[i] * north_y + z[i] * north_z
        bearing[i] = bearing_of(east, north)
    return bearing
