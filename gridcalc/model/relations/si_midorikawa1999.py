"""Si and Midorikawa (1999), with the additions of NIED's national hazard maps (2009).

    log Y = a·Mw + h·D + d + e − log(X + c·10^(Mw/2)) − k·X                     eq. 3.5.1-1
    `_ne` adds  (ne_slope·Xtr + ne_intercept)·max(D − 30, 0)
                + max(far_log10_factor + far_exponent·log(R / 300), 0)          eq. 3.5.2-1
    `_sw` adds  sw_slope·Xvf·max(D − 30, 0), with sw_plateau for sw_slope·Xvf
                from Xvf = 75 on                                                eq. 3.5.2-2

    Y         the larger horizontal PGA on soil in gal, or PGV on ground of Vs = 600 m/s in cm/s
    Mw        at most 8.3, which is NIED's limit
    d         a constant for each type of event
    D         the fault's mean depth, in km
    X, R      the shortest distance to the fault, and the hypocentral distance, in km
    Xtr, Xvf  the site's distances from the trench and the volcanic front, in km (regional.py)

In log10 units, a crustal event's sigma falls from 0.23 at X = 20 km to 0.20 at 30 km, linearly in
log X (eq. 3.5.5-2). That of the others falls from 0.20 at a PGV of 25 cm/s to 0.15 at 50 (eq.
3.5.5-1). The equation numbers are those of NIED's Technical Reports on National Seismic Hazard Maps
for Japan (2009), as OpenQuake 3.26.2 cites them, and not the paper's own. pgv.py takes PGV to the
surface and to intensity.

                            Here                      In OpenQuake 3.26.2
    Depth                   the fault's mean          the hypocentre's
    PGV's site term         for any AVS30             for 400, 600 or 800 m/s only
    PGA's site term         none                      that of PGV
    Subduction PGA's sigma  0.20 to 0.15, with PGV    always 0.20
    South-west term         0 above 30 km             changes sign there
"""

from functools import partial
from math import log

import numpy as np

from gridcalc.model.arrays import Singles
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.paths.rupture import mean_depth_km
from gridcalc.model.relations import pgv, regional
from gridcalc.model.relations.arithmetic import decay, held, log10, power_of_ten, times
from gridcalc.model.relations.base import Estimate, FittedRange, Relation
from gridcalc.model.relations.coefficient_tables import coefficient_table
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

_TABLE = coefficient_table("si_midorikawa1999")
GREATEST_MW = 8.3
_PGV_SIGMA = 0.23


def log_motion(
    measure: str, mw: float, depth_km: float, type: str, distance_km: Singles
) -> Singles:
    """log Y = a·Mw + h·D + d + e − log(X + c·10^(Mw/2)) − k·X: NIED (2009), eq. 3.5.1-1.

    Args:
        measure: `pga_gal` or `pgv_cm_s`.
        mw: The moment magnitude, which is not capped here.
        depth_km: The depth D, in km.
        type: `crustal`, `interface` or `slab`.
        distance_km: The shortest distance X from each site to the fault, in km.

    Returns:
        log10 of PGA on soil in gal, or of PGV on ground of Vs = 600 m/s in cm/s.
    """
    row = _TABLE[measure]
    constant = row["a"] * mw + row["h"] * depth_km + row[f"d_{type}"] + row["e"]
    return decay(distance_km, constant, -row["k"], row["c"] * 10 ** (mw / 2))


