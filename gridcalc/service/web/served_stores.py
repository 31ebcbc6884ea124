"""Finds the published store that a URL lies in, and reads only the files that its job wrote."""

import os
import re
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from gridcalc.inputs.locations import is_remote
from gridcalc.service.settings import ServiceSettings
from gridcalc.service.web import places
from gridcalc.store.destination import destination_at
from gridcalc.store.folder import Folder, LocalFolder
from gridcalc.store.ledger import Ledger
from gridcalc.store.products import ENDING
from gridcalc.store.receipts import BOOKS, MANIFEST, stored_format_version
from gridcalc.store.s3 import S3Folder

ARCHIVE = f"{ENDING}.zip"


class StoreAddress(NamedTuple):
    """A URL's path, split at the store that it lies in or beside."""

    location: str
    ledger: Ledger
    # The store's own address; then nothing, `.products` or `.products.zip`; then the names below.
    address: str
    ending: str
    rest: list[str]


class ConfinedFolder(LocalFolder):
    """A folder that takes a file for missing if a link leads out of the folder."""

    def holds(self, key: str) -> bool:
        return Path(os.path.realpath(self.path / key)).is_relative_to(self.path)

    def read(self, key: str) -> bytes | None:
        return super().read(key) if self.holds(key) else None


def find(service: ServiceSettings, names: list[str]) -> StoreAddress | None:
    """The store that the names after `/files/` lie in, or None."""
    root, below = places.root_of(service, names)
    splits = [
        ([*below[:end], name.removesuffix(ending)], ending, below[end + 1 :])
        for end, name in enumerate(below)
        for ending in ("", ENDING, ARCHIVE)
        if name.endswith(ending) and name != ending
    ]
    # Each try on S3 costs a request, and nearly every store's name ends so.
    splits.sort(key=lambda split: not split[0][-1].endswith(".zarr"))
    for store, ending, rest in splits:
        location = places.location(service, root, store)
        if location and (ledger := _published(location)):
            address = places.FILES + places.encoded(names[: len(names) - len(below)] + store)
            return StoreAddress(location, ledger, address, ending, rest)
    return None


def is_lost_chunk(service: ServiceSettings, names: list[str]) -> bool:
    """Whether names that are in no store may be a chunk of one that has gone."""
    root, below = places.root_of(service, names)
    return len(below) > 2 and is_chunk(below) and bool(places.location(service, root, below[:-2]))


def is_chunk(names: list[str]) -> bool:
    return bool(re.fullmatch(r"\d+(\.\d+){0,2}", names[-1]))


def _published(location: str) -> Ledger | None:
    """A store's ledger, or None if there is no store. Raises InputError for a damaged manifest."""
    folder: Folder | None = None
    stamp: object = None
    if is_remote(location):
        if folder := destination_at(location).published():
            # The manifest comes before all else there but faults.json.
            stamp = S3Folder(f"{folder}/{BOOKS}").tags(most=5).get(MANIFEST.partition("/")[2])
    elif os.path.isdir(location):  # noqa: PTH112 (Path's own raises for a long name)
        folder = ConfinedFolder(location)
        with suppress(OSError):
            found = Path(location, MANIFEST).stat()
            stamp = found.st_ino, found.st_mtime_ns, found.st_size
    if folder is None or (stamp is None and stored_format_version(folder) is None):
        return None
    return _ledger(str(folder), stamp)


@lru_cache(maxsize=16)
def _ledger(place: str, stamp: object) -> Ledger:
    """`stamp` changes with the manifest, and so with every job."""
    return Ledger(S3Folder(place) if is_remote(place) else ConfinedFolder(place), place)
