"""Each cell's hazard curves, and its leading sources. Its events are named sources."""

from collections.abc import Iterable
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from gridcalc.inputs.scenario import Scenario
from gridcalc.job.event import Event
from gridcalc.job.totals.base import State, Total
from gridcalc.model.hazard.curves import Curves, intensity_at
from gridcalc.model.hazard.exceedance import UNCUT_SIGMAS
from gridcalc.model.hazard.sources import NamedSource
from gridcalc.model.layers import HAZARD_YEARS, NO_FLOOR, Floor
from gridcalc.model.layers.hazard import LEADING, LEADING_INTENSITY, Horizon
from gridcalc.model.shaking import Model
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source
from gridcalc.store.chunks import quantise, rounded_floats

# The relations whose recipe cuts the scatter.
CUT_SIGMAS = {"jshis": 3.0}
_NO_SOURCE = -1
_CURVES = {"poisson", "recurring"}


class Hazard(Total):
    saved_as: ClassVar[dict[str, type]] = dict.fromkeys(
        ("poisson", "recurring", "leading_rates"), np.float32
    )

    def __init__(self, horizon: Horizon, curves: Curves) -> None:
        self.horizon, self.curves = horizon, curves

    @classmethod
    def of(cls, scenario: Scenario) -> "Hazard":
        """The total that a scenario with a `hazard` section asks for."""
        assert scenario.hazard
        horizon, usual = scenario.hazard.horizon, CUT_SIGMAS.get(scenario.relation, UNCUT_SIGMAS)
        return cls(horizon, Curves(horizon.windows, scenario.hazard.cut_sigmas or usual))

    def floor(self, source: Source, model: Model) -> Floor:
        return NO_FLOOR

    def start(self, cells: int, first_event: int) -> State:
        points = len(self.curves.intensities)
        return {
            "poisson": np.zeros((points, cells)),
            "recurring": np.zeros((len(self.curves.windows), points, cells)),
            "leading_rates": np.zeros((len(LEADING), cells)),
            "leading_sources": np.full((len(LEADING), cells), _NO_SOURCE, np.int32),
        }

    def add(self, state: State, event: Event) -> None:
        self._add(state, event.position, event.source, event.region.sites, event.model)

    def state_of(self, sources: Iterable[tuple[int, Source]], sites: Sites, model: Model) -> State:
        """The state of some sources, each with its position, at any sites."""
        state = self.start(len(sites), 0)
        for position, source in sources:
            self._add(state, position, source, sites, model)
        return state

    def _add(self, state: State, position: int, source: Source, sites: Sites, model: Model) -> None:
        assert isinstance(source, NamedSource)
        before = self._leading_rate(state)
        if source.recurrences is None:
            self.curves.add_poisson(source, sites, model, state["poisson"])
        else:
            self.curves.add_recurring(source, sites, model, state["recurring"])
        _rank(state, np.full(len(sites), position), self._leading_rate(state) - before)

    def merge(self, state: State, later: State) -> None:
        state["poisson"] += later["poisson"]
        state["recurring"] += later["recurring"]
        for sources, rates in zip(later["leading_sources"], later["leading_rates"], strict=True):
            _rank(state, sources, rates)

    def files(self, state: State, state_name: str) -> dict[str, bytes]:
        # A store keeps every batch's curves, which compress far better once rounded as layers are.
        rounded = {name: rounded_floats(state[name]) for name in state.keys() & _CURVES}
        return super().files(state | rounded, state_name)

    def rates(self, state: State) -> dict[int, NDArray]:
        """By the window's years, the yearly rates of reaching the curve's points in each cell."""
        return dict(zip(self.curves.windows, state["poisson"] + state["recurring"], strict=True))

    def values(self, state: State) -> dict[str, NDArray]:
        """The layers by name, in their own units and unrounded."""
        rates, points, maps = self.rates(state), self.curves.intensities, {}
        for layer, (years, intensity) in self.horizon.probability_layers().items():
            maps[layer.name] = -np.expm1(-years * rates[years][points.index(intensity)])
        for layer, (years, annual_rate) in self.horizon.intensity_layers().items():
            maps[layer.name] = intensity_at(rates[years], points, annual_rate)
        whole = np.maximum(self._leading_rate(state), np.finfo(float).tiny)
        for rank, (source, share) in enumerate(LEADING):
            maps[source.name] = state["leading_sources"][rank]
            maps[share.name] = np.minimum(state["leading_rates"][rank] / whole, 1)
        return maps

    def finish(self, state: State) -> dict[str, NDArray]:
        values, maps = self.values(state), {}
        for layer in self.horizon.layers():
            own = values[layer.name]
            maps[layer.name] = np.empty(len(own), layer.dtype)
            quantise(layer, own.astype(np.float32) if layer.step else own, maps[layer.name])
        return maps

    def _leading_rate(self, state: State) -> NDArray:
        point = self.curves.intensities.index(LEADING_INTENSITY)
        window = self.curves.windows.index(HAZARD_YEARS)
        return state["poisson"][point] + state["recurring"][window, point]


def _rank(state: State, sources: NDArray, rates: NDArray) -> None:
    """Puts a source for each cell among that cell's leading ones, if its rate is high enough."""
    cells = np.flatnonzero(rates > state["leading_rates"][-1])
    order = np.argsort(
        -np.vstack([state["leading_rates"][:, cells], rates[cells]]), axis=0, kind="stable"
    )
    for name, new in (("leading_sources", sources), ("leading_rates", rates)):
        stacked = np.vstack([state[name][:, cells], new[cells]])
        state[name][:, cells] = np.take_along_axis(stacked, order[:-1], axis=0)
