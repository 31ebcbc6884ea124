"""Finds the published store in an address, and reads only what its job wrote there."""

import os
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from gridcalc.inputs.locations import is_remote
from gridcalc.service.settings import ServiceSettings
from gridcalc.service.web import places
from gridcalc.store.destination import destination_at
from gridcalc.store.folder import Folder, LocalFolder
from gridcalc.store.ledger import Ledger
from gridcalc.store.receipts import MANIFEST, stored_format_version
from gridcalc.store.s3 import S3Folder

PRODUCTS, ARCHIVE = ".products", ".products.zip"


class Found(NamedTuple):
    location: str
    ledger: Ledger
    # The address, as names below `/files`: of the store, what is joined to its name, and the rest.
    names: list[str]
    ending: str
    rest: list[str]


class Confined(LocalFolder):
    """A folder in which a file that a link leads out to is missing."""

    def holds(self, key: str) -> bool:
        return Path(os.path.realpath(self.path / key)).is_relative_to(self.path)

    def read(self, key: str) -> bytes | None:
        return super().read(key) if self.holds(key) else None


def find(service: ServiceSettings, names: list[str]) -> Found | None:
    root, below = places.root_of(service, names)
    splits = [
        ([*below[:end], name.removesuffix(ending)], ending, below[end + 1 :])
        for end, name in enumerate(below)
        for ending in ("", PRODUCTS, ARCHIVE)
        if name.endswith(ending) and name != ending
    ]
    # Each try on S3 costs a request, and nearly every store's name ends so.
    splits.sort(key=lambda split: not split[0][-1].endswith(".zarr"))
    for store, ending, rest in splits:
        location = places.location(service, root, store)
        if location and (ledger := published_ledger(location)):
            return Found(location, ledger, names[: len(names) - len(below)] + store, ending, rest)
    return None


def published_ledger(location: str) -> Ledger | None:
    """None if there is no store. Raises InputError for one whose manifest is damaged."""
    folder: Folder | None
    stamp: object = None
    if is_remote(location):
        if isinstance(folder := destination_at(location).published(), S3Folder):
            stamp = (
                S3Folder(f"{folder}/{MANIFEST.partition('/')[0]}")
                .tags(most=1)
                .get(MANIFEST.partition("/")[2])
            )
    else:
        folder = Confined(location)
        try:
            found = (folder.path / MANIFEST).stat()
            stamp = found.st_ino, found.st_mtime_ns, found.st_size
        except OSError:
            if not os.path.isdir(location):  # noqa: PTH112 (Path's raises for a long name)
                return None
    if folder is None or (stamp is None and stored_format_version(folder) is None):
        return None
    return _ledger(str(folder), stamp)


@lru_cache(maxsize=16)
def _ledger(place: str, stamp: object) -> Ledger:
    """`stamp` changes with the manifest, and so with every job."""
    return Ledger(S3Folder(place) if is_remote(place) else Confined(place), place)
