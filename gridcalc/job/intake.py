"""Reads and checks a scenario's events and model, for maps and for lists of sites alike."""

import logging
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.local_or_remote import read_catalog_at
from gridcalc.inputs.catalog.reader import NoEvents, log_notes
from gridcalc.inputs.checksums import file_checksums
from gridcalc.inputs.exposure.curves import curves_of
from gridcalc.inputs.scenario import AUTO, Scenario
from gridcalc.inputs.slabs import load_slabs
from gridcalc.messages import Message, joined
from gridcalc.model.catalog import PLACEHOLDER_NOTE, SOURCE_NUMBER_COLUMNS, Catalog
from gridcalc.model.damage import WOODEN_HOUSES, Curve
from gridcalc.model.events import Events, resolve
from gridcalc.model.layers import INTENSITY, LayerSet, group_named
from gridcalc.model.losses.curves import Curves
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
# The paper by which mb and Ms become Mw.
_CONVERSION = "Scordilis (2006)"
# Ours: an area this many times off the scaling law's is likelier a slip than a real fault.
_ODD_AREA = 5


@dataclass(frozen=True)
class Inputs:
    """A scenario's earthquakes and ground-motion model, read and checked.

    Attributes:
        events: Their table also has the columns `relation`, `relation_MEASURE` for each further
            measure, and `flags`.
        model: The relation, slabs, measures and fragility curves, and any corrections to readings.
        catalog_checksums: SHA-256 by path or URL, of the catalog and its fault files.
        warnings: What was skipped, assumed or extrapolated. All are logged already.
        readings: With `observations`, the intensities that stations reported for these events.
    """

    events: Events
    model: Model
    catalog_checksums: dict[str, str]
    warnings: list[str]
    readings: pd.DataFrame | None = None


def read_inputs(
    scenario: Scenario,
    with_peaks: bool = False,
    may_be_empty: Callable[[Catalog], bool] = lambda catalog: False,
) -> Inputs:
    """Reads the catalog, the slabs, the relation and any observed intensities of a scenario.

    Args:
        scenario: The job's settings.
        with_peaks: Adds the relation's PGA, PGV and PGD, even if they were not asked for.
        may_be_empty: Given a catalog that has no events left, says whether to go on with it.

    Raises:
        InputError: If a file or a setting is wrong. It is `NoEvents` if no event is left.
    """
    if not scenario.catalog:
        raise InputError(Message("job.no_catalog"))
    relation = _relation(scenario)
    model = Model(
        relation,
        load_slabs(scenario.slab),
        _measures(relation, scenario.measures, with_peaks),
        scenario.sigma,
        tuple(Curve(c.median, c.sigma) for _, c in scenario.fragility or ()) or WOODEN_HOUSES,
        curves_of(scenario.curves, scenario.relation),
    )
    events, read_notes, checksums = _events(scenario, model, may_be_empty)
    events, warnings = _with_relations_and_flags(events, model)
    warnings += _outline_warnings(events)
    if INTENSITY not in model.measures and relation:
        warnings.append(Message("job.no_intensity", relation=relation.name))
    notes: list[str] = list(read_notes)
    readings = None
    if scenario.observations and len(events):
        from gridcalc.job.readings import fit_to_readings

        fit = fit_to_readings(scenario, events, model)
        model, readings = replace(model, corrections=fit.corrections), fit.readings
        # One folder of telegrams may be both the catalog and the observations.
        notes += [note for note in fit.notes if note not in notes]
        warnings += fit.warnings
    for warning in warnings:
        logger.warning(warning)
    return Inputs(events, model, checksums, [*notes, *warnings], readings)


