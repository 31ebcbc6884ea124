"""Atsumi and Shiga: PGA = k·10^(0.489 Mj)·R^−1.578, the larger horizontal component."""

from math import nan
from typing import TYPE_CHECKING

import numpy as np

from gridcalc.model.relations.arithmetic import Values, log10, power_of_ten
from gridcalc.model.relations.base import Estimate, FittedRange, Relation
from gridcalc.model.site import ground
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

if TYPE_CHECKING:
    from gridcalc.model.paths.lengths import Paths

_ANY_GROUND, _DILUVIAL, _ALLUVIAL = 72.8, 66.2, 80.2
# Ours: the records begin at 71 km, and the relation does not saturate.
_LEAST_DISTANCE_KM = 10.0
_CEILING_GAL = 2000.0


def _compute(source: Source, sites: Sites, paths: "Paths", measure: str) -> Estimate:
    y = log10(np.maximum(paths.hypocentral_km, _LEAST_DISTANCE_KM), -1.578)
    y += 0.489 * source.mj
    return Estimate(np.minimum(power_of_ten(y) * _ground_factor(sites), _CEILING_GAL), nan)


@ground.kept
def _ground_factor(sites: Sites) -> Values:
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
