"""Fits a correction of each event's map to the intensities that stations observed."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.revisions import listed
from gridcalc.inputs.ground.stacking import ground_of_sites
from gridcalc.inputs.observations import Observations, read_observations
from gridcalc.inputs.observations.pairing import every_reading, same_events
from gridcalc.inputs.scenario import Scenario
from gridcalc.messages import Message
from gridcalc.model.catalog import is_bad_rows_note
from gridcalc.model.conditioning import MOST_READINGS, Correction, fit_correction
from gridcalc.model.coverage import coverage
from gridcalc.model.events import Events
from gridcalc.model.layers import INTENSITY
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.relations.bend import bend_of, part_of
from gridcalc.model.shaking import Model, shake
from gridcalc.model.site.sites import Sites

logger = logging.getLogger(__name__)

# Readings this far from the prediction on average are likely another earthquake's.
SUSPECT_MISFIT = 2.0


class FitToReadings(NamedTuple):
    """The corrections to observed intensities, and the readings behind them.

    Attributes:
        corrections: By event id, for each event that has usable readings.
        readings: The rows of `Observations.reported` for the catalog's events, under its ids.
        notes: What the reader left out. These are logged already.
        warnings: Events with no readings, or with suspect ones. These are not logged yet.
    """

    corrections: dict[str, Correction]
    readings: pd.DataFrame
    notes: list[str]
    warnings: list[Message]


def fit_to_readings(scenario: Scenario, events: Events, model: Model) -> FitToReadings:
    """Reads a scenario's `observations`, matches them to the events, and fits the corrections.

    Args:
        scenario: Names the observations, and any stations and ground files.
        events: The catalog's events.
        model: Predicts the intensity at each station, before any correction.

    Raises:
        InputError: If the relation gives no intensity, or the readings cannot be matched or used.
    """
    file = scenario.observations
    assert file is not None
    if INTENSITY not in model.measures:
        raise InputError(Message("job.readings_need_intensity"), file)
    options = CatalogOptions(skip_bad_rows=scenario.select.skip_bad_rows)
    found = read_observations(file, scenario.stations, options, may_await=True)
    own_events = found.catalog.table if found.catalog else None
    own_ids = found.reported["event_id"].drop_duplicates()
    catalog_id = dict(
        zip(own_ids, _catalog_ids(own_ids, own_events, events.table, file), strict=True)
    )
    readings, reported = (
        table.assign(event_id=table["event_id"].map(catalog_id).astype(str))
        for table in (found.readings, found.reported)
    )
    rows = every_reading(events.table, found.stations, readings)
    if rows.empty and not found.is_stream:
        example = found.readings["event_id"].iloc[0]
        raise InputError(Message("job.no_reading_in_catalog", example=example), file)

    corrections, warnings = _corrections(scenario, events, model, found, rows)
    logger.info("Bent %s of %s events to %s readings", len(corrections), len(events), len(rows))
    ids = events.table["event_id"]
    if unbent := [event_id for event_id in ids if event_id not in corrections]:
        warnings.append(Message("job.not_bent", events=listed(unbent)))
    if unused := int((~readings["event_id"].isin(ids)).sum()):
        warnings.append(Message("job.unused_readings", count=unused))
    if merged := sorted({catalog_id.get(own, "") for own in found.merged} & set(corrections)):
        warnings.append(Message("job.mixed_readings", event=merged[0]))
    if scenario.measures:
        warnings.append(Message("job.only_intensity_bent"))
    of_events = () if found.catalog is None else found.catalog.notes
    notes = [note for note in found.notes if note not in of_events or is_bad_rows_note(note)]
    return FitToReadings(corrections, reported[reported["event_id"].isin(ids)], notes, warnings)


def _corrections(
    scenario: Scenario, events: Events, model: Model, found: Observations, rows: pd.DataFrame
) -> tuple[dict[str, Correction], list[Message]]:
    if rows.empty:
        return {}, []
    mesh = MESH_1KM if _are_rounded(found.stations) else scenario.cell_size
    # With no ids, stations get no terms of their own: the map around them has none either.
    with_ids, ground = ground_of_sites(found.stations, scenario.site, mesh)
    stations = Sites(with_ids.lon, with_ids.lat, ground.columns)
    corrections, warnings = {}, []
    by_event, model = rows.groupby("event"), replace(model, measures=(INTENSITY,))
    for source, (_, own) in zip(events.take(np.unique(rows["event"])), by_event, strict=True):
        if len(own) > MOST_READINGS:
            sizes = {"count": len(own), "most": MOST_READINGS}
            cause = Message("job.too_many_readings", event=source.event_id, **sizes)
            raise InputError(cause, scenario.observations)
        site = own["site"].to_numpy()
        prior = part_of(shake(source, stations, model).estimates[INTENSITY], site)
        observed = own["observed"].to_numpy()
        places = Sites(stations.lon[site], stations.lat[site])
        correction = fit_correction(places, observed, prior)
        corrections[source.event_id] = replace(correction, coverage=coverage(source, places, model))
        bend = bend_of(prior)
        misfit = (bend.level(observed) - bend.level(prior.median)).mean()
        if abs(misfit) > SUSPECT_MISFIT:
            warnings.append(Message("job.suspect_readings", event=source.event_id, misfit=misfit))
    return corrections, warnings


def _are_rounded(stations: pd.DataFrame) -> bool:
    """Whether most are listed to the arc minute or to 0.01°, which tells no cell under 1 km."""
    degrees = stations[["lon", "lat"]].to_numpy(float)
    on_steps = [np.abs(degrees - np.rint(degrees * n) / n).max(axis=1) < 4e-4 for n in (60, 100)]
    return bool(np.logical_or(*on_steps).mean() > 0.5)


def _catalog_ids(
    ids: pd.Series, own_events: pd.DataFrame | None, catalog: pd.DataFrame, file: Path
) -> pd.Series:
    """The catalog's id for each event id of the readings. An id with no match stays as it is."""
    if (ids == "").any():
        if len(catalog) > 1:
            raise InputError(Message("job.readings_need_id", count=len(catalog)), file)
        return ids.mask(ids == "", catalog["event_id"].iloc[0])
    if own_events is None:
        return ids
    matches = same_events(own_events, catalog)
    return ids.mask(ids.isin(matches), ids.map(matches).astype(ids.dtype))
