"""A fit of our relation, and the intensity and scatter that it gives. The equations are ours."""

from dataclasses import dataclass

import numpy as np

from gridcalc.model.arrays import Singles
from gridcalc.model.jit import kernel
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.paths.rupture import reach_km
from gridcalc.model.relations.arithmetic import under_ceiling
from gridcalc.model.relations.base import Estimate
from gridcalc.model.relations.bend import bent
from gridcalc.model.relations.national import formula, soil
from gridcalc.model.relations.national.editions import Edition
from gridcalc.model.relations.national.maps import SiteTerms, TermMaps
from gridcalc.model.site import ground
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
    "proxy",
    "far",
    "crustal_or_slab",
)
CLOSE_KM, FAR_KM = 30.0, 200.0
# From this level, that of an interface earthquake rises more slowly: see `Fit.level`.
SLOWER_FROM = 2.5


@dataclass(frozen=True, eq=False)
class Fit:
    """Everything that was fitted for one edition's intensity.

    Attributes:
        edition: Which fit it is.
        coefficients: Those of formula.py, and `slower` of `level`, by name.
        variances: Those of `sigma_at`, by name, in intensity units squared.
        maps: The source, path and site terms.
        stand_ins: For ground that is unknown or measured, or None if all counts as modelled.
    """

    edition: Edition
    coefficients: dict[str, float]
    variances: dict[str, float]
    maps: TermMaps
    stand_ins: soil.StandIns | None

    def intensity(self, source: Source, sites: Sites, paths: Paths, measure: str) -> Estimate:
        """I = min(BEND(level + the edition's lift), 7).

        Args:
            source: The earthquake.
            sites: The sites and their ground.
            paths: The distances from the earthquake to the sites, in km.
            measure: Always `intensity`.

        Returns:
            The median intensity and the sigma of the level at each site, with the bend.
        """
        level = self.level(source, sites, paths, self.edition.lift)
        median = under_ceiling(formula.BEND.intensity(level))
        return bent(median, self.sigma(source, sites, paths), formula.BEND)

    def level(self, source: Source, sites: Sites, paths: Paths, lift: float = 0) -> Singles:
        """y − slower·J·max(y − 2.5, 0), where y is the formula plus the maps.

        J is `moderate_interface`: such earthquakes reach the strong classes less often than their
        weak shaking suggests.

        Args:
            source: The earthquake.
            sites: The sites and their ground.
            paths: The distances from the earthquake to the sites, in km.
            lift: A constant to add, in intensity units.

        Returns:
            The level at each site, in intensity units.
        """
        weights = formula.weights_of(source, self.edition, self.coefficients)
        weights[0] += lift
        log_r = formula.log_distance(source, paths)
        level = formula.level_of(weights, log_r, self.velocities(sites), paths)
        self.maps.add_to(level, log_r, paths, source, self.site_terms(sites))
        if slower := self.coefficients.get("slower", 0) * moderate_interface(source):
            _slow_down(level, f32(slower))
        return level

    def sigma(self, source: Source, sites: Sites, paths: Paths) -> Singles:
        """`sigma_at` for `source`, with the variance of `sites` and the distances of `paths`."""
        return self.sigma_at(source, self.site_variance(sites), paths.rupture_km)

    def sigma_at(self, source: Source, site_variance: Singles, x_km: Singles) -> Singles:
        """The standard deviation of the level.

            σ² = site + deep·g + converted·[Mj was converted from another magnitude]
               + crustal_or_slab·(1 − J) + far·X / (200 + X)
               + (close + close_large·L)·(30 / (30 + X))² + unknown_fault·(r / (r + X))²

        g rises evenly from 0 at a depth of 50 km to 1 at 300 km, and J is `moderate_interface`. L
        rises evenly from 0 at M 4.5 to 1 at 6.5, and r is the `reach_km` of a fault of this
        magnitude; with fault planes both are 0.

        Args:
            source: The earthquake.
            site_variance: The term `site` at each site, in intensity units squared.
            x_km: The shortest distance X from each site to the fault, in km.

        Returns:
            σ at each site, in intensity units.
        """
        variances = self.variances
        of_event = variances["deep"] * formula.ramp(source.depth_km, 50, 300)
        of_event += variances["converted"] * (not source.mj_is_given)
        of_event += variances.get("crustal_or_slab", 0) * (1 - moderate_interface(source))
        close, unknown_km = variances["close"], 0.0
        if source.fault_corners is None:
            large = formula.ramp(formula.magnitude(source), 4.5, 6.5)
            close, unknown_km = close + variances["close_large"] * large, reach_km(source)
        numbers = of_event, close, variances.get("far", 0), variances["unknown_fault"], unknown_km
        return _sigma(site_variance, x_km, *map(f32, numbers))

    def site_terms(self, sites: Sites) -> SiteTerms:
        """The site maps at `sites`, which are cached with them."""
        return sites.once_for_each(self.maps, self.maps.at_sites)

    def velocities(self, sites: Sites) -> Singles:
        """The formula's V and T at `sites`, as two rows, which are cached with them."""
        return sites.once_for_each((self, "velocities"), self._velocities)

    def site_variance(self, sites: Sites) -> Singles:
        """The part of the level's variance that depends only on what is known of `sites`.

        It is `station` at a site with its own term, and elsewhere away + (near − away)·cover, where
        the cover is 1 among the fit's stations and 0 far from them. That is for a modelled AVS30:
        `proxy` is added where nothing is known, and `measured` taken off for a measured velocity.
        """
        return sites.once_for_each((self, "variance"), self._site_variance)

    def _velocities(self, sites: Sites) -> Singles:
        return soil.velocities(sites, self.stand_ins, self.site_terms(sites).is_station)

    def _site_variance(self, sites: Sites) -> Singles:
        site, variances, kind = self.site_terms(sites), self.variances, ground.knowledge(sites)
        mapped = variances["away"] + (variances["near"] - variances["away"]) * site.cover
        mapped[kind == ground.UNKNOWN] += variances.get("proxy", 0)
        mapped[kind == ground.MEASURED] -= variances.get("measured", 0)
        return np.where(site.is_station, f32(variances["station"]), mapped)


def moderate_interface(source: Source) -> float:
    """J: the interface weight of `source` up to M 7.3, falling evenly to 0 at M 8.1."""
    return source.interface_weight * (1 - formula.ramp(formula.magnitude(source), 7.3, 8.1))


@kernel
def _slow_down(level: Singles, share: f32) -> None:
    for i in range(len(level)):
        level[i] -= share * max(level[i] - f32(SLOWER_FROM), f32(0))


@kernel
def _sigma(
    of_sites: Singles,
    x_km: Singles,
    of_event: f32,
    close: f32,
    far: f32,
    unknown_fault: f32,
    unknown_km: f32,
) -> Singles:
    sigma = np.empty_like(x_km)
    for i in range(len(sigma)):
        closeness = f32(CLOSE_KM) / (f32(CLOSE_KM) + x_km[i])
        share = unknown_km / (unknown_km + x_km[i] + f32(0.01))
        sigma[i] = np.sqrt(
            of_sites[i]
            + of_event
            + close * closeness * closeness
            + unknown_fault * share * share
            + far * x_km[i] / (f32(FAR_KM) + x_km[i])
        )
    return sigma
