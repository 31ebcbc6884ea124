"""Tells cheaply that an event cannot be felt anywhere in a region, so summary mode can skip it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gridcalc.damage import TAIL_SIGMAS
from gridcalc.geodesy import distance_km
from gridcalc.layers import INTENSITY
from gridcalc.mesh.grid import Tile
from gridcalc.paths import polar
from gridcalc.paths.lengths import Paths
from gridcalc.scale import CLASS_LIMITS
from gridcalc.shaking import Model
from gridcalc.site import ground
from gridcalc.site.sites import Sites
from gridcalc.source import Source

Singles = NDArray[np.float32]

# Covers what the probes leave out: site terms that peak between them, and class terms.
MARGIN = 0.5


class Reach:
    """Probes at the corners of each tile's land, on its softest ground, by the kindest path."""

    def __init__(self, sites: Sites, tiles: Sequence[Tile]) -> None:
        starts = [tile.start for tile in tiles]
        least, most = np.minimum.reduceat, np.maximum.reduceat
        west, east = least(sites.lon, starts), most(sites.lon, starts)
        south, north = least(sites.lat, starts), most(sites.lat, starts)
        softest = {
            "avs30": np.tile(least(ground.avs30(sites), starts), 4),
            "z1400_m": np.tile(most(ground.z1400_m(sites), starts), 4),
        }
        self.probes = Sites(
            np.r_[west, west, east, east], np.r_[south, north, south, north], softest
        )
        # No cell is farther than this from its tile's nearest corner.
        self.slack_km = np.tile(distance_km(west, south, east, north) / 2 + 1, 4).astype(np.float32)

    def excludes(self, source: Source, model: Model, with_rates: bool) -> bool:
        """True only if the event would add nothing to the envelope, the counts or the rates."""
        if source.fault_corners is not None or source.event_id in model.corrections:
            return False
        paths = _KindestPaths(source, self, model)
        relation = model.relation_for(source, INTENSITY)
        median, sigma = relation.compute(source, self.probes, paths, INTENSITY)
        floor = 0.0
        if with_rates:
            floor = min(floor, CLASS_LIMITS[0] - TAIL_SIGMAS * float(np.max(model.sigma or sigma)))
        return bool(median.max() + MARGIN < floor)


class _KindestPaths(Paths):
    """As short as any in the tile, and all in the slab or the fore-arc, where least is lost."""

    def __init__(self, source: Source, reach: Reach, model: Model) -> None:
        super().__init__(source, reach.probes, model.slabs)
        self._slack_km = reach.slack_km

    @cached_property
    def epicentral_km(self) -> Singles:
        to_corners_km = polar.epicentral_km(self._source.lon, self._source.lat, self._sites)
        return np.maximum(to_corners_km - self._slack_km, 0)

    @cached_property
    def r2_km(self) -> Singles:
        return np.zeros_like(self.hypocentral_km)

    def _through(self, plate: str) -> tuple[Singles, Singles]:
        return self.hypocentral_km, np.zeros_like(self.hypocentral_km)
