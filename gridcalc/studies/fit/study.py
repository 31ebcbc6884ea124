"""Observed intensities paired with the events and sites that a relation needs to predict them."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.inputs.ground.stacking import ground_of_sites
from gridcalc.inputs.observations.pairing import every_reading
from gridcalc.messages import Message
from gridcalc.model.events import Events
from gridcalc.model.geodesy import distance_km
from gridcalc.model.layers import INTENSITY
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations import Estimate, Relation
from gridcalc.model.relations.bend import part_of, stated_sigma
from gridcalc.model.shaking import Model, shake
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab import Slabs
from gridcalc.model.source import Source
from gridcalc.studies.fit.classes import class_scores, tally
from gridcalc.studies.fit.zones import LEAST_READINGS, Network, OperatingStations

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Study:
    """The data to which a relation is fitted, or against which it is scored.

    Attributes:
        events: The earthquakes.
        sites: The stations, with their ground.
        slabs: The plates' upper surfaces, for path lengths.
        rows: One for each event and station that is used, in order of event: `event` and `site`
            (positions), `observed` (intensity, or NaN at a silent station) and `epicentral_km`.
        network: Which stations were operating at each event.
        max_distance_km: The epicentral distance beyond which stations are left out, if any.
    """

    events: Events
    sites: Sites
    slabs: Slabs
    rows: pd.DataFrame
    network: Network
    max_distance_km: float | None = None

    def where(self, keep: NDArray[np.bool_] | pd.Series) -> "Study":
        return replace(self, rows=self.rows[np.asarray(keep)].reset_index(drop=True))

    def of_event(self, column: str) -> NDArray:
        """A column of the events' table, for each row."""
        return self.events.table[column].to_numpy()[self.rows["event"]]

    def of_site(self, values: NDArray | None) -> NDArray:
        """Values that are given by station, for each row."""
        return np.asarray(values)[self.rows["site"]]

    def predict(self, relation: Relation | None) -> Estimate:
        """The intensity and its scatter for each row. None is `auto`."""
        return self._assess(relation, ())[0]

    def predict_and_score(self, relation: Relation | None) -> tuple[Estimate, dict[str, Any]]:
        """The result of `predict`, and `class_scores` at every operating station."""
        return self._assess(relation, self._operating_stations())

    def _assess(
        self, relation: Relation | None, operating: Iterable[OperatingStations]
    ) -> tuple[Estimate, dict[str, Any]]:
        model, sources = Model(relation, self.slabs), [*self.events]
        rows_of, sites = self.rows.groupby("event").indices, self.rows["site"].to_numpy()
        parts: dict[int, tuple[NDArray, NDArray]] = {}

        def estimate_of(event: int) -> Estimate:
            estimate = shake(sources[event], self.sites, model).estimates[INTENSITY]
            if event in rows_of:
                site = sites[rows_of[event]]
                parts[event] = estimate.median[site], stated_sigma(estimate)[site]
            return estimate

        tallies = [
            tally(seen, part_of(estimate_of(event), site)) for event, site, seen in operating
        ]
        for event in np.setdiff1d(self.rows["event"], [*parts]).tolist():
            estimate_of(event)
        medians, sigmas = zip(*(parts[event] for event in sorted(parts)), strict=True)
        return Estimate(np.concatenate(medians), np.concatenate(sigmas)), class_scores(tallies)

    def _operating_stations(self) -> Iterator[OperatingStations]:
        for event, site, observed in self.network.operating_stations():
            if self.max_distance_km is not None:
                near = self.network.away_km(event)[site] <= self.max_distance_km
                site, observed = site[near], observed[near]
            if observed.any():
                yield OperatingStations(event, site, observed)

    def lengths_km(self, names: Sequence[str]) -> pd.DataFrame:
        """Path lengths in km for each row, by their names in `Paths`, such as `l1_km`."""
        parts = []
        for source, site in self.by_event():
            paths = Paths(source, self.sites, self.slabs)
            parts.append(np.column_stack([getattr(paths, name)[site] for name in names]))
        return pd.DataFrame(np.concatenate(parts), columns=list(names))

    def by_event(self) -> Iterator[tuple[Source, NDArray[np.intp]]]:
        """Each event that has rows, with the positions of its rows' stations."""
        positions, firsts = np.unique(self.rows["event"], return_index=True)
        sites = np.split(self.rows["site"].to_numpy(), firsts[1:])
        return zip(self.events.take(positions), sites, strict=True)


def assemble(
    events: Events,
    stations: pd.DataFrame,
    readings: pd.DataFrame,
    slabs: Slabs,
    site_files: Sequence[SiteFile] = (),
    all_readings: bool = False,
    max_distance_km: float | None = None,
) -> Study:
    """Pair readings with their events and stations, and choose those in the felt zones.

    If no event has a felt zone, every reading is taken, with a warning.

    Args:
        events: The earthquakes.
        stations: `site_id`, `lon` and `lat`, and any days of operation and site columns.
        readings: `event_id`, `site_id`, `intensity` and `is_instrumental`.
        slabs: The plates' upper surfaces.
        site_files: Site layers, for stations whose ground is not given.
        all_readings: Take every reading, also classes and those outside the felt zone.
        max_distance_km: Leave out stations that are farther from the epicentre.

    Raises:
        InputError: No reading is left.
    """
    network = Network(events.table, stations, readings)
    rows = pd.DataFrame() if all_readings else network.felt_zones()
    if rows.empty:
        rows = every_reading(events.table, stations, readings)
        if rows.empty:
            raise InputError(Message("studies.no_readings"))
        if not all_readings:
            logger.warning(Message("studies.no_felt_zone", least=LEAST_READINGS))
        logger.warning(Message("studies.every_reading"))
    sites, ground = ground_of_sites(stations, site_files)
    lon, lat = events.table[["lon", "lat"]].to_numpy()[rows["event"]].T
    away_km = distance_km(lon, lat, sites.lon[rows["site"]], sites.lat[rows["site"]])
    study = Study(
        events, sites, slabs, rows.assign(epicentral_km=away_km), network, max_distance_km
    )
    if max_distance_km is not None:
        study = study.where(away_km <= max_distance_km)
    used = study.rows.dropna()
    if used.empty:
        raise InputError(Message("studies.none_within", distance_km=max_distance_km))
    logger.info("Ground of %s stations: %s", f"{len(sites):,}", ground.summary())
    logger.info(
        "Using %s readings, from %s of %s events",
        *(f"{count:,}" for count in (len(used), used["event"].nunique(), len(events))),
    )
    return study
