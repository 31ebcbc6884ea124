"""How many events reach each JMA class in each cell, by their medians."""

import numpy as np
from numpy.typing import NDArray

from gridcalc.job.event import Event
from gridcalc.job.totals.base import State, Total
from gridcalc.model.jit import kernel
from gridcalc.model.layers import COUNTS, Floor
from gridcalc.model.scale import CLASS_LIMITS, INTENSITY
from gridcalc.model.shaking import Model
from gridcalc.model.source import Source

_LIMIT_STEPS = np.round(np.array(CLASS_LIMITS) * 100).astype(np.int16)


class ClassCounts(Total):
    def floor(self, source: Source, model: Model) -> Floor:
        return Floor(0)

    def start(self, cells: int, first_event: int) -> State:
        return {"counts": np.zeros((len(COUNTS), cells), np.int32)}

    def add(self, state: State, event: Event) -> None:
        _count(event.median(INTENSITY)[event.span], _LIMIT_STEPS, state["counts"], event.span.start)

    def finish(self, state: State) -> dict[str, NDArray]:
        return dict(zip((layer.name for layer in COUNTS), state["counts"], strict=True))


@kernel
def _count(
    steps: NDArray[np.int16], limits: NDArray[np.int16], counts: NDArray[np.int32], start: int
) -> None:
    for k in range(len(limits)):
        row, limit, reached = counts[k][start:], limits[k], np.int32(0)
        for i in range(len(steps)):
            row[i] += steps[i] >= limit
            reached = np.int32(reached | (steps[i] >= limit))
        if not reached:
            break
