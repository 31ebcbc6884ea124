"""Reads and checks a scenario's events and model, for maps and for lists of sites alike."""

import logging
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.reader import NoEvents, log_notes, read_catalog
from gridcalc.inputs.checksums import file_checksums
from gridcalc.inputs.exposure.curves import curves_of
from gridcalc.inputs.locations import is_remote
from gridcalc.inputs.scenario import AUTO, Scenario
from gridcalc.inputs.slabs import load_slabs
from gridcalc.model.catalog import PLACEHOLDER_NOTE, Catalog
from gridcalc.model.damage import WOODEN_HOUSES, Curve
from gridcalc.model.events import Events, resolve
from gridcalc.model.layers import INTENSITY, LayerSet
from gridcalc.model.magnitudes import CONVERTED_RANGES
from gridcalc.model.paths.faults import area_km2
from gridcalc.model.paths.rupture import fault_size_km
from gridcalc.model.relations import Relation, all_relations, get_relation
from gridcalc.model.relations.registry import is_built_in
from gridcalc.model.shaking import Model, shake
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab.surface import PLATE_NAMES

logger = logging.getLogger(__name__)

ALL_MEASURES = "all"
_EXAMPLES, _MOST_LOGGED = 3, 20
_NEEDS_FAULT_MW = 7.5
# Ours: an area this many times off the scaling law's is likelier a slip than a real fault.
_ODD_AREA = 5


@dataclass(frozen=True)
class Inputs:
    # The table also has `relation`, `relation_MEASURE` for further measures, and `flags`.
    events: Events
    model: Model
    catalog_checksums: dict[str, str]
    warnings: list[str]
    # With `--observations`: what the stations reported of these events.
    readings: pd.DataFrame | None = None


def read_inputs(
    scenario: Scenario,
    with_peaks: bool = False,
    may_be_empty: Callable[[Catalog], bool] = lambda catalog: False,
) -> Inputs:
    """`with_peaks` adds the relation's PGA, PGV and PGD even if they were not asked for."""
    if not scenario.catalog:
        raise InputError("name a catalog, on the command line or as `catalog` in the scenario")
    relation = _relation(scenario)
    model = Model(
        relation,
        load_slabs(scenario.slab),
        _measures(relation, scenario.measures, with_peaks),
        scenario.sigma,
        tuple(Curve(c.median, c.sigma) for _, c in scenario.fragility or ()) or WOODEN_HOUSES,
        curves_of(scenario.curves),
    )
    try:
        catalog, checksums = _catalog(scenario.catalog, scenario)
    except NoEvents as error:
        if error.catalog is None or not may_be_empty(error.catalog):
            raise
        catalog, checksums = error.catalog, file_checksums(error.catalog.files)
        log_notes(catalog, error.file or "")
    events, warnings = _with_choices(resolve(catalog, model.slabs), model)
    warnings += _outline_warnings(events)
    if INTENSITY not in model.measures and relation:
        warnings.append(f"{relation.name} gives no intensity, so there is no intensity or damage")
    notes, readings = list(catalog.notes), None
    if scenario.observations and len(events):
        from gridcalc.job.readings import hear_readings

        heard = hear_readings(scenario, events, model)
        model, readings = replace(model, corrections=heard.corrections), heard.readings
        # One folder of telegrams may be both the catalog and the observations.
        notes += [note for note in heard.notes if note not in notes]
        warnings += heard.warnings
    for warning in warnings:
        logger.warning("%s", warning)
    return Inputs(events, model, checksums, notes + warnings, readings)


def asked_products(scenario: Scenario, inputs: Inputs) -> LayerSet:
    """The scenario's optional layers, refused if the model cannot give them."""
    measures = inputs.model.measures
    for layer in (layer for layer in scenario.layers if layer != "ground"):
        if layer != "scatter" and INTENSITY not in measures:
            raise InputError(f"{layer} needs intensity, which this relation does not give")
        for measure in measures if layer == "scatter" else [INTENSITY]:
            if lacking := relation_without_scatter(inputs, measure):
                remedy = "; give one with --sigma" if measure == INTENSITY else ""
                raise InputError(f"{layer} needs a scatter, and {lacking} publishes none{remedy}")
    return LayerSet(measures, summary=scenario.summary, **dict.fromkeys(scenario.layers, True))


def relation_without_scatter(inputs: Inputs, measure: str) -> str | None:
    if not len(inputs.events):
        return None
    source, model = next(iter(inputs.events)), replace(inputs.model, measures=(measure,))
    sigma = shake(source, Sites(source.lon, source.lat), model).estimates[measure].sigma
    return None if np.min(sigma) > 0 else model.relation_for(measure).name


def _catalog(location: str, scenario: Scenario) -> tuple[Catalog, dict[str, str]]:
    if is_remote(location):
        from gridcalc.inputs.catalog.fetch import read_remote_catalog

        return read_remote_catalog(location, scenario.select)
    catalog = read_catalog(Path(location), scenario.select)
    return catalog, file_checksums([*catalog.files, *catalog.fault_files])


