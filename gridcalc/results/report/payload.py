"""The JSON data that the report's script draws, kept small enough to send by e-mail."""

import json
import re
from functools import cache

import numpy as np
import pandas as pd

from gridcalc import data
from gridcalc.inputs.exposure.areas import ALL_AREAS
from gridcalc.model.layers import MAX_EVENT, PREFECTURE, SITE_SOURCE, Layer
from gridcalc.model.layers.class_probability import CLASS_PROBABILITY
from gridcalc.model.peaks import Peak
from gridcalc.model.scale import class_index
from gridcalc.results.impact.cautions import event_cautions
from gridcalc.results.impact.counts import STRONG_CLASS, Impact
from gridcalc.results.impact.scatter import EventScatter
from gridcalc.results.report import scene as drawing
from gridcalc.results.report.base_map import Json, base_map, described_layer, line
from gridcalc.results.report.distance_figure import distance_figure
from gridcalc.results.report.packing import pack, picture
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.section_figure import section_figure
from gridcalc.results.report.survey import Survey, survey
from gridcalc.results.report.towns import area_names

DETAILED_EVENTS = 10
LISTED_EVENTS = 2000
# Layers beyond each event's first, and coarse maps, are added while the data stay under this.
BUDGET_BYTES = 9_000_000
_COARSE_BYTES = 3_500_000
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


def payload(scene: Scene, impact: Impact | None, named_events: list[int], seed: int) -> Json:
    """The report's data. The events at `named_events` are given in full, or else the worst."""
    maps, found = scene.maps, survey(scene.maps, impact)
    detailed = (named_events or found.ranking[:DETAILED_EVENTS]) if maps.event_layers else []
    listed = list(dict.fromkeys([*detailed, *found.ranking]))[: max(LISTED_EVENTS, len(detailed))]
    if len(maps.events) <= DETAILED_EVENTS:
        listed.sort()
    events = {event: _event(scene, found, event) for event in listed}
    whole: Json = {"label": scene.words("all_events"), "facts": "", "isEnvelope": True}
    # A lone event is its own envelope, so the catalog's other layers go with the event.
    is_alone = len(maps.events) == 1 and bool(detailed)
    full: dict[int | None, Json] = {} if is_alone else {None: whole}
    full |= {event: events[event] for event in sorted(detailed)}
    for event, entry in full.items():
        entry |= _in_full(scene, impact, event, seed)
    if not detailed:
        whole["figures"] = {"section": picture(section_figure(scene, listed[0], None, None))}
    first = detailed[0] if named_events or is_alone else None
    scatter = impact.estimates.scatter if impact and impact.estimates else None
    layers = maps.layers | (_CHANCES if scatter and scatter.is_known else {})
    result: Json = base_map(scene, impact) | {
        "squares": pack(found.squares),
        "layers": {name: _layer(scene, layer) for name, layer in layers.items()},
        "measure": maps.measures[0],
        "areas": area_names(scene, impact) if impact else None,
        "entries": [*([] if is_alone else [whole]), *events.values()],
        "first": 0 if first is None else listed.index(first) + (not is_alone),
        # The event that stands for the catalog where the envelope will not do.
        "lead": listed.index(detailed[0]) + (not is_alone) if detailed else 0,
        "hasReadings": bool(impact and impact.peaks.observed),
        "isLeadWorst": detailed[:1] == found.ranking[:1],
    }
    result["overlays"].update(_plates(scene))
    _add_coarse(scene, found, {e: entry for e, entry in events.items() if e not in full})
    _add_further_layers(scene, scatter, layers, full, BUDGET_BYTES - len(json.dumps(result)))
    return result


def _event(scene: Scene, found: Survey, event: int) -> Json:
    row, words = scene.maps.events.iloc[event], scene.words
    given = row["magnitudes_given"].split()
    # Such as "takai2005: Mj outside 5 to 8; no fault is given".
    flags = (flag.rpartition(": ") for flag in row["flags"].split("; "))
    time = "" if pd.isna(row["time"]) else row["time"] + pd.Timedelta(hours=9)
    return {
        "label": scene.event_name(event),
        "facts": scene.event_facts(event),
        "flags": "; ".join(
            relation + colon + words.stored_text(flag) for relation, colon, flag in flags
        ),
        "epicentre": [row["lon"], row["lat"]],
        "faults": [line(edge) for edge in scene.fault_edges(row["event_id"])],
        "row": {
            "time": time and f"{time:%Y-%m-%d %H:%M}",
            **{m: f"{row[m]:.1f}{'' if m in given else '*'}" for m in ("mj", "mw")},
            "depth": f"{row['depth_km']:.0f}",
            "type": words(row["type"]) + ("" if row["type_source"] == "catalog" else "*"),
        },
        "numbers": {key: float(f"{values[event]:.10g}") for key, values in found.columns.items()},
        "peak": _peak(found.peaks[event]) if found.peaks else None,
    }


