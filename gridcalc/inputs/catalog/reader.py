"""Reading a catalog of any format, from a file or a folder."""

import logging
import re
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from gridcalc.errors import InputError, message_of
from gridcalc.inputs.catalog import unused
from gridcalc.inputs.catalog.choosing import check_choices
from gridcalc.inputs.catalog.draft import MAX_EVENTS
from gridcalc.inputs.catalog.formats import read_draft
from gridcalc.inputs.catalog.options import CatalogOptions, SourceOptions
from gridcalc.inputs.catalog.revisions import Part, merge
from gridcalc.inputs.catalog.selection import checked, wanted
from gridcalc.inputs.tables import load
from gridcalc.inputs.tables.files import ARCHIVE_ERRORS, FilePath, folder_files
from gridcalc.messages import Message, joined
from gridcalc.model.catalog import Catalog

logger = logging.getLogger(__name__)

_MOST_NAMED = 30
# The files that only J-SHIS's whole source model has, and its own tar archive.
_OF_WHOLE_JSHIS = re.compile(r"P-Y\d{4}.*-PRM(.*(ATTENUATION_FORMULA|_CV_SM)|\.t(ar|gz))", re.I)


class NoEvents(InputError):
    """A sound catalog that leaves nothing to map. `catalog` says why, if there was one to read."""

    def __init__(
        self, cause: str, file: FilePath, line: int | None = None, catalog: Catalog | None = None
    ) -> None:
        super().__init__(cause, file, line)
        self.catalog = catalog


def read_catalog(path: FilePath, options: CatalogOptions | None = None) -> Catalog:
    """Read the events of a file, or of all files in a folder, and log what was left out.

    Args:
        path: A file or folder. Each file's format is found from its content.
        options: How to read it, and which events to keep.

    Returns:
        The events that are within reach of Japan and pass the filters.

    Raises:
        NoEvents: The catalog is sound, but no event is left.
        InputError: A file or a row is bad.
    """
    catalog = survey_catalog(path, options or CatalogOptions())
    if not len(catalog):
        cause = Message("catalog.no_event_left", notes=joined(catalog.notes, "semicolon"))
        if catalog.has_bad_rows:
            raise InputError(cause, path)
        raise NoEvents(cause, path, catalog=catalog)
    log_notes(catalog, path)
    return catalog


def survey_catalog(path: FilePath, options: CatalogOptions, worldwide: bool = False) -> Catalog:
    """Read a catalog as `read_catalog` does, but log nothing, and allow all events to be skipped.

    Args:
        path: A file or folder.
        options: How to read it, and which events to keep.
        worldwide: Whether to keep events beyond reach of Japan.
    """
    try:
        if Path(path).is_dir():
            whole = _read_folder(Path(path), options)
        else:
            whole = _merged([_read(path, options)], options)
    except InputError:
        if _is_whole_jshis(Path(path)):
            raise InputError(Message("sources.not_a_catalog"), path) from None
        raise
    if not len(whole) and not whole.notes:
        raise NoEvents(Message("catalog.empty"), path)
    notes = check_choices(whole, options.events or (), path)
    return wanted(replace(whole, notes=(*whole.notes, *notes)), options, worldwide)


def log_notes(catalog: Catalog, path: FilePath) -> None:
    """Log each of a catalog's warnings, after the name of its file or folder."""
    for note in catalog.notes:
        logger.warning(Message("common.in_file", file=Path(path).name or path, cause=note))


def _is_whole_jshis(path: Path) -> bool:
    names = [path.name] if path.suffix.lower() in (".tar", ".gz", ".tgz") else []
    with suppress(InputError, *ARCHIVE_ERRORS):
        if path.is_dir():
            # A folder with files of its own may only happen to have the model beneath it.
            names = [file.name for file in folder_files(path) or path.glob("*/*")]
        elif path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                names = archive.namelist()
    return any(map(_OF_WHOLE_JSHIS.search, names))


def _read(path: FilePath, options: CatalogOptions) -> Part:
    return checked(read_draft(load(path), options), options)[0]


def _merged(parts: list[Part], options: CatalogOptions) -> Catalog:
    catalog = merge(parts)
    if not len(catalog):
        return catalog
    notes = [*unused.lost_fault_notes(parts, catalog), *unused.option_notes(parts, options)]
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
            raise InputError(Message("catalog.too_many_events", count=MAX_EVENTS), folder)
    # A file that gives a catalog its faults or rates is not a catalog of its own.
    faults = {file.resolve() for part in parts.values() for file in part.catalog.fault_files}
    parts = {file: part for file, part in parts.items() if file.resolve() not in faults}
    failures = {file: error for file, error in failures.items() if file.resolve() not in faults}
    strays = unused.fault_file_notes(failures) if parts else {}
    failures = {file: error for file, error in failures.items() if file not in strays}
    errors = list(failures.values())
    # A file that cannot be read may hold a source, or a part of one.
    is_skippable = bool(parts) and not isinstance(options, SourceOptions)
    skips = is_skippable and options.skip_bad_rows
    if errors and (not skips or any(map(_mentions_over_m8, failures))):
        first = errors[0]
        lines = [first.cause, *map(message_of, errors[1:_MOST_NAMED])]
        if len(errors) > 1:
            can_skip = is_skippable and not options.skip_bad_rows
            key = "catalog.skippable_files" if can_skip else "catalog.bad_files"
            lines.append(Message(key, count=len(errors)))
        raise InputError(joined(lines, "line"), first.file, first.line)
    if not parts:
        raise NoEvents(Message("catalog.empty_folder"), folder)
    merged = _merged(list(parts.values()), options)
    skipped = (Message("catalog.skipped_file", error=message_of(error)) for error in errors)
    notes = (*merged.notes, *strays.values(), *unused.rupture_model_notes(parts), *skipped)
    return replace(merged, notes=notes, has_bad_rows=merged.has_bad_rows or bool(errors))


def _mentions_over_m8(unreadable: Path) -> bool:
    """A file that says "over M8" is never skipped, or an earlier, smaller magnitude would stand."""
    with suppress(InputError):
        return "を超える巨大地震" in load(unreadable).head
    return False
