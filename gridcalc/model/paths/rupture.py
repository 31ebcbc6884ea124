"""The size of a rupture from its magnitude, and the distance to one whose strike is unknown."""

from math import cos, isnan, pi, radians, sin

import numpy as np

from gridcalc.model.arrays import Floats, Singles
from gridcalc.model.geodesy import rectangle
from gridcalc.model.jit import kernel
from gridcalc.model.paths.faults import centre_depth_km
from gridcalc.model.source import Source

# log10 km = intercept + slope·Mw, for the length and then the width. Crustal: Wells and
# Coppersmith (1994), subsurface rupture, all mechanisms. The others: Strasser et al. (2010).
_SCALING = {
    "crustal": ((-2.44, 0.59), (-1.01, 0.32)),
    "interface": ((-2.477, 0.585), (-0.882, 0.351)),
    "slab": ((-2.350, 0.562), (-1.058, 0.356)),
}
TYPICAL_DIP = {"crustal": 60.0, "interface": 15.0, "slab": 60.0}
# An event with only a hypocentre is a point up to the first Mw, and of full size from the second.
_POINT_TO_FAULT_MW = (6.0, 7.0)


def fault_size_km(mw: float, type: str) -> tuple[float, float]:
    """The typical size of a rupture: log size = intercept + slope·Mw.

    Crustal events follow Wells and Coppersmith (1994), for subsurface rupture of all mechanisms,
    and the others Strasser et al. (2010).

    Args:
        mw: The moment magnitude.
        type: `crustal`, `interface` or `slab`.

    Returns:
        The length along the strike and the width down the dip, in km.
    """
    length_km, width_km = (10 ** (intercept + slope * mw) for intercept, slope in _SCALING[type])
    return length_km, width_km


def plane_corners(
    lon: float,
    lat: float,
    depth_km: float,
    mw: float,
    type: str,
    strike: float,
    dip: float,
    length_km: float,
    width_km: float,
) -> Floats:
    """A rectangular fault centred on the hypocentre, dipping to the right of its strike.

    Ours: one that would break the surface slides down its own dip until it does not.

    Args:
        lon, lat: The epicentre, in degrees.
        depth_km: The depth of the hypocentre, in km.
        mw: The moment magnitude.
        type: `crustal`, `interface` or `slab`.
        strike: In degrees clockwise from north.
        dip: In degrees below the horizontal, or NaN for the type's `TYPICAL_DIP`.
        length_km, width_km: The size in km, or NaN for that of `fault_size_km`.

    Returns:
        Shape (1, 4, 3): longitude, latitude and depth in km of the corners.
    """
    typical_length_km, typical_width_km = fault_size_km(mw, type)
    length_km = typical_length_km if isnan(length_km) else length_km
    width_km = typical_width_km if isnan(width_km) else width_km
    dip, depth_km = TYPICAL_DIP[type] if isnan(dip) else dip, max(depth_km, 0.0)
    up_dip_km = width_km / 2
    if up_dip_km * sin(radians(dip)) > depth_km:
        up_dip_km = depth_km / sin(radians(dip))
    hypocentre = lon, lat, depth_km
    corners = rectangle(hypocentre, strike, dip, length_km, width_km, length_km / 2, up_dip_km)
    return np.maximum(corners, [-np.inf, -np.inf, 0.0])[None]


def distance_without_planes_km(epicentral_km: Singles, reach_km: float, depth_km: float) -> Singles:
    """The rupture distance to a fault of unknown strike, centred on the hypocentre. Ours.

        X = √((√(Δ² + r²) − r)² + D²)

    Args:
        epicentral_km: The epicentral distances Δ, in km.
        reach_km: The fault's mean horizontal reach r, in km.
        depth_km: The depth D of the hypocentre, in km.

    Returns:
        X for each site, in km.
    """
    return _to_unknown_fault_km(epicentral_km, np.float32(reach_km), np.float32(depth_km))


@kernel
def _to_unknown_fault_km(
    epicentral_km: Singles, reach: np.float32, depth_km: np.float32
) -> Singles:
    distance = np.empty_like(epicentral_km)
    for i in range(len(distance)):
        # 0 at the epicentre and Δ − reach far from it, with no edge between.
        outside = np.sqrt(epicentral_km[i] * epicentral_km[i] + reach * reach) - reach
        distance[i] = np.sqrt(outside * outside + depth_km * depth_km)
    return distance


def reach_km(source: Source) -> float:
    """How much nearer than its centre a fault is to a far site, on average over all strikes.

    For any convex outline that is its perimeter over 2π (Cauchy's formula), so for a rectangle

        r = (length + width·cos dip) / π

    with the typical size and dip, blended by the weights of the types. Ours: it is 0 up to Mw 6,
    and rises evenly to its full value at Mw 7.

    Args:
        source: The earthquake.

    Returns:
        r, in km.
    """
    point_mw, full_mw = _POINT_TO_FAULT_MW
    if source.mw <= point_mw:
        return 0.0
    shares = {"interface": source.interface_weight, "slab": source.slab_weight}
    shares["crustal"] = 1 - sum(shares.values())
    if shares["crustal"] == 1:
        shares = {source.type: 1.0}
    reach = 0.0
    for type, share in shares.items():
        length_km, width_km = fault_size_km(source.mw, type)
        reach += share * (length_km + width_km * cos(radians(TYPICAL_DIP[type]))) / pi
    return reach * min((source.mw - point_mw) / (full_mw - point_mw), 1)


def mean_depth_km(source: Source) -> float:
    """The mean depth of the fault of `source` in km, or the hypocentre's if it has no planes."""
    if source.fault_corners is None:
        return source.depth_km
    return centre_depth_km(source.fault_corners)
