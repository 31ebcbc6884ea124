"""The site and depth variables of the north-east and south-west corrections.

The corrections are products of a distance and a depth, and grow without bound: for an event
680 km deep they would add over ten intensity units. The limits on both are ours.
"""

import numpy as np

from gridcalc.model.arrays import Singles
from gridcalc.model.paths.lines import signed_distance_km
from gridcalc.model.site.ground import cached_for_sites
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

# The events that each variant of a relation is meant for.
PLATES = {"": (), "ne": ("pacific", "overriding"), "sw": ("philippine", "overriding")}
GREATEST_DEPTH_KM = 200.0
_FRONT_LIMITS_KM = (-400.0, 200.0)
SOUTH_WEST_PLATEAU_KM = 75.0


def region_for(source: Source, variant: str) -> str:
    """The regional correction that applies to an earthquake. Each describes one slab.

    Args:
        source: The earthquake.
        variant: The relation's variant: "ne", "sw", or "" for the plain one.

    Returns:
        The variant, or "" for an event of the other plate. That rule is ours.
    """
    return variant if source.plate in PLATES[variant] else ""


def depth_below_30_km(depth_km: float) -> float:
    """max(H − 30, 0) in km, where H is `depth_km` held to at most 200 km."""
    return min(max(depth_km, 30.0), GREATEST_DEPTH_KM) - 30.0


@cached_for_sites
def pacific_front_km(sites: Sites) -> Singles:
    """Xvf, the distance in km from the Pacific plate's volcanic front to `sites`.

    It is positive on the trench side, and held to −400 to 200 km.
    """
    return np.clip(signed_distance_km(sites, "volcanic_front_pacific"), *_FRONT_LIMITS_KM)


@cached_for_sites
def south_west_front_km(sites: Sites) -> Singles:
    """Xvf, the distance in km from the Philippine Sea plate's volcanic front to `sites`.

    It is positive on the trench side, and held to −400 to 75 km, where the correction levels off.
    """
    distance = signed_distance_km(sites, "volcanic_front_philippine")
    return np.clip(distance, _FRONT_LIMITS_KM[0], SOUTH_WEST_PLATEAU_KM)


@cached_for_sites
def trench_km(sites: Sites) -> Singles:
    """Xtr, the distance in km from the Pacific plate's trench axis to `sites`, without a sign."""
    return np.abs(signed_distance_km(sites, "trench"))
