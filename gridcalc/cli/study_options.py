"""The flags that `validate` and `calibrate` share, and reading the observations that they name."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc.cli.catalog_options import add_catalog_options, catalog_overrides
from gridcalc.errors import InputError
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.inputs.ground.spec import SiteFile, site_path
from gridcalc.inputs.observations import read_observations
from gridcalc.inputs.slabs import load_slabs
from gridcalc.messages import Message
from gridcalc.model.events import Events, resolve
from gridcalc.model.source import TECTONIC_TYPES
from gridcalc.studies.fit.study import Study, assemble


def add_study_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "observations",
        metavar="OBSERVATIONS",
        help="a table of readings, a JMA bulletin or telegram, or a folder of these",
    )
    add = parser.add_argument_group("the inputs").add_argument
    add("--stations", metavar="FILE", help="coordinates, for readings that have none")
    add("--catalog", metavar="FILE", help="the events, in place of any that the readings come with")
    add("--slab", metavar="FILE", action="append", help="a slab-top grid, such as Slab2's; repeat")
    add("--site", metavar="PATH|jshis|none", action="append", help="for stations with no ground")
    add = parser.add_argument_group("choosing the readings").add_argument
    add("--event", metavar="ID", action="append", help="only this event; repeat")
    add("--type", choices=TECTONIC_TYPES, help="only events of this type")
    add("--plate", choices=("pacific", "philippine", "overriding"), help="only this plate's events")
    add("--max-distance", metavar="KM", type=float, help="only stations this near the epicentre")
    add("--all-readings", action="store_true", help="also classes, and outside the felt zone")
    add_catalog_options(parser, with_event=False)


def study_from(arguments: argparse.Namespace) -> Study:
    """Read the readings, events, stations and ground, and keep those that the flags choose."""
    options = CatalogOptions(**catalog_overrides(arguments))
    found = read_observations(arguments.observations, arguments.stations, options)
    catalog = read_catalog(Path(arguments.catalog), options) if arguments.catalog else found.catalog
    if catalog is None:
        raise InputError(Message("cli.no_hypocentres"), arguments.observations)
    readings = _of_events(found.readings, catalog.table["event_id"], arguments.observations)

    slabs = load_slabs([Path(file) for file in arguments.slab or ()])
    events = _chosen(resolve(catalog, slabs), arguments)
    merged = events.table["event_id"].isin(found.merged)
    events = Events(events.table.assign(merged=merged), events.fault_corners)
    site_files = [SiteFile(path=Path(site_path(file))) for file in arguments.site or ()]
    return assemble(
        events,
        found.stations,
        readings,
        slabs,
        site_files,
        all_readings=arguments.all_readings,
        max_distance_km=arguments.max_distance,
    )


def _of_events(readings: pd.DataFrame, ids: pd.Series, path: str) -> pd.DataFrame:
    if (readings["event_id"] == "").any():
        if len(ids) > 1:
            raise InputError(Message("cli.readings_need_event", count=len(ids)), path)
        return readings.replace({"event_id": {"": ids.iloc[0]}})
    if not readings["event_id"].isin(ids).any():
        example = readings["event_id"].iloc[0]
        raise InputError(Message("cli.no_event_of_readings", example=example), path)
    return readings


def _chosen(events: Events, arguments: argparse.Namespace) -> Events:
    table = events.table
    if unknown := sorted(set(arguments.event or ()) - set(table["event_id"])):
        raise InputError(Message("cli.event_not_in_catalog", event=unknown[0]))
    keep = table["event_id"].isin(arguments.event or table["event_id"])
    for column in ("type", "plate"):
        if wanted := getattr(arguments, column):
            keep &= table[column] == wanted
    if not keep.any():
        raise InputError(Message("cli.no_event_of_type"))
    return events.take(np.flatnonzero(keep))
