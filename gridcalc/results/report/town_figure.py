"""A map that is shaded by town, on a sheet."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely
from matplotlib.figure import Figure

from gridcalc.messages import Message, translated
from gridcalc.model.arrays import Floats
from gridcalc.model.losses.curves import OFFICIAL_GRADES
from gridcalc.model.losses.people import at_home
from gridcalc.model.mesh.grid import box_of
from gridcalc.model.scale import CLASS_COLOURS
from gridcalc.results.impact.cautions import cautions, event_cautions
from gridcalc.results.impact.chance import CHANCE
from gridcalc.results.impact.counts import Impact
from gridcalc.results.impact.estimates import to_digits
from gridcalc.results.report.event_payload import SHOWN_DIGITS
from gridcalc.results.report.notes import left_out
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.sheet.framing import box_of_areas
from gridcalc.results.report.sheet.whole import Extras, Sheet
from gridcalc.results.report.town_values import (
    CLASS,
    KIND,
    SHARE,
    TOWN_LAYERS,
    events_to_count,
    town_values,
)
from gridcalc.store.gis.breaks import fitted_breaks
from gridcalc.store.gis.palettes import Palette, ramp

_PERCENT_BREAKS = {SHARE: (0.1, 0.5, 1, 2, 5, 10, 20), CHANCE: (1, 5, 10, 25, 50, 75, 90)}
_UNKNOWN_COLOUR = "#FFFFFF"
# A town with less of its land on the map is only partly counted.
_WHOLE = 0.85
_KM2_PER_SQUARE_DEGREE = 111.2**2


def town_figure(
    scene: Scene, impact: Impact, event: int | None, name: str, extras: Extras
) -> Figure:
    """Draws one of `TOWN_LAYERS` for the event at a position, or with None each town's worst."""
    if len(scene.maps.events) == 1 and scene.maps.event_layers:
        event = 0
    events, layer = events_to_count(impact, event), TOWN_LAYERS[name]
    every = town_values(impact, name, events)
    is_drawn = np.array([shape is not None for shape in impact.outlines])
    values = np.where(is_drawn, every, np.nan)
    palette, index, texts = _graded(scene, name, values)
    unlisted = np.nansum(every[~is_drawn])

    title = Message(layer.title)
    if "retrofit" in layer.settings:
        title = Message("print.saved", what=title, percent=100 * (impact.retrofit or 0))
    subject = Message("print.by_area" if _has_districts(impact) else "print.by_town", what=title)
    if len(events) > 1:
        subject = Message("print.of_worst", what=subject)
    elif event is None and len(scene.maps.events) > 1:
        subject = Message("print.of_envelope", what=subject)
    elif name not in (CLASS, SHARE, CHANCE):
        key = "print.houses_in_all" if name.startswith(OFFICIAL_GRADES) else "print.people_in_all"
        subject = Message(key, what=subject, total=_count(np.nansum(every)))
        if unlisted >= 0.5:
            key = (
                "print.houses_unlisted" if key == "print.houses_in_all" else "print.people_unlisted"
            )
            subject = Message(key, what=subject, part=_count(unlisted))
    files = impact.exposure.files if impact.exposure and layer.settings else ()
    notes = _notes(scene, impact, name, events, unlisted)
    box = box_of_areas(scene, event, impact)
    sheet = Sheet(scene, event, extras._replace(areas=impact), box, subject, notes, files)

    towns, colours = sheet.land.towns, [*palette.colours, _UNKNOWN_COLOUR]
    for grade in np.unique(index[[town.row for town in towns]]):
        shapes = [town.shape for town in towns if index[town.row] == grade]
        if not scene.maps.area:
            mapped = box_of(scene.maps.grid.mesh, scene.maps.cells)
            shapes = [*shapely.clip_by_rect(shapes, *mapped)]
        sheet.land.clip(sheet.land.fill(shapes, colours[grade]))
    swatches = [*zip(palette.colours, palette.labels, strict=True)][::-1]
    if any(index[town.row] < 0 for town in towns):
        swatches.append((_UNKNOWN_COLOUR, sheet.page.say(Message("print.unknown"))))
    sheet.page.add_key(sheet.page.say(title), swatches)
    return sheet.finish({row: texts[row] for row in np.argsort(-values, kind="stable").tolist()})


def _has_districts(impact: Impact) -> bool:
    labels = impact.labels(KIND)
    return bool(((labels["city_name"] != "") & ~labels["city_code"].str.fullmatch(r"\d{5}")).any())


def _count(value: float) -> str:
    return f"{to_digits([value], SHOWN_DIGITS)[0]:,.0f}"


