"""Which of its meanings a loss job's catalog has: scenarios, rates, simulated years or sources."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.local_or_remote import read_catalog_at
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.reader import log_notes
from gridcalc.inputs.catalog.whole_sources import is_stated
from gridcalc.inputs.exposure.chosen import held_notes
from gridcalc.inputs.locations import is_remote, without_secrets
from gridcalc.inputs.scenario import HazardSettings, LossSettings
from gridcalc.inputs.sources.jshis import is_jshis_model
from gridcalc.inputs.sources.stated import refuse_rows
from gridcalc.messages import Message, joined
from gridcalc.model.catalog import SOURCE_NUMBER_COLUMNS, Catalog

# Past this many dated earthquakes, a catalog looks like a history.
_FEW_SCENARIOS = 10
_RATE_SLACK = 0.01


def is_source_model(location: str, settings: LossSettings, options: CatalogOptions) -> bool:
    """Whether the catalog is to be read as `hazard` reads it, and not as single earthquakes."""
    is_jshis = not is_remote(location) and is_jshis_model(Path(location))
    if settings.simulated_years and (is_jshis or settings.history):
        raise InputError(Message("loss.years_and_rates"), without_secrets(location))
    if is_jshis or settings.simulated_years:
        return is_jshis
    with held_notes():  # They are given when it is read in earnest.
        table = read_catalog_at(location, options.model_copy(update={"events": None}))[0].table
    if "simulated_year" in table:
        raise InputError(Message("loss.how_many_years"), without_secrets(location))
    return bool(is_stated(table).any() or (settings.history and table["annual_rate"].isna().any()))


def read_single_events(
    location: str, settings: LossSettings, options: CatalogOptions
) -> tuple[Catalog, dict[str, str]]:
    """As `read_catalog_at`, for a loss job's catalog that is no source model.

    Returns:
        The catalog, with a whole `simulated_year` in each row if it is of such years; and the
        checksums of its files.

    Raises:
        InputError: Only some events have rates, or the years do not fit `simulated_years`.
    """
    shown, years = without_secrets(location), settings.simulated_years
    try:
        with held_notes():
            catalog, checksums = read_catalog_at(location, options)
    except InputError as error:
        if not (years and error.line):
            raise
        cause = joined([error.cause, Message("loss.years_advice")], "line")
        raise InputError(cause, error.file, error.line) from None
    is_rated, plain = catalog.table["annual_rate"].notna(), HazardSettings()
    unused = [n for n, usual in plain if n != "return_periods" and getattr(settings, n) != usual]
    unused += ["history"] * settings.history
    if years:
        catalog = _in_years(catalog, years, shown)
        longer = [f"{period:,}" for period in settings.return_periods if period > years]
        too_long = Message("loss.period_too_long", periods=joined(longer), years=years)
        notes = [too_long] if longer else []
    elif is_rated.any():
        refuse_rows(catalog, ~is_rated, "loss.some_unrated", shown)
        notes = []
    else:
        is_long = len(catalog) > _FEW_SCENARIOS or "year" in catalog.table
        notes = [Message("loss.like_history" if is_long else "loss.no_rates")]
        unused += ["return_periods"] * bool(settings.return_periods)
    notes += [Message("loss.only_for_sources", setting=name) for name in unused]
    log_notes(catalog := replace(catalog, notes=(*catalog.notes, *notes)), shown)
    return catalog, checksums


def _in_years(catalog: Catalog, count: int, shown: str) -> Catalog:
    table, notes = catalog.table, list(catalog.notes)
    # Some programs give each event of N years the rate 1/N.
    has_own_rate = (table["annual_rate"] * count - 1).abs() > _RATE_SLACK
    is_source = table.filter(SOURCE_NUMBER_COLUMNS).notna().any(axis=1)
    refuse_rows(catalog, has_own_rate | is_source, "loss.years_and_rates", shown)
    if column := next((name for name in ("simulated_year", "year") if name in table), None):
        years, notes = table[column], [n for n in notes if n.key != "catalog.date_columns_missing"]
    else:
        years = (table["time"] + pd.Timedelta(hours=9)).dt.year.astype(float)
        notes.append(Message("loss.years_of_dates"))
    refuse_rows(catalog, ~(years % 1 == 0), "loss.no_year", shown)
    span = {"first": years.min(), "last": years.max(), "years": count}
    if years.max() - years.min() >= count:
        raise InputError(Message("loss.too_few_years", **span), shown)
    if 2 * (years.max() - years.min() + 1) < count:
        notes.append(Message("loss.empty_years", **span))
    return replace(catalog, table=table.assign(simulated_year=years), notes=tuple(notes))
