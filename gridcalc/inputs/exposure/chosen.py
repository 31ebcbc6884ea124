"""The exposure and municipalities that a user chose, read once for a job and its products."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from threading import RLock, get_ident
from typing import Annotated, Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from gridcalc.errors import InputError
from gridcalc.inputs.checksums import file_checksum
from gridcalc.inputs.exposure.census import files_of, read_exposure
from gridcalc.inputs.exposure.counts import Exposure
from gridcalc.inputs.exposure.municipalities import Municipalities, read_municipalities
from gridcalc.inputs.official import cache
from gridcalc.inputs.official.datasets import CENSUSES, MUNICIPALITIES
from gridcalc.inputs.products import PRODUCT_FILE_KEYS, WantedProducts
from gridcalc.inputs.validation import about, cause_of
from gridcalc.messages import Message
from gridcalc.model.losses.curves import Curves
from gridcalc.model.losses.stock import WOODEN

Chosen = tuple[Exposure | None, Municipalities | None]

_NEEDS = {"area_field": "municipalities", "hour": "exposure", "retrofit": "exposure"}
_holding = RLock()


class Sources(NamedTuple):
    """What tables and documents are made from, besides the store. Named as the flags are.

    `exposure` and `municipalities` hold files, folders or the name of a download.
    """

    exposure: tuple[str, ...] = ()
    wooden_share: float | None = None
    municipalities: tuple[str, ...] = ()
    curves: tuple[str, ...] = ()
    area_field: str | None = None
    hour: int | None = None
    retrofit: float | None = None
    facilities: tuple[str, ...] = ()

    @classmethod
    def of(cls, wanted: WantedProducts) -> "Sources":
        """With plain files in place of folders and downloads."""
        return cls(**wanted.model_dump(include={*cls._fields}))._replace(
            exposure=_files(wanted.exposure, *CENSUSES),
            municipalities=_files(wanted.municipalities, MUNICIPALITIES),
            facilities=_files(wanted.facilities),
        )

    @classmethod
    def checked(cls, **given: Any) -> "Sources":
        """From flags or arguments, where None is not given. Raises InputError for a bad one."""
        given = {name: value for name, value in given.items() if value not in (None, [], ())}
        for name in given.keys() & _NEEDS.keys():
            if _NEEDS[name] not in given:
                cause = Message("inputs.no_use_without", setting=name, others=_NEEDS[name])
                raise InputError(cause)
            field = WantedProducts.model_fields[name]
            kind: Any = Annotated[field.annotation, field]
            try:
                TypeAdapter(kind).validate_python(given[name], strict=True)
            except ValidationError as error:
                raise InputError(about(name, cause_of(error.errors()[0]))) from error
        given |= {key: tuple(given.get(key, ())) for key in PRODUCT_FILE_KEYS}
        return cls(**given)

    def contents(self) -> list[object]:
        """Each file's name and checksum. Not its folder, which differs with each submission."""
        return [
            [(path.name, path.is_file() and file_checksum(path)) for path in map(Path, names)]
            for names in (self.exposure, self.municipalities, self.curves, self.facilities)
        ]

    def areas(self) -> Municipalities | None:
        """The user's own municipalities or districts, if any are given."""
        if not self.municipalities:
            return None
        return read_municipalities(self.municipalities, self.area_field)


def read_chosen(curves: Curves | None, sources: Sources) -> Chosen:
    """Read an exposure and a list of municipalities, each if its files are given.

    Args:
        curves: Kinds of house that have the user's own curves are read too. None reads no kinds.
        sources: The files, and any number of wooden houses per household.
    """
    own_kinds, files = tuple(dict(curves.own)) if curves else None, sources.exposure
    exposure = read_exposure(files, sources.wooden_share, own_kinds) if files else None
    for kind in own_kinds or ():
        if exposure and kind not in (*exposure.houses, WOODEN):
            raise InputError(Message("impact.no_column_for_curves", kind=kind), exposure.files[0])
    return exposure, sources.areas()


def read_once(curves: Curves | None, sources: Sources) -> Chosen:
    """As `read_chosen`, of plain files. Unchanged ones are read once, but their notes recur."""
    paths = map(Path, (*sources.exposure, *sources.municipalities))
    checksums = tuple(path.is_file() and file_checksum(path) for path in paths)
    found, notes = _read(checksums, curves, sources)
    for note in notes:
        logging.getLogger(note.name).log(note.levelno, note.msg, *note.args or ())
    return found


@lru_cache(maxsize=1)
def _read(
    checksums: object, curves: Curves | None, sources: Sources
) -> tuple[Chosen, list[logging.LogRecord]]:
    with held_notes() as notes:
        return read_chosen(curves, sources), notes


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


def _files(names: Sequence[str], *downloads: str) -> tuple[str, ...]:
    """In a scenario, the bare name is the download, whatever the working directory holds."""
    files: list[Path] = []
    for name in names:
        files += cache.downloaded_files(name) if name in downloads else files_of([name])
    return tuple(map(str, files))
