"""The colours of each layer, the same in QGIS, in figures and in the report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice, pairwise

import numpy as np
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.model.layers import (
    AVS30,
    AVS30_SIGMA,
    GEOLOGY,
    INTENSITY,
    MAX_EVENT,
    PREFECTURE,
    SITE_SOURCE,
    Layer,
)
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
_LIMITS_BY_UNITS = {
    "cm s-2": (1, 10, 25, 80, 250, 400, 800),
    "cm s-1": (0.1, 1, 3, 10, 20, 50, 100),
    "cm": (0.1, 0.3, 1, 3, 10, 30, 100),
    "year-1": (0.0001, 0.0003, 0.001, 0.003, 0.01, 0.1, 1),
}
_SCATTER_LIMITS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8)
_AVS30_LIMITS = (160, 200, 250, 300, 400, 500, 600)
_AVS30_SIGMA_LIMITS = (0.03, 0.06, 0.08, 0.1, 0.12, 0.14, 0.16)
_GEOLOGIES = {"en": ("1 hard", "2 medium", "3 soft"), "ja": ("1 硬", "2 中", "3 軟")}
_COUNT_LIMITS = (1, 2, 5, 10, 30, 100, 1000)


@dataclass(frozen=True)
class Palette:
    # The values at which the second and later colours begin.
    limits: tuple[float, ...]
    colours: tuple[str, ...]
    labels: tuple[str, ...]
    # Whether a value is a position in `labels`, and no quantity.
    is_named: bool = False

    def index(self, values: NDArray) -> NDArray[np.intp]:
        return np.searchsorted(self.limits, values, side="right")


def is_intensity(name: str) -> bool:
    return name.removeprefix("max_") == INTENSITY


def is_probability(name: str) -> bool:
    return name.startswith(("damage_", "expected_damage_", "p_class_", "p30_class_"))


def palette_of(
    layer: Layer, event_ids: Sequence[str], site_labels: Sequence[str], language: str = "en"
) -> Palette:
    name = layer.name
    if is_intensity(name):
        limits = tuple(round(limit - ROUNDING_ALLOWANCE, 3) for limit in CLASS_LIMITS)
        return Palette(limits, CLASS_COLOURS, CLASS_NAMES_JA if language == "ja" else CLASS_NAMES)
    if name == MAX_EVENT.name:
        return _named(event_ids or ["none"])
    if name == SITE_SOURCE.name:
        return _named(site_labels)
    if name == PREFECTURE.name:
        names = data.prefecture_names()
        return _named(["?", *(names[code][language != "ja"] for code in sorted(names))])
    if name == AVS30.name:
        return replace(_graded(layer, _AVS30_LIMITS), colours=_RAMP[::-1])  # soft is red
    if name == AVS30_SIGMA.name:
        return _graded(layer, _AVS30_SIGMA_LIMITS)
    if name == GEOLOGY.name:
        return Palette((1.5, 2.5), _RAMP[::2][:3], _GEOLOGIES[language])
    if is_probability(name):
        return _graded(layer, _PERCENT_LIMITS, 100, " %")
    if "_sigma" in name:
        return _graded(layer, _SCATTER_LIMITS)
    if name.startswith("count_"):
        spans = [f"{a}–{b - 1}" if b > a + 1 else str(a) for a, b in pairwise((0, *_COUNT_LIMITS))]
        limits = tuple(limit - 0.5 for limit in _COUNT_LIMITS)
        return Palette(limits, _RAMP, (*spans, f"≥ {_COUNT_LIMITS[-1]}"))
    return _graded(layer, _LIMITS_BY_UNITS.get(layer.units, (0.01, 0.1, 1, 3, 10, 100, 1000)))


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
