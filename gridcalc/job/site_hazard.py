"""Computes the hazard at a list of sites, in place of a map."""

import logging
from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridcalc.inputs.ground.own_columns import own_columns
from gridcalc.inputs.scenario import Scenario
from gridcalc.job.cautions import map_cautions
from gridcalc.job.intake import Inputs, asked_products
from gridcalc.job.listed_sites import sites_with_ground
from gridcalc.job.plan import work_of
from gridcalc.job.steps import Progress, Workers
from gridcalc.job.totals.base import State
from gridcalc.job.totals.hazard import Hazard
from gridcalc.model.arrays import Integers
from gridcalc.model.events import Events
from gridcalc.model.layers.hazard import LEADING
from gridcalc.model.shaking import Model
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source
from gridcalc.store.gis.palettes import source_names

logger = logging.getLogger(__name__)

_BATCHES, _SITES_PER_TASK = 16, 25_000


def site_hazard(
    scenario: Scenario,
    inputs: Inputs,
    site_table: pd.DataFrame,
    workers: Workers,
    progress: Progress = lambda done, total: None,
) -> pd.DataFrame:
    """A row for each site, with a column for each layer of a hazard map, and the user's own.

    Args:
        scenario: The sources, the relation, the ground files and the `hazard` settings.
        inputs: What `read_inputs` gave for it.
        site_table: The sites, as `read_sites` gives them.
        workers: Where the work is done; see `workers_for`.
        progress: Called with the number of tasks that are done, and their total.

    Raises:
        InputError: If a file or a setting is wrong.
    """
    layers, total = asked_products(scenario, inputs), Hazard.of(scenario)
    sites = sites_with_ground(site_table, scenario, inputs)
    for caution in map_cautions(inputs, layers):
        logger.warning(caution)
    parts, batches = _neighbourhoods(sites), list(_balanced(inputs.events))
    states, tasks = [total.start(len(part), 0) for part in parts], len(parts) * len(batches)
    with workers(tasks, work_of(inputs.events, len(sites))) as executor:
        progress(0, tasks)
        model = executor.share(inputs.model)
        for number, (part, state) in enumerate(zip(parts, states, strict=True)):
            shared = executor.share(sites.part(part))
            running = executor.run(_state_of, ((total, model, shared, batch) for batch in batches))
            finished = {}
            for done, (first, later) in enumerate(running, number * len(batches) + 1):
                finished[first] = later
                progress(done, tasks)
            for first in sorted(finished):  # So that sums do not depend on which task ended first.
                total.merge(state, finished[first])

    values = [pd.DataFrame(total.values(s), part) for s, part in zip(states, parts, strict=True)]
    table = pd.concat(values).sort_index()[[layer.name for layer in total.horizon.layers()]]
    names = np.append(source_names(inputs.events.table), "")
    table = table.assign(**{source.name: names[table[source.name]] for source, _ in LEADING})
    for group in layers.site_groups():
        for layer, column in zip(group.layers(()), group.values(sites), strict=True):
            table[layer.name] = column
    place = {"site_id": site_table["site_id"].to_numpy(), "lon": sites.lon, "lat": sites.lat}
    table = pd.concat([pd.DataFrame(place), table], axis=1)
    return pd.concat([table, own_columns(site_table, table.columns).set_axis(table.index)], axis=1)


def _neighbourhoods(sites: Sites) -> list[Integers]:
    """The sites' positions, in parts of Japan from south-west to north-east."""
    order = np.argsort(sites.lon + sites.lat, kind="stable")
    return [np.sort(part) for part in np.array_split(order, -(-len(sites) // _SITES_PER_TASK))]


def _balanced(sources: Events) -> Iterator[list[tuple[int, Source]]]:
    """Batches of sources with their positions, each with about as many ruptures."""
    numbered, order = list(enumerate(sources)), np.argsort(-sources.table["ruptures"].to_numpy())
    for first in range(min(_BATCHES, len(order))):
        yield [numbered[position] for position in order[first::_BATCHES]]


def _state_of(
    total: Hazard, model: Model, sites: Sites, batch: list[tuple[int, Source]]
) -> tuple[int, State]:
    return batch[0][0], total.state_of(batch, sites, model)
