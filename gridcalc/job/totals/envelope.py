"""The envelope: each cell's greatest shaking of all events, and which event gave it."""

import numpy as np
from numpy.typing import NDArray

from gridcalc.job.event import Event
from gridcalc.job.totals.base import State, Total
from gridcalc.model.jit import kernel
from gridcalc.model.layers import MAX_EVENT, Floor, envelope_layer, medians
from gridcalc.model.shaking import Model
from gridcalc.model.source import Source


class Envelope(Total):
    """Built from values as they are stored, so that it is exactly their maximum.

    `max_event` goes by the first measure. Of events that tie in a cell it names the first in the
    store's order, and where nothing shakes at all it names none.
    """

    def __init__(self, measures: tuple[str, ...]) -> None:
        self._layers = {measure: envelope_layer(measure) for measure in measures}
        self._first = envelope_layer(measures[0]).name

    def floor(self, source: Source, model: Model) -> Floor:
        return medians.GROUP.floor(source, model)

    def start(self, cells: int, first_event: int) -> State:
        state = {layer.name: np.zeros(cells, layer.dtype) for layer in self._layers.values()}
        return state | {MAX_EVENT.name: np.full(cells, first_event, np.int32)}

    def add(self, state: State, event: Event) -> None:
        for measure, layer in self._layers.items():
            stored, envelope = event.median(measure)[event.span], state[layer.name][event.span]
            if layer.name == self._first:
                strongest = state[MAX_EVENT.name][event.span]
                _raise_envelope(stored, np.int32(event.position), envelope, strongest)
            else:
                np.maximum(envelope, stored, out=envelope)

    def merge(self, state: State, later: State) -> None:
        is_stronger = later[self._first] > state[self._first]
        np.copyto(state[MAX_EVENT.name], later[MAX_EVENT.name], where=is_stronger)
        for layer in self._layers.values():
            np.maximum(state[layer.name], later[layer.name], out=state[layer.name])

    def finish(self, state: State) -> dict[str, NDArray]:
        strongest = np.where(state[self._first] > 0, state[MAX_EVENT.name], int(MAX_EVENT.fill))
        return state | {MAX_EVENT.name: strongest}


@kernel
def _raise_envelope(
    values: NDArray, position: np.int32, envelope: NDArray, strongest: NDArray[np.int32]
) -> None:
    for i in range(len(values)):
        strongest[i] = position if values[i] > envelope[i] else strongest[i]
        envelope[i] = max(envelope[i], values[i])