def asked_products(scenario: Scenario, inputs: Inputs) -> LayerSet:
    """The layers that the scenario asks for.

    Raises:
        InputError: If a layer needs intensity or a scatter, and the relation gives none; or a
            mean, and the curves have none.
    """
    measures = inputs.model.measures
    if scenario.hazard:
        if lacking := relation_without_scatter(inputs, INTENSITY):
            cause = Message("hazard.needs_scatter", relation=lacking)
            raise InputError(Message("job.give_sigma", cause=cause))
        return LayerSet(measures, ("ground",), summary=True, horizon=scenario.hazard.horizon)
    if scenario.loss and (lacking := relation_without_scatter(inputs, INTENSITY)):
        cause = Message("loss.needs_scatter", relation=lacking)
        raise InputError(Message("job.give_sigma", cause=cause))
    needs_mean = "mean_damage" in scenario.layers or (
        scenario.loss and not scenario.loss.loss_curves
    )
    if needs_mean and not (curves := inputs.model.curves).has_mean:
        raise InputError(Message("job.curves_have_no_mean", name=curves.name, latest=Curves().name))
    for layer in scenario.layers:
        for measure in group_named(layer).scatter_of(measures):
            if measure not in measures:
                raise InputError(Message("job.layer_needs_intensity", layer=layer))
            if lacking := relation_without_scatter(inputs, measure):
                cause = Message("job.layer_needs_scatter", layer=layer, relation=lacking)
                has_flag = measure == INTENSITY
                raise InputError(Message("job.give_sigma", cause=cause) if has_flag else cause)
    return LayerSet(measures, tuple(sorted(set(scenario.layers))), summary=scenario.summary)


def relation_without_scatter(inputs: Inputs, measure: str) -> str | None:
    """The name of the relation for a measure if it gives no standard deviation, or else None."""
    if not len(inputs.events):
        return None
    source, model = next(iter(inputs.events)), replace(inputs.model, measures=(measure,))
    sigma = shake(source, Sites(source.lon, source.lat), model).estimates[measure].sigma
    return None if np.min(sigma) > 0 else model.relation_for(measure).name


def has_sources(scenario: Scenario) -> bool:
    """Whether the scenario's catalog is read as a source model."""
    if not scenario.loss:
        return bool(scenario.hazard)
    from gridcalc.inputs.sources.for_loss import is_source_model

    return is_source_model(scenario.catalog or "", scenario.loss, scenario.select)


def _events(
    scenario: Scenario, model: Model, may_be_empty: Callable[[Catalog], bool]
) -> tuple[Events, tuple[Message, ...], dict[str, str]]:
    """The events or a source model's sources, the reader's notes, and the files' checksums."""
    location, settings = scenario.catalog or "", scenario.hazard or scenario.loss
    if settings and INTENSITY not in model.measures and model.relation:
        key = "loss.needs_intensity" if scenario.loss else "hazard.needs_intensity"
        raise InputError(Message(key, relation=model.relation.name))
    if settings and has_sources(scenario):
        from gridcalc.inputs.sources.reader import read_sources
        from gridcalc.model.hazard.sources import resolve_sources

        if scenario.observations:
            raise InputError(Message("loss.readings_of_sources"), scenario.observations)
        read, checksums = read_sources(location, settings, scenario.select)
        return resolve_sources(read, model.slabs, settings.horizon), read.ruptures.notes, checksums
    if scenario.loss:
        from gridcalc.inputs.sources.for_loss import read_single_events

        catalog, checksums = read_single_events(location, scenario.loss, scenario.select)
        return resolve(catalog, model.slabs), catalog.notes, checksums
    try:
        catalog, checksums = read_catalog_at(location, scenario.select)
    except NoEvents as error:
        if error.catalog is None or not may_be_empty(error.catalog):
            raise
        catalog, checksums = error.catalog, file_checksums(error.catalog.files)
        log_notes(catalog, error.file or "")
    catalog = _as_plain_events(catalog)
    return resolve(catalog, model.slabs), catalog.notes, checksums


def _as_plain_events(catalog: Catalog) -> Catalog:
    """A source model's rates are of ranges of magnitude or of alternatives, not of its rows."""
    table = catalog.table
    if table.filter(SOURCE_NUMBER_COLUMNS).isna().all(axis=None):
        return catalog
    logger.warning(note := Message("history.not_events"))
    return replace(catalog, table=table.assign(annual_rate=np.nan), notes=(*catalog.notes, note))


def _outline_warnings(events: Events) -> list[Message]:
    """Warns of source areas that misfit their magnitude, and logs the first few areas."""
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
    return [Message("job.odd_outline", times=_ODD_AREA, events=some_events(odd))] if odd else []


