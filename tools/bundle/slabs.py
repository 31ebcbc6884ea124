"""Share the earthquakes between the two slabs, and fit each."""

from pathlib import Path

import numpy as np

from gridcalc.model.slab import Slabs, SlabSurface
from tools.bundle.earthquakes import read_earthquakes
from tools.bundle.margins import read_margins
from tools.bundle.slab_fit import fit_slab

PACIFIC_BOUNDS = (128, 18, 160, 52)
PHILIPPINE_BOUNDS = (120, 22, 143, 39)


def fit_slabs(packages: Path) -> Slabs:
    events = read_earthquakes(packages)
    pacific, philippine = read_margins(packages)
    lon, lat, depth_km = (events[name] for name in ("lon", "lat", "depth_km"))
    # Under Kanto the slabs overlap: the Philippine Sea slab's thrusts head further north, and
    # the earthquakes below 60 km are the Pacific slab's, except under north-west Kanto. Further
    # west the slabs are far apart.
    heading = (events["strike"] - events["rake"] + 180) % 360
    upper = (depth_km < 60) & (heading > 305) | (lon < 138) & (depth_km < 150) | (lon < 132)
    upper |= (lon < 139.7) & (lat > 35.7) & (depth_km < 100)
    upper &= philippine.holds(lon, lat)
    below = fit_slab(pacific, events[~upper], PACIFIC_BOUNDS)
    return Slabs(below, _resting_on(below, fit_slab(philippine, events[upper], PHILIPPINE_BOUNDS)))


def _resting_on(lower: SlabSurface, upper: SlabSurface) -> SlabSurface:
    """The upper slab, ended where it meets the lower one."""
    above = upper.mapped & (upper.depth_km < lower.depth_at(*upper.nodes()))
    depth_km = np.where(above, upper.depth_km, np.nan)
    return SlabSurface.continued(upper.west, upper.south, upper.step_deg, depth_km)
