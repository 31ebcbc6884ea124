"""Fits that each left something out, and the scores of their predictions for it."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.inputs.ground.stacking import ground_of_sites
from gridcalc.model.conditioning import Correlation, fit_correction
from gridcalc.model.events import Events
from gridcalc.model.magnitudes import complete_magnitudes
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.relations import Estimate
from gridcalc.model.relations.bend import bent, part_of, stated_sigma
from gridcalc.model.relations.gridcalc2027.formula import BEND
from gridcalc.model.relations.gridcalc2027.model import LIFT, Fit
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab import bundled_slabs
from gridcalc.model.source import Source
from gridcalc.studies.fit import scores
from gridcalc.studies.fit.classes import class_scores, tally
from gridcalc.studies.fit.cross_validation import FOLDS
from gridcalc.studies.fit.zones import OperatingStations
from tools.national.design import Design
from tools.national.evidence import KUMAMOTO, LARGE_MJ, Evidence
from tools.national.regression import Solution, solve

logger = logging.getLogger(__name__)

FIRST_UNSEEN_YEAR = 2016
LEAST_SCORED_MJ = 4.0
# Each fit takes 2 GB.
_THREADS = 2


@dataclass(frozen=True)
class Folds:
    by_sequence: list[Fit]
    by_sequence_and_place: list[list[Fit]]
    early: Fit

    def with_variances(self, variances: dict[str, float]) -> "Folds":
        def all_of(fits: list[Fit]) -> list[Fit]:
            return [replace(fit, variances=variances) for fit in fits]

        by_place = [all_of(fits) for fits in self.by_sequence_and_place]
        return Folds(all_of(self.by_sequence), by_place, *all_of([self.early]))


class Stations:
    """The fit's stations, as three kinds of user give them."""

    def __init__(self, evidence: Evidence) -> None:
        table = evidence.stations
        self.with_ids = evidence.sites
        self.with_avs30, self.bare = (
            Sites(table["lon"], table["lat"], ground_of_sites(given, ())[1].columns)
            for given in (table, table[["site_id", "lon", "lat"]])
        )


def fit_folds(evidence: Evidence, design: Design, whole: Solution) -> Folds:
    event_fold, site_fold = evidence.event_fold[design.event], evidence.site_fold[design.site]
    masks = [event_fold != fold for fold in range(FOLDS)]
    masks += [mask & (site_fold != place) for mask in masks for place in range(FOLDS)]
    masks.append(~_is_later(evidence)[design.event])

    def fit(number: int) -> Fit:
        logger.info("Cross-validating: fit %d of %d", number + 1, len(masks))
        coefficients, maps, _ = solve(evidence, design, masks[number], whole.level)
        return Fit(coefficients, {}, maps)

    with ThreadPoolExecutor(_THREADS) as pool:
        fits = list(pool.map(fit, range(len(masks))))
    by_place = [fits[FOLDS * (fold + 1) : FOLDS * (fold + 2)] for fold in range(FOLDS)]
    return Folds(fits[:FOLDS], by_place, fits[-1])


def scored_events(evidence: Evidence) -> Iterator[tuple[Source, Paths, OperatingStations]]:
    sources = [*evidence.events]
    for working in evidence.network.operating_stations():
        source = sources[working.event]
        if source.mj >= LEAST_SCORED_MJ and source.event_id != KUMAMOTO:
            yield source, Paths(source, evidence.sites, bundled_slabs()), working


def given_mw(evidence: Evidence, and_mj: bool) -> list[Source]:
    """Events with no published Mw keep their Mj."""
    table = evidence.events.table.assign(mw=evidence.mw)
    table = table.assign(mj_is_given=and_mj | table["mw"].isna())
    mj, mw = complete_magnitudes(table.assign(mj=table["mj"].where(table["mj_is_given"])))
    return [*Events(table.assign(mj=mj, mw=mw), {})]