def _relation(scenario: Scenario) -> Relation | None:
    if scenario.coefficients:
        from gridcalc.inputs.coefficients import load_coefficients

        return load_coefficients(scenario.coefficients)
    return None if scenario.relation == AUTO else get_relation(scenario.relation)


def _measures(
    relation: Relation | None, asked: tuple[str, ...], with_peaks: bool
) -> tuple[str, ...]:
    """The measures to compute, intensity first. Raises InputError for one that is not offered."""
    if relation:
        offered = relation.measures
    else:
        published = (r for r in all_relations() if is_built_in(r)) if asked else ()
        offered = tuple(dict.fromkeys([INTENSITY, *(m for r in published for m in r.measures)]))
    for measure in asked:
        if measure not in (*offered, ALL_MEASURES):
            name, choices = relation.name if relation else AUTO, joined(offered)
            cause = Message("job.no_such_measure", relation=name, measure=measure, offered=choices)
            raise InputError(cause)
    wanted = set(offered) if ALL_MEASURES in asked else {INTENSITY, *asked} & set(offered)
    if relation and (with_peaks or not wanted):
        wanted |= {measure for measure in offered if not measure.startswith("sa_")}
    ordered = [measure for measure in offered if measure in wanted] or list(offered)
    return tuple(sorted(ordered, key=lambda measure: measure != INTENSITY))


def _relation_column(measure: str, model: Model) -> str:
    return "relation" if model.relation or measure == model.measures[0] else f"relation_{measure}"


def _with_relations_and_flags(events: Events, model: Model) -> tuple[Events, list[Message]]:
    """Adds each event's relation and flags, such as a depth outside the relation's range."""
    chosen = {_relation_column(m, model): model.relation_for(m) for m in model.measures}
    relations = {relation.name: relation for relation in chosen.values()}.values()
    uses_fault = any("rupture_km" in relation.inputs for relation in relations)
    outside, faultless, flag_texts = defaultdict(list), [], []
    table = events.table
    sizes = zip(
        table["other_magnitude_type"],
        table["other_magnitude"],
        table["mw_is_placeholder"].notna(),
        table.reindex(columns=["b_value"])["b_value"].notna(),
        strict=True,
    )
    for source, (scale, other, is_placeholder, is_background) in zip(events, sizes, strict=True):
        limits = [(r.name, limit) for r in relations for limit in r.fitted.violations(source)]
        name, least, most = CONVERTED_RANGES.get(scale, ("", -np.inf, np.inf))
        if other < least or other > most:
            limit = Message("job.magnitude_outside", scale=name, low=least, high=most)
            limits.append((_CONVERSION, limit))
        for pair in limits:
            outside[pair].append(source.event_id)
        flags = [": ".join(pair) for pair in limits]
        if is_placeholder:
            flags.insert(0, PLACEHOLDER_NOTE)
        is_point = source.fault_corners is None and not is_background
        if uses_fault and is_point and source.mw > _NEEDS_FAULT_MW:
            flags.append(Message("job.no_fault"))
            faultless.append(source.event_id)
        flag_texts.append("; ".join(flags))
    warnings = [
        Message("job.extrapolated", source=name, limit=limit, events=some_events(ids))
        for (name, limit), ids in outside.items()
    ]
    if faultless:
        named = some_events(faultless)
        warnings.append(Message("job.needs_fault", mw=_NEEDS_FAULT_MW, events=named))
    if ids := table.loc[~table["mj_is_given"] & ~table["mw_is_given"], "event_id"].tolist():
        warnings.append(Message("job.converted_magnitude", events=some_events(ids)))
    names = {column: relation.name for column, relation in chosen.items()}
    table = pd.concat([table, pd.DataFrame(names | {"flags": flag_texts}, dtype=str)], axis=1)
    return replace(events, table=table), warnings


def some_events(ids: list[str]) -> Message:
    """Events' ids for a message: all of a few, or else their number and the first few."""
    if len(ids) <= _EXAMPLES:
        return joined(ids)
    return Message("job.many_events", count=len(ids), examples=joined(ids[:_EXAMPLES]))
