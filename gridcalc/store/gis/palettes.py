"""The colours of each layer, the same in QGIS, in figures and in the report."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice, pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.model.layers import MAX_EVENT, PREFECTURE, SITE_SOURCE, Layer, declared
from gridcalc.model.layers.hazard import LEADING
from gridcalc.model.layers.loss import loss_layers_among
from gridcalc.model.scale import (
    CLASS_COLOURS,
    CLASS_LIMITS,
    CLASS_NAMES,
    CLASS_NAMES_JA,
    ROUNDING_ALLOWANCE,
)

if TYPE_CHECKING:
    import pandas as pd

# The layers whose values are positions among a hazard map's sources.
SOURCE_LAYERS = tuple(source.name for source, _ in LEADING)
# Where J-SHIS's bands of probability meet, in per cent.
BAND_PERCENTS = (0.1, 3, 6, 26)
# Ours, after J-SHIS's yellow to dark red-purple.
_BAND_COLOURS = ("#FFFFA6", "#FFDC32", "#FF9B28", "#F03C28", "#8C1450")
# Grey, then ColorBrewer's YlOrRd (Cynthia Brewer, Apache 2.0).
_RAMP = ("#E4E4E4", "#FFFFB2", "#FED976", "#FEB24C", "#FD8D3C", "#FC4E2A", "#E31A1C", "#B10026")
# ColorBrewer's Paired.
_DISTINCT = (
    "#1F78B4", "#FF7F00", "#33A02C", "#E31A1C", "#6A3D9A", "#B15928",
    "#A6CEE3", "#FDBF6F", "#B2DF8A", "#FB9A99", "#CAB2D6", "#FFFF99",
)  # fmt: skip
_MOST_CATEGORIES, _MOST_SOURCES = 200, 2000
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


def is_banded(name: str) -> bool:
    """Whether it is a probability in so many years, which a hazard map shows in J-SHIS's bands."""
    return bool(re.match(r"p\d+_", name)) and is_probability(name)


def first_shown(names: Sequence[str]) -> str:
    """Of a store's layers, in their order, the one to show first."""
    if of_loss := loss_layers_among(names):
        return of_loss[0].name
    # A hazard map for other than 30 years has both, and its own comes later.
    severe = [name for name in names if re.fullmatch(r"p\d+_class_6lower", name)]
    return severe[-1] if severe and SOURCE_LAYERS[0] in names else names[0]


def source_names(sources: "pd.DataFrame") -> list[str]:
    """Each source's name, or its id if it has none."""
    return sources["name"].mask(sources["name"] == "", sources["event_id"]).tolist()


def palette_of(
    layer: Layer,
    event_ids: Sequence[str],
    site_labels: Sequence[str],
    sources: Sequence[str] = (),
    language: str = "en",
) -> Palette:
    """The palette that a layer's declaration asks for.

    Args:
        layer: A layer of a store.
        event_ids: The store's events, which `max_event` counts along.
        site_labels: The store's sources of ground, which `site_source` counts along.
        sources: The names of a hazard map's sources. Any other store has none.
        language: Of the labels, `en` or `ja`.
    """
    kind, breaks = declared(layer.name).legend
    if kind == "intensity":
        limits = tuple(round(limit - ROUNDING_ALLOWANCE, 3) for limit in CLASS_LIMITS)
        return Palette(limits, CLASS_COLOURS, CLASS_NAMES_JA if language == "ja" else CLASS_NAMES)
    if layer.name in SOURCE_LAYERS:
        return _named(sources or ["none"], _MOST_SOURCES)
    if sources and is_banded(layer.name):
        return replace(_graded(layer, BAND_PERCENTS, 100, " %"), colours=_BAND_COLOURS)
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


def _plain(number: float) -> str:
    return f"{number:,.0f}" if number >= 10_000 else np.format_float_positional(number, trim="-")


def ramp(breaks: Sequence[float], text: Callable[[float], str] = _plain) -> Palette:
    """Colours that change at seven `breaks`, each of which `text` words."""
    shown = [*map(text, breaks)]
    spans = (f"< {shown[0]}", *(f"{a}–{b}" for a, b in pairwise(shown)), f"≥ {shown[-1]}")
    return Palette(tuple(breaks), _RAMP, spans)


def _graded(layer: Layer, shown: Sequence[float], per_unit: int = 1, unit: str = "") -> Palette:
    spans = ramp(shown).labels
    # Half a step lower, so that a value on a limit has one colour in single and double precision.
    limits = tuple(round(limit / per_unit - (layer.step or 0) / 2, 9) for limit in shown)
    return Palette(limits, _RAMP, tuple(span + unit for span in spans))


def by_extent(names: Sequence[str], positions: NDArray) -> tuple[Palette, NDArray[np.intp]]:
    """A palette of only the names on a map, in which the most widespread differ in colour.

    Args:
        names: What the positions stand for.
        positions: For each cell, a position in `names`, or -1.

    Returns:
        The palette, with the most widespread first, and each cell's position in it, or -1.
    """
    cells = np.bincount(positions[positions >= 0], minlength=len(names))
    order = np.argsort(-cells, kind="stable")
    shown = [names[position] for position in order[: max(np.count_nonzero(cells), 1)]]
    return _named(shown, len(shown)), np.append(np.argsort(order), -1)[positions]


def _named(labels: Sequence[str], most: int = _MOST_CATEGORIES) -> Palette:
    size = 1 if len(labels) <= most else -(-len(labels) // len(_DISTINCT))
    starts = range(0, len(labels), size)
    if size > 1:
        labels = [f"{labels[i]} … {labels[min(i + size, len(labels)) - 1]}" for i in starts]
    colours = tuple(islice(cycle(_DISTINCT), len(starts)))
    return Palette(tuple(i - 0.5 for i in starts[1:]), colours, tuple(labels), size == 1)
