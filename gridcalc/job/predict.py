"""Computes the shaking of a catalog's events at a list of sites, in place of a map."""

import logging
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gridcalc.errors import InputError
from gridcalc.inputs.ground.lists import HOUSE_KIND
from gridcalc.inputs.ground.own_columns import own_columns
from gridcalc.inputs.scenario import Scenario
from gridcalc.job.intake import asked_products, read_inputs
from gridcalc.job.listed_sites import sites_with_ground
from gridcalc.job.prepare import files_read
from gridcalc.messages import Message
from gridcalc.model.arrays import Integers, Singles
from gridcalc.model.layers import Group, LayerSet, class_probability, scatter
from gridcalc.model.layers.by_kind import values_by_kind
from gridcalc.model.paths.lengths import LENGTH_NAMES
from gridcalc.model.scale import CLASS_NAMES, CLASS_NAMES_JA, INTENSITY, class_index
from gridcalc.model.shaking import Model, Shaking, shake
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

logger = logging.getLogger(__name__)

ROWS_PER_PART = 200_000
CLASS_COLUMN = "jma_class_ja"


def predictions(
    scenario: Scenario, site_table: pd.DataFrame
) -> tuple[int, Iterator[pd.DataFrame], list[Path]]:
    """Checks all the input, and then gives a row for each event and site.

    Args:
        scenario: The catalog, the relation, the ground files and the layers wanted.
        site_table: The sites, as `read_sites` gives them, with or without their kinds of house.

    Returns:
        The number of rows; the rows, in parts that are computed as they are taken; and the files
        that were read. The columns of earlier releases come first, then the class and its chances,
        `lon` and `lat`, and last the user's own.

    Raises:
        InputError: If a file or a setting is wrong.
    """
    if scenario.hazard:
        raise InputError(Message("hazard.not_predicted"))
    if scenario.loss:
        raise InputError(Message("loss.not_predicted"))
    scenario = scenario.model_copy(update={"summary": False})
    inputs = read_inputs(scenario, with_peaks=True)
    model, events, layers = inputs.model, inputs.events, asked_products(scenario, inputs)
    sites = sites_with_ground(site_table, scenario, inputs)

    by_kind = _sites_by_kind(site_table, layers)
    used = [model.relation_for(measure).inputs for measure in model.measures]
    lengths = [n for n in LENGTH_NAMES if n == "hypocentral_km" or any(n in u for u in used)]
    # The first event decides, so that every part has the same columns.
    has_scatter: bool | None = None
    step = max(ROWS_PER_PART // len(sites), 1)

    def part(start: int) -> pd.DataFrame:
        nonlocal has_scatter
        some = events.take(slice(start, start + step))
        rows, chances = [], []
        for source in some:
            shaking = shake(source, sites, model)
            rows.append(_columns(source, shaking, sites, model, layers, lengths, by_kind))
            if has_scatter is None:
                estimate = shaking.estimates.get(INTENSITY)
                has_scatter = estimate is not None and bool(np.min(estimate.sigma) > 0)
            if has_scatter:
                chances.append(class_probability.GROUP.values(source, shaking.estimates, model))
        by_site = np.tile(range(len(sites)), len(some))
        kinds = [] if by_kind is None else [HOUSE_KIND]
        by_event = some.table.iloc[np.repeat(np.arange(len(some)), len(sites))]
        columns = {
            "event_id": by_event["event_id"].array,
            "site_id": site_table["site_id"].array.take(by_site),
            **{name: np.concatenate([row[name] for row in rows]) for name in rows[0]},
            **{name: by_event[name].array for name in by_event if name.startswith("relation")},
            **{name: site_table[name].array.take(by_site) for name in kinds},
        }
        if layers.has_intensity:
            columns |= _class_columns(columns[INTENSITY], chances)
        listed = site_table[["lon", "lat"]].join(own_columns(site_table, [*columns, "lon", "lat"]))
        columns |= {name: column.array.take(by_site) for name, column in listed.items()}
        return pd.DataFrame(columns, copy=False)

    parts = (part(start) for start in range(0, len(events), step))
    return len(events) * len(sites), parts, files_read(scenario, inputs)


def _sites_by_kind(site_table: pd.DataFrame, layers: LayerSet) -> dict[str, Integers] | None:
    """The positions of the sites of each kind of house, or None if no column depends on it."""
    if HOUSE_KIND not in site_table:
        return None
    if not layers.has_intensity:
        logger.warning(Message("job.unread_houses"))
        return None
    positions, kinds = pd.factorize(site_table[HOUSE_KIND])
    return {kind: np.flatnonzero(positions == n) for n, kind in enumerate(kinds) if kind}


def _class_columns(intensity: Singles, chances: list) -> dict[str, ArrayLike]:
    """The median's class in Japanese, and any `chances` of the classes that do damage."""
    names = pd.array([f"震度{name}" for name in CLASS_NAMES_JA], dtype="str")
    columns = {CLASS_COLUMN: names.take(class_index(intensity), allow_fill=True)}
    if chances:
        every = zip(class_probability.CLASS_PROBABILITY, np.hstack(chances), strict=True)
        columns |= {layer.name: row for layer, row in [*every][CLASS_NAMES.index("5-") - 1 :]}
    return columns


def _columns(
    source: Source,
    shaking: Shaking,
    sites: Sites,
    model: Model,
    layers: LayerSet,
    lengths: list[str],
    by_kind: dict[str, Integers] | None,
) -> dict[str, np.ndarray]:
    def values_of(group: Group) -> Iterable[np.ndarray]:
        if group.of_houses and by_kind is not None:
            return values_by_kind(group, source, shaking.estimates, model, by_kind)
        return group.values(source, shaking.estimates, model)

    # The columns of the scatter come last, as in release 1.0.0.
    groups = sorted(layers.event_groups(), key=lambda group: group is scatter.GROUP)
    found = [(group, values_of(group)) for group in groups]
    found += [(group, group.values(sites)) for group in layers.site_groups()]
    values = {
        layer.name: column
        for group, columns in found
        for layer, column in zip(group.layers(model.measures), columns, strict=True)
    }
    return values | {n: getattr(shaking.paths, n) for n in lengths}
