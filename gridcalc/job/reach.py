"""Tells cheaply that an event cannot be felt anywhere in a region, so summary mode can skip it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.damage import TAIL_SIGMAS
from gridcalc.model.geodesy import distance_km
from gridcalc.model.layers import INTENSITY
from gridcalc.model.mesh.grid import Tile
from gridcalc.model.paths import polar
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations import Estimate
from gridcalc.model.scale import CLASS_LIMITS
from gridcalc.model.shaking import Model
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

Singles = NDArray[np.float32]

# Covers an event whose site terms peak at a cell where none of the trial events' do.
MARGIN = 0.3
_CRUSTAL = Source("trial", 138, 36, depth_km=10, mj=6, mw=6)
_PACIFIC = replace(_CRUSTAL, depth_km=300, type="slab", plate="pacific", slab_weight=1)
_PHILIPPINE = replace(_PACIFIC, plate="philippine", philippine_weight=1)
_TRIALS = (_CRUSTAL, _PACIFIC, _PHILIPPINE, replace(_PACIFIC, depth_km=30))


class Reach:
    """Probes: each tile's most responsive cells, as if they were at its nearest edge."""

    def __init__(
        self, sites: Sites, ground: Mapping[str, Singles], tiles: Sequence[Tile], model: Model
    ) -> None:
        self._model = model
        alike_km = np.full(len(sites), 500, dtype=np.float32)
        responses = [self._at(trial, sites, alike_km).median for trial in _TRIALS]
        cells: list[int] = []
        circles = []
        for tile in tiles:
            part = slice(tile.start, tile.stop)
            lon, lat = sites.lon[part], sites.lat[part]
            centre = (lon.min() + lon.max()) / 2, (lat.min() + lat.max()) / 2
            peaks = {tile.start + int(response[part].argmax()) for response in responses}
            cells += peaks
            circles += [(*centre, distance_km(*centre, lon, lat).max())] * len(peaks)
        columns = {name: column[cells] for name, column in ground.items()}
        self._probes = Sites(sites.lon[cells], sites.lat[cells], columns)
        centre_lon, centre_lat, radius_km = np.transpose(circles)
        self._centres, self._radius_km = Sites(centre_lon, centre_lat), radius_km.astype(np.float32)

    def excludes(self, source: Source, with_rates: bool) -> bool:
        """True only if the event would add nothing to the envelope, the counts or the rates."""
        if source.fault_corners is not None or source.event_id in self._model.corrections:
            return False
        to_centres_km = polar.epicentral_km(source.lon, source.lat, self._centres)
        nearest_km = np.maximum(to_centres_km - self._radius_km, 0)
        median, sigma = self._at(source, self._probes, nearest_km)
        floor = 0.0
        if with_rates:
            widest = self._model.sigma or float(np.max(sigma))
            floor = min(floor, CLASS_LIMITS[0] - TAIL_SIGMAS * widest)
        return bool(median.max() + MARGIN < floor)

    def _at(self, source: Source, sites: Sites, epicentral_km: Singles) -> Estimate:
        paths = _KindestPaths(source, sites, self._model.slabs)
        paths.epicentral_km = epicentral_km
        return self._model.relation_for(INTENSITY).compute(source, sites, paths, INTENSITY)


class _KindestPaths(Paths):
    """Straight, and all in the slab or the fore-arc, where least is lost."""

    @cached_property
    def r2_km(self) -> Singles:
        return np.zeros_like(self.hypocentral_km)

    def _through(self, plate: str) -> tuple[Singles, Singles]:
        return self.hypocentral_km, np.zeros_like(self.hypocentral_km)
