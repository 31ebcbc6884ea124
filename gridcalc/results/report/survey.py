"""Reads every event's map once, to rank the events and make their coarse maps for the report."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from gridcalc.model.layers import MAX_EVENT
from gridcalc.model.losses.curves import OFFICIAL_GRADES
from gridcalc.model.mesh.grid import Box
from gridcalc.model.peaks import Peak
from gridcalc.results.comparison import NO_EVENT, event_figures, worst_events
from gridcalc.results.impact.counts import STRONG_CLASS, Impact
from gridcalc.results.report.packing import pack
from gridcalc.results.report.views import damage_view, is_large
from gridcalc.store.maps import Maps

DETAILED_EVENTS = 10


@dataclass(frozen=True)
class Survey:
    """The report's list of events: their order, their totals and their coarse maps."""

    # Events from the worst to the mildest.
    ranking: list[int]
    # Columns of the list of events, by the key of their heading.
    columns: dict[str, NDArray]
    # For each cell, the position of its 10-km square.
    squares: NDArray[np.intp]
    # By event: the greatest value in each square, packed.
    coarse: list[str]
    # By event, where it has a map of intensity.
    peaks: list[Peak]
    # By event, the box of its damage; None where the map opens whole.
    views: list[Box | None]
    # That of the worst event, or of a summary's envelope.
    view_of_all: Box | None


def survey(maps: Maps, impact: Impact | None, named: Sequence[int] = ()) -> Survey:
    """Ranks a store's events by their harm. Without `impact`, they rank by their peak values.

    The first is the comparison's worst among the `DETAILED_EVENTS` and any that are `named`.
    """
    count = len(maps.events)
    # Codes ascend, so each second-level mesh is one run of cells.
    second_level = maps.grid.mesh.km_cells(maps.cells) // 100
    _, starts, squares = np.unique(second_level, return_index=True, return_inverse=True)
    centres = np.add.reduceat(np.column_stack(maps.grid.mesh.centre(maps.cells)), starts)
    centres /= np.bincount(squares)[:, None]
    views: list[Box | None] = [None] * count
    has_views = not maps.area and is_large(centres)
    epicentres = maps.events[["lon", "lat"]].to_numpy(float)
    if not maps.event_layers:
        name = next(iter(maps.catalog_layers))
        greatest = np.maximum.reduceat(maps.values(name), starts)
        view = damage_view(name, greatest, centres) if has_views else None
        strongest = maps.stored(MAX_EVENT.name)
        cells_set = np.bincount(strongest[strongest >= 0], minlength=count)
        ranking = np.lexsort((-maps.events["mw"], -cells_set))
        return Survey(ranking.tolist(), {"cells_set": cells_set}, squares, [], [], views, view)

    name, weights = maps.measures[0], {}
    if impact:
        weights["area_km2"] = impact.area_km2[: len(maps.cells)]
        if "people" in impact.counts:
            weights["people"] = impact.counts["people"][: len(maps.cells)]
    columns = {key: np.zeros(count) for key in ("peak", *weights)}
    estimates = impact.estimates if impact and impact.has_losses else None
    if estimates:
        columns |= {grade: np.zeros(count) for grade in OFFICIAL_GRADES}
    coarse, peaks = [], []
    for event in tqdm(range(count), desc="Reading", unit="event", delay=2, mininterval=1):
        greatest = np.maximum.reduceat(maps.stored(name, event), starts)
        coarse.append(pack(greatest))
        greatest = greatest * (maps.layers[name].step or 1)
        columns["peak"][event] = greatest.max()
        if has_views:
            views[event] = damage_view(name, greatest, centres, epicentres[event])
        if impact:
            reading = impact.peaks.readings(event, "total").get(0)
            peaks.append(Peak(round(float(columns["peak"][event]), 2), reading))
            columns["peak"][event] = peaks[-1].intensity
            strong = maps.classes(event) >= STRONG_CLASS
            for key, weight in weights.items():
                columns[key][event] = weight[strong].sum()
        if estimates:
            for grade, lost in zip(OFFICIAL_GRADES, estimates.houses_lost(event), strict=True):
                columns[grade][event] = lost
    # By whole houses in each grade, then by people strongly shaken, then by land, then by the peak.
    keys = [columns[key] for key in ("peak", *weights)]
    keys += [columns[grade].round() for grade in reversed(OFFICIAL_GRADES) if estimates]
    if impact and impact.peaks.observed:
        # People and land are counted on the map, which may not reach what was read.
        keys.insert(1 + len(weights), np.array([peak.jma_class for peak in peaks]))
    order = np.lexsort([-key for key in keys]).tolist()
    if impact and impact.estimates and count > 1:
        compared = sorted({*order[:DETAILED_EVENTS], *named})
        [worst] = worst_events([event_figures(impact, event, "total") for event in compared])
        if worst != NO_EVENT:
            order.sort(key=lambda event: event != compared[worst])
    return Survey(order, columns, squares, coarse, peaks, views, views[order[0]])
