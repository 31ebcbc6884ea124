"""A portfolio's losses: each event's mean and samples, and each site's yearly mean.

All the portfolio is one region, so that a sample's total is known on the worker that draws it.
"""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from gridcalc.job.event import Event
from gridcalc.job.portfolios import LossJob
from gridcalc.job.totals.base import State, Total
from gridcalc.model.arrays import Integers
from gridcalc.model.geodesy import EARTH_RADIUS_KM, unit_vectors
from gridcalc.model.layers import NO_FLOOR, Floor, Layer
from gridcalc.model.portfolio.draws import FieldPool, draws_of
from gridcalc.model.portfolio.simulation import footprint_of, mean_losses, sampled_losses
from gridcalc.model.portfolio.vulnerability import tables_of
from gridcalc.model.relations.bend import bend_of
from gridcalc.model.scale import INTENSITY
from gridcalc.model.shaking import Model, shake
from gridcalc.model.source import Source
from gridcalc.store.chunks import rounded_floats
from gridcalc.store.losses import MEANS, SAMPLES, SITE_MEANS

_RATES = "step_rates"


class Loss(Total):
    """Each array of a state is there once for each portfolio, with its number after its name.

    Args:
        job: The portfolios, arranged for the simulation.
        samples: How many each event has, in the store's order.
        layers: Those of `loss_layers`.
        cells: The mesh codes of the region, in its order.
    """

    saved_as: ClassVar[dict[str, type]] = {f"{_RATES}.{n}": np.float32 for n in range(2)}

    def __init__(
        self, job: LossJob, samples: Integers, layers: tuple[Layer, ...], cells: Integers
    ) -> None:
        # Not the whole job: the portfolios' text has no use on a worker.
        self._lots, self._vulnerability, self._seed = job.lots, job.vulnerability, job.seed
        self._places, self._samples, self._layers = job.places, samples, layers
        self._mesh = job.mesh
        self._cells, self._cell_of = np.unique(job.place_cells, return_inverse=True)
        self._region_order = np.searchsorted(self._cells, cells)

    def floor(self, source: Source, model: Model) -> Floor:
        return NO_FLOOR

    def start(self, cells: int, first_event: int) -> State:
        state = {}
        for n, lots in enumerate(self._lots):
            count, things, steps = lots.gains.shape
            state[f"{_RATES}.{n}"] = np.zeros((count, steps))
            state |= {f"{name}.{n}": np.empty((things + 1, 0)) for name in (MEANS, SAMPLES)}
        return state

    def add(self, state: State, event: Event) -> None:
        source, places, ladder = event.source, self._places, self._vulnerability
        shaking = shake(source, places, event.model).estimates[INTENSITY]
        bend = bend_of(shaking)
        tables = places.once(("loss tables", bend), lambda: tables_of(ladder, bend))
        footprint, pool = footprint_of(source, shaking, ladder, tables), self._pool(event)
        draws = draws_of(self._seed, source.event_id, self._samples[event.position])
        weight = 1.0 if np.isnan(source.annual_rate) else source.annual_rate
        for n, lots in enumerate(self._lots):
            means = mean_losses(footprint, lots, tables, weight, state[f"{_RATES}.{n}"])
            samples = sampled_losses(footprint, lots, ladder, tables, pool, self._cell_of, draws)
            self.merge(state, {f"{MEANS}.{n}": means[:, None], f"{SAMPLES}.{n}": samples})

    def merge(self, state: State, later: State) -> None:
        for name, array in later.items():
            is_sum = name.startswith(_RATES)
            state[name] = state[name] + array if is_sum else np.hstack([state[name], array])

    def finish(self, state: State) -> dict[str, NDArray]:
        """The first portfolio's layers, and the arrays that store/losses.py reads."""
        results = {name: array for name, array in state.items() if not name.startswith(_RATES)}
        for n, lots in enumerate(self._lots):
            results[f"{SITE_MEANS}.{n}"] = lots.site_means(state[f"{_RATES}.{n}"])
        lots = self._lots[0]
        cell = self._cell_of[lots.places]
        of_lots = np.bincount(lots.lots, results[f"{SITE_MEANS}.0"][0, lots.rows])
        lost, value = (np.bincount(cell, v, len(self._cells)) for v in (of_lots, lots.values))
        ratio = np.divide(lost, value, out=np.zeros_like(lost), where=value > 0)
        for layer, values in zip(self._layers, (lost, ratio, value), strict=True):
            results[layer.name] = rounded_floats(values[self._region_order])
        return results

    def _pool(self, event: Event) -> FieldPool:
        def made() -> FieldPool:
            cells_km = unit_vectors(*self._mesh.centre(self._cells)) * EARTH_RADIUS_KM
            return FieldPool(cells_km, self._seed, correction.stations_km if correction else None)

        correction = event.model.corrections.get(event.source.event_id)
        return made() if correction else self._places.once("field pool", made)
