"""Goto, Kameda, Sugito and Hara: peak motions, corrected by the soil's softness.

    log Y = constant + per_mj·Mj + per_log_distance·log(Δ + 30) + log C     eq. 1 and table 1
    log C = site_constant + per_sd·Sd                                       eqs. 6 to 8

    Y     PGA in gal, PGV in cm/s or PGD in cm
    Δ     the epicentral distance, in km
    Sd    the softness of the soil, from its blow counts (eq. 3), as the user gives it

Ours: log C is 0 where Sd is not given.
"""

from typing import NamedTuple

import numpy as np

from gridcalc.model.arrays import Singles
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations.arithmetic import log10, power_of_ten
from gridcalc.model.relations.base import Estimate, FittedRange, Relation
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source


class _Row(NamedTuple):
    constant: float
    per_mj: float
    per_log_distance: float
    sigma: float
    site_constant: float
    per_sd: float


_TABLE = {
    "pga_gal": _Row(2.308, 0.193, -0.719, 0.240, -1.1125, 0.2745),
    "pgv_cm_s": _Row(0.061, 0.242, -0.332, 0.263, -0.5359, 0.1373),
    "pgd_cm": _Row(-1.540, 0.356, -0.218, 0.268, -0.6119, 0.1742),
}


def _compute(source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
    """Y by eq. 1 and eqs. 6 to 8, and the sigma of table 1 in log10 units."""
    row = _TABLE[measure]
    y = log10(paths.epicentral_km + 30, row.per_log_distance)
    y += row.constant + row.per_mj * source.mj
    y += sites.once(("goto_site", measure), lambda: _site_term(sites, row))
    return Estimate(power_of_ten(y), row.sigma)


def _site_term(sites: Sites, row: _Row) -> Singles:
    """log C. It is 0 where Sd is not given: no other description of the ground converts to it."""
    return np.nan_to_num(row.site_constant + row.per_sd * sites.given("sd"))


RELATIONS = (
    Relation(
        name="goto_kameda",
        summary="peak motions from records mostly above 50 gal; too high far away",
        citation="Goto, Kameda, Sugito and Hara, "
        "地震動のアテニュエーション特性における地盤条件の評価法について, Kyoto University",
        measures=tuple(_TABLE),
        inputs=("mj", "epicentral_km", "sd"),
        fitted=FittedRange(),
        scatter="published, 0.24 to 0.27 in log10, before the correction by Sd",
        compute=_compute,
    ),
)
