"""The data that the report's script draws, cut to a size that mail will carry."""

import json
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.model.layers import MAX_EVENT, PREFECTURE, SITE_SOURCE
from gridcalc.model.mesh.land import town_shares
from gridcalc.model.scale import CLASS_COLOURS, CLASS_KEYS
from gridcalc.results.impact.counts import STRONG_CLASS, Impact
from gridcalc.results.places import town_columns
from gridcalc.results.report import scene as drawing
from gridcalc.results.report.distance_figure import distance_figure
from gridcalc.results.report.packing import FLOAT_SHIFT, pack, picture
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.section_figure import section_figure
from gridcalc.results.report.survey import Survey, survey
from gridcalc.store.gis.palettes import is_intensity, is_probability

DETAILED_EVENTS = 10
LISTED_EVENTS = 2000
# Layers beyond each event's first, and coarse maps, are added while the data stay under this.
BUDGET_BYTES = 9_000_000
_COARSE_BYTES = 5_000_000
_AREA_KINDS = ("prefecture", "municipality")

Json = dict[str, Any]


def payload(scene: Scene, impact: Impact | None, named_events: list[int]) -> Json:
    """`named_events` are given in full; without any, the strongest are."""
    maps, found = scene.maps, survey(scene.maps, impact)
    detailed = (named_events or found.ranking[:DETAILED_EVENTS]) if maps.event_layers else []
    listed = list(dict.fromkeys([*detailed, *found.ranking]))[: max(LISTED_EVENTS, len(detailed))]
    if len(maps.events) <= DETAILED_EVENTS:
        listed.sort()
    events = {event: _event(scene, found, event) for event in listed}
    whole: Json = {"label": scene.words("all_events"), "facts": "", "isEnvelope": True}
    full: dict[int | None, Json] = {None: whole} | {
        event: events[event] for event in sorted(detailed)
    }
    for event, entry in full.items():
        entry |= _in_full(scene, impact, event)
    if not detailed:
        whole["figures"] = {"section": picture(section_figure(scene, listed[0], None, None))}
    is_alone = len(maps.events) == 1 and bool(detailed)
    first = detailed[0] if named_events or is_alone else None
    if is_alone:
        # Its envelope is the event itself, so the catalog's other layers go with the event.
        del full[None]
    result = {
        "words": scene.words.phrases,
        "language": scene.words.language,
        "classes": {
            "keys": CLASS_KEYS,
            "names": scene.words.class_names,
            "colours": CLASS_COLOURS,
            "strong": STRONG_CLASS,
        },
        "grid": vars(maps.grid) | {"pixels": pack(maps.pixels), "squares": pack(found.squares)},
        "floatShift": FLOAT_SHIFT,
        "layers": {name: _layer(scene, name) for name in maps.layers},
        "towns": _towns(scene, impact),
        "measure": maps.measures[0],
        "overlays": _overlays(scene),
        "areas": _area_names(scene, impact) if impact else None,
        "entries": [*([] if is_alone else [whole]), *events.values()],
        "first": 0 if first is None else listed.index(first) + (not is_alone),
        "figuresOf": listed.index(detailed[0]) + (not is_alone) if detailed else 0,
    }
    _add_coarse(scene, found, {e: entry for e, entry in events.items() if e not in full})
    _add_further_layers(scene, full, BUDGET_BYTES - len(json.dumps(result)))
    return result


def _event(scene: Scene, found: Survey, event: int) -> Json:
    row, words = scene.maps.events.iloc[event], scene.words
    given = row["magnitudes_given"].split()
    time = "" if pd.isna(row["time"]) else row["time"] + pd.Timedelta(hours=9)
    return {
        "label": scene.event_name(event),
        "facts": scene.event_facts(event),
        "flags": words.stored_text(row["flags"]),
        "epicentre": [row["lon"], row["lat"]],
        "faults": [_line(plane[:, :2]) for plane in scene.faults.get(row["event_id"], ())],
        "row": {
            "time": time and f"{time:%Y-%m-%d %H:%M}",
            **{m: f"{row[m]:.1f}{'' if m in given else '*'}" for m in ("mj", "mw")},
            "depth": f"{row['depth_km']:.0f}",
            "type": words(row["type"]) + ("" if row["type_source"] == "catalog" else "*"),
        },
        "numbers": {key: float(f"{values[event]:.10g}") for key, values in found.columns.items()},
    }


def _in_full(scene: Scene, impact: Impact | None, event: int | None) -> Json:
    name = next(iter(scene.maps.catalog_layers if event is None else scene.maps.event_layers))
    entry: Json = {"view": scene.view(event), "maps": {name: pack(scene.maps.stored(name, event))}}
    if event is not None:
        entry["figures"] = {
            "distance": picture(distance_figure(scene, event, name)),
            "section": picture(section_figure(scene, event, name, None)),
        }
    if impact:
        entry |= {"tables": {}, "uncoveredKm2": round(impact.strong_uncovered_km2(event))}
        for kind in ("total", *_AREA_KINDS):
            table = impact.by_area(event, kind).select_dtypes(float)
            for quantity in ("area_km2", *impact.counts) if kind == "total" else ():
                strong = [f"{quantity}_class_{key}" for key in CLASS_KEYS[STRONG_CLASS:]]
                table[f"{quantity}_strong"] = table[strong].sum(axis=1)
            counts = pack(np.rint(table.to_numpy().T.ravel()))
            entry["tables"][kind] = {"columns": list(table), "counts": counts}
    return entry


