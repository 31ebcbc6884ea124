"""The recipe of J-SHIS's probabilistic hazard maps, from PGV on stiff ground to intensity.

    PGV = 1.41·ARV·PGV600

PGV600 is Si and Midorikawa's, with NIED's cap at Mw 8.3 and its north-east or south-west terms
(si_midorikawa1999.py). 1.41 takes it to ground of Vs = 400 m/s, and ARV from there to the surface
(pgv.py). The scatter is normal in log PGV. The rest depends on the source's `JshisRule`:

                  Inland (LND)                            At the trenches (PLE, PSE)
    σ of log PGV  0.23 to 0.20, by distance               0.20 to 0.15, by PGV600
    Intensity     Fujimoto and Midorikawa (2005)          Midorikawa et al. (1999)

A source without planes is a point, or a disc of radius √(10^(M − 4) / π) km. Where only Mj is
given, Mw is 0.78·Mj + 1.08 or Mj itself. Those rules, and which sigma applies, are from J-SHIS's
file format specification (tables 3-1 to 3-5). The sigmas and the conversions are second-hand.

Ours: a disc is level, whatever the plate's dip; and `rule_for` gives any other source a rule.
"""

import math

import numpy as np

from gridcalc.model.arrays import Singles
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.paths.polar import slant_km
from gridcalc.model.paths.rupture import mean_depth_km
from gridcalc.model.relations import pgv, si_midorikawa1999
from gridcalc.model.relations.arithmetic import power_of_ten, under_ceiling
from gridcalc.model.relations.base import Estimate, FittedRange, Relation
from gridcalc.model.relations.bend import Bend, bent
from gridcalc.model.scale import ROUNDING_ALLOWANCE
from gridcalc.model.site.ground import cached_for_sites
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import JshisRule, JshisSource, Source

_LOG_600_TO_400 = math.log10(1.41)
# J-SHIS's south-west term is for one zone: the slab under Kyushu and the Ryukyus.
_SOUTH_WEST_EAST_LON, _SOUTH_WEST_LEAST_DEPTH_KM = 132.0, 50.0
# The 2005 conversion is straight up to 4. From there it has a point at each intensity of a hazard
# curve, and is within 0.001 of the parabola between them.
_POINTS = (0.0, 4 - ROUNDING_ALLOWANCE, *(n / 4 for n in range(16, 29)))
_OF_LOG_PGV = Bend(tuple(map(pgv.log_pgv_2005, _POINTS)), _POINTS)
# The level is the straight part carried on, so that it is in intensity units.
_INLAND_BEND = Bend(
    tuple(pgv.INTENSITY_AT_1_CM_S + pgv.INTENSITY_PER_LOG_PGV * x for x in _OF_LOG_PGV.levels),
    _POINTS,
)


def rule_for(source: Source) -> JshisRule:
    """The rule that J-SHIS's files give for `source`, or else that of their most similar group.

    A crustal earthquake is then an inland point, and any other a disc at a trench. One of the
    Pacific plate takes the north-east terms. One in the Philippine Sea slab takes the south-west
    term if it is west of 132°E and at least 50 km deep.
    """
    if isinstance(source, JshisSource) and source.rule:
        return source.rule
    if source.type == "crustal":
        return JshisRule("crustal", is_disc=False, converts_mj=True, correction="", is_inland=True)
    is_south_west = (
        (source.type, source.plate) == ("slab", "philippine")
        and source.lon < _SOUTH_WEST_EAST_LON
        and source.depth_km >= _SOUTH_WEST_LEAST_DEPTH_KM
    )
    correction = "ne" if source.plate == "pacific" else "sw" if is_south_west else ""
    return JshisRule(
        source.type, is_disc=True, converts_mj=False, correction=correction, is_inland=False
    )


def moment_magnitude(source: Source, rule: JshisRule) -> float:
    """The Mw of `source`, or where only Mj is given, what the `rule` makes of that."""
    if source.mw_is_given or not source.mj_is_given:
        return source.mw
    return 0.78 * source.mj + 1.08 if rule.converts_mj else source.mj


def _depth_km(source: Source) -> float:
    """J-SHIS states a representative depth for a fault of points. It need not be their mean."""
    return source.depth_km if isinstance(source, JshisSource) else mean_depth_km(source)


def _distance_km(source: Source, rule: JshisRule, mw: float, paths: Paths) -> Singles:
    """The shortest distance to the planes, the disc or the point."""
    if source.fault_corners is not None:
        return paths.rupture_km
    if not rule.is_disc:
        return paths.hypocentral_km
    outside_km = paths.epicentral_km - math.sqrt(10 ** (mw - 4) / math.pi)
    return slant_km(np.maximum(outside_km, 0, out=outside_km), float(source.depth_km))


@cached_for_sites
def _log_amplification(sites: Sites) -> Singles:
    return pgv.log_amplification_over_400(sites) + _LOG_600_TO_400


def _inland_sigma(distance_km: Singles, per_log_pgv: float) -> Singles:
    return si_midorikawa1999.sigma_by_distance(distance_km) * per_log_pgv


def _compute(source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
    """PGV or intensity at the surface, and its sigma."""
    rule = rule_for(source)
    mw, depth_km = moment_magnitude(source, rule), _depth_km(source)
    distance_km = _distance_km(source, rule, mw, paths)
    capped_mw = min(mw, si_midorikawa1999.GREATEST_MW)
    y = si_midorikawa1999.log_motion("pgv_cm_s", capped_mw, depth_km, rule.type, distance_km)

    slope = pgv.INTENSITY_PER_LOG_PGV if rule.is_inland else pgv.INTENSITY_PER_LOG_PGV_1999
    per_log_pgv = slope if measure == "intensity" else 1.0
    if not rule.is_inland:
        sigma = si_midorikawa1999.sigma_by_amplitude(y) * per_log_pgv
    elif rule.is_disc:
        sigma = _inland_sigma(distance_km, per_log_pgv)
    else:  # The distance is the same at every magnitude.
        key = __name__, measure
        sigma = paths._once_for_place(key, lambda: _inland_sigma(distance_km, per_log_pgv))

    if rule.correction:
        si_midorikawa1999.add_correction(y, "pgv_cm_s", rule.correction, depth_km, sites, paths)
    y += _log_amplification(sites)
    if measure == "pgv_cm_s":
        return Estimate(power_of_ten(y), sigma)
    if not rule.is_inland:
        return Estimate(pgv.intensity_1999(y), sigma)
    # Through the bend's points, not the parabola, so that the bend gives the level back exactly.
    return bent(under_ceiling(_OF_LOG_PGV.intensity(y)), sigma, _INLAND_BEND)


RELATIONS = (
    Relation(
        name="jshis",
        summary="the recipe of J-SHIS's hazard maps, with its own scatter and intensities",
        citation="Si and Midorikawa (1999), J. Struct. Constr. Eng. (AIJ) 523, 63–70; NIED (2009); "
        "Midorikawa et al. (1999); Fujimoto and Midorikawa (2005, 2006)",
        measures=("intensity", "pgv_cm_s"),
        inputs=(
            *("mj", "mw", "type", "plate", "depth_km", "fault_corners"),
            *("epicentral_km", "hypocentral_km", "rupture_km", "avs30"),
        ),
        # NIED applies it to every source of its model.
        fitted=FittedRange(mw=(4.9, 9.1), depth_km=(0, 200)),
        scatter="NIED's, 0.15 to 0.23 in log10 PGV, which is narrower than that of readings",
        compute=_compute,
    ),
)
