"""Turns the readings of `--observations` into a correction for each event that has any."""

import logging
from dataclasses import replace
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
from gridcalc.model.conditioning import MOST_READINGS, Correction, fit_correction
from gridcalc.model.coverage import coverage
from gridcalc.model.events import Events
from gridcalc.model.layers import INTENSITY
from gridcalc.model.relations.bend import bend_of, part_of
from gridcalc.model.shaking import Model, shake
from gridcalc.model.site.sites import Sites

logger = logging.getLogger(__name__)

# Readings this far from the prediction on average are likely another earthquake's.
SUSPECT_MISFIT = 2.0


class Heard(NamedTuple):
    corrections: dict[str, Correction]  # by event id
    # Those of `Observations.reported` that are of the catalog's events, under its ids.
    readings: pd.DataFrame
    # What the reader left out, which it has logged itself.
    notes: list[str]
    warnings: list[str]


def hear_readings(scenario: Scenario, events: Events, model: Model) -> Heard:
    file = scenario.observations
    assert file is not None
    if INTENSITY not in model.measures:
        raise InputError("observations are intensities, which this relation does not give", file)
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
        raise InputError(f"no reading is of an event in the catalog; one is of {example!r}", file)

    corrections, warnings = _corrections(scenario, events, model, found, rows)
    logger.info("Bent %s of %s events to %s readings", len(corrections), len(events), len(rows))
    ids = events.table["event_id"]
    if unbent := [event_id for event_id in ids if event_id not in corrections]:
        warnings.append(
            f"the map is not bent to readings, as there are none to use yet, for {listed(unbent)}"
        )
    if unused := int((~readings["event_id"].isin(ids)).sum()):
        warnings.append(f"{unused:,} readings are of events that are not in the catalog")
    if merged := sorted({catalog_id.get(own, "") for own in found.merged} & set(corrections)):
        warnings.append(f"the readings of {merged[0]} are mixed with another earthquake's")
    if scenario.measures:
        warnings.append("observations bend intensity and damage only, not the other measures")
    of_events = () if found.catalog is None else found.catalog.notes
    notes = [note for note in found.notes if note not in of_events or "bad row" in note]
    return Heard(corrections, reported[reported["event_id"].isin(ids)], notes, warnings)


def _corrections(
    scenario: Scenario, events: Events, model: Model, found: Observations, rows: pd.DataFrame
) -> tuple[dict[str, Correction], list[str]]:
    if rows.empty:
        return {}, []
    # With no ids, stations get no terms of their own: the map around them has none either.
    with_ids, ground = ground_of_sites(found.stations, scenario.site)
    stations = Sites(with_ids.lon, with_ids.lat, ground.columns)
    corrections, warnings = {}, []
    by_event, model = rows.groupby("event"), replace(model, measures=(INTENSITY,))
    for source, (_, heard) in zip(events.take(np.unique(rows["event"])), by_event, strict=True):
        if len(heard) > MOST_READINGS:
            cause = f"{source.event_id} has {len(heard):,} readings; the limit is {MOST_READINGS:,}"
            raise InputError(cause, scenario.observations)
        site = heard["site"].to_numpy()
        prior = part_of(shake(source, stations, model).estimates[INTENSITY], site)
        observed = heard["observed"].to_numpy()
        places = Sites(stations.lon[site], stations.lat[site])
        correction = fit_correction(places, observed, prior)
        corrections[source.event_id] = replace(correction, coverage=coverage(source, places, model))
        bend = bend_of(prior)
        residuals = bend.level(observed) - bend.level(prior.median)
        if abs(residuals.mean()) > SUSPECT_MISFIT:
            warnings.append(
                f"the readings of {source.event_id} are {residuals.mean():+.1f} from the "
                "prediction on average: are they of this earthquake?"
            )
    return corrections, warnings


def _catalog_ids(
    ids: pd.Series, own_events: pd.DataFrame | None, catalog: pd.DataFrame, file: object
) -> pd.Series:
    if (ids == "").any():
        if len(catalog) > 1:
            cause = f"the readings need an event_id, as the catalog has {len(catalog):,} events"
            raise InputError(cause, str(file))
        return ids.mask(ids == "", catalog["event_id"].iloc[0])
    if own_events is None:
        return ids
    matches = same_events(own_events, catalog)
    return ids.mask(ids.isin(matches), ids.map(matches).astype(ids.dtype))
