"""What a loss job reads and works out before any cluster starts."""

import logging
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePath

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.checksums import digest
from gridcalc.inputs.ground.stacking import stack_ground
from gridcalc.inputs.portfolio.curves import read_loss_curves
from gridcalc.inputs.portfolio.reader import read_portfolio
from gridcalc.inputs.scenario import LossRatios, LossSettings, Scenario
from gridcalc.job.intake import Inputs
from gridcalc.messages import Message, joined
from gridcalc.model.arrays import Integers
from gridcalc.model.hazard.sources import Sources
from gridcalc.model.losses.curves import Curves
from gridcalc.model.losses.people import LEAVING_A_HALF_COLLAPSED_HOUSE
from gridcalc.model.mesh.codes import Mesh
from gridcalc.model.mesh.study_area import StudyArea
from gridcalc.model.portfolio import losses
from gridcalc.model.portfolio.buildings import Portfolio
from gridcalc.model.portfolio.event_set import EventSet, set_of_catalog, set_of_sources
from gridcalc.model.portfolio.grades import HOUSEHOLD_RATIOS, household_grades, official_grades
from gridcalc.model.portfolio.importance import Boxes, boxes_of
from gridcalc.model.portfolio.places import Arranged, arranged, places_of
from gridcalc.model.portfolio.vulnerability import (
    Vulnerability,
    curve_as_grades,
    steps_for,
    vulnerability_of,
)
from gridcalc.model.site.sites import Sites
from gridcalc.model.site.stack import Ground

logger = logging.getLogger(__name__)

# What a partly damaged, a half collapsed and a collapsed house add to each of a census's counts.
_OF_HOUSES = {losses.LOSS: (0, 0, 1), losses.HALF_OR_WORSE: (0, 1, 1)}
_OF_PEOPLE = {losses.EVACUEES: (0, LEAVING_A_HALF_COLLAPSED_HOUSE, 1), losses.DEATHS: (0, 0, 1)}


@dataclass(frozen=True)
class LossJob:
    """A job's portfolios, and how they are simulated.

    Attributes:
        portfolios, names, lots: The portfolio, and then any that it is compared with.
        places: Where the shaking is computed, for all of them.
        mesh: The size of the cells.
        place_cells: Each place's mesh code, ascending.
        ground: That of the places.
    """

    portfolios: tuple[Portfolio, ...]
    names: tuple[str, ...]
    lots: tuple[Arranged, ...]
    vulnerability: Vulnerability
    places: Sites
    mesh: Mesh
    place_cells: Integers
    ground: Ground
    seed: int

    def key(self) -> str:
        """A digest of all that the workers' numbers depend on, but for the events and the model."""
        arrays: list = [self.places.lon, self.places.lat, *self.ground.columns.values()]
        arrays += [array for lots in self.lots for array in lots]
        arrays += [part for curve in self.vulnerability.curves for part in curve]
        return digest(self.seed, *(digest(np.asarray(array).tobytes()) for array in arrays))


def read_loss_job(
    scenario: Scenario, inputs: Inputs, area: StudyArea | None
) -> tuple[LossJob, Inputs]:
    """Reads the portfolios and the curves, and chooses the earthquakes to simulate.

    Returns:
        The job, and the `inputs` with an `EventSet` for their events.

    Raises:
        InputError: A file or a setting is wrong.
    """
    settings = scenario.loss
    assert settings
    locations, mesh = settings.portfolios, scenario.cell_size
    read = partial(read_portfolio, group_by=settings.group_by, wooden_share=settings.wooden_share)
    is_insured = bool(settings.payout)
    portfolios = tuple(
        read(location, is_insured=is_insured, mesh=mesh, area=area) for location in locations
    )
    if len({(p.is_census, p.currency, "people" in p.sites) for p in portfolios}) > 1:
        raise InputError(Message("loss.not_comparable", other=locations[0]), locations[1])
    vulnerability = _vulnerability(settings, portfolios, inputs.model.curves)
    table, place_of = places_of([portfolio.sites for portfolio in portfolios])
    cells = table["mesh"].to_numpy(np.int64)
    ground = stack_ground(cells, scenario.site, mesh)
    ground.overlay(table, Message("loss.own_ground"))
    lots = tuple(
        arranged(portfolio.sites, own, len(table), vulnerability)
        for portfolio, own in zip(portfolios, place_of, strict=True)
    )
    values = np.concatenate([portfolio.sites["value"] for portfolio in portfolios])
    boxes = boxes_of(table, np.bincount(np.concatenate(place_of), values) / len(portfolios))
    names = tuple(PurePath(location).name for location in locations)
    places = Sites(table["lon"], table["lat"], ground.columns)
    job = LossJob(
        portfolios, names, lots, vulnerability, places, mesh, cells, ground, settings.seed
    )
    events = _event_set(inputs, settings, boxes)
    samples = events.table["samples"].sum()
    logger.info(Message("loss.planned", count=len(events), samples=samples))
    notes = [note for portfolio in portfolios for note in portfolio.notes]
    return job, replace(inputs, events=events, warnings=[*notes, *inputs.warnings])


def _event_set(inputs: Inputs, settings: LossSettings, boxes: Boxes) -> EventSet:
    events = inputs.events
    if isinstance(events, Sources):
        return set_of_sources(events, settings.horizon, boxes, settings.samples, settings.seed)
    years = None
    if settings.simulated_years:
        year = events.table["simulated_year"].to_numpy(np.int64)
        years = year - year.min(), settings.simulated_years
    return set_of_catalog(events, boxes, settings.samples, years)


def _vulnerability(
    settings: LossSettings, portfolios: tuple[Portfolio, ...], curves: Curves
) -> Vulnerability:
    sites = pd.concat([p.sites[["house_kind", "deductible", "limit"]] for p in portfolios])
    kinds, grades_of = sorted(sites["house_kind"].unique()), partial(official_grades, curves)
    if portfolios[0].is_census:
        if settings.vulnerability_keys:
            cause = Message("loss.not_for_census", setting=settings.vulnerability_keys[0])
            raise InputError(cause, settings.portfolio)
        counted = _OF_HOUSES | (_OF_PEOPLE if "people" in portfolios[0].sites else {})
        return vulnerability_of(counted, grades_of, kinds)
    has_terms = bool((sites["deductible"] > 0).any() or np.isfinite(sites["limit"]).any())
    names = [losses.LOSS, *[losses.GROUND_UP] * has_terms]
    if settings.loss_curves:
        return _of_own_curves(settings.loss_curves, names, kinds)
    if settings.payout:
        paid = dict.fromkeys(names, HOUSEHOLD_RATIOS)
        return vulnerability_of(paid, partial(household_grades, curves), kinds)
    ratios = [ratio for _, ratio in settings.ratios or LossRatios()]
    return vulnerability_of(dict.fromkeys(names, ratios), grades_of, kinds)


def _of_own_curves(file: Path, names: list[str], kinds: list[str]) -> Vulnerability:
    own = read_loss_curves(file)
    if missing := [kind for kind in kinds if kind not in own]:
        raise InputError(Message("loss.no_curve", kinds=joined(missing)), file)
    steps = steps_for([own[kind] for kind in kinds])
    ratios = dict.fromkeys(names, steps.tolist())
    return vulnerability_of(ratios, lambda kind: curve_as_grades(own[kind], steps), kinds)
