"""Warnings about options and files that were given with a catalog, and had no effect on it."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.formats.fault_files import MAX_FAULT_BYTES, is_only_a_fault
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.revisions import Part, listed
from gridcalc.inputs.tables import load
from gridcalc.messages import Message
from gridcalc.model.catalog import Catalog

# The warning for each option for reading that had no effect.
_NO_EFFECT = {
    "magnitude_type": "catalog.unused_magnitude_type",
    "time_zone": "catalog.unused_time_zone",
    "placeholder_magnitude": "catalog.unused_placeholder",
    "jshis_case": "catalog.unused_jshis_case",
}
# These are a catalog of one earthquake, unless a table names them as an event's fault.
_RUPTURE_MODELS = ("fsp", "ffm", "rupture", "nrml")
_MOST_NAMED = 10


def option_notes(parts: Sequence[Part], options: CatalogOptions) -> list[Message]:
    """A warning for each option for reading that no file had a use for."""
    used = {name for part in parts for name in part.used_options}
    return [
        Message(key, value=value)
        for name, key in _NO_EFFECT.items()
        if (value := getattr(options, name)) and name not in used
    ]


def lost_fault_notes(parts: Sequence[Part], merged: Catalog) -> list[Message]:
    """Warn of faults lost to a revision, which replaces the whole event, fault and all."""
    lost = _with_faults(part.catalog for part in parts) - _with_faults([merged])
    lost = lost and lost.intersection(merged.table["event_id"])
    return [Message("catalog.lost_fault", ids=listed(sorted(lost)))] if lost else []


def _with_faults(catalogs: Iterable[Catalog]) -> set[str]:
    ids: set[str] = set()
    for catalog in catalogs:
        table = catalog.table
        ids |= {*catalog.fault_corners, *table["event_id"][table["fault_outline"] != ""]}
    return ids


def fault_file_notes(unreadable: Iterable[Path]) -> dict[Path, Message]:
    """A warning for each file that could not be read as a catalog because it is a fault's."""
    notes = {}
    for file in unreadable:
        with suppress(InputError):
            if is_only_a_fault(load(file, MAX_FAULT_BYTES)):
                notes[file] = Message("catalog.unused_fault_file", file=file.name)
    return notes


def rupture_model_notes(parts: Mapping[Path, Part]) -> list[Message]:
    """Warn of rupture models beside a table, which may be meant as the faults of its events."""
    models = [file.name for file, part in parts.items() if part.format in _RUPTURE_MODELS]
    if not any(part.format == "table" for part in parts.values()):
        return []
    return [Message("catalog.model_as_event", file=name) for name in models[:_MOST_NAMED]]