def add_correction(
    y: Singles, measure: str, region: str, depth_km: float, sites: Sites, paths: Paths
) -> None:
    """Adds the north-east or south-west terms: NIED (2009), eqs. 3.5.2-1 and 3.5.2-2.

    Args:
        y: log10 of the motion at each site, which is changed in place.
        measure: `pga_gal` or `pgv_cm_s`.
        region: "ne", "sw", or "" for no correction.
        depth_km: The depth D, in km.
        sites: The sites.
        paths: The distances to them.
    """
    row = _TABLE[measure]
    excess_km = regional.depth_below_30_km(depth_km)
    if region == "ne":
        if excess_km:
            y += (row["ne_slope"] * regional.trench_km(sites) + row["ne_intercept"]) * excess_km
        far = log10(np.maximum(paths.hypocentral_km, 1.0) / 300, row["far_exponent"])
        y += np.maximum(far + row["far_log10_factor"], 0.0)
    if region == "sw" and excess_km:
        front_km = regional.south_west_front_km(sites)
        per_km = times(front_km, row["sw_slope"])
        per_km[front_km >= regional.SOUTH_WEST_PLATEAU_KM] = row["sw_plateau"]
        y += times(per_km, excess_km)


def sigma_by_distance(distance_km: Singles) -> Singles:
    """σ = 0.23 − 0.03·log(X / 20) / log(30 / 20), from 0.23 to 0.20: NIED (2009), eq. 3.5.5-2.

    Args:
        distance_km: The shortest distance X from each site to the fault, in km.

    Returns:
        The standard deviation of log10 of the motion.
    """
    share = np.log(held(distance_km, 20, 30) / 20) / log(30 / 20)
    return _PGV_SIGMA - times(share, 0.03)


def sigma_by_amplitude(log_pgv: Singles) -> Singles:
    """σ = 0.20 − 0.05·(PGV − 25) / 25, from 0.20 to 0.15: NIED (2009), eq. 3.5.5-1.

    Args:
        log_pgv: log10 of the uncorrected PGV on ground of Vs = 600 m/s, in cm/s.

    Returns:
        The standard deviation of log10 of the motion.
    """
    share = held(power_of_ten(log_pgv.copy()) / np.float32(25) - np.float32(1), 0, 1)
    return 0.20 - times(share, 0.05)


def _compute(region: str, source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
    """PGA, PGV or intensity at the surface, and its sigma. `region` is "", "ne" or "sw"."""
    motion = "pga_gal" if measure == "pga_gal" else "pgv_cm_s"
    depth_km = mean_depth_km(source)
    event = (min(source.mw, GREATEST_MW), depth_km, source.type, paths.rupture_km)
    y = log_motion(motion, *event)
    add_correction(y, motion, regional.region_for(source, region), depth_km, sites, paths)
    if motion == "pgv_cm_s":
        y += pgv.log_amplification_over_600(sites)

    if measure == "intensity":
        return Estimate(pgv.intensity_2005(y), pgv.INTENSITY_PER_LOG_PGV * _PGV_SIGMA)
    if source.type == "crustal":
        return Estimate(power_of_ten(y), sigma_by_distance(paths.rupture_km))
    return Estimate(power_of_ten(y), sigma_by_amplitude(log_motion("pgv_cm_s", *event)))


def _variant(region: str, summary: str) -> Relation:
    far = ("hypocentral_km",) if region == "ne" else ()
    return Relation(
        name="si_midorikawa1999" + (region and f"_{region}"),
        summary=summary,
        citation="Si and Midorikawa (1999), J. Struct. Constr. Eng. (AIJ) 523, 63–70; "
        "NIED (2009); Fujimoto and Midorikawa (2005, 2006)",
        measures=("intensity", *_TABLE),
        inputs=("mw", "type", "depth_km", "fault_corners", "rupture_km", *far, "avs30"),
        fitted=FittedRange(mw=(5.8, 8.3), depth_km=(6, 120), plates=regional.PLATES[region]),
        scatter="NIED's, 0.15 to 0.23 in log10; 0.52 in intensity, converted from the paper's 0.23",
        compute=partial(_compute, region),
    )


RELATIONS = (
    _variant("", "the relation of the national hazard maps; intensity through PGV"),
    _variant("ne", "with the north-east terms, for the Pacific plate"),
    _variant("sw", "with the south-west term, for the Philippine Sea plate"),
)
