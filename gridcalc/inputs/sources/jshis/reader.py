"""Reads all the files of a source model, and checks that none is missing."""

from pathlib import Path

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.scenario import HazardSettings
from gridcalc.inputs.sources.jshis.activity import read_activities
from gridcalc.inputs.sources.jshis.assumptions import Assumptions
from gridcalc.inputs.sources.jshis.background import add_background
from gridcalc.inputs.sources.jshis.builder import Builder
from gridcalc.inputs.sources.jshis.eqthr import add_eqthr
from gridcalc.inputs.sources.jshis.files import CHECKED_EDITION, Folder, open_folder
from gridcalc.inputs.sources.jshis.formulas import Formulas
from gridcalc.inputs.sources.jshis.named import NamedSources
from gridcalc.inputs.sources.jshis.timing import Timing
from gridcalc.messages import Message, joined
from gridcalc.model.hazard.source_model import SourceModel

# The caller chooses sources by `events`.
_APPLIED_OPTIONS = {"jshis_case", "events"}
# What every edition has: the kind of file, and the start of its group's code.
_PARTS = (
    ("faults", "LND_A98F", "sources.part_major_faults"),
    ("eqthr", "LND_A98F", "sources.part_eqthr"),
    ("faults", "LND_AGR1", "sources.part_other_faults"),
    ("faults", "PLE_ANNKI", "sources.part_nankai"),
    ("background", "LND_CGR5", "sources.part_crust"),
    ("background", "PSE_CPCF", "sources.part_pacific"),
    ("background", "PSE_CPHL", "sources.part_philippine"),
    ("large", "PSE_", "sources.part_large"),
)


def read_jshis(path: Path, settings: HazardSettings, options: CatalogOptions) -> SourceModel:
    """Read J-SHIS's source model. Its notes are not logged.

    Args:
        path: Its folder, or its zip or tar archive.
        settings: The windows, the year in which they start, and the user's assumptions.
        options: Only `jshis_case` applies. `events` is left to the caller.

    Raises:
        InputError: A file is bad or missing, or an option or assumption does not apply.
    """
    _check_options(options, path)
    assumptions = Assumptions(settings.assumptions)
    folder = open_folder(path, options.jshis_case)
    formulas, builder = Formulas(folder), Builder()
    timing = Timing(read_activities(folder), settings.from_year, settings.horizon.windows)
    named = NamedSources(builder, folder, formulas, assumptions, timing)
    named.add_all()
    for file in folder.of_kind("eqthr"):
        add_eqthr(builder, folder, file, formulas.rule(file))
    add_background(builder, folder, formulas, assumptions)
    formulas.check_all_used()
    named.check_all_paired()
    assumptions.check_all_used()
    if not builder.headings:
        raise InputError(Message("sources.no_model_files"), path)
    notes = [*_whole_notes(folder, options), *folder.notes, *timing.notes()]
    return builder.model(notes, (file.on_disk for file in folder.files), timing.from_year)


def _check_options(options: CatalogOptions, path: Path) -> None:
    given = options.model_dump(exclude_defaults=True, exclude=_APPLIED_OPTIONS)
    if names := [name for name, value in given.items() if (name, value) != ("format", "jshis")]:
        raise InputError(Message("sources.options_of_no_use", names=joined(names)), path)


def _whole_notes(folder: Folder, options: CatalogOptions) -> list[Message]:
    notes = []
    lacking = [
        Message(key)
        for kind, group, key in _PARTS
        if not any(file.group.startswith(group) for file in folder.of_kind(kind))
    ]
    if lacking:
        notes.append(Message("sources.parts_lacking", parts=joined(lacking, "semicolon")))
    if folder.edition != CHECKED_EDITION:
        notes.append(Message("sources.other_edition", edition=folder.edition))
    if options.jshis_case and not any(file.case for file in folder.files):
        notes.append(Message("catalog.unused_jshis_case", value=options.jshis_case))
    return notes
