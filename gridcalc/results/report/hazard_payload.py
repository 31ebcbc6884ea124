"""The JSON data of a hazard map's report, rounded so that all Japan fits in one file."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.layers import SITE_SOURCE
from gridcalc.model.layers.hazard import (
    CURVE_INTENSITIES,
    LEADING,
    MAPPED_CLASSES,
    Horizon,
    curve_layer,
)
from gridcalc.model.scale import CLASS_LIMITS, reported_intensity
from gridcalc.results.report.base_map import base_map, described_layer
from gridcalc.results.report.languages import Json, Scenes
from gridcalc.results.report.packing import pack, size_of
from gridcalc.results.report.scene import Scene
from gridcalc.store.gis.palettes import SOURCE_LAYERS, by_extent, is_intensity
from gridcalc.store.maps import Maps

# The layers that the page can do without are added while the data stay under this.
BUDGET_BYTES = 11_500_000
# A chance is rounded to one of these: to 0.01 % up to 1 %, and then to 0.1 %.
_CHANCES = np.concatenate([np.arange(100) / 10_000, np.arange(10, 1001) / 1000])
# A curve is only drawn, so it is kept in steps of ln P that are under a pixel, to below its axis.
_CURVE_STEP, _LEAST_ON_CURVE = 0.04, 1e-5


def hazard_payload(scenes: Scenes, horizon: Horizon) -> Json:
    """The data that hazard.js draws."""
    maps = scenes.maps
    chances = [f"p{horizon.years}_class_{key}" for key in MAPPED_CLASSES]
    intensities = [layer.name for layer in horizon.intensity_layers()]
    sources, leading = _leading(scenes)
    result = base_map(scenes, None) | {
        "first": maps.first_layer,
        "chances": list(zip(MAPPED_CLASSES, chances, strict=True)),
        "intensities": intensities,
        "curve": {
            "years": horizon.years,
            "intensities": CURVE_INTENSITIES,
            "classLimits": CLASS_LIMITS,
            "step": _CURVE_STEP,
            "falls": list(_falls(maps, horizon.years)),
        },
        "sources": sources,
        "leading": leading,
    }
    needed = [*chances, SOURCE_LAYERS[0], SITE_SOURCE.name]
    others = [*intensities, *(f"p30_class_{key}" for key in MAPPED_CLASSES)]
    room, layers, packed, omitted = BUDGET_BYTES - size_of(result), {}, {}, []
    for name in dict.fromkeys([*needed, *others]):
        layer, codes = _coded(scenes, name)
        text = pack(codes)
        room -= len(text) + size_of(layer)
        if room > 0 or name in needed:
            layers[name], packed[name] = layer, text
        else:
            omitted.append(name)
    order = [name for name in maps.layers if name in layers]
    return result | {"layers": layers, "maps": packed, "order": order, "omitted": omitted}


def rounded_chances(maps: Maps, name: str) -> NDArray[np.float64]:
    """A layer of probability as the page gives it."""
    return _CHANCES[_chance_codes(maps, name)]


def _coded(scenes: Scenes, name: str) -> tuple[Json, NDArray]:
    """A layer's description, and its map as small whole numbers."""
    maps, layer = scenes.maps, scenes.maps.layers[name]
    if name in SOURCE_LAYERS:
        ranked = {
            own: by_extent(own.source_names, maps.stored(name)) for own in scenes.each.values()
        }
        described = scenes.worded(lambda scene: described_layer(scene, layer, ranked[scene][0]))
        return described, ranked[scenes.first][1]
    described = scenes.worded(described_layer, layer)
    if name == SITE_SOURCE.name:
        return described, maps.stored(name)
    if is_intensity(name):
        # Cut as JMA cuts it, which keeps every cell in its class.
        tenths = np.rint(10 * reported_intensity(maps.values(name))).astype(int)
        return described | {"kind": "reported", "perUnit": 10}, tenths
    return described | {"kind": "chance", "levels": _CHANCES.tolist()}, _chance_codes(maps, name)


def _chance_codes(maps: Maps, name: str) -> NDArray[np.intp]:
    values, palette = maps.values(name), maps.palette(name)
    nearest = np.searchsorted((_CHANCES[:-1] + _CHANCES[1:]) / 2, values)
    # 25.97 % becomes 25.9 %, since 26 % is in another band.
    return nearest - (palette.index(_CHANCES[nearest]) > palette.index(values))


def _falls(maps: Maps, years: int) -> Iterator[str]:
    """How many steps the curves fall to each point. Neighbours differ less in this than in P."""
    before: NDArray | int = 0
    for intensity in CURVE_INTENSITIES:
        chance = np.maximum(maps.values(curve_layer(years, intensity).name), _LEAST_ON_CURVE)
        steps = np.rint(-np.log(chance) / _CURVE_STEP).astype(int)
        yield pack(steps - before)
        before = steps


def _leading(scenes: Scenes) -> tuple[Json, list[Json]]:
    """The sources that lead anywhere; and by rank, each cell's among them and its per cent."""
    maps = scenes.maps
    positions = np.array([maps.stored(name) for name in SOURCE_LAYERS])
    named = np.unique(positions[positions >= 0])
    renumbered = np.full(len(maps.events) + 1, -1)
    renumbered[named] = np.arange(len(named))
    table = maps.events.iloc[named]

    def described(scene: Scene) -> Json:
        groups = {group: scene.words.source_text(group) for group in set(table["group"])}
        return {
            "label": [scene.source_names[position] for position in named],
            "group": [groups[group] for group in table["group"]],
            "mw": [f"{mw:.1f}" for mw in table["mw"]],
            "rate": [float(f"{rate:.2g}") for rate in table["annual_rate"]],
        }

    sources = scenes.worded(described)
    return sources, [
        {
            "sources": pack(renumbered[own]),
            "percents": pack(np.rint(100 * maps.values(share.name)).astype(int)),
        }
        for own, (_, share) in zip(positions, LEADING, strict=True)
    ]
