"""How far an event's readings cover the places where it does its damage."""

from functools import cache

import numpy as np

from gridcalc import data
from gridcalc.model.layers import INTENSITY
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.shaking import Model, shake
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

# Our choice: this many readings cover it, within this much of the highest intensity on land.
ENOUGH_READINGS, NEAR_THE_PEAK = 10, 1.0
_EVERY_NTH_CELL = 7


def coverage(source: Source, stations: Sites, model: Model) -> float:
    """From 0 to 1. It is judged on average ground, and so by where the stations are alone."""
    on_land, at_stations = (
        shake(source, sites, model).estimates[INTENSITY].median
        for sites in (_land(), Sites(stations.lon, stations.lat))
    )
    near = np.count_nonzero(at_stations >= on_land.max() - NEAR_THE_PEAK)
    return min(int(near) / ENOUGH_READINGS, 1.0)


@cache
def _land() -> Sites:
    return Sites(*MESH_1KM.centre(data.land_mesh().codes[::_EVERY_NTH_CELL]))
