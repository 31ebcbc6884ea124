"""One earthquake, with everything that a relation may ask about it."""

from dataclasses import dataclass
from math import nan
from typing import NamedTuple

from gridcalc.model.arrays import Floats

TECTONIC_TYPES = ("crustal", "interface", "slab")
WEIGHT_NAMES = ("interface_weight", "slab_weight", "philippine_weight")


@dataclass(frozen=True)
class Source:
    """One earthquake, as the relations take it.

    Attributes:
        event_id: Its id in the catalog.
        lon, lat: The epicentre, in degrees.
        depth_km: The depth of the hypocentre, in km.
        mj, mw: The JMA and moment magnitudes. One that the catalog lacks is converted.
        type: `crustal`, `interface` or `slab` (intraslab).
        plate: `pacific`, `philippine` or `overriding`.
        rake: In degrees, or NaN if unknown.
        annual_rate: Occurrences a year, or NaN if unknown.
        fault_corners: Shape (planes, 4, 3): longitude, latitude and depth in km of the corners, in
            order round each plane. None if only the hypocentre is known.
        mj_is_given, mw_is_given: Whether each magnitude is the catalog's own.
        interface_weight, slab_weight: The type as weights from 0 to 1, which change smoothly with
            position. What they leave of 1 is crustal.
        philippine_weight: The share of those two that is the Philippine Sea plate's.
    """

    event_id: str
    lon: float
    lat: float
    depth_km: float
    mj: float
    mw: float
    type: str = "crustal"
    plate: str = "overriding"
    rake: float = nan
    annual_rate: float = nan
    fault_corners: Floats | None = None
    mj_is_given: bool = True
    mw_is_given: bool = True
    interface_weight: float = 0.0
    slab_weight: float = 0.0
    philippine_weight: float = 0.0


class JshisRule(NamedTuple):
    """How J-SHIS computes the shaking of a group of sources: a row of its ATTENUATION_FORMULA.

    Attributes:
        type: EQTYPE, as `crustal`, `interface` or `slab`.
        is_disc: Whether a point stands for a disc, as where SPTYPE is 2.
        converts_mj: Whether Mw = 0.78·Mj + 1.08, as where MTTYPE is 2. Otherwise Mw = Mj.
        correction: CRTYPE, as "", "ne" (north-east) or "sw" (south-west).
        is_inland: Whether the group is `LND`, which has its own scatter and intensity.
    """

    type: str
    is_disc: bool
    converts_mj: bool
    correction: str
    is_inland: bool


@dataclass(frozen=True)
class JshisSource(Source):
    """An earthquake of J-SHIS's source model, with the `rule` that its files give for it."""

    rule: JshisRule | None = None
