"""Reads a source model of any kind."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.choosing import chosen, nearest
from gridcalc.inputs.catalog.local_or_remote import read_catalog_at
from gridcalc.inputs.catalog.options import CatalogOptions, SourceOptions
from gridcalc.inputs.catalog.reader import log_notes
from gridcalc.inputs.catalog.revisions import listed
from gridcalc.inputs.checksums import file_checksums
from gridcalc.inputs.locations import is_remote, without_secrets
from gridcalc.inputs.scenario import HazardSettings
from gridcalc.inputs.sources.catalogs import sources_of_catalog, unused_settings
from gridcalc.inputs.sources.jshis import is_jshis_model, read_jshis
from gridcalc.messages import Message, joined
from gridcalc.model.hazard.source_model import SourceModel


def read_sources(
    location: str, settings: HazardSettings, options: CatalogOptions
) -> tuple[SourceModel, dict[str, str]]:
    """Reads J-SHIS's model or a catalog, and logs what was assumed or left out.

    Args:
        location: A file, a folder or a URL.
        settings: The window, and any assumptions of the user's.
        options: How to read a catalog, and which sources to keep.

    Returns:
        The model, and the SHA-256 of its files by path or URL.

    Raises:
        InputError: A file or a setting is wrong.
    """
    logged: tuple[Message, ...] = ()
    if not is_remote(location) and is_jshis_model(Path(location)):
        model = read_jshis(Path(location), settings, options)
        checksums = file_checksums(model.ruptures.files)
        for note in unused_settings(settings):
            model = _with_note(model, note)
    else:
        catalog, checksums = read_catalog_at(location, SourceOptions.of(options))
        model, logged = sources_of_catalog(catalog, settings, location, options), catalog.notes
    model = _chosen(model, options.events, without_secrets(location))
    if settings.from_year is not None and model.from_year is None:
        model = _with_note(model, Message("hazard.from_year_unused"))
    notes = tuple(note for note in model.ruptures.notes if note not in logged)
    log_notes(replace(model.ruptures, notes=notes), without_secrets(location))
    return model, checksums


def _chosen(model: SourceModel, texts: tuple[str, ...] | None, location: str) -> SourceModel:
    if not texts:
        return model
    named = model.sources.rename(columns={"source_id": "event_id"})
    for text in texts:
        if not chosen(named, [text]).any():
            raise InputError(_not_found(named, text), location)
    sources = model.sources[chosen(named, texts)].reset_index(drop=True)
    ids, table = sources["source_id"], model.ruptures.table
    model = replace(
        model,
        sources=sources,
        ruptures=replace(model.ruptures, table=table[table["source_id"].isin(ids)]),
        recurrences={name: model.recurrences[name] for name in ids if name in model.recurrences},
    )
    note = Message("hazard.only_some", count=len(ids), all=len(named), ids=listed(ids))
    return _with_note(model, note)


def _not_found(named: pd.DataFrame, text: str) -> Message:
    if alike := nearest(named, text):
        return Message("sources.misspelt_source", text=text, nearest=alike)
    some = named.groupby("group", sort=False).head(2)[["event_id", "name"]].to_numpy()
    shown = [code if name == code else f"{code} ({name})" for code, name in some]
    return Message("sources.unknown_source", text=text, some=joined(shown, "semicolon"))


def _with_note(model: SourceModel, note: Message) -> SourceModel:
    return replace(model, ruptures=replace(model.ruptures, notes=(note, *model.ruptures.notes)))
