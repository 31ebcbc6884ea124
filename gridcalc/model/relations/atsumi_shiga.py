"""Atsumi and Shiga: the peak acceleration of large, distant earthquakes.

    PGA = k·10^(0.489·Mj)·R^−1.578        eqs. 1 to 3

    PGA   of the larger horizontal component, in gal
    R     the hypocentral distance, in km
    k     72.8 on any ground (eq. 1), 66.2 on diluvial (eq. 2) and 80.2 on alluvial (eq. 3)

Ours: R is at least 10 km, and PGA at most 2,000 gal.
"""

from math import nan

import numpy as np

from gridcalc.model.arrays import Singles
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations.arithmetic import log10, power_of_ten
from gridcalc.model.relations.base import Estimate, FittedRange, Relation
from gridcalc.model.site import ground
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

_ANY_GROUND, _DILUVIAL, _ALLUVIAL = 72.8, 66.2, 80.2
# Ours: the records begin at 71 km, and the relation does not saturate.
_LEAST_DISTANCE_KM = 10.0
_CEILING_GAL = 2000.0


def _compute(source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
    """PGA in gal, by eqs. 1 to 3. The paper gives no scatter."""
    y = log10(np.maximum(paths.hypocentral_km, _LEAST_DISTANCE_KM), -1.578)
    y += 0.489 * source.mj
    return Estimate(np.minimum(power_of_ten(y) * _ground_factor(sites), _CEILING_GAL), nan)


@ground.cached_for_sites
def _ground_factor(sites: Sites) -> Singles:
    """k, in gal."""
    alluvial = ground.is_alluvial(sites)
    return np.select([alluvial == 1, alluvial == 0], [_ALLUVIAL, _DILUVIAL], _ANY_GROUND)


RELATIONS = (
    Relation(
        name="atsumi_shiga",
        summary="PGA of large, distant events on diluvial or alluvial ground",
        citation="Atsumi and Shiga, 強震動の距離減衰, Tohoku Gakuin University",
        measures=("pga_gal",),
        inputs=("mj", "hypocentral_km", "landform"),
        fitted=FittedRange(mj=(6.7, 7.9)),
        scatter="not published",
        compute=_compute,
    ),
)
