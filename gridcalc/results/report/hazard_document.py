"""The report of a hazard map: its answer in words, what it rests on, and its page."""

from functools import partial
from pathlib import Path, PureWindowsPath

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.layers.hazard import Horizon
from gridcalc.results.report import inputs
from gridcalc.results.report.hazard_payload import hazard_payload, rounded_chances
from gridcalc.results.report.languages import Json, Scenes
from gridcalc.results.report.rendering import write_page
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.stored_warnings import stored_warnings
from gridcalc.store.gis.palettes import BAND_PERCENTS, SOURCE_LAYERS

_SCRIPTS = ("curve.js", "spread.js", "hazard.js")


def write_hazard_report(scenes: Scenes, horizon: Horizon, path: Path) -> None:
    """Writes the page of a store that has this `horizon`."""
    content = hazard_payload(scenes, horizon)
    texts = partial(_texts, years=horizon.years, omitted=content["omitted"])
    write_page(scenes, path, "hazard", _SCRIPTS, texts, content)


def _texts(scene: Scene, years: int, omitted: list[str]) -> Json:
    maps, words = scene.maps, scene.words
    land = np.cos(np.radians(scene.lat))
    land /= land.sum()
    palette = maps.palette(maps.first_layer)
    in_bands = np.bincount(palette.index(maps.values(maps.first_layer)), land, len(palette.labels))
    bands = zip(palette.labels, palette.colours, map(_percent, in_bands), strict=True)
    warnings = [words("not_official"), words("hazard_caveat")]
    warnings += stored_warnings(scene)
    if omitted:
        warnings.append(
            words("omitted_layers", names=words("comma").join(map(words.title, omitted)))
        )
    groups = maps.events["group"].value_counts().drop("", errors="ignore")
    return {
        "answer": _answer(scene, in_bands),
        "remarks": _remarks(scene, land),
        "bands": list(bands)[::-1],
        "basis": _basis(scene),
        "years": years,
        "warnings": warnings,
        "inputs": {
            "source_groups": [
                (f"{words.source_text(str(group))} · {scene.counted(count)}", "")
                for group, count in groups.items()
            ],
            "relations": inputs.relation_lines(scene),
            "ground": inputs.ground_lines(scene),
            "settings": inputs.setting_lines(maps, language=words.language),
            "files": inputs.file_lines(scene),
        },
    }


def _answer(scene: Scene, in_bands: NDArray) -> str:
    """How much of the land is in the highest band that has any."""
    highest = np.flatnonzero(in_bands)[-1]
    if not highest:
        return scene.words("answer_none", period=scene.period, least=BAND_PERCENTS[0])
    share, least = _percent(in_bands[highest]), BAND_PERCENTS[highest - 1]
    return scene.words("answer_band", period=scene.period, share=share, least=least)


def _remarks(scene: Scene, land: NDArray) -> list[str]:
    maps, words = scene.maps, scene.words
    chances, remarks = rounded_chances(maps, maps.first_layer), []
    if chances.any():
        order = np.argsort(chances)
        median = chances[order[np.searchsorted(land[order].cumsum(), 0.5)]]
        remarks.append(words("answer_range", median=_chance(median), most=_chance(chances.max())))
        # Only where there is something to lead.
        leading = np.where(chances > 0, maps.stored(SOURCE_LAYERS[0]), -1)
        led = np.bincount(leading[leading >= 0], land[leading >= 0], 1)
        if led.any():
            name, share = scene.source_names[led.argmax()], _percent(led.max())
            remarks.append(words("answer_source", name=name, share=share))
    return [*remarks, words("severe_meaning")]


def _basis(scene: Scene) -> dict[str, list[str]]:
    """What the map rests on, by the key of each heading."""
    maps = scene.maps
    model = PureWindowsPath(maps.attributes["configuration"]["catalog"]).name
    edition = scene.jshis_edition and f" (J-SHIS {scene.jshis_edition})"
    return {
        "source_model": [model + edition, scene.counted(len(maps.events))],
        "relations": [name for name, _ in inputs.relation_uses(maps)],
        "ground": [line for line, _ in inputs.ground_lines(scene)],
        "period": [scene.period],
    }


def _percent(share: float) -> str:
    """A share of the land, which rounding makes neither nothing nor all."""
    if 0 < share < 0.005:
        return "< 1 %"
    return "> 99 %" if 0.995 <= share < 1 - 1e-9 else f"{100 * share:.0f} %"


def _chance(chance: float) -> str:
    """As `chanceText` in page/data.js."""
    if chance in (0, 1):
        return "> 99.9 %" if chance else "< 0.01 %"
    return f"{100 * chance:.{2 if chance < 0.01 else 1}f} %"