def _outline_warnings(events: Events) -> list[str]:
    """Also logs what the first outlines came to."""
    draped, odd = events.table[events.table["fault_outline"] != ""], []
    for count, (event_id, plate, mw) in enumerate(draped[["event_id", "plate", "mw"]].to_numpy()):
        corners = events.fault_corners[event_id]
        area, depths_km = area_km2(corners), corners[..., 2]
        if count < _MOST_LOGGED:
            logger.info(
                "%s: its outline holds %s km² of the %s slab's top, %.0f to %.0f km deep",
                event_id, f"{area:,.0f}", PLATE_NAMES[plate], depths_km.min(), depths_km.max(),
            )  # fmt: skip
        if not 1 / _ODD_AREA < area / np.prod(fault_size_km(mw, "interface")) < _ODD_AREA:
            odd.append(event_id)
    unlike = f"the outline is over {_ODD_AREA} times too large or too small for the magnitude"
    return [f"{unlike}, for {some_events(odd)}"] if odd else []


def _relation(scenario: Scenario) -> Relation | None:
    if scenario.coefficients:
        from gridcalc.inputs.coefficients import load_coefficients

        return load_coefficients(scenario.coefficients)
    return None if scenario.relation == AUTO else get_relation(scenario.relation)


def _measures(
    relation: Relation | None, asked: tuple[str, ...], with_peaks: bool
) -> tuple[str, ...]:
    if relation:
        offered = relation.measures
    else:
        published = (r for r in all_relations() if is_built_in(r)) if asked else ()
        offered = tuple(dict.fromkeys([INTENSITY, *(m for r in published for m in r.measures)]))
    for measure in asked:
        if measure not in (*offered, ALL_MEASURES):
            giver = relation.name if relation else AUTO
            raise InputError(f"{giver} does not give {measure}; it gives {', '.join(offered)}")
    wanted = set(offered) if ALL_MEASURES in asked else {INTENSITY, *asked} & set(offered)
    if relation and (with_peaks or not wanted):
        wanted |= {measure for measure in offered if not measure.startswith("sa_")}
    ordered = [measure for measure in offered if measure in wanted] or list(offered)
    return tuple(sorted(ordered, key=lambda measure: measure != INTENSITY))


def _relation_column(measure: str, model: Model) -> str:
    return "relation" if model.relation or measure == model.measures[0] else f"relation_{measure}"


def _with_choices(events: Events, model: Model) -> tuple[Events, list[str]]:
    """Record each event's relation, and where the event lies outside what that was fitted to."""
    chosen = {_relation_column(m, model): model.relation_for(m) for m in model.measures}
    relations = {relation.name: relation for relation in chosen.values()}.values()
    uses_fault = any("rupture_km" in relation.inputs for relation in relations)
    outside, faultless, flag_texts = defaultdict(list), [], []
    table = events.table
    sizes = zip(
        table["other_magnitude_type"],
        table["other_magnitude"],
        table["mw_is_placeholder"].notna(),
        strict=True,
    )
    for source, (scale, other, is_placeholder) in zip(events, sizes, strict=True):
        flags = [f"{r.name}: {why}" for r in relations for why in r.fitted.violations(source)]
        name, least, most = CONVERTED_RANGES.get(scale, ("", -np.inf, np.inf))
        if other < least or other > most:
            flags.append(f"Scordilis (2006): {name} outside {least:g} to {most:g}")
        for flag in flags:
            outside[flag].append(source.event_id)
        if is_placeholder:
            flags.insert(0, PLACEHOLDER_NOTE)
        if uses_fault and source.fault_corners is None and source.mw > _NEEDS_FAULT_MW:
            flags.append("no fault is given")
            faultless.append(source.event_id)
        flag_texts.append("; ".join(flags))
    warnings = [
        f"extrapolated beyond {flag}, for {some_events(ids)}" for flag, ids in outside.items()
    ]
    if faultless:
        warnings.append(
            f"above Mw {_NEEDS_FAULT_MW} a hypocentre alone can be over a unit out; "
            f"give the fault, for {some_events(faultless)}"
        )
    if ids := table.loc[~table["mj_is_given"] & ~table["mw_is_given"], "event_id"].tolist():
        warnings.append(f"magnitude converted from mb, Ms or ML, for {some_events(ids)}")
    names = {column: relation.name for column, relation in chosen.items()}
    table = pd.concat([table, pd.DataFrame(names | {"flags": flag_texts}, dtype=str)], axis=1)
    return Events(table, events.fault_corners), warnings


def some_events(ids: list[str]) -> str:
    if len(ids) <= _EXAMPLES:
        return ", ".join(ids)
    return f"{len(ids):,} events ({', '.join(ids[:_EXAMPLES])}, …)"
