"""The JSON data that the report's script draws, kept small enough to send by e-mail."""

import re
from functools import cache

import numpy as np

from gridcalc import data
from gridcalc.model.layers import MAX_EVENT, PREFECTURE, SITE_SOURCE, Layer
from gridcalc.model.layers.class_probability import CLASS_PROBABILITY
from gridcalc.results.comparison import event_figures, worst_events
from gridcalc.results.impact.counts import STRONG_CLASS, Impact
from gridcalc.results.impact.scatter import EventScatter
from gridcalc.results.report import scene as drawing
from gridcalc.results.report.base_map import base_map, described_layer, line
from gridcalc.results.report.event_payload import counted, figures, listed_event
from gridcalc.results.report.facility_payload import FacilityPayload
from gridcalc.results.report.languages import Json, Scenes
from gridcalc.results.report.packing import pack, size_of
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.survey import DETAILED_EVENTS, Survey, survey
from gridcalc.store.maps import Maps

LISTED_EVENTS = 2000
# Layers beyond each event's first, and coarse maps, are added while the data stay under this.
BUDGET_BYTES = 9_000_000
_FIRST_MAPS_BYTES, _COARSE_BYTES = 5_000_000, 3_500_000
# The chances that are drawn even if the store lacks them. They are good to a tenth of a per cent.
_CHANCES = {layer.name: layer for layer in CLASS_PROBABILITY[STRONG_CLASS - 1 :]}
_STEPS_PER_THOUSANDTH = 10
# Patterns of layers' names, in the order in which they go in while there is room.
_LAYER_PRIORITY = (
    r"damage_[a-z_]+$",
    r"p30_class_6lower|p_class_[67]",
    r"p_class_5",
    r"(?!rate_)",
    "",
)


def payload(scenes: Scenes, impact: Impact | None, named_events: list[int], seed: int) -> Json:
    """The report's data. The events at `named_events` are given in full, or else the worst."""
    maps, found = scenes.maps, survey(scenes.maps, impact, named_events)
    detailed = (named_events or _detailed(maps, found)) if maps.event_layers else []
    listed = list(dict.fromkeys([*detailed, *found.ranking]))[: max(LISTED_EVENTS, len(detailed))]
    if len(maps.events) <= DETAILED_EVENTS:
        listed.sort()
    events = {event: listed_event(scenes, found, event) for event in listed}
    whole: Json = {"id": "", "facts": "", "isEnvelope": True, "view": found.view_of_all}
    whole["label"] = scenes.worded(lambda scene: scene.words("all_events"))
    # A lone event is its own envelope, so the catalog's other layers go with the event.
    is_alone = len(maps.events) == 1 and bool(detailed)
    full: dict[int | None, Json] = {} if is_alone else {None: whole}
    full |= {event: events[event] for event in sorted(detailed)}
    facilities = FacilityPayload(impact) if impact and impact.facilities else None
    for event, entry in full.items():
        name = next(iter(maps.catalog_layers if event is None else maps.event_layers))
        entry["maps"] = {name: pack(maps.stored(name, event))}
        if event is not None:
            entry["figures"] = scenes.worded(figures, event, name)
        entry |= counted(scenes, impact, event, seed) if impact else {}
        entry |= {"facilities": facilities.shaking(event)} if facilities else {}
    if not detailed:
        whole["figures"] = scenes.worded(figures, listed[0], None)
    first = detailed[0] if named_events or is_alone else None
    scatter = impact.estimates.scatter if impact and impact.estimates else None
    layers = maps.layers | (_CHANCES if scatter and scatter.is_known else {})
    result: Json = base_map(scenes, impact) | {
        "squares": pack(found.squares),
        "layers": {name: scenes.worded(_layer, layer) for name, layer in layers.items()},
        "eventCount": len(maps.events),
        "hasRegion": bool(maps.area),
        "hour": impact and impact.what_if.hour,
        "retrofitPercent": f"{100 * impact.retrofit:g}" if impact and impact.retrofit else "",
        "worstEvents": _worst_events(impact, [event for event in listed if event in full]),
        "measure": maps.measures[0],
        "facilities": facilities.points() if facilities else None,
        "entries": [*([] if is_alone else [whole]), *events.values()],
        "first": 0 if first is None else listed.index(first) + (not is_alone),
        # The event that stands for the catalog where the envelope will not do.
        "lead": listed.index(detailed[0]) + (not is_alone) if detailed else 0,
        "hasReadings": bool(impact and impact.peaks.observed),
        "isLeadWorst": detailed[:1] == found.ranking[:1],
    }
    result["overlays"].update(_plates(scenes))
    coarse = {event: entry for event, entry in events.items() if event not in full}
    _add_coarse(maps, found, coarse, min(_COARSE_BYTES, BUDGET_BYTES - size_of(result)))
    _add_further_layers(maps, scatter, layers, full, BUDGET_BYTES - size_of(result))
    return result


