"""A catalog as a source model: rows that state their rates, past earthquakes, or both."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.revisions import listed
from gridcalc.inputs.scenario import HazardSettings
from gridcalc.inputs.sources.historical import background_of_history
from gridcalc.inputs.sources.stated import refuse_rows, stated_sources
from gridcalc.inputs.tables.files import FilePath
from gridcalc.messages import Message
from gridcalc.model.catalog import SOURCE_NUMBER_COLUMNS, SOURCE_TEXT_COLUMNS, Catalog
from gridcalc.model.hazard.source_model import SourceModel

_HISTORY_SETTINGS = ("b_value", "largest_magnitude")
# Every one of J-SHIS's shape files is read with this note.
_OF_JSHIS_SHAPES = "catalog.jshis_no_hypocentre"


def sources_of_catalog(
    catalog: Catalog,
    settings: HazardSettings,
    path: FilePath,
    options: CatalogOptions | None = None,
) -> SourceModel:
    """The source model that a catalog states or implies, with a note of each choice made.

    Args:
        catalog: Rows with a rate or a mean interval, dated earthquakes with neither, or both.
        settings: The window, and what the user says of the b-value and the largest magnitude.
        path: The catalog's file, folder or URL, for errors.
        options: The filters that it has passed, which give its period and least magnitude.

    Raises:
        InputError: The rows do not make a model, or are too few to estimate one.
    """
    if settings.assumptions:
        raise InputError(Message("history.assumptions_unused"), path)
    table = _with_source_columns(catalog.table)
    catalog = replace(catalog, table=table)
    is_jshis = any(note.key == _OF_JSHIS_SHAPES for note in catalog.notes)
    if is_jshis and table["annual_rate"].isna().any():
        raise InputError(Message("sources.one_file_unrated"), path)
    is_past = _is_past(catalog, path)
    parts = []
    if not is_past.all():
        parts.append(stated_sources(replace(catalog, table=table[~is_past]), settings, path))
    if is_past.any():
        parts.append(background_of_history(table[is_past], settings, options, path))
    notes = [*catalog.notes, *(note for part in parts for note in part.ruptures.notes)]
    notes += unused_settings(settings) if not is_past.any() else []
    notes += [Message("history.both_kinds")] if parts[1:] else []
    notes += [Message("sources.one_file")] if is_jshis else []
    sources = pd.concat([part.sources for part in parts], ignore_index=True)
    if (is_taken := sources["source_id"].duplicated()).any():
        ids = listed(sources["source_id"][is_taken])
        raise InputError(Message("history.id_taken", ids=ids), path)
    ruptures = pd.concat([part.ruptures.table for part in parts], ignore_index=True)
    if "file" in ruptures:
        ruptures["file"] = ruptures["file"].fillna(0).astype(int)
    kept = set(ruptures["event_id"]) if catalog.fault_corners else set()
    faults = {name: corners for name, corners in catalog.fault_corners.items() if name in kept}
    whole = replace(catalog, table=ruptures, fault_corners=faults, notes=tuple(notes))
    return replace(parts[0], sources=sources, ruptures=whole)


def unused_settings(settings: HazardSettings) -> list[Message]:
    """A warning for each setting that only a historical catalog has a use for."""
    given = [name for name in _HISTORY_SETTINGS if getattr(settings, name) is not None]
    return [Message("history.setting_unused", setting=name) for name in given]


def _with_source_columns(table: pd.DataFrame) -> pd.DataFrame:
    # In a folder, only some of the files may have a column.
    texts = {name: table[name].fillna("") if name in table else "" for name in SOURCE_TEXT_COLUMNS}
    numbers = {name: table.get(name, np.nan) for name in SOURCE_NUMBER_COLUMNS}
    return table.assign(**texts, **numbers)


def _is_past(catalog: Catalog, path: FilePath) -> pd.Series:
    """Which rows are past earthquakes. A rate that was only forgotten must not pass for one."""
    table = catalog.table
    is_named = table["source_id"] != ""
    is_stated = table[["annual_rate", *SOURCE_NUMBER_COLUMNS]].notna().any(axis=1)
    is_stated |= table["pattern"] != ""
    if is_stated.any():
        is_history = ~is_stated & ~is_named
        is_meant = is_named[is_stated].all() and table["time"][is_history].notna().all()
        refuse_rows(catalog, is_history & (not is_meant), "history.some_unrated", path)
        return is_history
    refuse_rows(catalog, table["time"].isna(), "history.no_rate_or_time", path)
    return ~is_stated
