"""The site and depth variables of the north-east and south-west corrections.

The corrections are products of a distance and a depth, and grow without bound: for an event
680 km deep they would add over ten intensity units. The limits on both are ours.
"""

import numpy as np

from gridcalc.model.paths.lines import signed_distance_km
from gridcalc.model.relations.arithmetic import Values
from gridcalc.model.site.ground import kept
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

# The events that each variant of a relation is meant for.
PLATES = {"": (), "ne": ("pacific", "overriding"), "sw": ("philippine", "overriding")}
GREATEST_DEPTH_KM = 200.0
_FRONT_LIMITS_KM = (-400.0, 200.0)
SOUTH_WEST_PLATEAU_KM = 75.0


def region_for(source: Source, variant: str) -> str:
    """No region for an event of the other plate: the terms describe one slab each."""
    return variant if source.plate in PLATES[variant] else ""


def depth_below_30_km(depth_km: float) -> float:
    return min(max(depth_km, 30.0), GREATEST_DEPTH_KM) - 30.0


@kept
def pacific_front_km(sites: Sites) -> Values:
    """Positive on the trench side."""
    return np.clip(signed_distance_km(sites, "volcanic_front_pacific"), *_FRONT_LIMITS_KM)


@kept
def south_west_front_km(sites: Sites) -> Values:
    """Positive on the trench side, where the correction levels off."""
    distance = signed_distance_km(sites, "volcanic_front_philippine")
    return np.clip(distance, _FRONT_LIMITS_KM[0], SOUTH_WEST_PLATEAU_KM)


@kept
def trench_km(sites: Sites) -> Values:
    return np.abs(signed_distance_km(sites, "trench"))
