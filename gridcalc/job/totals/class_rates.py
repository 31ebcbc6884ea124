"""The yearly rate of reaching each JMA class in each cell, and its probability in 30 years.

rate = Σ annual_rate · P(class or higher), over the events
P₃₀ = 1 − exp(−30 · rate), for events that arrive as a Poisson process
"""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from gridcalc.job.event import Event
from gridcalc.job.totals.base import State, Total
from gridcalc.model.damage import add_class_rates
from gridcalc.model.layers import HAZARD, HAZARD_YEARS, RATES, Floor
from gridcalc.model.layers.class_probability import UNFELT
from gridcalc.model.relations.bend import bend_of
from gridcalc.model.scale import INTENSITY
from gridcalc.model.shaking import Model
from gridcalc.model.source import Source


class ClassRates(Total):
    saved_as: ClassVar[dict[str, type]] = {"rates": np.float32}

    def floor(self, source: Source, model: Model) -> Floor:
        return UNFELT

    def start(self, cells: int, first_event: int) -> State:
        return {"rates": np.zeros((len(RATES), cells))}

    def add(self, state: State, event: Event) -> None:
        if rate := event.source.annual_rate:
            estimate = event.estimates[INTENSITY]
            add_class_rates(*estimate, rate, state["rates"][:, event.span], bend_of(estimate))

    def finish(self, state: State) -> dict[str, NDArray]:
        maps = [*state["rates"], *-np.expm1(-HAZARD_YEARS * state["rates"])]
        return {layer.name: values for layer, values in zip(RATES + HAZARD, maps, strict=True)}
