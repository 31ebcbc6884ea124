"""The cache of official downloads: a folder for each, and a record of its checked files."""

import json
import logging
import os
from dataclasses import asdict, dataclass
from pathlib import Path

from gridcalc.errors import InputError
from gridcalc.inputs.checksums import file_checksum
from gridcalc.inputs.disks import rename, writing
from gridcalc.messages import Message
from gridcalc.messages.recognition import recognised

logger = logging.getLogger(__name__)

CACHE_VARIABLE = "GRIDCALC_CACHE"
# J-SHIS's six million rows, averaged once so that each job need not.
JSHIS_AT_1_KM = "averaged-to-1km.csv"
_RECORD = "record.json"


@dataclass(frozen=True)
class Record:
    """What `gridcalc data get` writes once every file of a dataset is checked."""

    date: str
    # SHA-256 by file name.
    checksums: dict[str, str]
    # How the files differ from the edition that gridcalc knows, if the user allowed that.
    difference: str = ""


def cache_folder() -> Path:
    """The folder that GRIDCALC_CACHE names, or else the user's cache folder."""
    if chosen := os.environ.get(CACHE_VARIABLE):
        return Path(chosen).expanduser().absolute()
    from platformdirs import user_cache_path

    return user_cache_path("gridcalc", appauthor=False)


def folder_of(name: str) -> Path:
    return cache_folder() / name


def record_of(name: str) -> Record | None:
    """A dataset's record, or None unless its download was finished."""
    try:
        return Record(**json.loads((folder_of(name) / _RECORD).read_bytes()))
    except (FileNotFoundError, NotADirectoryError, ValueError, TypeError):
        return None


def save_record(name: str, record: Record) -> None:
    draft = folder_of(name) / f".{_RECORD}"
    with writing(draft):
        draft.write_text(json.dumps(asdict(record), indent=1), encoding="utf-8")
    rename(draft, folder_of(name) / _RECORD)


def changed_files(name: str, record: Record) -> list[Path]:
    """The files of a download that are gone, or have changed since they were checked."""
    files = {folder_of(name) / file: checksum for file, checksum in record.checksums.items()}
    return [f for f, checksum in files.items() if not f.is_file() or file_checksum(f) != checksum]


def whole_record(name: str) -> Record:
    """A dataset's record. Raises InputError unless its download is finished and unchanged."""
    if (record := record_of(name)) is None:
        key = "inputs.download_unfinished" if folder_of(name).is_dir() else "inputs.download_absent"
        raise InputError(Message(key, folder=cache_folder(), name=name), name)
    if changed := changed_files(name, record):
        raise InputError(Message("inputs.download_spoilt", name=name), changed[0])
    return record


def edition_notes(name: str, record: Record) -> list[Message]:
    """Logs and returns a warning, for a download that was kept though it differed."""
    if not record.difference:
        return []
    note = Message("inputs.other_edition", name=name, difference=recognised(record.difference))
    logger.warning(note)
    return [note]


def downloaded_files(name: str) -> list[Path]:
    """The files of a finished, unchanged download. Warns if it is of another edition."""
    record = whole_record(name)
    edition_notes(name, record)
    return [folder_of(name) / file for file in record.checksums]


def meant_as_download(path: str | os.PathLike[str], name: str, folder: Path = Path()) -> bool:
    """Whether a path that the user gave stands for a download, such as `census`.

    A file or folder of that name comes first, as it did before there were downloads.

    Args:
        path: What the user gave.
        name: A key of `DATASETS`.
        folder: Where relative paths start.
    """
    if os.fspath(path) != name:
        return False
    own = (folder / name).absolute()
    if own.exists() and own != folder_of(name) and record_of(name):
        logger.warning(Message("inputs.download_hidden", file=own))
    return not own.exists()
