"""An event's scatter of intensity, worked out again from what its store says.

A store seldom keeps that as a map, so that a long catalog does not pay for it.
"""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from gridcalc.model import layers
from gridcalc.model.conditioning import Correction, fitted_correlation
from gridcalc.model.damage import class_probabilities
from gridcalc.model.geodesy import EARTH_RADIUS_KM
from gridcalc.model.losses.ranges import Shaken
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.relations import Estimate
from gridcalc.model.relations.bend import STRAIGHT, bend_of, bent
from gridcalc.model.relations.registry import built_in
from gridcalc.model.shaking import Model, shake
from gridcalc.model.site.sites import Sites
from gridcalc.model.site.stack import bundled_ground
from gridcalc.model.source import WEIGHT_NAMES, Source
from gridcalc.store.maps import Maps
from gridcalc.store.reader import fault_corners, reading_places

Singles = NDArray[np.float32]

_SIGMA_LAYER = layers.scatter_layer(layers.INTENSITY).name
_OF_SOURCE = ("event_id", "lon", "lat", "depth_km", "mj", "mw", "type", "plate", *WEIGHT_NAMES)
# Where a store has 0 and nothing tells how much less it was: too weak to be felt.
_UNFELT = -10.0


class Scatter:
    def __init__(self, maps: Maps) -> None:
        self._maps, settings = maps, maps.attributes["configuration"]
        self._faults, self._readings = fault_corners(maps.location), reading_places(maps.location)
        self._columns = {name: maps.events[name].tolist() for name in _OF_SOURCE}
        self.relation: str = maps.events["relation"][0]
        known = None if settings["coefficients"] else built_in().get(self.relation)
        self._model = Model(known, sigma=settings["sigma"])
        self._prior = lru_cache(1)(self._work_out_prior)

    @cached_property
    def is_known(self) -> bool:
        """False if the relation has none, or is the user's own and the store did not keep it."""
        return bool(self._maps.event_layers) and bool(np.min(self._prior(0).sigma) > 0)

    def source(self, event: int) -> Source:
        row = {name: column[event] for name, column in self._columns.items()}
        has_mj = "mj" in self._maps.events["magnitudes_given"][event].split()
        return Source(**row, fault_corners=self._faults.get(row["event_id"]), mj_is_given=has_mj)

    def coverage(self, event: int) -> float:
        return self._readings.get(self._maps.event_ids[event], {}).get("coverage", 0.0)

    def class_chances(self, event: int) -> list[NDArray]:
        """For each cell, P(class or higher) for the JMA classes 1 to 7."""
        maps = self._maps
        if layers.CLASS_PROBABILITY[0].name in maps.layers:
            return [maps.values(layer.name, event) for layer in layers.CLASS_PROBABILITY]
        median, sigma = prior = self._prior(event)
        return class_probabilities(median, sigma * self._share_left(event), bend_of(prior))

    def shaken(self, event: int) -> Shaken:
        median, sigma = prior = self._prior(event)
        correction = self._correction(event)
        return Shaken(
            self._sites.vectors * EARTH_RADIUS_KM,
            median,
            np.full_like(median, sigma),
            bend_of(prior),
            correction.stations_km if correction else None,
        )

    def _work_out_prior(self, event: int) -> Estimate:
        """The stored median, with the scatter that it had before any readings."""
        maps, model = self._maps, self._model
        stored = maps.values(layers.INTENSITY, event).astype(np.float32)
        again = Estimate(np.full_like(stored, _UNFELT), model.sigma or np.nan)
        if model.relation:
            again = shake(self.source(event), self._sites, model).estimates[layers.INTENSITY]
        sigma, bend = again.sigma, bend_of(again)
        if bend is STRAIGHT and _SIGMA_LAYER in maps.layers:
            sigma = maps.values(_SIGMA_LAYER, event).astype(np.float32) / self._share_left(event)
        # A store cuts intensity off at 0, from where the scatter would still reach class 1.
        return bent(np.where(stored > 0, stored, np.minimum(again.median, 0)), sigma, bend)

    def _share_left(self, event: int) -> Singles | float:
        """Of the standard deviation, after the readings."""
        if not (correction := self._correction(event)):
            return 1.0
        return correction.apply(Estimate(np.zeros(len(self._sites), "f4"), 1.0), self._sites).sigma

    def _correction(self, event: int) -> Correction | None:
        """With no weights, since the stored median has been bent already."""
        if not (kept := self._readings.get(self._maps.event_ids[event])):
            return None
        stations_km = np.array(kept["stations_km"])
        weights = np.zeros(stations_km.shape[1])
        return Correction(fitted_correlation(), 0.0, stations_km, weights, kept["event_doubt"])

    @cached_property
    def _sites(self) -> Sites:
        """The bundled ground stands in for the job's own, on which the scatter hardly depends."""
        cells = self._maps.cells
        is_average = self._maps.stored(layers.SITE_SOURCE.name) == 0
        ground = bundled_ground(cells).columns.items()
        return Sites(
            *MESH_1KM.centre(cells), {k: np.where(is_average, np.nan, v) for k, v in ground}
        )
