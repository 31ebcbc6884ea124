"""Each earthquake's policies by the level that shook them, which is all that the fit needs."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from gridcalc.inputs.ground.stacking import ground_of_sites, stack_ground
from gridcalc.model.arrays import Floats, Integers, Singles
from gridcalc.model.conditioning import Correction, fit_correction
from gridcalc.model.geodesy import EARTH_RADIUS_KM
from gridcalc.model.losses.calibrations import calibration
from gridcalc.model.losses.ranges import MOST_SHARED_SIGMA, SIMULATIONS, Shaken, simulated_levels
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.relations import Estimate
from gridcalc.model.relations.national import bundled_fit
from gridcalc.model.relations.national.formula import BEND
from gridcalc.model.relations.national.model import Fit
from gridcalc.model.site.sites import Sites
from tools.damage.cases import READ, SEEN, UNSEEN, Way
from tools.national.folds import estimate_at
from tools.payouts.earthquakes import Earthquake, read_earthquakes
from tools.payouts.policies import TODAY, Market, sum_insured

# A simulated level holds the error that places share. What is each one's own stays a sigma.
LEVEL_STEP = 0.1
LEVELS, OWN_SIGMAS = np.arange(2.0, 9.0, LEVEL_STEP), np.array([0.25, 0.45, 0.65, 0.9])
# The simulated maps are pooled into this many, of like loss.
MAPS = 50
# An earthquake with fewer rough claims than the first is dropped. With fewer than the second it
# has no chance to speak of to be listed, and is not simulated.
_LEAST_CLAIMS, _LEAST_SIMULATED_CLAIMS = 1, 60
_CELLS_IF_LISTED, _CELLS_IF_NOT = 2000, 300


class Exposure(NamedTuple):
    """Policies, in bins of prefecture, median level and sigma."""

    prefecture: Integers
    level: Singles
    sigma: Singles  # After any readings.
    policies: Floats  # A row for each structure.
    policies_today: Floats


class Case(NamedTuple):
    """One map of one earthquake."""

    event_id: str
    name: str
    year: float
    yen: float  # Paid, or NaN if it is not listed.
    policies: float
    way: Way
    shift: float  # `Calibration.shift`.
    exposure: Exposure
    simulated: Singles | None  # Policies by map, structure, `OWN_SIGMAS` and `LEVELS`.

    @property
    def is_listed(self) -> bool:
        return bool(self.name)

    @property
    def sum_insured(self) -> float:
        return sum_insured(self.year)


def read_cases(folder: Path, market: Market, fit_without: Callable[[str], Fit]) -> Iterator[Case]:
    """With the fault where known. `fit_without` gives the relation that never saw an event."""
    sites = Sites(*MESH_1KM.centre(market.cells), stack_ground(market.cells, []).columns)
    today, places_km = market.policies(TODAY), sites.vectors * EARTH_RADIUS_KM
    for quake in read_earthquakes(folder):
        source, policies = quake.source, market.policies(quake.year)
        unseen = fit_without(source.event_id)
        prior = estimate_at(unseen, source, sites)
        claims = np.inf if quake.name else _rough_claims(prior, policies).sum()
        if claims < _LEAST_CLAIMS:
            continue
        maps = {UNSEEN: (prior, prior, None)}
        if quake.name:
            maps[SEEN] = (seen := estimate_at(bundled_fit(), source, sites), seen, None)
        if claims >= _LEAST_SIMULATED_CLAIMS and len(quake.readings):
            bent = _correction(quake, unseen)
            maps[READ] = (prior, bent.apply(prior, sites), bent.stations_km)
        for way, (before, after, stations_km) in maps.items():
            simulated = None
            if claims >= _LEAST_SIMULATED_CLAIMS:
                shared = np.minimum(before.sigma, MOST_SHARED_SIGMA)
                shaken = Shaken(places_km, after.median, shared, BEND, stations_km)
                simulated = _simulated(quake, shaken, after, policies)
            exposure = binned(market.prefectures, after, policies, today)
            yield Case(
                source.event_id, quake.name, quake.year, quake.yen, quake.policies, way,
                calibration().shift(source), exposure, simulated,
            )  # fmt: skip


def binned(prefectures: Integers, shaking: Estimate, policies: Floats, today: Floats) -> Exposure:
    level, sigma = BEND.level(shaking.median), shaking.sigma
    felt = level + 3 * sigma > LEVELS[0] + 1.5
    bins = np.rint([prefectures[felt], level[felt] / 0.05, sigma[felt] / 0.04]).astype(int)
    sums = pd.DataFrame(np.vstack([policies, today]).T[felt]).groupby([*bins]).sum()
    code, level, sigma = (sums.index.get_level_values(n).to_numpy() for n in range(3))
    return Exposure(
        code, np.float32(level * 0.05), np.float32(sigma * 0.04), *np.split(sums.to_numpy().T, 2)
    )


def _correction(quake: Earthquake, fit: Fit) -> Correction:
    table = quake.readings
    read = Sites(table["lon"], table["lat"], ground_of_sites(table, ())[1].columns)
    return fit_correction(read, table["observed"].to_numpy(), estimate_at(fit, quake.source, read))


def _rough_chance(level: Floats, sigma: Floats | float) -> Floats:
    """Of a claim. It serves only to spend the computing where it matters."""
    return ndtr((level - 6.0) / np.hypot(0.6, sigma))


def _rough_claims(shaking: Estimate, policies: Floats) -> Floats:
    return policies.sum(axis=0) * _rough_chance(BEND.level(shaking.median), shaking.sigma)


def _simulated(quake: Earthquake, shaken: Shaken, shaking: Estimate, policies: Floats) -> Singles:
    """At a sample of the cells, drawn in proportion to their rough claims and weighted back."""
    draws, claims = (
        _CELLS_IF_LISTED if quake.name else _CELLS_IF_NOT,
        _rough_claims(shaking, policies),
    )
    shares = claims / claims.sum()
    picked = np.searchsorted(shares.cumsum(), (np.arange(draws) + 0.5) / draws)
    cells, times = np.unique(picked, return_counts=True)
    weights = np.zeros_like(policies)
    weights[:, cells] = policies[:, cells] * times / (draws * shares[cells])
    found = np.zeros((SIMULATIONS * len(LEVELS), len(policies) * len(OWN_SIGMAS)))
    seed = int(quake.source.event_id)
    for some, levels in simulated_levels(shaken, cells, seed, has_own_errors=False):
        own = shaking.sigma[some] ** 2 - levels.var(axis=1)
        split = np.array([np.interp(own, OWN_SIGMAS**2, row) for row in np.eye(len(OWN_SIGMAS))])
        steps = np.rint((levels - LEVELS[0]) / LEVEL_STEP).astype(int).clip(0, len(LEVELS) - 1)
        bins = (np.arange(SIMULATIONS) * len(LEVELS) + steps).ravel()
        for column, row in enumerate((weights[:, None, some] * split).reshape(-1, len(some))):
            found[:, column] += np.bincount(bins, row.repeat(SIMULATIONS), len(found))
    by_map = np.moveaxis(found.reshape(SIMULATIONS, len(LEVELS), len(policies), -1), 1, -1)
    # The lowest level also holds all that is under it.
    by_map[..., 0] = 0
    order = np.argsort((by_map * _rough_chance(LEVELS, OWN_SIGMAS[:, None])).sum(axis=(1, 2, 3)))
    return by_map[order].reshape(MAPS, -1, *by_map.shape[1:]).mean(axis=1).astype(np.float32)
