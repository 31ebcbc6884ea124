"""Products on a disk: built beside their folder, and exchanged with it as a store is."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gridcalc.errors import InputError
from gridcalc.inputs.disks import is_mount_point, rename
from gridcalc.store.access import keep_access, shield
from gridcalc.store.beside.record import (
    ENDING,
    OUTDATED,
    OUTDATED_TEXT,
    RECORD,
    SAVED_IN_PLACE,
    Products,
    name_for_edits,
    not_ours,
)
from gridcalc.store.folder import LocalFolder
from gridcalc.store.local import LocalDestination
from gridcalc.store.receipts import checksum

# A copy of the record, by which a folder that has lost it is still known as ours.
_SPARE_RECORD = ".gridcalc-products"
_BOOKS = (RECORD, _SPARE_RECORD, OUTDATED)


class LocalProducts:
    def __init__(self, store: str) -> None:
        self.destination = LocalDestination(store)
        self._store = Path(store).expanduser().resolve()
        self._path = self._store.with_name(self._store.name + ENDING)
        self._work = self._path.with_name(f".{self._path.name}.partial")
        self._folder = LocalFolder(self._path)
        self.location = str(self._path)

    def check(self) -> None:
        if self._path.is_symlink() or is_mount_point(self._path):
            cause = "this is a link or a mount point, which products cannot replace"
            raise InputError(cause, self.location)
        is_used = self._path.exists() and (not self._path.is_dir() or any(self._path.iterdir()))
        if is_used and self.last() is None:
            raise not_ours(self.location)

    def published(self) -> Products | None:
        return None if self._path.is_symlink() else Products.load(self._folder)

    def last(self) -> Products | None:
        if self._path.is_symlink():
            return None
        return Products.load(self._folder, _SPARE_RECORD) or self.published()

    def faults(self, products: Products) -> Iterator[str]:
        return products.faults()

    def mark(self, is_outdated: bool) -> None:
        if is_outdated:
            self._folder.write(OUTDATED, OUTDATED_TEXT)
        else:
            (self._path / OUTDATED).unlink(missing_ok=True)

    def recover(self) -> None:
        if (set_aside := self._work / "previous").is_dir() and not self._path.exists():
            rename(set_aside, self._path)  # A job died between its two renames.
        shutil.rmtree(self._work, ignore_errors=True)

    @contextmanager
    def staging(self) -> Iterator[Path]:
        self._work.mkdir(exist_ok=True)
        try:
            shield(self._work, self._store)
            (self._work / "new").mkdir()
            yield self._work / "new"
        finally:
            self.recover()

    def publish(self, staged: Path, products: Products) -> None:
        for name in (_SPARE_RECORD, RECORD):
            LocalFolder(staged).write(name, products.to_bytes())
        self._replace_with(staged)

    def remove(self) -> None:
        with self.staging() as staged:
            nothing = Products(self._folder, "", "", {}, [])
            LocalFolder(staged).write(_SPARE_RECORD, nothing.to_bytes())
            self._replace_with(staged)
        if [*self._path.iterdir()] == [self._path / _SPARE_RECORD]:
            shutil.rmtree(self._path, ignore_errors=True)

    def _replace_with(self, staged: Path) -> None:
        self.check()
        if not self._path.exists():
            # Whoever is kept out of the store is kept out of what is made from it.
            shield(staged, self._store)
            rename(staged, self._path)
            return
        self._keep_users_files(staged)
        keep_access(self._path, staged)
        LocalDestination(self.location).swap(staged)

    def _keep_users_files(self, new: Path) -> None:
        old, last = self._path, self.last()
        ours = last.files if last else {}
        for place, folders, files in os.walk(old):
            links = [name for name in folders if Path(place, name).is_symlink()]
            for file in (Path(place, name) for name in [*files, *links]):
                name = file.relative_to(old).as_posix()
                is_ours = name in ours and not file.is_symlink()
                if is_ours and (not name.endswith(SAVED_IN_PLACE) or _is_as(file, ours[name])):
                    continue
                # GDAL's statistics and overviews describe the old values.
                described = name.removesuffix(".aux.xml").removesuffix(".ovr")
                if name in _BOOKS or (name not in ours and described in ours):
                    continue
                if name in ours or (new / name).exists():
                    name = name_for_edits(name, lambda n: (old / n).exists() or (new / n).exists())
                (new / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(file, new / name, follow_symlinks=False)


def _is_as(file: Path, written: str) -> bool:
    return checksum(file.read_bytes()) == written
