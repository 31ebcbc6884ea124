"""The recipe by which JMA's earthquake early warning predicts intensity from a hypocentre.

    Mw     = Mj − 0.171                   Utsu (1982)
    log L  = 0.5·Mw − 1.85                the fault's length in km, by Utsu (1977)
    X      = max(R − L / 2, 3)            R is the hypocentral distance in km
    PGV600 = Si and Midorikawa (1999)     in cm/s, at the distance X, for a crustal event
    PGV    = 0.90·PGV600·ARV700           ARV700 is the amplification over Vs = 700 m/s
    I      = 2.68 + 1.72·log PGV          Midorikawa, Fujimoto and Muramatsu (1999)

We have these steps from others' descriptions of JMA's document, and so without equation numbers.
Ours: ARV700 comes from AVS30; an event with no Mj keeps its Mw; and one with fault planes takes the
distance to them for R − L / 2.
"""

from math import log10, nan

import numpy as np

from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations import pgv
from gridcalc.model.relations.arithmetic import power_of_ten
from gridcalc.model.relations.base import Estimate, FittedRange, Relation
from gridcalc.model.relations.si_midorikawa1999 import log_motion
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

_LEAST_DISTANCE_KM = 3.0
_PGV700_OVER_PGV600 = 0.90


def _compute(source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
    """The intensity, or PGV in cm/s. No scatter is published."""
    mw = source.mj - 0.171 if source.mj_is_given else source.mw  # Utsu (1982)
    if source.fault_corners is None:
        length_km = float(10 ** (0.5 * mw - 1.85))  # Utsu (1977)
        distance_km = paths.hypocentral_km - length_km / 2
    else:
        distance_km = paths.rupture_km
    distance_km = np.maximum(distance_km, _LEAST_DISTANCE_KM)
    y = log_motion("pgv_cm_s", mw, source.depth_km, "crustal", distance_km)
    y += log10(_PGV700_OVER_PGV600)
    y += pgv.log_amplification_over_700(sites)
    return Estimate(pgv.intensity_1999(y) if measure == "intensity" else power_of_ten(y), nan)


RELATIONS = (
    Relation(
        name="jma_eew",
        summary="JMA's early-warning recipe, with AVS30 in place of its station factors",
        citation="JMA (2016), 緊急地震速報の概要や処理手法に関する技術的参考資料, as others "
        "describe it",
        measures=("intensity", "pgv_cm_s"),
        inputs=("mj", "depth_km", "hypocentral_km", "rupture_km", "avs30"),
        fitted=FittedRange(depth_km=(0, 150)),
        scatter="not published",
        compute=_compute,
    ),
)
