"""How well an event's readings cover its strongest shaking."""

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
    """min(n / 10, 1), where n stations are predicted to be within 1.0 of the peak on land. Ours.

    The intensities are predicted on average ground, so only the stations' positions count.

    Args:
        source: The earthquake.
        stations: Where its readings were made.
        model: The relation and slabs to predict with.

    Returns:
        A share from 0 to 1.
    """
    on_land, at_stations = (
        shake(source, sites, model).estimates[INTENSITY].median
        for sites in (_land(), Sites(stations.lon, stations.lat))
    )
    near = np.count_nonzero(at_stations >= on_land.max() - NEAR_THE_PEAK)
    return min(int(near) / ENOUGH_READINGS, 1.0)


@cache
def _land() -> Sites:
    return Sites(*MESH_1KM.centre(data.land_mesh().codes[::_EVERY_NTH_CELL]))
