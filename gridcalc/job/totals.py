"""What events add up to in each cell: the envelope, the counts and the yearly rates."""

import numpy as np
from numpy.typing import NDArray

from gridcalc.model import layers
from gridcalc.model.damage import add_class_rates
from gridcalc.model.jit import kernel
from gridcalc.model.layers import INTENSITY, LayerSet
from gridcalc.model.relations import Estimate
from gridcalc.model.relations.bend import bend_of
from gridcalc.model.scale import CLASS_LIMITS
from gridcalc.store.chunks import quantise
from gridcalc.store.frames import CODEC

_LIMIT_STEPS = np.round(np.array(CLASS_LIMITS) * 100).astype(np.int16)
_CLASSES = len(CLASS_LIMITS)


class Totals:
    """Built from values as they are stored, so the envelope is exactly their maximum.

    Of events that tie in a cell, the first in the store's order is `max_event`. Where
    nothing shakes at all, its map names no event.
    """

    def __init__(self, products: LayerSet, cells: int, first_event: int = 0) -> None:
        self._layers = [layers.envelope_layer(measure) for measure in products.measures]
        self._measures = products.measures
        self.arrays: dict[str, NDArray] = {
            layer.name: np.zeros(cells, layer.dtype) for layer in self._layers
        }
        self.arrays["max_event"] = np.full(cells, first_event, np.int32)
        if products.summary and products.has_intensity:
            self.arrays["counts"] = np.zeros((_CLASSES, cells), np.int32)
        if products.rates:
            self.arrays["rates"] = np.zeros((_CLASSES, cells), np.float64)

    def add_event(
        self, position: int, span: slice, estimates: dict[str, Estimate], annual_rate: float
    ) -> None:
        """`estimates` are of the cells in `span`, outside which the event adds nothing."""
        for measure, layer in zip(self._measures, self._layers, strict=True):
            envelope = self.arrays[layer.name][span]
            stored = np.empty_like(envelope)
            quantise(layer, estimates[measure].median, stored)
            if layer is self._layers[0]:
                strongest = self.arrays["max_event"][span]
                _raise_envelope(stored, np.int32(position), envelope, strongest)
            else:
                np.maximum(envelope, stored, out=envelope)
            if measure == INTENSITY and "counts" in self.arrays:
                _count(stored, _LIMIT_STEPS, self.arrays["counts"], span.start)
        if "rates" in self.arrays and annual_rate:
            estimate = estimates[INTENSITY]
            add_class_rates(
                *estimate, annual_rate, self.arrays["rates"][:, span], bend_of(estimate)
            )

    def to_bytes(self) -> dict[str, bytes]:
        return {name: CODEC.encode(_as_kept(array)) for name, array in self.arrays.items()}

    def add_later(self, encoded: dict[str, bytes]) -> None:
        """Add the totals of a batch that follows all those added so far."""
        later = {
            name: np.frombuffer(CODEC.decode(encoded[name]), _kept_dtype(array)).reshape(
                array.shape
            )
            for name, array in self.arrays.items()
        }
        lead = self._layers[0].name
        stronger = later[lead] > self.arrays[lead]
        for name, array in self.arrays.items():
            if name == "max_event":
                np.copyto(array, later[name], where=stronger)
            else:
                (np.add if name in ("counts", "rates") else np.maximum)(
                    array, later[name], out=array
                )

    def maps(self) -> dict[str, NDArray]:
        """Stored values by layer name."""
        maps = {name: array for name, array in self.arrays.items() if array.ndim == 1}
        is_shaken = self.arrays[self._layers[0].name] > 0
        maps["max_event"] = np.where(is_shaken, maps["max_event"], int(layers.MAX_EVENT.fill))
        if "counts" in self.arrays:
            maps |= zip((layer.name for layer in layers.COUNTS), self.arrays["counts"], strict=True)
        if "rates" in self.arrays:
            rates = self.arrays["rates"]
            # Events arrive as a Poisson process.
            hazard = -np.expm1(-layers.HAZARD_YEARS * rates)
            for layer, values in zip(layers.RATES + layers.HAZARD, [*rates, *hazard], strict=True):
                maps[layer.name] = values.astype(np.float32)
        return maps


def _kept_dtype(array: NDArray) -> np.dtype:
    return np.dtype(np.float32) if array.dtype == np.float64 else array.dtype


def _as_kept(array: NDArray) -> NDArray:
    return array.astype(_kept_dtype(array), copy=False)


@kernel
def _raise_envelope(
    values: NDArray, position: np.int32, envelope: NDArray, strongest: NDArray[np.int32]
) -> None:
    for i in range(len(values)):
        strongest[i] = position if values[i] > envelope[i] else strongest[i]
        envelope[i] = max(envelope[i], values[i])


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
