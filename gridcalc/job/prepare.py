"""Everything that a map job reads and checks before any cluster starts."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.cells import job_cells
from gridcalc.inputs.checksums import file_checksums
from gridcalc.inputs.ground.folders import all_files
from gridcalc.inputs.ground.spec import is_users_own
from gridcalc.inputs.ground.stacking import ground_checksums, stack_ground
from gridcalc.inputs.scenario import Scenario
from gridcalc.job.cautions import ground_cautions, map_cautions, unread_inputs
from gridcalc.job.coarse_ground import coarse_ground_cautions
from gridcalc.job.intake import (
    Inputs,
    asked_products,
    read_inputs,
    relation_without_scatter,
    some_events,
)
from gridcalc.job.withdrawal import empties_store
from gridcalc.messages import Message
from gridcalc.model.layers import INTENSITY, LayerSet
from gridcalc.model.mesh.codes import Mesh
from gridcalc.model.mesh.study_area import StudyArea
from gridcalc.model.site.stack import Ground
from gridcalc.store.destination import Destination, destination_at

if TYPE_CHECKING:
    from gridcalc.job.portfolios import LossJob

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    """A scenario with all its files read and checked. `cells` are codes of `mesh`, ascending."""

    scenario: Scenario
    inputs: Inputs
    layers: LayerSet
    mesh: Mesh
    cells: NDArray[np.int64]
    ground: Ground
    model_checksums: dict[str, str]
    warnings: list[str]
    destination: Destination
    area: StudyArea | None = None
    loss: "LossJob | None" = None


def prepare(scenario: Scenario) -> Job:
    """Read a scenario's files. Raises InputError for anything wrong with them. Writes nothing."""
    if not scenario.out:
        raise InputError(Message("steps.no_out"))
    destination = destination_at(scenario.out)
    destination.check()
    # Before the files are read, so that one which changes meanwhile is computed again next time.
    checksums = file_checksums(_other_files(scenario)) | ground_checksums(scenario.site)
    area = _study_area(scenario)
    checksums |= file_checksums(area.files if area else ())
    if scenario.loss:
        return _loss_job(scenario, checksums, destination, area)
    mesh = scenario.cell_size
    cells = job_cells(scenario.mesh_file, scenario.bbox, mesh, area)
    inputs = read_inputs(scenario, may_be_empty=lambda c: empties_store(c, scenario, destination))
    rates, warnings = (False, []) if scenario.hazard else _can_give_rates(inputs)
    layers = replace(asked_products(scenario, inputs), rates=rates)
    ground = stack_ground(cells, scenario.site, mesh)
    warnings = _all_warnings(inputs, layers, ground, mesh, warnings)
    made = mesh, cells, ground, checksums, warnings, destination
    return Job(scenario, inputs, layers, *made, area)


def _study_area(scenario: Scenario) -> StudyArea | None:
    if not any(scenario.region):
        return None
    from gridcalc.inputs.exposure.chosen import Sources, held_notes
    from gridcalc.inputs.regions.reader import read_region

    with held_notes():  # They are given when the products are made.
        listed = Sources.of(scenario.products).areas() if scenario.products else None
    return read_region(scenario.region, listed)


def _loss_job(
    scenario: Scenario, checksums: dict[str, str], destination: Destination, area: StudyArea | None
) -> Job:
    """Its map has the cells that hold the portfolio."""
    from gridcalc.job.portfolios import read_loss_job
    from gridcalc.model.layers.loss import loss_layers

    read, mesh = read_inputs(scenario), scenario.cell_size
    layers = replace(asked_products(scenario, read), summary=True)
    loss, inputs = read_loss_job(scenario, read, area)
    has_rates = bool(inputs.events.table["annual_rate"].notna().any())
    layers = replace(layers, of_loss=loss_layers(has_rates, loss.portfolios[0].is_census))
    checksums |= file_checksums(file for portfolio in loss.portfolios for file in portfolio.files)
    # Of the sources as they were read: a rupture that was drawn has the rate of many.
    warnings = _all_warnings(replace(inputs, events=read.events), layers, loss.ground, mesh, [])
    cells, first_places = np.unique(loss.place_cells, return_index=True)
    ground = replace(loss.ground, columns={}, source=loss.ground.source[first_places])
    made = mesh, cells, ground, checksums, warnings, destination
    return Job(scenario, inputs, layers, *made, area, loss)


def _all_warnings(
    inputs: Inputs, layers: LayerSet, ground: Ground, mesh: Mesh, own: list[str]
) -> list[str]:
    """Logs the ground, and those warnings that are not logged yet."""
    cells = len(ground.source)
    logger.info("Ground of %s cell%s: %s", f"{cells:,}", "s" * (cells != 1), ground.summary())
    cautions = ground_cautions(ground) + coarse_ground_cautions(ground, mesh)
    cautions += unread_inputs(inputs, ground) + map_cautions(inputs, layers)
    for warning in [*own, *cautions]:
        logger.warning(warning)
    return [*inputs.warnings, *ground.notes, *own, *cautions]


def model_files(scenario: Scenario) -> list[Path]:
    """Every file or folder that the scenario names, but for its catalog."""
    return [*_other_files(scenario), *(f.path for f in scenario.site if is_users_own(f))]


def files_read(scenario: Scenario, inputs: Inputs) -> list[Path]:
    """Every file that gave these inputs or will give the ground, with those inside folders."""
    of_model = (file for path in model_files(scenario) for file in all_files(path))
    return [*map(Path, inputs.catalog_checksums), *of_model]


def _other_files(scenario: Scenario) -> list[Path]:
    single = [scenario.coefficients, scenario.mesh_file, scenario.within]
    single += [scenario.observations, scenario.stations]
    single.append(scenario.hazard.assumptions if scenario.hazard else None)
    return [
        *scenario.slab,
        *filter(None, single),
        *(scenario.loss.files() if scenario.loss else ()),
    ]


def _can_give_rates(inputs: Inputs) -> tuple[bool, list[str]]:
    table = inputs.events.table
    unrated = table.loc[table["annual_rate"].isna(), "event_id"].tolist()
    if len(unrated) == len(table) or INTENSITY not in inputs.model.measures:
        return False, []
    if unrated:
        return False, [Message("steps.some_unrated", ids=some_events(unrated))]
    if lacking := relation_without_scatter(inputs, INTENSITY):
        return False, [Message("steps.rates_need_scatter", relation=lacking)]
    return True, []
