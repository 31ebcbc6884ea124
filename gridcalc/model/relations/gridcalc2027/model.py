"""A fit of gridcalc2027, and the intensity and scatter that it gives. The equations are ours."""

from dataclasses import dataclass

import numpy as np

from gridcalc.model.arrays import Singles
from gridcalc.model.jit import kernel
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.paths.rupture import reach_km
from gridcalc.model.relations.arithmetic import under_ceiling
from gridcalc.model.relations.base import Estimate
from gridcalc.model.relations.bend import bent
from gridcalc.model.relations.gridcalc2027 import formula
from gridcalc.model.relations.gridcalc2027.maps import SiteTerms, TermMaps
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

f32 = np.float32

# The coefficients of the level's variance: see `Fit.sigma_at`.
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
    """Everything that was fitted for gridcalc2027's intensity.

    Attributes:
        coefficients: Those of formula.py, by name.
        variances: Those of `sigma_at`, by name, in intensity units squared.
        maps: The source, path and site terms.
    """

    coefficients: dict[str, float]
    variances: dict[str, float]
    maps: TermMaps

    def intensity(self, source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
        """I = min(BEND(level + 0.06), 7), where 0.06 is `LIFT`.

        Args:
            source: The earthquake.
            sites: The sites and their ground.
            paths: The distances from the earthquake to the sites, in km.
            measure: Always `intensity`.

        Returns:
            The median intensity and the sigma of the level at each site, with the bend.
        """
        median = under_ceiling(formula.BEND.intensity(self.level(source, sites, paths, LIFT)))
        return bent(median, self.sigma(source, sites, paths), formula.BEND)

    def level(self, source: Source, sites: Sites, paths: Paths, lift: float = 0) -> Singles:
        """The formula plus the maps.

        Args:
            source: The earthquake.
            sites: The sites and their ground.
            paths: The distances from the earthquake to the sites, in km.
            lift: A constant to add, in intensity units.

        Returns:
            The level at each site, in intensity units.
        """
        weights = formula.weights_of(source, self.coefficients)
        weights[0] += lift
        log_r = formula.log_distance(source, paths)
        level = formula.level_of(weights, log_r, sites, paths)
        self.maps.add_to(level, log_r, paths.rupture_km, source, self.site_terms(sites))
        return level

    def sigma(self, source: Source, sites: Sites, paths: Paths) -> Singles:
        """`sigma_at` for `source`, with the variance of `sites` and the distances of `paths`."""
        return self.sigma_at(source, self.site_variance(sites), paths.rupture_km)

    def sigma_at(self, source: Source, site_variance: Singles, x_km: Singles) -> Singles:
        """The standard deviation of the level.

            σ² = site + deep·g + converted·[Mj was converted from another magnitude]
               + (close + close_large·L)·(30 / (30 + X))² + unknown_fault·(r / (r + X))²

        g rises evenly from 0 at a depth of 50 km to 1 at 300 km. L rises evenly from 0 at M 4.5 to
        1 at 6.5, and r is the `reach_km` of a fault of this magnitude; with fault planes both are
        0.

        Args:
            source: The earthquake.
            site_variance: The term `site` at each site, in intensity units squared.
            x_km: The shortest distance X from each site to the fault, in km.

        Returns:
            σ at each site, in intensity units.
        """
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
        """The site maps at `sites`, which are cached with them."""
        return sites.once_for_each(self.maps, self.maps.at_sites)

    def site_variance(self, sites: Sites) -> Singles:
        """The part of the level's variance that depends only on what is known of `sites`.

        It is `station` at a site with its own term, and elsewhere away + (near − away)·cover, where
        the cover is 1 among the fit's stations and 0 far from them.
        """
        return sites.once_for_each((self, "variance"), self._site_variance)

    def _site_variance(self, sites: Sites) -> Singles:
        site, variances = self.site_terms(sites), self.variances
        mapped = variances["away"] + (variances["near"] - variances["away"]) * site.cover
        return np.where(site.is_station, f32(variances["station"]), mapped)


@kernel
def _sigma(
    of_sites: Singles, x_km: Singles, of_event: f32, close: f32, unknown_fault: f32, unknown_km: f32
) -> Singles:
    sigma = np.empty_like(x_km)
    for i in range(len(sigma)):
        closeness = f32(CLOSE_KM) / (f32(CLOSE_KM) + x_km[i])
        share = unknown_km / (unknown_km + x_km[i] + f32(0.01))
        sigma[i] = np.sqrt(
            of_sites[i] + of_event + close * closeness * closeness + unknown_fault * share * share
        )
    return sigma
