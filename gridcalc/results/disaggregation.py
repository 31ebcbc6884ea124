"""The tables of which sources give a place its hazard, and a scenario for each row."""

import logging
from dataclasses import replace
from math import expm1, inf
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.draft import event_table
from gridcalc.inputs.catalog.revisions import listed
from gridcalc.inputs.scenario import DisaggregateBy, Scenario
from gridcalc.inputs.tables import Rows
from gridcalc.job.cautions import map_cautions
from gridcalc.job.intake import Inputs, asked_products
from gridcalc.job.listed_sites import sites_with_ground
from gridcalc.job.totals.hazard import Hazard
from gridcalc.messages import Message
from gridcalc.model.catalog import Catalog
from gridcalc.model.events import resolve
from gridcalc.model.hazard.curves import intensity_at
from gridcalc.model.hazard.disaggregation import Contribution, contributions
from gridcalc.model.hazard.sources import Sources
from gridcalc.model.layers.hazard import CURVE_INTENSITIES, LEADING_INTENSITY
from gridcalc.model.relations import jshis
from gridcalc.model.scale import INTENSITY
from gridcalc.model.shaking import Model, shake
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source
from gridcalc.results.query import coordinates_of

logger = logging.getLogger(__name__)

_MAGNITUDE_BIN = 0.5
_DISTANCE_EDGES_KM = (0, 10, 20, 30, 50, 75, 100, 150, 200, 300, 500, inf)
_BIN = ["mw_from", "mw_to", "distance_from_km", "distance_to_km"]
_SOURCE = ["source_id", "name", "group"]
# Rows with less of the rate than this are summed in a last one.
_LEAST_SHARE = 0.001
_OTHERS = "others"
_SAME_INTENSITY = 0.05


class Disaggregation(NamedTuple):
    """A table, the greatest share first, and the earthquake of each row by its `event_id`."""

    table: pd.DataFrame
    scenarios: Catalog


def disaggregate(
    scenario: Scenario, inputs: Inputs, place: str, intensity: float | None, by: DisaggregateBy
) -> Disaggregation:
    """Divides the rate at which a place reaches an intensity among the earthquakes that give it.

    Args:
        scenario: The sources, the relation, the ground files and the `hazard` settings.
        inputs: What `read_inputs` gave for it.
        place: Coordinates or a mesh code, as `coordinates_of` takes them.
        intensity: A JMA intensity. None is that of the scenario's return period, or else 6-lower.
        by: What a row is: a source, or a bin of magnitude and distance.

    Raises:
        InputError: A file or a setting is wrong, or no earthquake can give that intensity there.
    """
    total, (lon, lat) = Hazard.of(scenario), coordinates_of(place, scenario.cell_size)
    periods, years = total.horizon.return_periods, total.horizon.years
    if len(periods) + (intensity is not None) > 1:
        raise InputError(Message("hazard.one_intensity"))
    least, greatest = CURVE_INTENSITIES[0], CURVE_INTENSITIES[-1]
    if intensity is not None and not least <= intensity <= greatest:
        raise InputError(Message("hazard.intensity_outside", least=least, greatest=greatest))
    for caution in map_cautions(inputs, asked_products(scenario, inputs)):
        logger.warning(caution)
    site = sites_with_ground(
        pd.DataFrame({"site_id": [""], "lon": [lon], "lat": [lat]}), scenario, inputs
    )
    if periods:
        intensity = max(_intensity_of_period(total, inputs, site), least)
    intensity = intensity or LEADING_INTENSITY

    assert isinstance(inputs.events, Sources)
    curves = replace(total.curves, intensities=(intensity,))
    found = [
        (position, *own)
        for position, source in enumerate(inputs.events)
        for own in contributions(source, site, inputs.model, curves, years)
    ]
    if not found:
        raise InputError(Message("hazard.never_reached", intensity=intensity, place=place))
    ruptures = _binned(pd.DataFrame(found, columns=["position", *Contribution._fields]), inputs)
    percent = -100 * expm1(-years * ruptures["annual_rate"].sum())
    logger.info(Message("hazard.chance_at", intensity=intensity, percent=percent, years=years))
    table, earthquakes = _table(ruptures, by, intensity, years)
    scenarios = _catalog(table, [_as_computed(own, inputs.model) for own in earthquakes])
    return Disaggregation(table, replace(scenarios, notes=_unlike(scenarios, table, site, inputs)))


def _intensity_of_period(total: Hazard, inputs: Inputs, site: Sites) -> float:
    state = total.state_of(enumerate(inputs.events), site, inputs.model)
    rates, annual_rate = (
        total.rates(state)[total.horizon.years],
        1 / total.horizon.return_periods[0],
    )
    return round(intensity_at(rates, CURVE_INTENSITIES, annual_rate).item(), 2)


