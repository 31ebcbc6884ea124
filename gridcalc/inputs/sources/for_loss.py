"""Which of its meanings a loss job's catalog has: scenarios, rates, simulated years or sources."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.local_or_remote import read_catalog_at
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.whole_sources import is_stated
from gridcalc.inputs.exposure.chosen import held_notes
from gridcalc.inputs.locations import is_remote, without_secrets
from gridcalc.inputs.scenario import HazardSettings, LossSettings
from gridcalc.inputs.sources.jshis import is_jshis_model
from gridcalc.inputs.sources.stated import refuse_rows
from gridcalc.messages import Message
from gridcalc.model.catalog import Catalog

# Past this many dated earthquakes, a catalog looks like a history.
_FEW_SCENARIOS = 10


def is_source_model(location: str, settings: LossSettings, options: CatalogOptions) -> bool:
    """Whether the catalog is to be read as `hazard` reads it, and not as single earthquakes."""
    if settings.history or (not is_remote(location) and is_jshis_model(Path(location))):
        is_model = True
    else:
        with held_notes():  # They are given when it is read in earnest.
            table = read_catalog_at(location, options.model_copy(update={"events": None}))[0].table
        is_model = bool(is_stated(table).any())
    if is_model and settings.simulated_years:
        raise InputError(Message("loss.years_and_rates"), without_secrets(location))
    return is_model


def as_single_events(
    catalog: Catalog, settings: LossSettings, location: str
) -> tuple[Catalog, list[Message]]:
    """Checks a catalog that is no source model.

    Returns:
        The catalog, with a whole `simulated_year` in each row if it is of such years; and warnings.

    Raises:
        InputError: Only some events have rates, or the years do not fit `simulated_years`.
    """
    table, shown, plain = catalog.table, without_secrets(location), HazardSettings()
    unused = [n for n, usual in plain if n != "return_periods" and getattr(settings, n) != usual]
    notes = [Message("loss.only_for_sources", setting=name) for name in unused]
    is_rated = table["annual_rate"].notna()
    if settings.simulated_years:
        refuse_rows(catalog, is_rated, "loss.years_and_rates", shown)
        years, origin = _years(table)
        refuse_rows(catalog, ~(years % 1 == 0), "loss.no_year", shown)
        span = {"first": years.min(), "last": years.max(), "years": settings.simulated_years}
        if years.max() - years.min() >= settings.simulated_years:
            raise InputError(Message("loss.too_few_years", **span), shown)
        if 2 * (years.max() - years.min() + 1) < settings.simulated_years:
            notes.append(Message("loss.empty_years", **span))
        notes += [Message("loss.years_of_dates")] * (origin == "time")
        return replace(catalog, table=table.assign(simulated_year=years)), notes
    if is_rated.any():
        refuse_rows(catalog, ~is_rated, "loss.some_unrated", shown)
    elif "simulated_year" in table:
        raise InputError(Message("loss.how_many_years"), shown)
    else:
        notes.append(
            Message("loss.like_history" if len(table) > _FEW_SCENARIOS else "loss.no_rates")
        )
        if settings.return_periods:
            notes.append(Message("loss.only_for_sources", setting="return_periods"))
    return catalog, notes


def _years(table: pd.DataFrame) -> tuple[pd.Series, str]:
    for name in ("simulated_year", "year"):
        if name in table:
            return table[name], name
    return (table["time"] + pd.Timedelta(hours=9)).dt.year.astype(float), "time"
