"""The exposure and municipalities that a user chose, read once for a job and its products."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from threading import RLock, get_ident
from typing import Any, NamedTuple

from gridcalc.errors import InputError
from gridcalc.inputs.checksums import file_checksum
from gridcalc.inputs.exposure.census import Exposure, files_of, read_exposure
from gridcalc.inputs.exposure.municipalities import Municipalities, read_municipalities
from gridcalc.inputs.official import cache
from gridcalc.inputs.official.datasets import CENSUS, MUNICIPALITIES
from gridcalc.inputs.scenario import WantedProducts
from gridcalc.messages import Message
from gridcalc.model.losses.curves import Curves
from gridcalc.model.losses.stock import WOODEN

Chosen = tuple[Exposure | None, Municipalities | None]

_holding = RLock()


class Sources(NamedTuple):
    """What products are made from, besides the store, in the order of `impact_of`'s arguments."""

    exposure: list[str]
    wooden_share: float | None
    municipalities: list[str]
    curves: list[str]

    @classmethod
    def of(cls, wanted: WantedProducts) -> "Sources":
        exposure, listed = _files(wanted.exposure, CENSUS), wanted.municipalities
        return cls(exposure, wanted.wooden_share, _files(listed, MUNICIPALITIES), [*wanted.curves])

    def contents(self) -> list[object]:
        """Each file's name and checksum. Not its folder, which differs with each submission."""
        return [
            [(path.name, path.is_file() and file_checksum(path)) for path in map(Path, names)]
            for names in (self.exposure, self.municipalities, self.curves)
        ]


def read_chosen(
    curves: Curves | None,
    exposure_files: Sequence[str] | None,
    wooden_share: float | None,
    municipality_files: Sequence[str] | None,
) -> Chosen:
    """Read an exposure and a list of municipalities, each if its files are given.

    Args:
        curves: Kinds of house that have the user's own curves are read too. None reads no kinds.
        exposure_files: Files, folders or the name of the download.
        wooden_share: Wooden houses per household, or None for the default.
        municipality_files: Files, folders or the name of the download.
    """
    own_kinds = tuple(dict(curves.own)) if curves else None
    exposure = read_exposure(exposure_files, wooden_share, own_kinds) if exposure_files else None
    for kind in own_kinds or ():
        if exposure and kind not in (*exposure.houses, WOODEN):
            raise InputError(Message("impact.no_column_for_curves", kind=kind), exposure.files[0])
    return exposure, read_municipalities(municipality_files) if municipality_files else None


def read_once(
    curves: Curves | None,
    exposure_files: Sequence[str],
    wooden_share: float | None,
    municipality_files: Sequence[str],
) -> Chosen:
    """As `read_chosen`, of plain files. Unchanged ones are read once, but their notes recur."""
    paths = map(Path, (*exposure_files, *municipality_files))
    checksums = tuple(path.is_file() and file_checksum(path) for path in paths)
    found, notes = _read(
        checksums, curves, tuple(exposure_files), wooden_share, tuple(municipality_files)
    )
    for note in notes:
        logging.getLogger(note.name).log(note.levelno, note.msg, *note.args or ())
    return found


@lru_cache(maxsize=1)
def _read(checksums: object, *arguments: Any) -> tuple[Chosen, list[logging.LogRecord]]:
    with held_notes() as notes:
        return read_chosen(*arguments), notes


@contextmanager
def held_notes() -> Iterator[list[logging.LogRecord]]:
    """Collects what the readers log in this thread, and keeps it from the log."""
    notes: list[logging.LogRecord] = []
    readers, thread = logging.getLogger("gridcalc.inputs"), get_ident()

    class Holder(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == thread:
                notes.append(record)
            else:
                logging.getLogger("gridcalc").handle(record)

    with _holding:
        before = readers.handlers, readers.propagate
        readers.handlers, readers.propagate = [Holder()], False
        try:
            yield notes
        finally:
            readers.handlers, readers.propagate = before


def _files(names: Sequence[str], download: str) -> list[str]:
    """In a scenario, the bare name is the download, whatever the working directory holds."""
    files: list[Path] = []
    for name in names:
        files += cache.downloaded_files(name) if name == download else files_of([name], download)
    return list(map(str, files))