def _binned(ruptures: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
    sources = inputs.events.table[["event_id", "name", "group"]].set_axis(_SOURCE, axis=1)
    mj, mw = np.array([(rupture.mj, rupture.mw) for rupture in ruptures["rupture"]]).T
    mw_from = np.floor(mw / _MAGNITUDE_BIN + 1e-6) * _MAGNITUDE_BIN
    edges_km = np.array(_DISTANCE_EDGES_KM)
    above = np.searchsorted(edges_km, ruptures["distance_km"], side="right")
    bins = mw_from, mw_from + _MAGNITUDE_BIN, edges_km[above - 1], edges_km[above]
    return ruptures.join(sources, on="position").assign(
        mj=mj, mw=mw, **dict(zip(_BIN, bins, strict=True))
    )


def _table(
    ruptures: pd.DataFrame, by: DisaggregateBy, intensity: float, years: int
) -> tuple[pd.DataFrame, list[Source]]:
    """A row's earthquake is the leading one of its leading source, magnitude and distance."""
    keys = ["position"] if by == "source" else _BIN
    whole, rates = ruptures["annual_rate"].sum(), ruptures.groupby(keys)["annual_rate"]
    of_bin = ruptures.groupby(["position", *_BIN])["annual_rate"].transform("sum")
    ranked = ruptures.assign(of_row=rates.transform("sum"), of_bin=of_bin)
    rows = ranked.sort_values(["of_row", "of_bin", "annual_rate"], ascending=False, kind="stable")
    rows = rows.drop_duplicates(keys).assign(annual_rate=lambda table: table["of_row"])
    is_listed = rows["annual_rate"] >= min(_LEAST_SHARE * whole, rows["annual_rate"].max())
    rest, rows = rows.loc[~is_listed, "annual_rate"].sum(), rows[is_listed]
    named_bins = [f"M{mw:.1f}_{km:.0f}km" for mw, km in rows[_BIN[::2]].to_numpy()]
    table = rows.assign(event_id=rows["source_id"] if by == "source" else named_bins)
    if rest:
        others = pd.DataFrame({"event_id": [_OTHERS], "annual_rate": [rest]})
        table = pd.concat([table, others]).fillna(dict.fromkeys(_SOURCE, ""))
    table = table.assign(
        intensity=intensity,
        share=table["annual_rate"] / whole,
        **{f"p{years}": -np.expm1(-years * table["annual_rate"])},
    )
    shares, earthquake = ["share", f"p{years}", "annual_rate"], ["mj", "mw", "distance_km"]
    order = [*_SOURCE[1:], *shares] if by == "source" else [*_BIN, *shares, *_SOURCE[:2]]
    columns = ["event_id", *order, *earthquake, "median_intensity", "intensity"]
    return table[columns].reset_index(drop=True), rows["rupture"].tolist()


def _as_computed(earthquake: Source, model: Model) -> Source:
    """A catalog cannot hold J-SHIS's rule, but it can hold the Mw that the rule gave."""
    if model.relation not in jshis.RELATIONS:
        return earthquake
    mw = jshis.moment_magnitude(earthquake, jshis.rule_for(earthquake))
    return replace(earthquake, mw=mw, mw_is_given=True)


def _unlike(
    scenarios: Catalog, table: pd.DataFrame, site: Sites, inputs: Inputs
) -> tuple[Message, ...]:
    """A warning of the scenarios that will not shake the place as the table says."""
    events, stated = resolve(scenarios, inputs.model.slabs), table["median_intensity"]
    medians = [shake(own, site, inputs.model).estimates[INTENSITY].median[0] for own in events]
    ids = table["event_id"][(stated - pd.Series(medians)).abs() > _SAME_INTENSITY]
    return (Message("hazard.scenarios_differ", ids=listed(ids)),) if len(ids) else ()


def _catalog(table: pd.DataFrame, earthquakes: list[Source]) -> Catalog:
    """The earthquakes as their sources gave them, under the rows' ids, and with no rates."""
    events, rows = pd.DataFrame(map(vars, earthquakes)), table[: len(earthquakes)]
    weights = events[["interface_weight", "slab_weight"]]
    # A type that was a blend is left to be worked out again.
    is_typed = (weights == weights.round()).all(axis=1)
    is_subducting = is_typed & (events["type"] != "crustal")
    given = events[["lon", "lat", "depth_km", "rake"]].assign(
        event_id=rows["event_id"],
        name=rows["name"],
        mj=events["mj"].where(events["mj_is_given"]),
        mw=events["mw"].where(events["mw_is_given"] | ~events["mj_is_given"]),
        type=events["type"].where(is_typed, ""),
        subducting_plate=events["plate"].where(is_subducting, ""),
    )
    faults = zip(given["event_id"], earthquakes, strict=True)
    return Catalog(
        event_table(Rows(Path(), [0] * len(given)), {str(n): own for n, own in given.items()}),
        {name: own.fault_corners for name, own in faults if own.fault_corners is not None},
    )
