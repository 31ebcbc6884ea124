"""Zhao et al. (2006): PGA and response spectra, with the magnitude-squared terms.

    ln Y = a·Mw + b·X − ln(X + c·exp(d·Mw)) + e·(H − 15) + C + T       eq. 1
    T = FR·[45° < rake < 135°] + QC·(Mw − 6.3)² + WC                   crustal
    T = SI + QI·(Mw − 6.3)² + WI                                       interface
    T = SS + SSL·ln X + PS·(Mw − 6.5) + QS·(Mw − 6.5)² + WS            slab
    σ = √(sigma² + tau²), with each type's own tau                     eq. 3

    Y   the geometric mean of the horizontal components, in gal
    X   the shortest distance to the fault, in km
    H   the hypocentre's depth, held to 15–125 km
    C   the term of the site's class, by AVS30 (table 2)

The terms in P, Q and W are eq. 5, and the rest of T is in eq. 1. The equation numbers are as
OpenQuake 3.26.2 cites them. Ours: Mw is at most 8.3, a slab event's X is at least 20 km, and an
unknown rake is not reverse.
"""

from math import exp, hypot

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations.arithmetic import LN10, times
from gridcalc.model.relations.base import Estimate, FittedRange, Relation
from gridcalc.model.relations.coefficient_tables import coefficient_table
from gridcalc.model.site import ground
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

_TABLE = coefficient_table("zhao2006")
_SITE_CLASSES = ("C4", "C3", "C2", "C1", "CH")
_CLASS_UPPER_AVS30 = (200, 300, 600, 1100)
_BETWEEN_EVENTS = {"crustal": "tauC", "interface": "tauI", "slab": "tauS"}
# Ours: the squared terms run away past the data, and the slab term is infinite on the fault.
_GREATEST_MW = 8.3
_LEAST_SLAB_DISTANCE_KM = 20.0


def _compute(source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
    """Y in gal by eqs. 1 and 5, and the sigma of eq. 3, converted to log10 units."""
    row = _TABLE[measure]
    mw = min(source.mw, _GREATEST_MW)
    distance_km = paths.rupture_km
    y = np.array([row[name] for name in _SITE_CLASSES], dtype=np.float32)[_site_class(sites)]
    if source.type == "slab":
        distance_km = np.maximum(distance_km, _LEAST_SLAB_DISTANCE_KM)
        y += times(np.log(distance_km), row["SSL"])
    y += times(distance_km, row["b"])
    y -= np.log(distance_km + row["c"] * exp(row["d"] * mw))
    depth_term = row["e"] * (min(max(source.depth_km, 15), 125) - 15)
    y += row["a"] * mw + depth_term + _type_term(row, source, mw)
    sigma = hypot(row["sigma"], row[_BETWEEN_EVENTS[source.type]])
    return Estimate(np.exp(y, out=y), sigma / LN10)


def _type_term(row: dict[str, float], source: Source, mw: float) -> float:
    """T without SSL·ln X, which differs from site to site."""
    if source.type == "slab":
        return row["SS"] + row["PS"] * (mw - 6.5) + row["QS"] * (mw - 6.5) ** 2 + row["WS"]
    if source.type == "interface":
        return row["SI"] + row["QI"] * (mw - 6.3) ** 2 + row["WI"]
    is_reverse = 45 < source.rake < 135
    return row["FR"] * is_reverse + row["QC"] * (mw - 6.3) ** 2 + row["WC"]


def _site_class(sites: Sites) -> NDArray[np.intp]:
    return sites.once(
        "zhao_class", lambda: np.searchsorted(_CLASS_UPPER_AVS30, ground.avs30(sites))
    )


RELATIONS = (
    Relation(
        name="zhao2006",
        summary="PGA and response spectra by type of event",
        citation="Zhao et al. (2006), Bull. Seismol. Soc. Am. 96(3), 898–913",
        measures=tuple(_TABLE),
        inputs=("mw", "type", "rake", "depth_km", "rupture_km", "avs30"),
        fitted=FittedRange(mw=(5.0, _GREATEST_MW), depth_km=(0, 125)),
        scatter="published, 0.29 to 0.35 in log10",
        compute=_compute,
    ),
)
