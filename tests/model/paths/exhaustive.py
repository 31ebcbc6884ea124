"""A slow tracer that shares nothing with the product's: every crossing is tried, for one site."""

import numpy as np
from pyproj import Geod
from scipy.ndimage import map_coordinates

SPHERE = Geod(a=6371e3, b=6371e3)


def exhaustive_legs(slab, lon, lat, depth_km, site_lon, site_lat, step_km=0.25):
    azimuth, _, metres = SPHERE.inv(lon, lat, site_lon, site_lat)
    site_km = metres / 1000
    x = np.arange(-800, site_km + 800, step_km)
    same = np.ones_like(x)
    along_lon, along_lat, _ = SPHERE.fwd(lon * same, lat * same, azimuth * same, x * 1000)
    place = [
        (along_lat - slab.south) / slab.step_deg,
        (along_lon % 360 - slab.west) / slab.step_deg,
    ]
    top = map_coordinates(slab.depth_km.astype(float), place, order=1, mode="nearest")
    l1, l2 = np.hypot(x, depth_km - top), np.hypot(site_km - x, top)
    quickest = np.argmin(l1 / 4.8 + l2 / 3.8)
    return l1[quickest], l2[quickest]


def takai_path(mj, l1, l2):
    """Eq. 3.12 of the thesis."""
    return 2.3 + mj - 2 * np.log10(l1 + l2) - 0.0004 * l1 - 0.0074 * l2
