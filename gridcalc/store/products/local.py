"""ProductsManifest on a disk: built beside their folder, and exchanged with it as a store is."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gridcalc.errors import InputError
from gridcalc.inputs.disks import is_mount_point, rename
from gridcalc.store.access import shield
from gridcalc.store.folder import LocalFolder
from gridcalc.store.local import LocalDestination
from gridcalc.store.products.record import (
    ENDING,
    OUTDATED,
    OUTDATED_TEXT,
    RECORD,
    ProductsManifest,
    not_ours,
)
from gridcalc.store.swap import Swap
from gridcalc.store.users_files.on_disk import is_as_written, set_aside
from gridcalc.store.users_files.rule import Written

# A copy of the record, by which a folder that has lost it is still known as ours.
_SPARE_RECORD = ".gridcalc-products"


class LocalProducts:
    def __init__(self, store: str) -> None:
        self.destination = LocalDestination(store)
        self._store = Path(store).expanduser().resolve()
        self._path = self._store.with_name(self._store.name + ENDING)
        self._swap = Swap(self._path, written_in_products)
        self._folder = LocalFolder(self._path)
        self.location = str(self._path)

    def check(self) -> None:
        if self._path.is_symlink() or is_mount_point(self._path):
            cause = "this is a link or a mount point, which products cannot replace"
            raise InputError(cause, self.location)
        is_used = self._path.exists() and (not self._path.is_dir() or any(self._path.iterdir()))
        if is_used and self.last() is None:
            raise not_ours(self.location)

    def published(self) -> ProductsManifest | None:
        return None if self._path.is_symlink() else ProductsManifest.load(self._folder)

    def last(self) -> ProductsManifest | None:
        if self._path.is_symlink():
            return None
        return _last_in(self._path if self._path.exists() else self._swap.set_aside)

    def faults(self, products: ProductsManifest) -> Iterator[str]:
        return products.faults()

    def mark(self, is_outdated: bool) -> None:
        is_marked = is_as_written(self._path, OUTDATED, written_in_products(self._path))
        if is_outdated and not is_marked:
            if os.path.lexists(self._path / OUTDATED):
                set_aside(self._path, [OUTDATED])
            # By way of the work folder, so that a kill leaves no half of it among users' files.
            with self.staging() as staged:
                LocalFolder(staged).write(OUTDATED, OUTDATED_TEXT)
                rename(staged / OUTDATED, self._path / OUTDATED)
        elif is_marked and not is_outdated:
            (self._path / OUTDATED).unlink()

    def recover(self) -> None:
        self._swap.put_back()
        self._swap.finish()
        self._swap.clear_work()

    @contextmanager
    def staging(self) -> Iterator[Path]:
        work = self._swap.work
        work.mkdir(exist_ok=True)
        try:
            shield(work, self._store)
            (work / "new").mkdir()
            yield work / "new"
        finally:
            self.recover()

    def publish(self, staged: Path, products: ProductsManifest) -> None:
        for name in (_SPARE_RECORD, RECORD):
            LocalFolder(staged).write(name, products.to_bytes())
        self._replace_with(staged)

    def remove(self) -> None:
        with self.staging() as staged:
            nothing = ProductsManifest(self._folder, "", "", {}, [])
            LocalFolder(staged).write(_SPARE_RECORD, nothing.to_bytes())
            self._replace_with(staged)
        if [*self._path.iterdir()] == [self._path / _SPARE_RECORD]:
            with suppress(OSError):
                (self._path / _SPARE_RECORD).unlink()
                self._path.rmdir()

    def _replace_with(self, staged: Path) -> None:
        self.check()
        if not self._path.exists():
            # Whoever is kept out of the store is kept out of what is made from it.
            shield(staged, self._store)
        self._swap.replace_with(staged)


def written_in_products(path: Path) -> Written:
    last = _last_in(path)
    return last.written(_SPARE_RECORD) if last else Written()


def _last_in(path: Path) -> ProductsManifest | None:
    return ProductsManifest.load(LocalFolder(path), _SPARE_RECORD) or ProductsManifest.load(
        LocalFolder(path)
    )
