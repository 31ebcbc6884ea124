"""The colours of each layer, the same in QGIS, in figures and in the report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice, pairwise

import numpy as np
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.model.layers import MAX_EVENT, PREFECTURE, SITE_SOURCE, Layer, declared
from gridcalc.model.scale import (
    CLASS_COLOURS,
    CLASS_LIMITS,
    CLASS_NAMES,
    CLASS_NAMES_JA,
    ROUNDING_ALLOWANCE,
)

# Grey, then ColorBrewer's YlOrRd (Cynthia Brewer, Apache 2.0).
_RAMP = ("#E4E4E4", "#FFFFB2", "#FED976", "#FEB24C", "#FD8D3C", "#FC4E2A", "#E31A1C", "#B10026")
# ColorBrewer's Paired.
_DISTINCT = (
    "#1F78B4", "#FF7F00", "#33A02C", "#E31A1C", "#6A3D9A", "#B15928",
    "#A6CEE3", "#FDBF6F", "#B2DF8A", "#FB9A99", "#CAB2D6", "#FFFF99",
)  # fmt: skip
_MOST_CATEGORIES = 200
_PERCENT_LIMITS = (0.1, 1, 5, 10, 25, 50, 75)
_GEOLOGIES = {"en": ("1 hard", "2 medium", "3 soft"), "ja": ("1 硬", "2 中", "3 軟")}


@dataclass(frozen=True)
class Palette:
    """The colours of a layer's legend, with a label for each."""

    # The values at which the second and later colours begin.
    limits: tuple[float, ...]
    colours: tuple[str, ...]
    labels: tuple[str, ...]
    # Whether a value is a position in `labels`, and no quantity.
    is_named: bool = False

    def index(self, values: NDArray) -> NDArray[np.intp]:
        return np.searchsorted(self.limits, values, side="right")


def is_intensity(name: str) -> bool:
    """Whether the layer of this name is a JMA intensity."""
    return declared(name).legend.kind == "intensity"


def is_probability(name: str) -> bool:
    """Whether the layer of this name is a probability."""
    return declared(name).legend.kind == "probability"


def palette_of(
    layer: Layer, event_ids: Sequence[str], site_labels: Sequence[str], language: str = "en"
) -> Palette:
    """The palette that a layer's declaration asks for.

    Args:
        layer: A layer of a store.
        event_ids: The store's events, which `max_event` counts along.
        site_labels: The store's sources of ground, which `site_source` counts along.
        language: Of the labels, `en` or `ja`.
    """
    kind, breaks = declared(layer.name).legend
    if kind == "intensity":
        limits = tuple(round(limit - ROUNDING_ALLOWANCE, 3) for limit in CLASS_LIMITS)
        return Palette(limits, CLASS_COLOURS, CLASS_NAMES_JA if language == "ja" else CLASS_NAMES)
    if kind == "category":
        names = data.prefecture_names()
        labels = {
            MAX_EVENT.name: event_ids or ["none"],
            SITE_SOURCE.name: site_labels,
            PREFECTURE.name: ["?", *(names[code][language != "ja"] for code in sorted(names))],
        }
        geology = Palette((1.5, 2.5), _RAMP[::2][:3], _GEOLOGIES[language])
        return _named(labels[layer.name]) if layer.name in labels else geology
    if kind == "probability":
        return _graded(layer, _PERCENT_LIMITS, 100, " %")
    if kind == "count":
        spans = [f"{a}–{b - 1}" if b > a + 1 else str(a) for a, b in pairwise((0, *breaks))]
        return Palette(tuple(limit - 0.5 for limit in breaks), _RAMP, (*spans, f"≥ {breaks[-1]}"))
    return replace(_graded(layer, breaks), colours=_RAMP[::-1] if kind == "falling" else _RAMP)


def _graded(layer: Layer, shown: Sequence[float], per_unit: int = 1, unit: str = "") -> Palette:
    spans = [f"< {shown[0]:g}", *(f"{a:g}–{b:g}" for a, b in pairwise(shown)), f"≥ {shown[-1]:g}"]
    # Half a step lower, so that a value on a limit has one colour in single and double precision.
    limits = tuple(round(limit / per_unit - (layer.step or 0) / 2, 9) for limit in shown)
    return Palette(limits, _RAMP, tuple(span + unit for span in spans))


def _named(labels: Sequence[str]) -> Palette:
    size = 1 if len(labels) <= _MOST_CATEGORIES else -(-len(labels) // len(_DISTINCT))
    starts = range(0, len(labels), size)
    if size > 1:
        labels = [f"{labels[i]} … {labels[min(i + size, len(labels)) - 1]}" for i in starts]
    colours = tuple(islice(cycle(_DISTINCT), len(starts)))
    return Palette(tuple(i - 0.5 for i in starts[1:]), colours, tuple(labels), size == 1)
