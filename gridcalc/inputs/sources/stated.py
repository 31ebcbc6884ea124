"""The sources that a table states: Poisson ruptures, background points and recurring sources."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.revisions import listed
from gridcalc.inputs.scenario import HazardSettings
from gridcalc.inputs.tables.files import FilePath
from gridcalc.messages import Message
from gridcalc.model.arrays import Floats
from gridcalc.model.catalog import Catalog
from gridcalc.model.hazard.renewal import bpt_counts, poisson_counts, stacked
from gridcalc.model.hazard.source_model import BACKGROUND, SourceModel

RECURRING, POISSON = "recurring earthquakes", "earthquakes with rates"
# The Earthquake Research Committee's value for faults with too few dated earthquakes.
APERIODICITY = 0.24
# A source may give each of these on any of its rows.
_OF_SOURCE = ["mean_interval_years", "last_year", "aperiodicity"]
# Allows for thirds that were typed as 0.33.
_WEIGHT_SLACK = 0.011


def stated_sources(catalog: Catalog, settings: HazardSettings, path: FilePath) -> SourceModel:
    """Gathers rows into sources by `source_id`. A row with none is a source of its own.

    Args:
        catalog: Its table has every one of the source columns, blank or not.
        settings: The windows, and the year in which they begin.
        path: The catalog's file, folder or URL, for errors.

    Returns:
        A model whose notes are only the new ones.
    """
    table = catalog.table
    is_point = table[["b_value", "max_magnitude"]].notna().any(axis=1)
    # Only the points of one source merge, so thousands of sources would be slow.
    own_id = table["event_id"].mask(is_point, BACKGROUND)
    table = table.assign(source_id=table["source_id"].mask(table["source_id"] == "", own_id))
    catalog = replace(catalog, table=table)
    recurs = table.groupby("source_id")["mean_interval_years"].transform("count") > 0
    _check(catalog, is_point, recurs, path)
    now = datetime.now(UTC)
    latest = max(now.year + now.timetuple().tm_yday / 365, settings.from_year or 0)
    refuse_rows(catalog, table["last_year"] > latest, "history.future_last_year", path)

    numbers = table[recurs].groupby("source_id", sort=False)[_OF_SOURCE].first()
    from_year, notes = _from_year(numbers, settings)
    windows = settings.horizon.windows
    recurrences = {name: _recurrences(row, from_year, windows) for name, row in numbers.iterrows()}
    patterns, weights = pd.Series(np.nan, table.index), pd.Series(np.nan, table.index)
    for name, rows in table[recurs].groupby("source_id", sort=False):
        patterns[rows.index] = pd.factorize(rows["pattern"])[0]
        weights[rows.index] = _weights(replace(catalog, table=rows), path)
        if rows["pattern"].nunique() > 1 and rows["pattern_weight"].isna().all():
            notes.append(Message("history.equal_weights", source=name))

    groups = np.select([is_point, recurs], [BACKGROUND, RECURRING], POISSON)
    named = table.assign(name=table["name"].mask(table["name"] == ""), group=groups)
    sources = named.groupby("source_id", sort=False)[["name", "group"]].first().reset_index()
    sources["name"] = sources["name"].fillna(sources["source_id"])
    ruptures = table.assign(pattern=patterns, pattern_weight=weights)
    return SourceModel(sources, Catalog(ruptures, notes=tuple(notes)), recurrences, {}, from_year)


def refuse_rows(catalog: Catalog, is_bad: pd.Series, key: str, path: FilePath) -> None:
    """Raises InputError at the first bad row, with the message `key` and the ids of them all."""
    if is_bad.any():
        bad = catalog.table[is_bad]
        first = bad.iloc[0]
        file = catalog.files[first["file"]] if "file" in bad and catalog.files[1:] else path
        cause = Message("history.in_rows", cause=Message(key), ids=listed(bad["event_id"], 3))
        raise InputError(cause, file, int(first["line"]) or None)


def _check(catalog: Catalog, is_point: pd.Series, recurs: pd.Series, path: FilePath) -> None:
    table = catalog.table
    has, by_source = table.notna(), table.groupby("source_id")
    has_fault = table["event_id"].isin(catalog.fault_corners) | (table["fault_outline"] != "")
    has_fault |= has["length_km"] | has["width_km"]
    is_for_recurring = has[["last_year", "aperiodicity", "pattern_weight"]].any(axis=1)
    counts = by_source[["event_id", *_OF_SOURCE]].transform("count")
    problems = {
        "history.needs_interval": ~recurs & (is_for_recurring | (table["pattern"] != "")),
        "history.no_rate": ~recurs & ~has["annual_rate"],
        "history.rate_and_interval": recurs & (has["annual_rate"] | is_point),
        "history.half_a_point": has["b_value"] != has["max_magnitude"],
        "history.point_scale": is_point & (has["mj"] == has["mw"]),
        "history.point_range": table["max_magnitude"] <= table["mj"].fillna(table["mw"]),
        "history.point_with_fault": is_point & has_fault,
        "history.mixed_source": ~is_point & table["source_id"].isin(table["source_id"][is_point]),
        "history.values_differ": (
            (table[_OF_SOURCE] - by_source[_OF_SOURCE].transform("first")).abs() > 0
        ).any(axis=1),
        "history.needs_last_year": has["aperiodicity"] & (counts["last_year"] == 0),
        "history.needs_pattern": recurs & (counts["event_id"] > 1) & (table["pattern"] == ""),
    }
    for key, is_bad in problems.items():
        refuse_rows(catalog, is_bad, key, path)


def _from_year(
    numbers: pd.DataFrame, settings: HazardSettings
) -> tuple[float | None, list[Message]]:
    """When the windows begin, if any source has a last earthquake; and what had to be assumed."""
    dated = numbers[numbers["last_year"].notna()]
    if dated.empty:
        return None, []
    from_year, notes = settings.from_year, []
    if from_year is None:
        from_year = float(max(datetime.now(UTC).year, dated["last_year"].max()))
        notes.append(Message("history.this_year", year=from_year))
    if len(later := dated.index[dated["last_year"] > from_year]):
        notes.append(Message("history.last_is_later", year=from_year, ids=listed(later)))
    if len(unstated := dated.index[dated["aperiodicity"].isna()]):
        notes.append(Message("history.aperiodicity", value=APERIODICITY, ids=listed(unstated)))
    return from_year, notes


def _recurrences(numbers: pd.Series, from_year: float | None, windows: tuple[int, ...]) -> Floats:
    mean_years, last_year, alpha = numbers[_OF_SOURCE]
    if from_year is None or not last_year <= from_year:
        return stacked([poisson_counts(years / mean_years) for years in windows])
    alpha = APERIODICITY if np.isnan(alpha) else alpha
    return stacked([bpt_counts(mean_years, alpha, from_year - last_year, n) for n in windows])


def _weights(source: Catalog, path: FilePath) -> pd.Series:
    """For each row of one recurring source, the chance of its pattern."""
    rows = source.table
    by_pattern = rows.groupby("pattern")["pattern_weight"]
    if rows["pattern_weight"].isna().all():
        return pd.Series(1 / by_pattern.ngroups, rows.index)
    weights, total = by_pattern.transform("first"), by_pattern.first().sum()
    is_odd = weights.isna() | ((rows["pattern_weight"] - weights).abs() > 0)
    refuse_rows(source, is_odd, "history.one_weight", path)
    is_off = pd.Series(abs(total - 1) > _WEIGHT_SLACK, rows.index)
    refuse_rows(source, is_off, "history.weights_sum", path)
    return weights / total
