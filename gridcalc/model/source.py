"""One earthquake, with everything that a relation may ask about it."""

from dataclasses import dataclass
from math import nan

import numpy as np
from numpy.typing import NDArray

TECTONIC_TYPES = ("crustal", "interface", "slab")
WEIGHT_NAMES = ("interface_weight", "slab_weight", "philippine_weight")


@dataclass(frozen=True)
class Source:
    event_id: str
    lon: float
    lat: float
    depth_km: float
    # Both are numbers: the one that the catalog lacks is converted from the other.
    mj: float
    mw: float
    type: str = "crustal"  # crustal, interface or slab
    plate: str = "overriding"  # pacific, philippine or overriding
    rake: float = nan
    annual_rate: float = nan
    # Shape (planes, 4, 3): lon, lat and depth_km of the corners, in order round each plane.
    fault_corners: NDArray[np.float64] | None = None
    mj_is_given: bool = True
    mw_is_given: bool = True
    # The type and plate as shares that change smoothly with position. The rest is crustal.
    interface_weight: float = 0.0
    slab_weight: float = 0.0
    philippine_weight: float = 0.0
