"""Reading a catalog of any format, from a file or a folder."""

import logging
from dataclasses import replace
from pathlib import Path

import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.draft import MAX_EVENTS
from gridcalc.inputs.catalog.formats import read_draft
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.selection import checked, wanted
from gridcalc.inputs.tables import load
from gridcalc.inputs.tables.files import FilePath, folder_files
from gridcalc.inputs.tables.rows import counted
from gridcalc.model.catalog import Catalog

logger = logging.getLogger(__name__)


def read_catalog(path: FilePath, options: CatalogOptions | None = None) -> Catalog:
    """Read the events of a file, or of all files in a folder, and log what was left out.

    The format is found from the content. Raises InputError if a row is bad or no event is left.
    """
    catalog = survey_catalog(path, options or CatalogOptions())
    if not len(catalog):
        raise InputError(f"no event is left: {'; '.join(catalog.notes)}", path)
    log_notes(catalog, path)
    return catalog


def survey_catalog(path: FilePath, options: CatalogOptions, worldwide: bool = False) -> Catalog:
    """As `read_catalog`, but silent, and content with a file whose events were all skipped."""
    whole = _read_folder(Path(path), options) if Path(path).is_dir() else _read(path, options)
    if not len(whole) and not whole.notes:
        raise InputError("the catalog is empty: it has no events", path)
    return wanted(whole, options, worldwide)


def log_notes(catalog: Catalog, path: FilePath) -> None:
    for note in catalog.notes:
        logger.warning("%s: %s", Path(path).name or path, note)


def _read(path: FilePath, options: CatalogOptions) -> Catalog:
    return checked(read_draft(load(path), options), options)[0]


def _read_folder(folder: Path, options: CatalogOptions) -> Catalog:
    parts: dict[Path, Catalog] = {}
    failures: dict[Path, InputError] = {}
    events = 0
    for file in folder_files(folder):
        try:
            parts[file] = _read(file, options)
            events += len(parts[file])
        except InputError as error:
            failures[file] = error
        if events > MAX_EVENTS:
            raise InputError(f"more than the limit of {MAX_EVENTS:,} events", folder)
    # A file that a catalog names as a fault is not a catalog of its own.
    faults = {file.resolve() for part in parts.values() for file in part.fault_files}
    parts = {file: part for file, part in parts.items() if file.resolve() not in faults}
    errors = [error for file, error in failures.items() if file.resolve() not in faults]
    if errors and not (options.skip_bad_rows and parts):
        first, others = errors[0], "".join(f"\n{error}" for error in errors[1:])
        raise InputError(first.cause + others, first.file, first.line)
    if not parts:
        raise InputError("the folder holds no catalog files", folder)
    merged = merge(list(parts.values()))
    return replace(merged, notes=(*merged.notes, *(f"skipped {error}" for error in errors)))


def merge(parts: list[Catalog]) -> Catalog:
    """One catalog, in which a later part revises or withdraws an earlier event of the same id."""
    table = pd.concat([part.table for part in parts], keys=range(len(parts)))
    origin = table.index.get_level_values(0)
    notes = [f"{part.files[0].name}: {note}" for part in parts for note in part.notes]
    revised = table["event_id"].duplicated(keep="last")
    withdrawals = {name: number for number, part in enumerate(parts) for name in part.withdrawn}
    withdrawn = table["event_id"].map(withdrawals).astype(float) > origin
    for fate, where in (("revised", revised), ("withdrawn", withdrawn)):
        if len(ids := table["event_id"][where].unique()):
            shown = ", ".join(ids[:10]) + (", …" if len(ids) > 10 else "")
            notes.append(f"{counted(len(ids), 'event')} {fate} by a later file: {shown}")
    table = table[~revised & ~withdrawn]
    latest = zip(table.index.get_level_values(0), table["event_id"], strict=True)
    faults = {n: parts[p].fault_corners[n] for p, n in latest if n in parts[p].fault_corners}
    return Catalog(
        table.reset_index(drop=True),
        faults,
        tuple(notes),
        tuple(file for part in parts for file in part.files),
        tuple(dict.fromkeys(file for part in parts for file in part.fault_files)),
    )
