"""Notes on what was given with a catalog and had no effect on it."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.formats.fault_files import MAX_FAULT_BYTES, is_only_a_fault
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.revisions import Part, listed
from gridcalc.inputs.tables import load
from gridcalc.model.catalog import Catalog

# Why an option for reading may have no effect.
_IDLE_BECAUSE = {
    "magnitude_type": "every magnitude states its type",
    "time_zone": "no time lacks its zone",
    "placeholder_magnitude": 'no event is given as "over M8"',
    "jshis_case": "no rate comes from a J-SHIS ACT file of that case",
}
# These are a catalog of one earthquake, unless a table names them as an event's fault.
_RUPTURE_MODELS = ("fsp", "ffm", "rupture", "nrml")
_MOST_NAMED = 10


def idle_options(parts: Sequence[Part], options: CatalogOptions) -> list[str]:
    used = {name for part in parts for name in part.used_options}
    return [
        f"--{name.replace('_', '-')} {value} had no effect: {why}"
        for name, why in _IDLE_BECAUSE.items()
        if (value := getattr(options, name)) and name not in used
    ]


def replaced_faults(parts: Sequence[Part], merged: Catalog) -> list[str]:
    """A revision replaces the whole event, so one without a fault takes the fault away."""
    lost = _with_faults(part.catalog for part in parts) - _with_faults([merged])
    lost = lost and lost.intersection(merged.table["event_id"])
    cause = "a later report of it has no fault"
    return [f"the fault given for {listed(sorted(lost))} is not used: {cause}"] if lost else []


def _with_faults(catalogs: Iterable[Catalog]) -> set[str]:
    ids: set[str] = set()
    for catalog in catalogs:
        table = catalog.table
        ids |= {*catalog.fault_corners, *table["event_id"][table["fault_outline"] != ""]}
    return ids


def stray_faults(unreadable: Iterable[Path]) -> dict[Path, str]:
    """The files of a folder that are no catalogs but faults, each with a note."""
    notes = {}
    for file in unreadable:
        with suppress(InputError):
            if is_only_a_fault(load(file, MAX_FAULT_BYTES)):
                remedy = "name it in the catalog's column fault_file"
                notes[file] = f"no event uses the fault file {file.name}: {remedy}"
    return notes


def lone_models(parts: Mapping[Path, Part]) -> list[str]:
    """Beside a table, a rupture model may have been meant as the fault of one of its events."""
    models = [file.name for file, part in parts.items() if part.format in _RUPTURE_MODELS]
    if not any(part.format == "table" for part in parts.values()):
        return []
    cause = "no event names it in a column fault_file"
    return [f"took {name} as an earthquake of its own: {cause}" for name in models[:_MOST_NAMED]]
