"""The layers of each measure's standard deviation."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from gridcalc.errors import JobError
from gridcalc.messages import Message
from gridcalc.model.layers import Group, Layer, Legend, median_layer
from gridcalc.model.relations import Estimate
from gridcalc.model.relations.bend import stated_sigma
from gridcalc.model.scale import INTENSITY
from gridcalc.model.shaking import Model
from gridcalc.model.source import Source

_LEGEND = Legend(breaks=(0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8))


@cache
def scatter_layer(measure: str) -> Layer:
    """The layer of the standard deviation of `measure`: of its log10, unless it is intensity."""
    ending = "sigma" if measure == INTENSITY else "sigma_log10"
    title = Message(f"layers.{ending}", measure=median_layer(measure).title)
    meaning = f"standard deviation of {measure}"
    return Layer(f"{measure}_{ending}", meaning, "1", "int16", 0.001, title, _LEGEND)


def _values(source: Source, estimates: dict[str, Estimate], model: Model) -> Iterator[np.ndarray]:
    for measure, estimate in estimates.items():
        if not np.min(estimate.sigma) > 0:
            raise JobError(Message("layers.no_scatter_of_measure", measure=measure))
        yield stated_sigma(estimate)


GROUP = Group(
    layers=lambda measures: [*map(scatter_layer, measures)],
    values=_values,
    scatter_of=lambda measures: measures,
)