def _graded(scene: Scene, name: str, values: Floats) -> tuple[Palette, np.ndarray, list[str]]:
    """The palette, and each town's position in it, or -1, and its value as text.

    A value is graded as it is written, so that a label never contradicts its colour.
    """
    known = np.nan_to_num(values)
    if name == CLASS:
        names = tuple(scene.words.class_names)
        palette = Palette(tuple(range(1, len(names))), CLASS_COLOURS, names)
        texts = [names[int(position)] for position in known]
    elif name in _PERCENT_BREAKS:
        known = (
            to_digits(1000 * known, SHOWN_DIGITS) / 10 if name == SHARE else np.round(100 * known)
        )
        palette = ramp(_PERCENT_BREAKS[name])
        palette = replace(palette, labels=tuple(f"{label} %" for label in palette.labels))
        # Neither none nor all is ever certain.
        ends = {0: palette.labels[0], 100: "> 99 %"}
        texts = [ends.get(percent, f"{percent:g} %") for percent in known]
    else:
        known = to_digits(known, SHOWN_DIGITS)
        palette, texts = _count_palette(known, scene.words.language), [*map(_count, known)]
    is_unknown = np.isnan(values)
    index = np.where(is_unknown, -1, palette.index(known))
    return palette, index, np.where(is_unknown, "", texts).tolist()


def _count_palette(counts: Floats, language: str) -> Palette:
    """Grey for none, and up to seven colours that change at round numbers."""
    breaks = [1, *[int(limit) for limit in fitted_breaks(counts) if limit > 1][-6:]]
    grey, *warm = ramp(range(7)).colours
    colours = [warm[int(n)] for n in np.linspace(0, min(6, 2 * len(breaks) - 2), len(breaks))]
    spans = [f"{a:,}–{b - 1:,}" if b > a + 1 else f"{a:,}" for a, b in pairwise(breaks)]
    last = translated(Message("print.or_more", least=breaks[-1]), language)
    return Palette(tuple(breaks), (grey, *colours), ("0", *spans, last))


def _notes(
    scene: Scene, impact: Impact, name: str, events: Sequence[int | None], unlisted: float
) -> list[str]:
    layer, exposure = TOWN_LAYERS[name], impact.exposure
    keys = ["print.worst"] * (len(events) > 1)
    keys += ["print.envelope"] * (None in events and len(impact.maps.events) > 1)
    if name == CLASS:
        keys.append("print.class_with_readings" if impact.peaks.observed else "print.class_meaning")
    if name == CHANCE:
        keys.append(
            "print.chance_of_people" if "people" in impact.counts else "print.chance_of_land"
        )
    keys += ["print.damage_meaning"] * layer.is_damage
    if layer.is_damage and exposure and exposure.has_default_share:
        keys.append("print.guessed_houses")
    keys += ["print.deaths_run_high"] * layer.column.startswith("deaths")
    keys += ["print.partly_counted"] * _is_partly_counted(impact, layer.is_damage)
    notes: list[str] = [*map(Message, keys)]
    if layer.is_damage:
        notes.insert(keys.index("print.damage_meaning"), left_out(scene, impact))
    if "hour" in layer.settings:
        percent = 100 * at_home(impact.hour)
        key = "night_note" if percent == 100 else "hour_note"
        notes.append(scene.words(key, hour=impact.hour, percent=percent))
    if layer.is_damage and name != SHARE and unlisted >= 0.5:
        notes.append(Message("print.unlisted", amount=_count(unlisted)))
    if layer.is_damage:
        doubts = dict.fromkeys(key for event in events for key in event_cautions(impact, event))
        notes += [
            *map(scene.words.sentence, [*impact.notes, *cautions(impact)]),
            *map(scene.words, doubts),
        ]
    return notes


def _is_partly_counted(impact: Impact, needs_exposure: bool) -> bool:
    """Whether the map, the region or the exposure ends within some town."""
    if needs_exposure and impact.uncovered.any():
        return True
    if (area := impact.area) and area.codes and not (area.cut_towns or _has_districts(impact)):
        shapes = np.array([area.shape])
        counted_km2 = np.array([impact.area_km2.sum()])
    else:
        shapes, counted_km2 = np.array(impact.outlines), impact.shares(KIND) @ impact.area_km2
    lat = shapely.bounds(shapes)[:, 1]
    land_km2 = shapely.area(shapes) * _KM2_PER_SQUARE_DEGREE * np.cos(np.radians(lat))
    return bool((counted_km2 < _WHOLE * land_km2).any())
