"""The earthquakes with official counts, each mapped in the ways that a user might."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from gridcalc.inputs.exposure.census import read_exposure
from gridcalc.inputs.ground.stacking import ground_of_sites, stack_ground
from gridcalc.inputs.observations.damage import read_damage_counts
from gridcalc.inputs.observations.pairing import every_reading
from gridcalc.model.conditioning import fit_correction
from gridcalc.model.coverage import coverage
from gridcalc.model.geodesy import EARTH_RADIUS_KM
from gridcalc.model.losses.curves import LAST_STEP, OFFICIAL_GRADES, STEPS_PER_UNIT
from gridcalc.model.losses.ranges import SIMULATIONS, Shaken, simulated_levels
from gridcalc.model.losses.stock import WOODEN
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.mesh.land import Shares, bundled_positions, town_shares
from gridcalc.model.relations.bend import part_of
from gridcalc.model.relations.national import bundled_fit
from gridcalc.model.relations.national.formula import BEND
from gridcalc.model.relations.national.model import Fit
from gridcalc.model.shaking import Model
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source
from tools.measure_relation import with_faults
from tools.national.calibration import unseen_fit
from tools.national.design import design_of
from tools.national.evidence import read_evidence
from tools.national.folds import estimate_at
from tools.national.regression import solve
from tools.official_list import equal_shares

# No house is lost under this, in any simulation that counts.
_LEAST_INTENSITY = 2.5
_LEVEL_STEP = 0.04
LEVELS = np.arange(3.5, 10, _LEVEL_STEP)


class Way(NamedTuple):
    readings: bool
    fault: bool  # Where one is known.
    unseen: bool  # By a relation that was fitted without the earthquake's sequence.


# The first is what a user gets for these earthquakes. The curves are fitted to the others.
SEEN, UNSEEN, READ, HYPOCENTRE = WAYS = (
    Way(readings=False, fault=True, unseen=False),
    Way(readings=False, fault=True, unseen=True),
    Way(readings=True, fault=True, unseen=True),
    Way(readings=False, fault=False, unseen=True),
)


@dataclass(frozen=True)
class Case:
    """One map. Its first area is that of the earthquake's count, and the others are towns."""

    way: Way
    source: Source
    coverage: float  # By the readings.
    shaken: Shaken
    sigma_left: NDArray[np.float32]  # After any readings.
    houses: NDArray[np.float64]
    areas: sparse.csr_array
    counts: pd.DataFrame  # A row for each area.

    @property
    def event_id(self) -> str:
        return self.source.event_id

    @cached_property
    def houses_by_step(self) -> NDArray[np.float64]:
        """A row for each area, and a column for each step of intensity."""
        steps = np.rint(self.shaken.median * STEPS_PER_UNIT).astype(int)
        cells = np.arange(len(steps))
        by_step = sparse.csr_array((self.houses, (cells, steps)), (len(cells), LAST_STEP + 1))
        return (self.areas @ by_step).toarray()

    @cached_property
    def houses_by_level(self) -> NDArray[np.float32]:
        """In the first area: a row for each of `LEVELS`, and a column for each simulated map."""
        houses, shaken = self.areas[[0]].toarray()[0] * self.houses, self.shaken
        is_at_risk = BEND.level(shaken.median) + 3 * shaken.sigma > 5
        found, maps = np.zeros(len(LEVELS) * SIMULATIONS), np.arange(SIMULATIONS)
        for cells, levels in simulated_levels(shaken, np.flatnonzero(is_at_risk * houses), seed=0):
            rows = np.rint((levels - LEVELS[0]) / _LEVEL_STEP).astype(int).clip(0, len(LEVELS) - 1)
            weights = houses[cells].repeat(SIMULATIONS)
            found += np.bincount((rows * SIMULATIONS + maps).ravel(), weights, len(found))
        return found.reshape(-1, SIMULATIONS).astype(np.float32)

    @cached_property
    def observed(self) -> NDArray[np.float64]:
        return self.counts[list(OFFICIAL_GRADES)].to_numpy()


