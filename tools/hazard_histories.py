"""Simulated histories of a source model: the highest intensity that each station reads in each.

They give the range of a count that the hazard curves only give the mean of. Errors are correlated
within an earthquake as ours are, whichever the relation.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from gridcalc.model.conditioning import fitted_correlation
from gridcalc.model.hazard.background import magnitude_shares
from gridcalc.model.hazard.ruptures import ruptures_of
from gridcalc.model.hazard.sources import NamedSource
from gridcalc.model.losses.fields import Fields
from gridcalc.model.magnitudes import mj_from_mw, mw_from_mj, shallow_crustal_weight
from gridcalc.model.paths.faults import corner_positions
from gridcalc.model.relations.bend import bend_of
from gridcalc.model.scale import INTENSITY, ROUNDING_ALLOWANCE
from gridcalc.model.shaking import Model, shake
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

HISTORIES, FIELDS = 1000, 4000
# A background's million ruptures are stood for by this many, most of them large and near a station.
POOL = 15_000
LEAST_INTENSITY = 3.5


class Histories:
    """`peaks` has a row for each history and a column for each site; 0 may be any weak shaking.

    There is one such array for each of `shares`: the chances that an earthquake's readings count.
    """

    def __init__(self, sites: Sites, model: Model, years: int, shares: tuple, cut_sigmas: float):
        self.sites, self.model, self.years, self.shares = sites, model, years, shares
        self.random, self.cut_sigmas = np.random.default_rng(0), cut_sigmas
        self.peaks = np.zeros((len(shares), HISTORIES, len(sites)), np.float32)
        self.places_km = corner_positions(np.column_stack([sites.lon, sites.lat, 0 * sites.lon]))
        parts = fitted_correlation()
        shared = Fields(parts, FIELDS, seed=0).at(self.places_km.T).T
        errors = shared + parts.own**0.5 * self.random.standard_normal(shared.shape)
        self.errors = errors.clip(-cut_sigmas, cut_sigmas).astype(np.float32)

    def add_poisson(self, sources: list[NamedSource]) -> None:
        backgrounds = [s for s in sources if np.isfinite(s.ruptures["b_value"][0])]
        others = [s for s in sources if np.isnan(s.ruptures["b_value"][0])]
        for rupture in (*self._pool(backgrounds), *(r for s in others for r in ruptures_of(s))):
            count = self.random.poisson(rupture.annual_rate * self.years * HISTORIES)
            self._strike(rupture, self.random.integers(HISTORIES, size=count))

    def add_recurring(self, source: NamedSource, counts: NDArray) -> None:
        """`counts` are its chances of breaking once, twice and so on in the window."""
        chances = [max(1 - counts.sum(), 0), *counts]
        times = self.random.choice(len(chances), HISTORIES, p=chances / np.sum(chances))
        histories = np.repeat(np.arange(HISTORIES), times)
        patterns, first = np.unique(source.ruptures["pattern"], return_index=True)
        weights = source.ruptures["pattern_weight"][first]
        taken = self.random.choice(patterns, len(histories), p=weights / weights.sum())
        for rupture, pattern in zip(ruptures_of(source), source.ruptures["pattern"], strict=True):
            self._strike(rupture, histories[taken == pattern])

    def _strike(self, rupture: Source, histories: NDArray) -> None:
        if not len(histories):
            return
        estimate = shake(rupture, self.sites, self.model).estimates[INTENSITY]
        bend = bend_of(estimate)
        level, sigma = np.broadcast_arrays(bend.level(estimate.median), estimate.sigma)
        highest = bend.intensity(level + min(self.cut_sigmas, 4) * sigma)
        near = np.flatnonzero(highest > LEAST_INTENSITY - ROUNDING_ALLOWANCE)
        errors = self.errors[np.ix_(self.random.integers(FIELDS, size=len(histories)), near)]
        read = bend.intensity(level[near] + sigma[near] * errors) + np.float32(ROUNDING_ALLOWANCE)
        draws = self.random.random(len(histories))
        for peaks, share in zip(self.peaks, self.shares, strict=True):
            np.maximum.at(peaks, np.ix_(histories[draws < share], near), read[draws < share])

    def _pool(self, backgrounds: list[NamedSource]) -> Iterator[Source]:
        """An importance sample of the backgrounds' ruptures, each with the rate it stands for."""
        points = [point for source in backgrounds for point in ruptures_of(source)]
        records = np.concatenate([source.ruptures for source in backgrounds])
        least = np.where(records["mj_is_given"], records["mj"], records["mw"])
        laws = zip(least, records["max_magnitude"], records["b_value"], strict=True)
        bins = [magnitude_shares(*law) for law in laws]
        owner = np.repeat(np.arange(len(points)), [len(shares) for _, shares in bins])
        magnitude, share = (np.concatenate(part) for part in zip(*bins, strict=True))
        rate = records["annual_rate"][owner] * share
        hypocentres = np.column_stack([records[name] for name in ("lon", "lat", "depth_km")])
        km = KDTree(self.places_km).query(corner_positions(hypocentres))[0][owner]
        chance = rate * 10 ** (0.9 * magnitude) / (1 + (km / 50) ** 2)
        chance /= chance.sum()
        times = self.random.multinomial(POOL, chance)
        for n in np.flatnonzero(times):
            point, size = points[owner[n]], float(magnitude[n])
            crustal = 1 - point.interface_weight - point.slab_weight
            shallow = shallow_crustal_weight(crustal, point.depth_km)
            mj = size if point.mj_is_given else float(mj_from_mw(size, shallow))
            mw = float(mw_from_mj(size, shallow)) if point.mj_is_given else size
            yield replace(point, mj=mj, mw=mw, annual_rate=rate[n] * times[n] / (POOL * chance[n]))
