"""PGA and PGV of the larger horizontal component, from the level of gridcalc2027's intensity.

    log Y = constant + level·y + strong·max(y − 5, 0) + magnitude·(M − 6) + log_r·log(R / 100)
          + far·max(log(R / 100), 0) + avs30·log(AVS30 / 350) + crustal·c + depth·z

y is the level, z is as in the maps, and the rest as in the formula. The coefficients, which were
fitted to records, are in gridcalc2027.json.
"""

from typing import TYPE_CHECKING

import numpy as np

from gridcalc.model.relations.arithmetic import Values, power_of_ten
from gridcalc.model.relations.base import Estimate
from gridcalc.model.relations.gridcalc2026.formula import Term, family_weights, log_avs30, total
from gridcalc.model.relations.gridcalc2027 import formula
from gridcalc.model.relations.gridcalc2027.maps import slopes_of
from gridcalc.model.relations.gridcalc2027.model import Fit
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

if TYPE_CHECKING:
    from gridcalc.model.paths.lengths import Paths

STRONG_LEVEL = 5.0
# These are held where the records end: M at 5.5, and R at 1,600 km.
_LEAST_MAGNITUDE, _FARTHEST = 5.5, 1.2


def link_terms(level: Values, source: Source, sites: Sites, paths: "Paths") -> dict[str, Term]:
    log_r = np.minimum(formula.log_distance(source, paths), _FARTHEST)
    return {
        "constant": Term(1),
        "level": Term(1, level),
        "strong": Term(1, np.maximum(level - STRONG_LEVEL, 0)),
        "magnitude": Term(max(formula.magnitude(source), _LEAST_MAGNITUDE) - 6),
        "log_r": Term(1, log_r),
        "far": Term(1, np.maximum(log_r, 0)),
        "avs30": Term(1, log_avs30(sites)),
        "crustal": Term(family_weights(source)["crustal"]),
        "depth": Term(slopes_of(source)[1]),
    }


def peak(
    fit: Fit, link: dict[str, float], source: Source, sites: Sites, paths: "Paths"
) -> Estimate:
    """`link` has the coefficients, and `sigma`: the scatter of log Y at a known intensity."""
    level = paths._once(fit, lambda: fit.level(source, sites, paths))
    named = link_terms(level, source, sites, paths).items()
    log_peak = total([Term(link[n] * t.factor, t.values) for n, t in named], len(sites))
    of_level = np.float32(link["level"]) * fit.sigma(source, sites, paths)
    return Estimate(power_of_ten(log_peak), np.hypot(of_level, np.float32(link["sigma"])))
