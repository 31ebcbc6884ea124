"""Finds the files of a source model by their names, and chooses among languages and cases."""

import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.formats.jshis_codes import EDITION
from gridcalc.inputs.tables import Source
from gridcalc.inputs.tables.archives import load_all
from gridcalc.inputs.tables.files import ARCHIVE_ERRORS, is_data_name, unreadable
from gridcalc.messages import Message, joined, some_of

# The edition whose real files this reader was tried on.
CHECKED_EDITION = "Y2017"

_MAX_FILE_BYTES = 128 * 2**20
_MAX_FOLDER_DEPTH = 4
_ARCHIVES = (".zip", ".tar.gz", ".tgz", ".tar")
# SHAPE names the same faults as shapefiles, which have no rates.
_OF_MODEL = re.compile(r"P-Y\d{4}[^-.]*-PRM(?!-SHAPE)", re.IGNORECASE)
_GROUP = r"(?P<group>[A-Z]{3}_[A-Z0-9]+)"
_SETTING = r"(?P<setting>CRUST|INTER|INTRA)"
# What follows PRM in a name, with _ for - and without _EN.
_KINDS = {
    "formulas": "ATTENUATION_FORMULA",
    "activity": rf"ACT_(?P<case>AVR|MAX)_{_GROUP}",
    "background": rf"ACT_{_GROUP}_{_SETTING}_CV_SM",
    "eqthr": rf"(?P<case>AVR|MAX)_{_GROUP}_EQTHR",
    "floating": rf"SHP_TYPE3_{_GROUP}(_{_SETTING}_(?P<plate>PHL|PCF))?",
    "large": rf"SHP_TYPE4_{_GROUP}_{_SETTING}_(?P<zone>\d\d?)",
    "faults": rf"SHP_TYPE[12]_{_GROUP}(_[A-Z]+\d+)?",
    # The 2024 edition has a SHP_TYPE5, which our copy of the specification lacks.
    "other_shape": rf"SHP_TYPE[5-9]_{_GROUP}(_\w+)?",
    "outline": rf"AREA_SHP_{_GROUP}_(?P<zone>\d\d?)",
    # These went into the rates and depths of the files above.
    "ingredient": r"ACT_\w+_(FR|SC|SL|CV)_(SS|MM|SM)(?<!CV_SM)(_EXCAF|_INCAF)?"
    r"|RATIO_INTER_INTRA\w*|PLATE_SHP_\w+",
}
# J-SHIS publishes these in one case only.
_ONE_CASE = ("LND_AGR1",)


@dataclass(frozen=True)
class File:
    """A file of the model, with what its name says. `on_disk` is the file or its archive."""

    source: Source
    on_disk: Path
    kind: str
    group: str = ""
    case: str = ""
    setting: str = ""
    plate: str = ""
    zone: int = 0

    @property
    def path(self) -> Path:
        return self.source.path


@dataclass
class Folder:
    """The files to be read, and the notes that reading them has gathered."""

    path: Path
    edition: str
    files: list[File]
    notes: list[Message] = field(default_factory=list)

    def of_kind(self, *kinds: str) -> list[File]:
        return [file for file in self.files if file.kind in kinds]

    def unlike_checked_edition(self, cause: Message, file: Path, line: int | None = None) -> None:
        """Raise an error that rests on how the checked edition is. In another it is a note."""
        if self.edition == CHECKED_EDITION:
            raise InputError(cause, file, line)
        self.notes.append(Message("common.in_file", file=file.name, cause=cause))


def is_jshis_model(path: Path) -> bool:
    """Whether a folder or archive holds any file with the name of one of J-SHIS's source files."""
    with suppress(*ARCHIVE_ERRORS):
        if path.is_dir():
            return any(_OF_MODEL.search(file.name) for file in _walk(path))
        if path.name.lower().endswith(_ARCHIVES) and _OF_MODEL.search(path.name):
            return True
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                return any(_OF_MODEL.search(Path(name).name) for name in archive.namelist())
        if path.name.lower().endswith(_ARCHIVES):
            return any(_OF_MODEL.search(s.path.name) for s in load_all(path, _MAX_FILE_BYTES))
    return False


def open_folder(path: Path, case: str | None) -> Folder:
    """The model's files: each in English if it can be had so, and in `case`, or else `avr`."""
    found: dict[tuple[str, bool], File] = {}
    editions: dict[str, Path] = {}
    unknown = []
    for on_disk, source in _sources(path):
        edition = EDITION.search(source.path.name)
        editions.setdefault(edition[1].upper() if edition else "", source.path)
        rest = _OF_MODEL.split(source.path.name.upper())[-1].replace("-", "_").strip("_ ")
        name, *ending = rest.partition(".CSV")
        key = name.removesuffix("_EN"), name.endswith("_EN")
        if not (file := _named(key[0], source, on_disk) if ending[0] else None):
            unknown.append(source.path.name)
        elif len(editions) > 1:
            first, second, *_ = editions
            cause = Message(
                "sources.mixed_editions", edition=second, other=first, file=editions[first].name
            )
            raise InputError(cause, source.path)
        elif file.kind != "ingredient" and found.setdefault(key, file).source.data != source.data:
            raise InputError(Message("sources.two_copies", other=found[key].path), source.path)
    if not found:
        raise InputError(Message("sources.no_model_files"), path)
    files = [file for (name, is_english), file in sorted(found.items(), key=lambda item: item[0])
             if is_english or (name, True) not in found]  # fmt: skip
    folder = Folder(path, next(iter(editions)), files)
    if unknown:
        folder.notes.append(Message("sources.unknown_files", names=some_of(sorted(unknown))))
    _choose_case(folder, (case or "avr").upper())
    return folder


def _named(name: str, source: Source, on_disk: Path) -> File | None:
    for kind, pattern in _KINDS.items():
        if match := re.fullmatch(pattern, name):
            said = match.groupdict("")
            zone = int(said.pop("zone", 0))
            return File(source, on_disk, kind, zone=zone, **said)
    return None


def _choose_case(folder: Folder, case: str) -> None:
    has_case = {(file.kind, file.group) for file in folder.files if file.case == case}
    folder.files = [
        file
        for file in folder.files
        if file.case == case or (file.kind, file.group) not in has_case
    ]
    others = [f for f in folder.files if f.case not in ("", case) and f.group not in _ONE_CASE]
    if others:
        key = "sources.max_for_avr" if case == "AVR" else "sources.avr_for_max"
        folder.notes.append(Message(key, files=joined(file.path.name for file in others)))


def _sources(path: Path) -> Iterator[tuple[Path, Source]]:
    is_folder = path.is_dir()
    for file in [f for f in _walk(path) if _OF_MODEL.search(f.name)] if is_folder else [path]:
        # A job reads nothing but what it was given.
        if is_folder and not file.resolve().is_relative_to(path.resolve()):
            raise InputError(Message("sources.link_out"), file)
        for source in load_all(file, _MAX_FILE_BYTES):
            if _OF_MODEL.search(source.path.name):
                yield file, source


def _walk(folder: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise unreadable(error.filename, error) from error

    for parent, folders, names in os.walk(folder, onerror=refuse):
        is_deep = len(Path(parent).relative_to(folder).parts) >= _MAX_FOLDER_DEPTH
        folders[:] = [] if is_deep else sorted(name for name in folders if is_data_name(f"{name}/"))
        yield from (Path(parent, name) for name in sorted(names) if is_data_name(name))