def read_cases(folder: Path) -> Iterator[Case]:
    counts = pd.concat([_totals(folder), _towns(folder)], ignore_index=True)
    exposure = read_exposure([folder / "census/census2020_1km.csv.gz"])
    on_land = bundled_positions(exposure.cells)[1]
    cells, houses = exposure.cells[on_land], exposure.houses[WOODEN][on_land]
    sites = Sites(*MESH_1KM.centre(cells), stack_ground(cells, []).columns)
    bundled, towns = (
        town_shares(cells),
        equal_shares(folder / "mesh/mesh1km_municipality.csv.gz", cells),
    )
    found, events = with_faults(folder, "observations")
    readings = every_reading(events.table, found.stations, found.readings)
    lon, lat = found.stations[["lon", "lat"]].to_numpy().T
    stations = Sites(lon, lat, ground_of_sites(found.stations, ())[1].columns)
    fit_without = unseen_fits(folder)
    for event, whole in enumerate(events):
        own = counts[counts["event_id"] == whole.event_id]
        if own.empty:
            continue
        areas = sparse.vstack([_shares(area, bundled, towns) for area in own["areas"]], "csr")
        site, observed = readings.loc[readings["event"] == event, ["site", "observed"]].T.values
        site = site.astype(int)
        for way in WAYS:
            source = whole if way.fault else replace(whole, fault_corners=None)
            fit = fit_without(source.event_id) if way.unseen else bundled_fit()
            prior = estimate_at(fit, source, sites)
            (median, left), read_km, covered = prior, None, 0.0
            if way.readings:
                read, at_stations = Sites(lon[site], lat[site]), estimate_at(fit, source, stations)
                bent = fit_correction(read, observed, part_of(at_stations, site))
                median, left = bent.apply(prior, sites)
                read_km, covered = bent.stations_km, coverage(source, read, Model())
            near = median > _LEAST_INTENSITY
            places_km = sites.vectors[:, near] * EARTH_RADIUS_KM
            shaken = Shaken(places_km, median[near], prior.sigma[near], BEND, read_km)
            yield Case(way, source, covered, shaken, left[near], houses[near], areas[:, near], own)


def _totals(folder: Path) -> pd.DataFrame:
    file = folder / "damage/observed.csv"
    return read_damage_counts(file).assign(name=pd.read_csv(file)["name"], is_town=False)


def _towns(folder: Path) -> pd.DataFrame:
    """Without those that have since merged, which share a code."""
    rows = pd.read_csv(folder / "damage/by_area.csv", dtype={"event_id": str})
    rows = rows.query("level == 'municipality'").dropna(subset="collapsed")
    rows = rows.drop_duplicates(["event_id", "jis_code"], keep=False)
    return rows[["event_id", "name", "collapsed"]].assign(
        half_or_worse=rows["collapsed"] + rows["half"],
        areas=[(code,) for code in rows["jis_code"]],
        is_town=True,
    )


def _shares(area: tuple[int, ...], bundled: Shares, listed: Shares) -> sparse.csr_array:
    """Prefectures as `impact` has them, and towns from the official list, which has wards."""
    if area and area[0] > 1000:
        # A designated city's code ends in 00, and its wards follow it.
        (cell, code, share), (town,) = listed, area
        inside = code // 100 * 100 == town if town % 1000 == 100 else code == town
    else:
        cell, code, share = bundled
        inside = np.isin(code // 1000, area) | (not area)
    return sparse.csr_array(np.bincount(cell, share * inside)[None])


def unseen_fits(folder: Path) -> Callable[[str], Fit]:
    """The relation for each event, refitted without its fold. The later ones were in no fit."""
    evidence = read_evidence(folder)
    design, fits = design_of(evidence), {}
    level = solve(evidence, design, np.ones(len(design.event), dtype=bool)).level
    for fold in np.unique(evidence.event_fold):
        found = solve(evidence, design, evidence.event_fold[design.event] != fold, level)
        fits[fold] = unseen_fit(found.fit)
    ids = evidence.events.table["event_id"]
    by_event = {name: fits[fold] for name, fold in zip(ids, evidence.event_fold, strict=True)}
    return lambda event_id: by_event.get(event_id, bundled_fit())
