"""Chooses the readings that a job's store keeps: those within its map."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.job.prepare import Job
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.mesh.land import bundled_positions, town_shares
from gridcalc.model.peaks import Reading
from gridcalc.model.stations import cells_around, listed_town
from gridcalc.store.observed import Observed

# Classes 5 and 6 of the scale before October 1996 are only known to reach 5-lower and 6-lower.
_UNDIVIDED_CLASSES = {5.0: 4.75, 6.0: 5.75}
_LONGEST_NAME = 100


def observed_on_map(job: Job) -> Observed:
    """The readings within the job's map by event id, highest first.

    A map of the whole country keeps every reading, even one whose place is not known.
    """
    readings = job.inputs.readings
    if readings is None or readings.empty:
        return {}
    # Stations are listed to the arc minute, so no finer cell than 1 km can be told.
    mapped = job.mesh.km_cells(job.cells)
    mesh = _station_cells(readings, mapped)
    is_whole_country = not (job.scenario.bbox or job.scenario.mesh_file or job.area)
    intensity = readings["intensity"]
    readings = readings.assign(
        mesh=mesh,
        station=readings["station"].str.split().str.join(" ").str[:_LONGEST_NAME],
        intensity=intensity.where(
            readings["is_instrumental"], intensity.replace(_UNDIVIDED_CLASSES)
        ),
    )[np.isin(mesh, mapped) | is_whole_country]
    observed: Observed = {}
    ordered = readings.sort_values("intensity", ascending=False, kind="stable")
    for event_id, *fields in ordered[["event_id", *Reading._fields]].itertuples(index=False):
        observed.setdefault(event_id, []).append(Reading(*fields))
    return observed


def _station_cells(readings: pd.DataFrame, mapped: NDArray[np.int64]) -> NDArray[np.int64]:
    """Each station's nearest 1-km land cell; with no position, one of its town; or else 0."""
    mesh, is_placed = np.zeros(len(readings), np.int64), readings["lon"].notna().to_numpy()
    listed = MESH_1KM.code_at(readings["lon"][is_placed], readings["lat"][is_placed])
    own, position = np.unique(listed, return_inverse=True)
    around = cells_around(own)
    is_land = np.isin(around, mapped) | bundled_positions(around)[1]
    mesh[is_placed] = (around[np.arange(len(own)), is_land.argmax(axis=1)])[position]
    if not is_placed.all():
        shares = town_shares(mapped)
        largest_last = np.argsort(shares.share, kind="stable")
        cell_of = dict(
            zip(shares.code[largest_last], mapped[shares.cell[largest_last]], strict=True)
        )
        towns = (listed_town(code, data.town_names()) for code in readings["city_code"][~is_placed])
        mesh[~is_placed] = [cell_of.get(town, 0) if town else 0 for town in towns]
    return mesh
