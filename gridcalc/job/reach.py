"""Tells cheaply that an event cannot be felt anywhere in a region, so summary mode can skip it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.damage import TAIL_SIGMAS, class_levels
from gridcalc.model.geodesy import distance_km
from gridcalc.model.layers import INTENSITY
from gridcalc.model.mesh import codes
from gridcalc.model.paths import polar
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations import Estimate
from gridcalc.model.relations.bend import STRAIGHT, bend_of
from gridcalc.model.scale import CLASS_LIMITS
from gridcalc.model.shaking import Model
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

Singles = NDArray[np.float32]

# Covers an event whose site terms peak at a cell where none of the trial events' do.
MARGIN = 0.3
# gridcalc2027's maps differ from source to source, so the probes say less of it. In 600 random
# events a cell passed them by 0.9 at most.
MARGIN_OF_PATH_MAPS = 1.2
_CRUSTAL = Source("trial", 138, 36, depth_km=10, mj=6, mw=6)
_PACIFIC = replace(_CRUSTAL, depth_km=300, type="slab", plate="pacific", slab_weight=1)
_PHILIPPINE = replace(_PACIFIC, plate="philippine", philippine_weight=1)
_TRIALS = (_CRUSTAL, _PACIFIC, _PHILIPPINE, replace(_PACIFIC, depth_km=30))


class Reach:
    """Probes: each first-level mesh's most responsive cells, as if at its nearest edge."""

    def __init__(self, sites: Sites, ground: Mapping[str, Singles], model: Model) -> None:
        self._model = model
        alike_km = np.full(len(sites), 500, dtype=np.float32)
        responses = [self._at(trial, sites, alike_km).median for trial in _TRIALS]
        meshes = codes.code_at(sites.lon, sites.lat) // 10_000
        cells: list[int] = []
        circles = []
        for mesh in np.unique(meshes):
            part = np.flatnonzero(meshes == mesh)
            lon, lat = sites.lon[part], sites.lat[part]
            centre = (lon.min() + lon.max()) / 2, (lat.min() + lat.max()) / 2
            peaks = {int(part[response[part].argmax()]) for response in responses}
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
        estimate = self._at(source, self._probes, nearest_km)
        bend = bend_of(estimate)
        floor = float(bend.level(0))
        if with_rates and self._model.sigma:
            floor = min(floor, float(bend.level(CLASS_LIMITS[0] - TAIL_SIGMAS * self._model.sigma)))
        elif with_rates:
            floor = min(floor, class_levels(bend)[0] - TAIL_SIGMAS * float(np.max(estimate.sigma)))
        margin = MARGIN if bend is STRAIGHT else MARGIN_OF_PATH_MAPS
        return bool(bend.level(estimate.median.max()) + margin < floor)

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
