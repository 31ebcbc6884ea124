"""Kanno et al. (2006): PGA, PGV and response spectra of shallow and deep earthquakes.

    D ≤ 30 km:  log Y = a1·Mw + b1·X − log(X + d1·10^(Mw/2)) + c1 + G      eq. 5
    D > 30 km:  log Y = a2·Mw + b2·X − log X + c2 + G                      eq. 6
    G = p·log AVS30 + q                                                    eq. 8, added by eq. 9

    Y     the peak of the horizontal vector sum, in gal or cm/s
    D, X  the hypocentre's depth, and the shortest distance to the fault, in km

The equation numbers are as OpenQuake 3.26.2 cites them. The north-east term (eq. 10) is left out.
Ours: in eq. 6 X is at least 30 km; AVS30 is held to 100–1,500 m/s; and intensity comes from PGV.
"""

import numpy as np

from gridcalc.model.arrays import Singles
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations import pgv
from gridcalc.model.relations.arithmetic import decay, log10, power_of_ten, times
from gridcalc.model.relations.base import Estimate, FittedRange, Relation
from gridcalc.model.relations.coefficient_tables import coefficient_table
from gridcalc.model.site import ground
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

_TABLE = coefficient_table("kanno2006")
_DEEP_BELOW_KM = 30.0
# Ours: the deep form is infinite on the fault, and the site term has no limits of its own.
_LEAST_DEEP_DISTANCE_KM = 30.0
_AVS30_LIMITS = (100.0, 1500.0)


def _compute(source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
    """Y by eqs. 5, 6 and 8, with sigma in log10 units; or the intensity of that PGV."""
    row = _TABLE["pgv_cm_s" if measure == "intensity" else measure]
    if source.depth_km <= _DEEP_BELOW_KM:
        constant = row["a1"] * source.mw + row["c1"] + row["q"]
        y = decay(paths.rupture_km, constant, row["b1"], row["d1"] * 10 ** (source.mw / 2))
        sigma = row["sigma1"]
    else:
        constant = row["a2"] * source.mw + row["c2"] + row["q"]
        y = decay(np.maximum(paths.rupture_km, _LEAST_DEEP_DISTANCE_KM), constant, row["b2"])
        sigma = row["sigma2"]
    y += times(_log_avs30(sites), row["p"])
    if measure == "intensity":
        return Estimate(pgv.intensity_2005(y), pgv.INTENSITY_PER_LOG_PGV * sigma)
    return Estimate(power_of_ten(y), sigma)


@ground.cached_for_sites
def _log_avs30(sites: Sites) -> Singles:
    return log10(np.clip(ground.avs30(sites), *_AVS30_LIMITS))


RELATIONS = (
    Relation(
        name="kanno2006",
        summary="shallow and deep events; intensity through PGV",
        citation="Kanno et al. (2006), Bull. Seismol. Soc. Am. 96(3), 879–897; "
        "Fujimoto and Midorikawa (2005)",
        measures=("intensity", *_TABLE),
        inputs=("mw", "depth_km", "rupture_km", "avs30"),
        fitted=FittedRange(mw=(5.5, 8.2)),
        scatter="published, 0.32 to 0.46 in log10; 0.73 or 0.81 in intensity, converted from PGV's",
        compute=_compute,
    ),
)
