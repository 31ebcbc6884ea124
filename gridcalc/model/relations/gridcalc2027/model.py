"""A fit of gridcalc2027, and the intensity that it gives."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from gridcalc.model.jit import kernel
from gridcalc.model.paths.rupture import reach_km
from gridcalc.model.relations.arithmetic import Values, under_ceiling
from gridcalc.model.relations.base import Estimate
from gridcalc.model.relations.bend import bent
from gridcalc.model.relations.gridcalc2027 import formula
from gridcalc.model.relations.gridcalc2027.maps import SiteTerms, TermMaps
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

if TYPE_CHECKING:
    from gridcalc.model.paths.lengths import Paths

f32 = np.float32

# The level's variance is a sum of these, each a fitted coefficient times a share from 0 to 1:
#   station, near, away  what is known of the site: its own term, the site map, or only its ground
#   deep           from 50 to 300 km
#   converted      if Mj was converted from another magnitude
#   close          (30 / (30 + X))², with X in km
# and, if only a hypocentre is given:
#   close_large    close, times a share that rises from magnitude 4.5 to 6.5
#   unknown_fault  (r / (r + X))², where a fault of this magnitude reaches about r km
VARIANCES = (
    "station",
    "near",
    "away",
    "deep",
    "converted",
    "close",
    "close_large",
    "unknown_fault",
)
CLOSE_KM = 30.0
# Our own choice, on the safe side: weak shaking is far commoner than strong, so an unbiased median
# map misses more strong shaking than it invents. With this, the two about balance.
LIFT = 0.06


@dataclass(frozen=True, eq=False)
class Fit:
    coefficients: dict[str, float]
    variances: dict[str, float]
    maps: TermMaps

    def intensity(self, source: Source, sites: Sites, paths: "Paths", measure: str) -> Estimate:
        median = under_ceiling(formula.BEND.intensity(self.level(source, sites, paths, LIFT)))
        return bent(median, self.sigma(source, sites, paths), formula.BEND)

    def level(self, source: Source, sites: Sites, paths: "Paths", lift: float = 0) -> Values:
        weights = formula.weights_of(source, self.coefficients)
        weights[0] += lift
        log_r = formula.log_distance(source, paths)
        level = formula.level_of(weights, log_r, sites, paths)
        self.maps.add_to(level, log_r, paths.rupture_km, source, self.site_terms(sites))
        return level

    def sigma(self, source: Source, sites: Sites, paths: "Paths") -> Values:
        return self.sigma_at(source, self.site_variance(sites), paths.rupture_km)

    def sigma_at(self, source: Source, site_variance: Values, x_km: Values) -> Values:
        variances = self.variances
        of_event = variances["deep"] * min(max((source.depth_km - 50) / 250, 0), 1)
        of_event += variances["converted"] * (not source.mj_is_given)
        close, unknown_km = variances["close"], 0.0
        if source.fault_corners is None:
            large = min(max((formula.magnitude(source) - 4.5) / 2, 0), 1)
            close, unknown_km = close + variances["close_large"] * large, reach_km(source)
        numbers = of_event, close, variances["unknown_fault"], unknown_km
        return _sigma(site_variance, x_km, *map(f32, numbers))

    def site_terms(self, sites: Sites) -> SiteTerms:
        return sites.once_for_each(self.maps, self.maps.at_sites)

    def site_variance(self, sites: Sites) -> Values:
        return sites.once_for_each((self, "variance"), self._site_variance)

    def _site_variance(self, sites: Sites) -> Values:
        site, variances = self.site_terms(sites), self.variances
        mapped = variances["away"] + (variances["near"] - variances["away"]) * site.cover
        return np.where(site.is_station, f32(variances["station"]), mapped)


@kernel
def _sigma(
    of_sites: Values, x_km: Values, of_event: f32, close: f32, unknown_fault: f32, unknown_km: f32
) -> Values:
    sigma = np.empty_like(x_km)
    for i in range(len(sigma)):
        closeness = f32(CLOSE_KM) / (f32(CLOSE_KM) + x_km[i])
        doubt = unknown_km / (unknown_km + x_km[i] + f32(0.01))
        sigma[i] = np.sqrt(
            of_sites[i] + of_event + close * closeness * closeness + unknown_fault * doubt * doubt
        )
    return sigma
