"""Reading a catalog of any format, from a file or a folder."""

import logging
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from gridcalc.errors import InputError
from gridcalc.inputs.catalog import unused
from gridcalc.inputs.catalog.choosing import check_choices
from gridcalc.inputs.catalog.draft import MAX_EVENTS
from gridcalc.inputs.catalog.formats import read_draft
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.revisions import Part, merge
from gridcalc.inputs.catalog.selection import checked, wanted
from gridcalc.inputs.tables import load
from gridcalc.inputs.tables.files import FilePath, folder_files
from gridcalc.model.catalog import Catalog

logger = logging.getLogger(__name__)

_MOST_NAMED = 30


class NoEvents(InputError):
    """A sound catalog that leaves nothing to map. `catalog` says why, if there was one to read."""

    def __init__(
        self, cause: str, file: FilePath, line: int | None = None, catalog: Catalog | None = None
    ) -> None:
        super().__init__(cause, file, line)
        self.catalog = catalog


def read_catalog(path: FilePath, options: CatalogOptions | None = None) -> Catalog:
    """Read the events of a file, or of all files in a folder, and log what was left out.

    The format is found from the content. Raises InputError if a row is bad or no event is left.
    """
    catalog = survey_catalog(path, options or CatalogOptions())
    if not len(catalog):
        cause = f"no event is left: {'; '.join(catalog.notes)}"
        if catalog.has_bad_rows:
            raise InputError(cause, path)
        raise NoEvents(cause, path, catalog=catalog)
    log_notes(catalog, path)
    return catalog


def survey_catalog(path: FilePath, options: CatalogOptions, worldwide: bool = False) -> Catalog:
    """As `read_catalog`, but silent, and content with a file whose events were all skipped."""
    if Path(path).is_dir():
        whole = _read_folder(Path(path), options)
    else:
        whole = _merged([_read(path, options)], options)
    if not len(whole) and not whole.notes:
        raise NoEvents("the catalog is empty: it has no events", path)
    notes = check_choices(whole, options.events or (), path)
    return wanted(replace(whole, notes=(*whole.notes, *notes)), options, worldwide)


def log_notes(catalog: Catalog, path: FilePath) -> None:
    for note in catalog.notes:
        logger.warning("%s: %s", Path(path).name or path, note)


def _read(path: FilePath, options: CatalogOptions) -> Part:
    return checked(read_draft(load(path), options), options)[0]


def _merged(parts: list[Part], options: CatalogOptions) -> Catalog:
    catalog = merge(parts)
    if not len(catalog):
        return catalog
    notes = [*unused.replaced_faults(parts, catalog), *unused.idle_options(parts, options)]
    return replace(catalog, notes=(*catalog.notes, *notes))


def _read_folder(folder: Path, options: CatalogOptions) -> Catalog:
    parts: dict[Path, Part] = {}
    failures: dict[Path, InputError] = {}
    events = 0
    for file in folder_files(folder):
        try:
            parts[file] = _read(file, options)
            events += len(parts[file].catalog)
        except InputError as error:
            failures[file] = error
        if events > MAX_EVENTS:
            raise InputError(f"more than the limit of {MAX_EVENTS:,} events", folder)
    # A file that gives a catalog its faults or rates is not a catalog of its own.
    faults = {file.resolve() for part in parts.values() for file in part.catalog.fault_files}
    parts = {file: part for file, part in parts.items() if file.resolve() not in faults}
    failures = {file: error for file, error in failures.items() if file.resolve() not in faults}
    strays = unused.stray_faults(failures) if parts else {}
    failures = {file: error for file, error in failures.items() if file not in strays}
    errors = list(failures.values())
    if errors and (not options.skip_bad_rows or not parts or any(map(_tells_of_over_m8, failures))):
        first, others = errors[0], "".join(f"\n{error}" for error in errors[1:_MOST_NAMED])
        if len(errors) > 1:
            others += f"\n{len(errors):,} files in all"
            others += "; --skip-bad-rows goes on without them" * (
                bool(parts) and not options.skip_bad_rows
            )
        raise InputError(first.cause + others, first.file, first.line)
    if not parts:
        raise NoEvents("the folder holds no catalog files", folder)
    merged = _merged(list(parts.values()), options)
    models = unused.lone_models(parts)
    notes = (*merged.notes, *strays.values(), *models, *(f"skipped {error}" for error in errors))
    return replace(merged, notes=notes, has_bad_rows=merged.has_bad_rows or bool(errors))


def _tells_of_over_m8(unreadable: Path) -> bool:
    """Such a file is never skipped, or an earlier and smaller magnitude would stand."""
    with suppress(InputError):
        return "を超える巨大地震" in load(unreadable).head
    return False
