"""The one rule for stores, products and exports: what gridcalc did not write is kept whole.

A file is gridcalc's only if a record lists its name with the checksum that it still has. Any other
is a user's, a damaged one too, since damage cannot be told from an edit. It keeps its name unless
that would pass for one of gridcalc's, and otherwise becomes `NAME.edited-1.EXT`, with a warning.
"""

import logging
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from itertools import chain, count
from pathlib import PurePosixPath

from gridcalc.messages import Message, some_of
from gridcalc.store.folder import Folder
from gridcalc.store.receipts import BOOKS, MANIFEST, RECEIPTS, Manifest, Receipt, checksum

logger = logging.getLogger(__name__)

# Programs find these by the name of another file, and would apply them to its successor:
# GDAL's statistics, overviews and masks, and the edits that SQLite has yet to put in a GeoPackage.
_GDAL_ENDINGS = (".aux.xml", ".ovr", ".msk")
_SQLITE_ENDINGS = ("-wal", "-shm", "-journal")
COMPANION_ENDINGS = (*_GDAL_ENDINGS, *_SQLITE_ENDINGS)

_RECEIPT = re.compile(rf"{re.escape(RECEIPTS)}/(.+)\.json")
_EDITED = re.compile(r"\.edited-\d+")
_MOST_WARNINGS = 100


class Written:
    """The files that gridcalc wrote in a folder. A name may have had several contents."""

    def __init__(self, *records: Mapping[str, str]) -> None:
        """Each record gives checksums by name."""
        self._checksums: dict[str, set[str]] = defaultdict(set)
        self._caseless: set[str] = set()
        # Patterns of the names that readers would open though no record lists them.
        self._patterns: set[str] = set()
        for record in records:
            self.add(record)

    def __bool__(self) -> bool:
        return bool(self._checksums)

    def __contains__(self, name: str) -> bool:
        return _composed(name) in self._checksums

    def add(self, record: Mapping[str, str]) -> None:
        for name, written in record.items():
            self._checksums[_composed(name)].add(written)
            self._caseless.add(_composed(name).casefold())

    def add_store(self, folder: Folder, names: Iterable[str]) -> None:
        """Add a store's files, by each receipt among `names`, as its manifest may be lost."""
        for task in (found[1] for name in names if (found := _RECEIPT.fullmatch(name))):
            if receipt := Receipt.load(folder, task):
                self.add(receipt.with_itself(task))
        if manifest := Manifest.load(folder):
            self.add({MANIFEST: checksum(manifest.to_bytes())})
            chunks = (rf"{re.escape(array)}/[\d.]+" for array in manifest.arrays)
            self._patterns |= {*chunks, rf"{re.escape(BOOKS)}/.+", "qgis/job/.+"}

    def holds(self, name: str, found_bytes: int, read_checksum: Callable[[], str] | None) -> bool:
        """Whether a file is as it was written. Without `read_checksum`, its size must do."""
        written = self._checksums.get(_composed(name), ())
        if not any(one.startswith(f"{found_bytes}:") for one in written):
            return False
        return read_checksum is None or read_checksum() in written

    def reserves(self, name: str) -> bool:
        """Whether a user's file of this name would pass for gridcalc's, or for a part of one."""
        # On a disk that ignores case, readers would find the last two kinds in any spelling.
        main = _main_file(name)
        if name in self or (main != name and _composed(main).casefold() in self._caseless):
            return True
        is_read = any(re.fullmatch(pattern, name, re.IGNORECASE) for pattern in self._patterns)
        return is_read and not _EDITED.search(name)

    def folders(self) -> set[str]:
        """The folders that hold any of the files."""
        parents = {name.rpartition("/")[0] for name in self._checksums}
        return parents | {str(up) for name in parents for up in PurePosixPath(name).parents}


def users_among(names: Collection[str], is_as_written: Callable[[str], bool]) -> list[str]:
    """The names of users' files, among those in one folder.

    A GeoPackage that has a journal is one: it is being edited, though the file is still the same.

    Args:
        names: The folder's files.
        is_as_written: Whether a file is as gridcalc wrote it.
    """
    journalled = {_main_file(name) for name in names if name.endswith(_SQLITE_ENDINGS)}
    return [name for name in names if name in journalled or not is_as_written(name)]


def kept_names(
    names: Collection[str],
    is_reserved: Callable[[str], bool],
    is_taken: Callable[[str, str], bool],
) -> Iterator[tuple[str, str]]:
    """Each of a user's files with the name that it is to have. Move each before taking the next.

    `is_taken(new_name, name)` says whether something other than that very file has the new name.
    """
    families: dict[str, list[str]] = defaultdict(list)
    present = set(names)
    for name in sorted(names):
        main = _main_file(name)
        families[main if main in present and _main_file(main) == main else name].append(name)
    for main, family in families.items():
        # Statistics must never outstay their raster, nor a database its journal.
        family.sort(key=lambda name: not name.endswith(_GDAL_ENDINGS))
        own = [] if any(map(is_reserved, family)) else [main]
        for new_main in chain(own, edited_names(main)):
            moves = [(name, new_main + name.removeprefix(main)) for name in family]
            if not any(is_taken(new_name, name) for name, new_name in moves):
                yield from moves
                break


def edited_names(name: str) -> Iterator[str]:
    """`NAME.edited-1.EXT`, `NAME.edited-2.EXT` and so on, without end."""
    suffix = PurePosixPath(name).suffix
    if suffix[1:].isdigit():
        suffix = ""  # The end of a chunk's name is no file type.
    return (f"{name.removesuffix(suffix)}.edited-{number}{suffix}" for number in count(1))


def warn_of(moves: Mapping[str, str], was_in: object, now_in: object) -> None:
    """Tell the user where their files are kept. `moves` gives each new name by the old one."""
    stayed = [name for name, new in moves.items() if new == name and was_in == now_in]
    moved = sorted(moves.keys() - stayed)
    for name in moved[:_MOST_WARNINGS]:
        file, kept = f"{was_in}/{name}", f"{now_in}/{moves[name]}"
        logger.warning(Message("store.kept_as", file=file, kept=kept))
    if more := len(moved[_MOST_WARNINGS:]):
        logger.warning(Message("store.more_kept", count=more, folder=now_in))
    if stayed:
        logger.warning(Message("store.kept_in_place", folder=now_in, names=some_of(sorted(stayed))))


def _main_file(name: str) -> str:
    """The file that a companion belongs to, or else the name itself."""
    if not name.endswith(COMPANION_ENDINGS):
        return name
    return next(name.removesuffix(end) for end in COMPANION_ENDINGS if name.endswith(end))


def _composed(name: str) -> str:
    """Some of macOS's disks list が as か and a mark."""
    return unicodedata.normalize("NFC", name)