def _detailed(maps: Maps, found: Survey) -> list[int]:
    """The ten worst events, or fewer if their maps are large, as are Hokkaido's at 250 m."""
    size = len(pack(maps.stored(next(iter(maps.event_layers)), found.ranking[0])))
    # The envelope takes a share too.
    return found.ranking[: np.clip(_FIRST_MAPS_BYTES // size - 1, 1, DETAILED_EVENTS)]


def _worst_events(impact: Impact | None, events: list[int]) -> str | None:
    """For each town, the position of its worst among several `events`, packed."""
    if not (impact and impact.estimates) or len(events) < 2:
        return None
    return pack(worst_events([event_figures(impact, event, "municipality") for event in events]))


def _add_coarse(maps: Maps, found: Survey, entries: dict[int, Json], room: int) -> None:
    """Gives each of the other events a map of 10-km squares, until `room` bytes are used."""
    for event, entry in entries.items() if found.coarse else ():
        room -= len(found.coarse[event])
        if room >= 0:
            entry |= {"maps": {maps.measures[0]: found.coarse[event]}, "isCoarse": True}


def _add_further_layers(
    maps: Maps,
    scatter: EventScatter | None,
    layers: dict[str, Layer],
    entries: dict[int | None, Json],
    room: int,
) -> None:
    """Adds layers to the events that are given in full, until `room` bytes are used."""
    small = [SITE_SOURCE.name, *([MAX_EVENT.name] if len(maps.events) > 1 else [])]
    skipped = (PREFECTURE.name, MAX_EVENT.name, SITE_SOURCE.name)
    rest = [name for name in layers if name not in skipped]
    rest.sort(key=lambda name: [bool(re.match(kind, name)) for kind in _LAYER_PRIORITY].index(True))

    @cache
    def chances(event: int) -> dict[str, str]:
        assert scatter
        found = zip(_CHANCES, scatter.class_chances(event)[STRONG_CLASS - 1 :], strict=True)
        return {
            name: pack(np.rint(chance * 1000.0).astype(int) * _STEPS_PER_THOUSANDTH)
            for name, chance in found
        }

    def packed_map(name: str, event: int | None) -> str:
        return pack(maps.stored(name, event)) if name in maps.layers else chances(event)[name]

    for name in [*small, *rest]:
        is_whole = name in maps.catalog_layers
        if is_whole and None not in entries and name.startswith("max_"):
            continue
        owners = list(entries)[:1] if is_whole else [e for e in entries if e is not None]
        for event in (owner for owner in owners if name not in entries[owner]["maps"]):
            packed = packed_map(name, event) if room > 0 or name in small else ""
            room -= len(packed)
            if room > 0 or name in small:
                entries[event]["maps"][name] = packed
            else:
                entries[event].setdefault("omitted", []).append(name)


def _layer(scene: Scene, layer: Layer) -> Json:
    maps, name = scene.maps, layer.name
    described = described_layer(scene, layer) | {"isGreatest": name.startswith("max_")}
    if name == MAX_EVENT.name and not described["is_named"]:
        named = np.unique(maps.stored(name)).tolist()
        described["names"] = {event: maps.event_ids[event] for event in named if event >= 0}
    return described


def _plates(scenes: Scenes) -> Json:
    def label(scene: Scene, plate: str) -> str:
        return scene.words("slab_top", slab=scene.words(plate))

    slabs = [
        {
            "label": scenes.worded(label, plate),
            "colour": drawing.SLAB_COLOURS[plate],
            "contours": [(km, line(points[::2])) for km, points in scenes.first.contours(plate)],
        }
        for plate in drawing.PLATES
    ]
    fronts = [line(data.line(f"volcanic_front_{plate}")) for plate in drawing.PLATES]
    return {"slabs": slabs, "fronts": fronts}
