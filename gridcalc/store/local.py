"""Publishing on a local or network disk: build beside the store, then exchange the two."""

import ctypes
import logging
import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from gridcalc.errors import InputError, JobError
from gridcalc.inputs.disks import is_mount_point, rename, require_drive, require_writable
from gridcalc.store.access import keep_access, shield
from gridcalc.store.folder import Folder, LocalFolder
from gridcalc.store.receipts import Manifest, refuse_unless_ours
from gridcalc.store.users_files import keep_users_files

logger = logging.getLogger(__name__)

_AT_WORKING_DIRECTORY, _EXCHANGE = -100, 2


class LocalDestination:
    def __init__(self, location: str) -> None:
        self._location = location
        require_drive(Path(location).expanduser())
        self._path = Path(location).expanduser().resolve()
        if not self._path.name:
            raise InputError("a store cannot be the root of a disk", location)
        self._work = self._path.with_name(f".{self._path.name}.partial")
        self._set_aside = self._work / "previous"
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
            if self._set_aside.is_dir() and not self._path.exists():
                rename(self._set_aside, self._path)  # A job died between its two renames.
            self.check()
            if self._history.is_dir():
                shield(self._history, self._path)
                self._keep_displaced()  # A job died just after it had published.
            yield
        finally:
            lock.release()

    def published(self) -> Folder | None:
        return LocalFolder(self._path) if self._path.is_dir() else None

    def stage(self, job_key: str, needed_bytes: int) -> Folder:
        # Named by the job, so that workers left over from a different job write elsewhere.
        staging = self._work / job_key[:16]
        # A job that died just after its exchange has left the older store here.
        if (found := Manifest.load(LocalFolder(staging))) and found.job_key != job_key:
            shutil.rmtree(staging)
        self._work.mkdir(exist_ok=True)
        shield(self._work, self._path)
        staging.mkdir(exist_ok=True)
        for leftover in self._work.iterdir():
            if leftover != staging:
                shutil.rmtree(leftover, ignore_errors=True)
        written_bytes = 0
        for file in list(staging.rglob("*")):
            with suppress(FileNotFoundError):
                if file.suffix == ".tmp":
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
        if not self._path.exists():
            rename(staged.path, self._path)
        else:
            keep_users_files(self._path, staged.path)
            keep_access(self._path, staged.path)
            self.swap(staged.path)
            if self._history.is_dir():
                self._keep_displaced()
        shutil.rmtree(self._work, ignore_errors=True)

    def previous(self) -> Folder | None:
        return LocalFolder(self._previous) if self._previous.is_dir() else None

    def read_record(self, name: str) -> bytes | None:
        return LocalFolder(self._history).read(name)

    def write_record(self, name: str, content: bytes) -> None:
        self._history.mkdir(exist_ok=True)
        shield(self._history, self._path)
        LocalFolder(self._history).write(name, content)

    def _keep_displaced(self) -> None:
        """Publishing leaves the older store where the newer was built, or else set aside."""
        current = Manifest.load(LocalFolder(self._path))
        if current is None:
            return
        for folder in (self._work / current.job_key[:16], self._set_aside):
            if (found := Manifest.load(LocalFolder(folder))) and found.job_key != current.job_key:
                try:
                    if self._previous.exists():
                        rename(self._previous, self._work / f"discarded-{uuid.uuid4().hex}")
                    rename(folder, self._previous)
                except OSError as error:
                    logger.warning("the previous version could not be kept: %s", error)

    def swap(self, staged: Path) -> None:
        """Put a folder in the store's place: in one step, or else by two renames."""
        if _exchange(staged, self._path):
            return
        try:
            rename(self._path, self._set_aside)
        except PermissionError as error:
            raise JobError(
                f"{self._location} is open in another program, such as QGIS. Close it and run the "
                "same command again: the finished work is kept"
            ) from error
        try:
            rename(staged, self._path)
        except BaseException:
            rename(self._set_aside, self._path)
            raise


def _exchange(one: Path, other: Path) -> bool:
    """Swap two folders in one step. False where the system or the disk cannot."""
    if sys.platform == "win32":
        return False
    libc, first, second = ctypes.CDLL(None), os.fsencode(one), os.fsencode(other)
    if hasattr(libc, "renameat2"):
        here = _AT_WORKING_DIRECTORY
        return bool(libc.renameat2(here, first, here, second, _EXCHANGE) == 0)
    return hasattr(libc, "renamex_np") and libc.renamex_np(first, second, _EXCHANGE) == 0
