"""Replaces a folder on a disk with one that was built beside it, in `.NAME.partial`.

The folder that is displaced may hold users' files, so it is never simply deleted. It is marked
before the swap, and whichever job next holds the lock finishes with it, if this one is killed.
"""

import ctypes
import logging
import os
import re
import shutil
import sys
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from gridcalc.errors import JobError
from gridcalc.inputs.disks import remove, rename, writing
from gridcalc.store.access import keep_access
from gridcalc.store.folder import LocalFolder
from gridcalc.store.receipts import Manifest, checksum
from gridcalc.store.users_files import on_disk
from gridcalc.store.users_files.rule import Written

logger = logging.getLogger(__name__)

_AT_WORKING_DIRECTORY, _EXCHANGE = -100, 2
# An empty file. After an exchange, nothing else tells the older folder from the newer.
_LEAVING = ".gridcalc-leaving"
_SET_ASIDE = "previous"
_DISPLACED = re.compile(rf"{_SET_ASIDE}|displaced-[0-9a-f]{{32}}")
# A store is built under its job's key, and anything else under `new`.
_BUILT = re.compile(r"[0-9a-f]{16}|new|discarded-[0-9a-f]{32}")


class Swap:
    """Whatever changes anything needs the store's claim."""

    def __init__(self, path: Path, written_in: Callable[[Path], Written]) -> None:
        self.path, self._written_in = path, written_in
        self.work = work_folder(path)
        self.set_aside = self.work / _SET_ASIDE

    def put_back(self) -> None:
        """If a job died between its two renames."""
        if self.set_aside.is_dir():
            with suppress(OSError):
                self.path.rmdir()
            if not self.path.exists():
                rename(self.set_aside, self.path)

    def replace_with(self, staged: Path) -> None:
        """Call `finish` next."""
        coming = self._written_in(staged)
        on_disk.remove_links(staged, coming)
        if not self.path.exists():
            rename(staged, self.path)
            return
        # Before the links, whose rights are the users' own.
        keep_access(self.path, staged)
        written = self._written(self.path)
        on_disk.link_users_files(
            self.path, staged, lambda name: written.reserves(name) or coming.reserves(name)
        )
        try:
            with writing(self.path):
                (self.path / _LEAVING).touch()
            if not _exchange(staged, self.path):
                self._rename_twice(staged)
        finally:
            self._unmark()

    def finish(self, retire: Callable[[Path], None] | None = None) -> None:
        """Bring users' files over from each displaced folder, and delete the rest of it.

        `retire` does both in another way.
        """
        if self.work.is_dir():
            self._unmark()
        for folder in displaced_in(self.work):
            # Out of the way of the next job, whatever becomes of it.
            rename(folder, renamed := self.work / f"displaced-{uuid.uuid4().hex}")
            try:
                (retire or self.discard)(renamed)
            except (OSError, JobError) as error:
                logger.warning("%s may hold files of yours, and is kept: %s", renamed, error)
        self._delete(f for f in unpublished_in(self.work) if f.name.startswith("discarded-"))

    def rescue(self, folder: Path) -> bool:
        """Move users' files out of an earlier version. False if the folder has gone with them."""
        written, was_in = self._written(folder), self.path if folder.parent == self.work else folder
        if coming := self._written_in(self.path):
            return on_disk.move_users_files(folder, written, self.path, coming, was_in)
        return on_disk.move_users_files_away(folder, written, self.path, was_in)

    def discard(self, folder: Path) -> None:
        """Leaves the deleting to `finish`."""
        if self.rescue(folder):
            # In one step, as half a folder could no longer prove which files are ours.
            rename(folder, self.work / f"discarded-{uuid.uuid4().hex}")

    def clear_work(self, but: Path | None = None) -> None:
        """Delete what was built and never published."""
        self._delete(folder for folder in unpublished_in(self.work) if folder != but)

    def _delete(self, folders: Iterable[Path]) -> None:
        for folder in folders:
            shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):
            self.work.rmdir()

    def _written(self, folder: Path) -> Written:
        return with_mark(self._written_in(folder))

    def _unmark(self) -> None:
        with suppress(OSError):  # In the published folder it does no harm.
            remove(self.path / _LEAVING)

    def _rename_twice(self, staged: Path) -> None:
        try:
            rename(self.path, self.set_aside)
        except PermissionError as error:
            raise JobError(
                f"{self.path} is open in another program, such as QGIS. Close it and run the "
                "same command again: the finished work is kept"
            ) from error
        try:
            rename(staged, self.path)
        except BaseException:
            rename(self.set_aside, self.path)
            raise


def work_folder(path: Path) -> Path:
    return path.with_name(f".{path.name}.partial")


def with_mark(written: Written) -> Written:
    """Of a folder that was, or was about to be, displaced."""
    written.add({_LEAVING: checksum(b"")})
    return written


def displaced_in(work: Path) -> list[Path]:
    """The folders in a `.NAME.partial` that were once published."""
    return [folder for folder in _folders_in(work) if _was_published(folder)]


def unpublished_in(work: Path) -> list[Path]:
    """Those that hold nothing but gridcalc's files, and links to users' files."""
    return [f for f in _folders_in(work) if _BUILT.fullmatch(f.name) and not _was_published(f)]


def _folders_in(work: Path) -> list[Path]:
    with suppress(FileNotFoundError, NotADirectoryError, PermissionError):
        return sorted(filter(on_disk.is_plain_folder, work.iterdir()))
    return []


def _was_published(folder: Path) -> bool:
    if _DISPLACED.fullmatch(folder.name):
        return True
    if folder.name.startswith("discarded-") or not _BUILT.fullmatch(folder.name):
        return False
    # Releases up to 1.1.0 made no mark, and left the older store under the newer one's key.
    manifest = Manifest.load(LocalFolder(folder))
    is_of_another_job = manifest is not None and not manifest.job_key.startswith(folder.name)
    return is_of_another_job or (folder / _LEAVING).exists()


def _exchange(one: Path, other: Path) -> bool:
    """Swap two folders in one step. False where the system or the disk cannot."""
    if sys.platform == "win32":
        return False
    libc, first, second = ctypes.CDLL(None), os.fsencode(one), os.fsencode(other)
    if hasattr(libc, "renameat2"):
        here = _AT_WORKING_DIRECTORY
        return bool(libc.renameat2(here, first, here, second, _EXCHANGE) == 0)
    return hasattr(libc, "renamex_np") and libc.renamex_np(first, second, _EXCHANGE) == 0