def _add_coarse(scene: Scene, found: Survey, entries: dict[int, Json]) -> None:
    room = _COARSE_BYTES
    for event, entry in entries.items() if found.coarse else ():
        room -= len(found.coarse[event])
        if room >= 0:
            entry |= {"maps": {scene.maps.measures[0]: found.coarse[event]}, "isCoarse": True}


def _add_further_layers(scene: Scene, entries: dict[int | None, Json], room: int) -> None:
    maps = scene.maps
    small = [SITE_SOURCE.name, *([MAX_EVENT.name] if len(maps.events) > 1 else [])]
    skipped = (PREFECTURE.name, MAX_EVENT.name, SITE_SOURCE.name)
    rest = [name for name in maps.layers if name not in skipped]
    # Probabilities before rates, which say the same in more bytes.
    for name in [*small, *sorted(rest, key=lambda name: name.startswith("rate_"))]:
        is_whole = name in maps.catalog_layers
        if is_whole and None not in entries and name.startswith("max_"):
            continue
        owners = list(entries)[:1] if is_whole else [e for e in entries if e is not None]
        for event in (owner for owner in owners if name not in entries[owner]["maps"]):
            packed = pack(maps.stored(name, event)) if room > 0 or name in small else ""
            room -= len(packed)
            if room > 0 or name in small:
                entries[event]["maps"][name] = packed
            else:
                entries[event].setdefault("omitted", []).append(name)


def _layer(scene: Scene, name: str) -> Json:
    maps, words, layer = scene.maps, scene.words, scene.maps.layers[name]
    palette = words.palette(layer, maps.event_ids, maps.site_labels)
    described = vars(palette) | {
        "title": words.layer(layer),
        "isGreatest": layer.name.startswith("max_"),
        "unit": words.unit(layer),
        "isFloat": layer.dtype == "float32",
        "perUnit": round(1 / (layer.step or 1)),
        "kind": "intensity" if is_intensity(name) else "percent" if is_probability(name) else "",
    }
    if name == MAX_EVENT.name and not palette.is_named:
        described["names"] = {e: maps.event_ids[e] for e in np.unique(maps.stored(name)).tolist()}
    return described


def _area_names(scene: Scene, impact: Impact) -> dict[str, list[str]]:
    names, unlisted = {}, scene.words("unlisted")
    for kind in _AREA_KINDS:
        table = impact.by_area(None, kind)
        labels = table[f"prefecture_{scene.words.language}"].replace("", unlisted)
        if kind == "municipality":
            labels = labels + " " + _town_names(scene, table).replace("", unlisted)
        names[kind] = labels.tolist()
    return names


def _towns(scene: Scene, impact: Impact | None) -> Json:
    """For each cell, the position of the name of its prefecture and municipality."""
    cells = scene.maps.cells
    table = impact.towns[: len(cells)] if impact else town_columns(town_shares(cells), None)
    # A town's own prefecture, which on a border may not be that of most of the cell.
    prefecture = pd.to_numeric(table["city_code"].str[:2].replace("", None))
    prefecture = prefecture.fillna(pd.Series(scene.maps.stored(PREFECTURE.name)))
    known = {
        code: both[scene.words.language == "en"] for code, both in data.prefecture_names().items()
    }
    labels = prefecture.map(known).fillna("?") + " " + _town_names(scene, table)
    positions, names = pd.factorize(labels.str.rstrip())
    return {"positions": pack(positions), "names": names.tolist()}


def _town_names(scene: Scene, table: pd.DataFrame) -> pd.Series:
    names = table["city_code"]
    for column in ("city_name", *(["city_name_en"] if scene.words.language == "en" else [])):
        if column in table:
            names = names.where(table[column] == "", table[column])
    return names


def _overlays(scene: Scene) -> Json:
    rings = [ring for rings in data.prefecture_outlines().values() for ring in rings]
    slabs = [
        {
            "label": scene.words("slab_top", slab=scene.words(plate)),
            "colour": drawing.SLAB_COLOURS[plate],
            "contours": [(km, _line(line[::2])) for km, line in scene.contours(plate)],
        }
        for plate in drawing.PLATES
    ]
    return {
        "outlines": list(map(_line, rings)),
        "slabs": slabs,
        "fronts": [_line(data.line(f"volcanic_front_{plate}")) for plate in drawing.PLATES],
        "colours": {
            "front": drawing.FRONT_COLOUR,
            "sea": drawing.SEA_COLOUR,
            "land": drawing.LAND_COLOUR,
        },
    }


def _line(points: NDArray) -> list[list[float]]:
    return points.round(3).tolist()
