"""One event's part of the report's data: its facts, figures, tables and cautions."""

import numpy as np
import pandas as pd

from gridcalc.inputs.exposure.areas import ALL_AREAS
from gridcalc.model.peaks import Peak
from gridcalc.model.scale import class_index
from gridcalc.results.impact.cautions import event_cautions
from gridcalc.results.impact.counts import Impact
from gridcalc.results.report.base_map import line
from gridcalc.results.report.distance_figure import distance_figure
from gridcalc.results.report.languages import Json, Scenes
from gridcalc.results.report.packing import pack, picture
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.section_figure import section_figure
from gridcalc.results.report.survey import Survey

# Counts are whole numbers, and chances are kept in so many steps.
CHANCE_STEPS = 10_000


def listed_event(scenes: Scenes, found: Survey, event: int) -> Json:
    """What every event in the list has."""
    row = scenes.maps.events.iloc[event]
    return scenes.worded(_described, event, row) | {
        "id": row["event_id"],
        "view": found.views[event],
        "epicentre": [row["lon"], row["lat"]],
        "faults": [line(edge) for edge in scenes.first.fault_edges(row["event_id"])],
        "numbers": {key: float(f"{values[event]:.10g}") for key, values in found.columns.items()},
        "peak": _peak(found.peaks[event]) if found.peaks else None,
    }


def figures(scene: Scene, event: int, name: str | None) -> Json:
    """The figures of a layer, or with None the bare section. Slabs matter only under the crust."""
    kind, drawn = scene.maps.events["type"][event], {}
    if name:
        note = scene.words.run_on(
            map(scene.words, ["distance_note", *["deep_note"] * (kind == "slab")])
        )
        drawn["distance"] = {"src": picture(distance_figure(scene, event, name)), "note": note}
    if kind != "crustal":
        section = picture(section_figure(scene, event, name, None))
        drawn["section"] = {"src": section, "note": scene.words("section_note")}
    return drawn


def counted(scenes: Scenes, impact: Impact, event: int | None, seed: int) -> Json:
    """The tables and cautions of one event, or with None of the whole catalog."""
    tables = {}
    for kind, whole in zip(ALL_AREAS, impact.by_areas(event, ALL_AREAS, seed), strict=True):
        table = whole.select_dtypes(float)
        steps = [CHANCE_STEPS if name.startswith("chance_") else 1 for name in table]
        counts = pack(np.rint(np.nan_to_num(table.to_numpy() * steps, nan=-1).T.ravel()))
        tables[kind] = {"columns": list(table), "steps": steps, "counts": counts}
        tables[kind] |= _area_peaks(impact, event, kind)
    [estimated] = impact.peaks.estimated(event, "total")
    cautions: dict[str, Json] = {key: {} for key in event_cautions(impact, event)}
    cautions |= _type_remark(impact, event) | _unmapped_caution(impact)
    return {
        "tables": tables,
        "uncoveredKm2": round(impact.strong_uncovered_km2(event)),
        "cautions": scenes.worded(lambda s: [s.words(k, **v) for k, v in cautions.items()]),
        "peak": _peak(Peak(estimated, impact.peaks.readings(event, "total").get(0))),
    }


def _described(scene: Scene, event: int, row: pd.Series) -> Json:
    words, given = scene.words, row["magnitudes_given"].split()
    # Such as "takai2005: Mj outside 5 to 8; no fault is given".
    flags = (flag.rpartition(": ") for flag in row["flags"].split("; "))
    time = "" if pd.isna(row["time"]) else row["time"] + pd.Timedelta(hours=9)
    return {
        "label": scene.event_name(event),
        "facts": scene.event_facts(event),
        "flags": "; ".join(
            relation + colon + words.stored_text(flag) for relation, colon, flag in flags
        ),
        "row": {
            "time": time and f"{time:%Y-%m-%d %H:%M}",
            **{m: f"{row[m]:.1f}{'' if m in given else '*'}" for m in ("mj", "mw")},
            "depth": f"{row['depth_km']:.0f}",
            "type": words(row["type"]) + ("" if row["type_source"] == "catalog" else "*"),
        },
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


def _type_remark(impact: Impact, event: int | None) -> dict[str, Json]:
    """A phrase's key and fields, if the earthquake not being crustal much changes the loss."""
    if event is None or not (impact.estimates and impact.has_losses):
        return {}
    if impact.estimates.scatter.source(event).type == "crustal":
        return {}
    share = impact.estimates.share_of_reference(event)
    percent = f"{round(100 * share, -1) or round(100 * share, 1):g}"
    return {} if 0.9 < share < 1.1 else {"type_changes_loss": {"percent": percent}}


def _unmapped_caution(impact: Impact) -> dict[str, Json]:
    """Likewise, if the job's area leaves out 1 % or more of the people or houses."""
    shares = [impact.outside(name) / max(every.sum(), 1) for name, every in impact.counts.items()]
    percent = int(100 * max(shares, default=0))
    return {"only_mapped": {"percent": percent}} if percent else {}
