"""One event's part of the report's data: its facts, figures, tables and cautions."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.inputs.exposure.areas import ALL_AREAS
from gridcalc.model.arrays import Floats
from gridcalc.model.peaks import Peak
from gridcalc.model.scale import class_index
from gridcalc.results.impact.cautions import event_cautions
from gridcalc.results.impact.counts import Impact
from gridcalc.results.impact.estimates import to_digits
from gridcalc.results.report.base_map import line
from gridcalc.results.report.cities import city_label, city_row, wards_by_city
from gridcalc.results.report.distance_figure import distance_figure
from gridcalc.results.report.languages import Json, Scenes
from gridcalc.results.report.packing import pack, picture
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.section_figure import section_figure
from gridcalc.results.report.survey import Survey

# Counts are whole numbers, and chances are kept in so many steps.
CHANCE_STEPS = 10_000
# As `about` in page/data.js.
SHOWN_DIGITS = 2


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
        table, cities = whole.select_dtypes(float), {}
        if kind == "municipality":
            cities = wards_by_city(impact, impact.highest(event, kind) >= 0)
            table = pd.concat([table, *(city_row(table[wards]) for wards in cities.values())])
        if "collapsed" in table:
            # Whole numbers would tie where the workbook's order does not.
            table["collapsed_rank"] = table["collapsed"].rank(method="dense")
        steps = [CHANCE_STEPS if name.startswith("chance_") else 1 for name in table]
        is_exact = table.columns.isin([*impact.counts, "area_km2", "collapsed_rank"])
        counts = whole_numbers(table.to_numpy() * steps, ~is_exact & np.equal(steps, 1))
        tables[kind] = {"columns": list(table), "steps": steps, "counts": pack(counts.T.ravel())}
        tables[kind] |= _area_peaks(impact, event, kind)
        tables[kind]["cities"] = [_city(scenes, *city) for city in cities.items()]
    [estimated] = impact.peaks.estimated(event, "total")
    cautions: dict[str, Json] = {key: {} for key in event_cautions(impact, event)}
    cautions |= _type_remark(impact, event) | _unmapped_caution(impact)
    return {
        "tables": tables,
        "uncoveredKm2": round(impact.strong_uncovered_km2(event)),
        "cautions": scenes.worded(lambda s: [s.words(k, **v) for k, v in cautions.items()]),
        "peak": _peak(Peak(estimated, impact.peaks.readings(event, "total").get(0))),
    }


def whole_numbers(values: Floats, is_rounded_again: NDArray[np.bool_]) -> Floats:
    """The nearest, or -1 for NaN. Where the page rounds again, 1,849.6 is 1,849, to give 1,800."""
    nearest = np.floor(values + 0.5)
    is_carried = to_digits(nearest, SHOWN_DIGITS) > to_digits(values, SHOWN_DIGITS)
    return np.nan_to_num(nearest - (is_carried & is_rounded_again), nan=-1)


def _city(scenes: Scenes, code: int, is_ward: NDArray[np.bool_]) -> Json:
    wards = np.flatnonzero(is_ward).tolist()
    label = scenes.worded(lambda scene: city_label(scene.words, code, len(wards)))
    return {"code": f"{code:05}", "label": label, "wards": wards}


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