def _peak(peak: Peak) -> Json:
    read = peak.observed
    value = f"{peak.estimated:.2f}" if not read else str(read.intensity) * read.is_instrumental
    return {
        "level": peak.jma_class,
        "basis": peak.basis,
        "value": value,
        "station": read.station if read else "",
        "mapLevel": int(class_index(peak.estimated)),
    }


def _area_peaks(impact: Impact, event: int | None, kind: str) -> Json:
    """The map's class in each area, or -1 off the map; and the peaks that were observed."""
    estimated = impact.peaks.estimated(event, kind)
    readings = impact.peaks.readings(event, kind)
    peaks = {area: Peak(estimated[area], reading) for area, reading in readings.items()}
    return {
        "levels": pack(class_index(estimated)),
        "observed": {area: _peak(peak) for area, peak in peaks.items() if peak.observed},
    }


def _in_full(scene: Scene, impact: Impact | None, event: int | None, seed: int) -> Json:
    """The map, figures and tables of one event, or with None of the whole catalog."""
    name = next(iter(scene.maps.catalog_layers if event is None else scene.maps.event_layers))
    entry: Json = {"view": scene.view(event), "maps": {name: pack(scene.maps.stored(name, event))}}
    if event is not None:
        entry["figures"] = {
            "distance": picture(distance_figure(scene, event, name)),
            "section": picture(section_figure(scene, event, name, None)),
        }
    if impact:
        entry |= {"tables": {}, "uncoveredKm2": round(impact.strong_uncovered_km2(event))}
        entry["cautions"] = [
            *map(scene.words, event_cautions(impact, event)),
            *_type_remark(scene, impact, event),
            *_unmapped_caution(scene, impact),
        ]
        for kind, whole in zip(ALL_AREAS, impact.by_areas(event, ALL_AREAS, seed), strict=True):
            table = whole.select_dtypes(float)
            counts = pack(np.rint(table.to_numpy().T.ravel()))
            entry["tables"][kind] = {"columns": list(table), "counts": counts}
            entry["tables"][kind] |= _area_peaks(impact, event, kind)
        [estimated] = impact.peaks.estimated(event, "total")
        entry["peak"] = _peak(Peak(estimated, impact.peaks.readings(event, "total").get(0)))
    return entry


def _type_remark(scene: Scene, impact: Impact, event: int | None) -> list[str]:
    """A sentence if the houses lost are much changed by the earthquake not being crustal."""
    if event is None or not (impact.estimates and impact.has_losses):
        return []
    if impact.estimates.scatter.source(event).type == "crustal":
        return []
    share = impact.estimates.share_of_reference(event)
    percent = f"{round(100 * share, -1) or round(100 * share, 1):g}"
    return [] if 0.9 < share < 1.1 else [scene.words("type_changes_loss", percent=percent)]


def _unmapped_caution(scene: Scene, impact: Impact) -> list[str]:
    """A caution if the job's area leaves out 1 % or more of the people or houses."""
    shares = [impact.outside(name) / max(every.sum(), 1) for name, every in impact.counts.items()]
    percent = int(100 * max(shares, default=0))
    return [scene.words("only_mapped", percent=percent)] * (percent > 0)


def _add_coarse(scene: Scene, found: Survey, entries: dict[int, Json]) -> None:
    """Gives each of the other events a map of 10-km squares, while there is room."""
    room = _COARSE_BYTES
    for event, entry in entries.items() if found.coarse else ():
        room -= len(found.coarse[event])
        if room >= 0:
            entry |= {"maps": {scene.maps.measures[0]: found.coarse[event]}, "isCoarse": True}


def _add_further_layers(
    scene: Scene,
    scatter: EventScatter | None,
    layers: dict[str, Layer],
    entries: dict[int | None, Json],
    room: int,
) -> None:
    """Adds layers to the events that are given in full, until `room` bytes are used."""
    maps = scene.maps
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


def _plates(scene: Scene) -> Json:
    slabs = [
        {
            "label": scene.words("slab_top", slab=scene.words(plate)),
            "colour": drawing.SLAB_COLOURS[plate],
            "contours": [(km, line(points[::2])) for km, points in scene.contours(plate)],
        }
        for plate in drawing.PLATES
    ]
    fronts = [line(data.line(f"volcanic_front_{plate}")) for plate in drawing.PLATES]
    return {"slabs": slabs, "fronts": fronts}
