"""Publishing on a local or network disk: build beside the store, then exchange the two."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from gridcalc.errors import InputError, JobError
from gridcalc.inputs.disks import is_mount_point, rename, require_drive, require_writable
from gridcalc.store.access import shield
from gridcalc.store.folder import Folder, LocalFolder
from gridcalc.store.receipts import (
    EDITABLE,
    METADATA_TASK,
    Manifest,
    Receipt,
    checksum_of_file,
    receipt_name,
    refuse_unless_ours,
)
from gridcalc.store.swap import Swap
from gridcalc.store.users_files.on_disk import written_in_store

logger = logging.getLogger(__name__)


class LocalDestination:
    def __init__(self, location: str) -> None:
        self._location = location
        require_drive(Path(location).expanduser())
        self._path = Path(location).expanduser().resolve()
        if not self._path.name:
            raise InputError("a store cannot be the root of a disk", location)
        self._swap = Swap(self._path, written_in_store)
        self._history = self._path.with_name(f".{self._path.name}.history")
        self._previous = self._history / "previous"

    def check(self) -> None:
        if is_mount_point(self._path):
            cause = "this is a mount point, which a new store cannot replace; name a path inside it"
            raise InputError(cause, self._location)
        if self._path.exists() and (not self._path.is_dir() or any(self._path.iterdir())):
            refuse_unless_ours(LocalFolder(self._path), self._location)
        if Path.cwd().is_relative_to(self._path):
            raise InputError("the store cannot be the folder that you work in", self._location)
        require_writable(self._path, self._location)

    @contextmanager
    def claim(self) -> Iterator[None]:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        # The operating system drops this lock when its process dies, however it dies.
        lock = FileLock(self._path.with_name(f".{self._path.name}.lock"))
        try:
            lock.acquire(timeout=0)
        except Timeout:
            logger.info("Another job is writing %s; waiting for it to finish", self._location)
            lock.acquire(poll_interval=0.25)
        try:
            self._swap.put_back()
            self.check()
            if self._history.is_dir():
                shield(self._history, self._path)
            self._finish_swap()  # A job may have died just after it had published.
            yield
        finally:
            lock.release()

    def published(self) -> Folder | None:
        return LocalFolder(self._path) if self._path.is_dir() else None

    def stage(self, job_key: str, needed_bytes: int) -> Folder:
        # Named by the job, so that workers left over from a different job write elsewhere.
        staging = self._swap.work / job_key[:16]
        self._swap.work.mkdir(exist_ok=True)
        shield(self._swap.work, self._path)
        staging.mkdir(exist_ok=True)
        self._swap.clear_work(but=staging)
        written_bytes = 0
        for file in list(staging.rglob("*")):
            with suppress(FileNotFoundError):
                if file.suffix == ".tmp" and file.is_file():
                    file.unlink()
                else:
                    written_bytes += file.stat().st_size
        free_bytes = shutil.disk_usage(staging).free
        if free_bytes < needed_bytes - written_bytes:
            raise JobError(
                f"{self._location} needs about {needed_bytes / 1e6:,.0f} MB, but its disk has "
                f"{free_bytes / 1e6:,.0f} MB free. Free some space, narrow --bbox, or use --summary"
            )
        return LocalFolder(staging)

    def publish(self, staged: Folder) -> None:
        assert isinstance(staged, LocalFolder)
        self.check()
        self._swap.replace_with(staged.path)
        self._finish_swap()
        self._swap.clear_work()

    def previous(self) -> Folder | None:
        return LocalFolder(self._previous) if self._previous.is_dir() else None

    def read_record(self, name: str) -> bytes | None:
        return LocalFolder(self._history).read(name)

    def write_record(self, name: str, content: bytes) -> None:
        self._history.mkdir(exist_ok=True)
        shield(self._history, self._path)
        LocalFolder(self._history).write(name, content)

    def _finish_swap(self) -> None:
        self._swap.finish(self._keep_as_previous if self._history.is_dir() else None)

    def _keep_as_previous(self, displaced: Path) -> None:
        found, current = (Manifest.load(LocalFolder(path)) for path in (displaced, self._path))
        if found is None or current is None or found.job_key == current.job_key:
            self._swap.discard(displaced)
        elif self._rescue_leaving_projects(displaced):
            if self._previous.exists():
                self._swap.discard(self._previous)
            rename(displaced, self._previous)
        else:
            logger.warning("the previous version could not be kept")

    def _rescue_leaving_projects(self, displaced: Path) -> bool:
        """No version is whole without its QGIS files, so a copy stands in for each edited one."""
        folder, copies = LocalFolder(displaced), LocalFolder(self._swap.work / "new")
        receipt = Receipt.load(folder, METADATA_TASK) or Receipt("")
        projects = [name for name in receipt.files if name.endswith(EDITABLE)]
        copies.path.mkdir(exist_ok=True)
        for name in projects:
            file = displaced / name
            if file.is_file() and checksum_of_file(file) != receipt.files[name]:
                copies.write(name, file.read_bytes())
        is_rescued = self._swap.rescue(displaced)
        if is_rescued and (edited := [name for name in projects if (copies.path / name).exists()]):
            receipt.files |= {name: checksum_of_file(copies.path / name) for name in edited}
            receipt.save(copies, METADATA_TASK)
            for name in [*edited, receipt_name(METADATA_TASK)]:
                rename(copies.path / name, displaced / name)
        shutil.rmtree(copies.path, ignore_errors=True)
        return is_rescued