def score_folds(
    evidence: Evidence, folds: Folds, correlation: Correlation
) -> dict[str, dict[str, dict[str, Any]]]:
    """By size of event and then by case: the class scores, and for large events the felt zone's."""
    stations, is_later = Stations(evidence), _is_later(evidence)
    other_sources = {"given Mj and Mw": given_mw(evidence, True)}
    other_sources["given Mw alone, where there is one"] = given_mw(evidence, False)
    zones = dict(list(evidence.network.felt_zones().groupby("event")))
    tallies: dict = {size: defaultdict(list) for size in ("M 5.5 and more", "M 4 to 5.4")}
    in_zones = defaultdict(list)
    for source, paths, working in scored_events(evidence):
        event, site, observed = working
        fit = folds.by_sequence[evidence.event_fold[event]]
        by_place = folds.by_sequence_and_place[evidence.event_fold[event]]
        bare = [_estimate(each, source, stations.bare, paths) for each in by_place]
        surveyed = [_estimate(each, source, stations.with_avs30, paths) for each in by_place]
        cases = {"with id and AVS30": (median := _estimate(fit, source, stations.with_ids, paths))}
        cases["the same, unlifted"] = bent(
            BEND.intensity(BEND.level(median.median) - LIFT), median.sigma, BEND
        )
        cases["with AVS30"] = _estimate(fit, source, stations.with_avs30, paths)
        cases["places withheld, with AVS30"] = _each_at_its_places(surveyed, evidence.site_fold)
        cases["places withheld, out of the box"] = _each_at_its_places(bare, evidence.site_fold)
        if is_later[event]:
            cases["later years"] = _estimate(folds.early, source, stations.with_ids, paths)
        if source.mj >= LARGE_MJ:
            for case, sources in other_sources.items():
                cases[case] = _estimate(fit, sources[event], stations.with_ids)
            if source.event_id in evidence.planes:
                cases["those with a fault, given the hypocentre"] = median
                faulted = evidence.with_fault(source)
                cases["those with a fault, given it"] = _estimate(fit, faulted, stations.with_ids)
            bent_maps = [
                _bent_to_readings(
                    prior, stations.bare, working, evidence.site_fold != p, correlation
                )
                for p, prior in enumerate(bare)
            ]
            cases["out of the box, given the other readings"] = _each_at_its_places(
                bent_maps, evidence.site_fold
            )
        for case, estimate in cases.items():
            size = "M 5.5 and more" if source.mj >= LARGE_MJ else "M 4 to 5.4"
            tallies[size][case].append(tally(observed, part_of(estimate, site)))
            if source.mj >= LARGE_MJ and (zone := zones.get(event)) is not None:
                part = part_of(estimate, zone["site"].to_numpy())
                in_zones[case].append(zone.assign(median=part.median, sigma=stated_sigma(part)))
    results = {
        size: {case: class_scores(found) for case, found in cases.items()}
        for size, cases in tallies.items()
    }
    for case, parts in in_zones.items():
        rows = pd.concat(parts)
        within = scores.within_sigma_percent(rows, rows["median"], rows["sigma"])
        figures = scores.score(rows, rows["median"]) | {"within_sigma_percent": within}
        results["M 5.5 and more"][case]["felt_zone"] = figures
    return results


def _is_later(evidence: Evidence) -> NDArray[np.bool_]:
    return (evidence.events.table["time"].dt.year >= FIRST_UNSEEN_YEAR).to_numpy()


def _estimate(fit: Fit, source: Source, sites: Sites, paths: Paths | None = None) -> Estimate:
    return fit.intensity(source, sites, paths or Paths(source, sites, bundled_slabs()), "intensity")


def _each_at_its_places(estimates: list[Estimate], site_fold: NDArray[np.int64]) -> Estimate:
    median, sigma = (np.choose(site_fold, part) for part in zip(*estimates, strict=True))
    return bent(median, sigma, BEND)


def _bent_to_readings(
    prior: Estimate,
    sites: Sites,
    working: OperatingStations,
    may_use: NDArray,
    correlation: Correlation,
) -> Estimate:
    given = (working.observed > 0) & may_use[working.site]
    if not given.any():
        return prior
    site = working.site[given]
    places, observed = Sites(sites.lon[site], sites.lat[site]), working.observed[given]
    return fit_correction(places, observed, part_of(prior, site), correlation).apply(prior, sites)
