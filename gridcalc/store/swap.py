"""Publishing on a disk: a folder is built beside its place, in `.NAME.partial`, and swapped in.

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
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gridcalc.errors import JobError, message_of
from gridcalc.inputs.disks import is_mount_point, remove, rename, writing
from gridcalc.messages import Message
from gridcalc.store.access import keep_access, shield
from gridcalc.store.folder import Folder, LocalFolder
from gridcalc.store.publishing import FolderLayout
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
    """The `Publisher` for a disk.

    Args:
        path: The folder to publish.
        layout: Its kind.
        store: The store that it is made from. Whoever may not enter that is kept out of this too.
    """

    def __init__(self, path: Path, layout: FolderLayout, store: Path | None = None) -> None:
        self.path, self._layout, self._store = path, layout, store or path
        self.location, self.work = str(path), work_folder(path)
        self._set_aside = self.work / _SET_ASIDE

    def published(self) -> Folder | None:
        return LocalFolder(self.path) if self.path.is_dir() and not self.path.is_symlink() else None

    def unversioned(self) -> Folder | None:
        return None if os.path.lexists(self.path) else LocalFolder(self._set_aside)

    def may_be_foreign(self) -> bool:
        return self.path.exists() and (not self.path.is_dir() or any(self.path.iterdir()))

    def is_replaceable(self) -> bool:
        return not (self.path.is_symlink() or is_mount_point(self.path))

    def recover(self) -> None:
        self._put_back()
        self.finish()
        if self._layout.is_derived:
            self.clear_work()

    def stage(self, job_key: str, needed_bytes: int) -> Folder:
        # Named by the job, so that workers left over from a different job write elsewhere.
        staging = self._shielded_work() / job_key[:16]
        staging.mkdir(exist_ok=True)
        self.clear_work(but=staging)
        written_bytes = 0
        for file in list(staging.rglob("*")):
            with suppress(FileNotFoundError):
                if file.suffix == ".tmp" and file.is_file():
                    file.unlink()
                else:
                    written_bytes += file.stat().st_size
        free_bytes = shutil.disk_usage(staging).free
        if free_bytes < needed_bytes - written_bytes:
            sizes = {"needed_mb": needed_bytes / 1e6, "free_mb": free_bytes / 1e6}
            raise JobError(Message("store.no_space", location=self.location, **sizes))
        return LocalFolder(staging)

    @contextmanager
    def local_staging(self) -> Iterator[Path]:
        try:
            (staging := self._shielded_work() / "new").mkdir()
            yield staging
        finally:
            self.recover()

    def publish(self, staged: Folder) -> None:
        assert isinstance(staged, LocalFolder)
        self._replace_with(staged.path)
        self.finish()
        self.clear_work()

    def withdraw(self, marker: str, content: bytes) -> None:
        with self.local_staging() as staging:
            LocalFolder(staging).write(marker, content)
            self.publish(LocalFolder(staging))
        if [*self.path.iterdir()] == [self.path / marker]:
            with suppress(OSError):
                (self.path / marker).unlink()
                self.path.rmdir()

    def set_notice(self, name: str, content: bytes, is_shown: bool) -> None:
        was_shown = on_disk.is_as_written(self.path, name, Written({name: checksum(content)}))
        if is_shown and not was_shown:
            if os.path.lexists(self.path / name):
                on_disk.set_aside(self.path, [name])
            # By way of the work folder, so that a kill leaves no half of it among users' files.
            with self.local_staging() as staging:
                LocalFolder(staging).write(name, content)
                rename(staging / name, self.path / name)
        elif was_shown and not is_shown:
            (self.path / name).unlink()

    def finish(self) -> None:
        """Bring users' files over from each displaced folder, and delete the rest of it."""
        if self.work.is_dir():
            self._unmark()
        for folder in displaced_in(self.work):
            # Out of the way of the next job, whatever becomes of it.
            rename(folder, renamed := self.work / f"displaced-{uuid.uuid4().hex}")
            try:
                self._retire(renamed)
            except (OSError, JobError) as error:
                logger.warning(Message("store.may_hold", folder=renamed, cause=message_of(error)))
        self._delete(f for f in unpublished_in(self.work) if f.name.startswith("discarded-"))

    def clear_work(self, but: Path | None = None) -> None:
        """Delete what was built and never published."""
        self._delete(folder for folder in unpublished_in(self.work) if folder != but)

    def _shielded_work(self) -> Path:
        self.work.mkdir(exist_ok=True)
        shield(self.work, self._store)
        return self.work

    def _put_back(self) -> None:
        """Undo the first of two renames, if a job died between them."""
        if self._set_aside.is_dir():
            with suppress(OSError):
                self.path.rmdir()
            if not self.path.exists():
                rename(self._set_aside, self.path)

    def _replace_with(self, staged: Path) -> None:
        coming = self._layout.written_in(staged)
        on_disk.remove_links(staged, coming)
        if not self.path.exists():
            shield(staged, self._store)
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

    def _retire(self, displaced: Path) -> None:
        """A store overrides this, to keep its previous version."""
        self._discard(displaced)

    def _rescue(self, folder: Path) -> bool:
        """Move users' files out of an earlier version. False if the folder has gone with them."""
        written, was_in = self._written(folder), self.path if folder.parent == self.work else folder
        if coming := self._layout.written_in(self.path):
            return on_disk.move_users_files(folder, written, self.path, coming, was_in)
        return on_disk.move_users_files_away(folder, written, self.path, was_in)

    def _discard(self, folder: Path) -> None:
        """Rescue users' files, and leave the rest for `finish` to delete."""
        if self._rescue(folder):
            # In one step, as half a folder could no longer prove which files are ours.
            rename(folder, self.work / f"discarded-{uuid.uuid4().hex}")

    def _delete(self, folders: Iterable[Path]) -> None:
        for folder in folders:
            shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):
            self.work.rmdir()

    def _written(self, folder: Path) -> Written:
        return with_mark(self._layout.written_in(folder))

    def _unmark(self) -> None:
        with suppress(OSError):  # In the published folder it does no harm.
            remove(self.path / _LEAVING)

    def _rename_twice(self, staged: Path) -> None:
        try:
            rename(self.path, self._set_aside)
        except PermissionError as error:
            raise JobError(Message("store.open_elsewhere", folder=self.path)) from error
        try:
            rename(staged, self.path)
        except BaseException:
            rename(self._set_aside, self.path)
            raise


def work_folder(path: Path) -> Path:
    """The hidden folder in which the next version of `path` is built."""
    return path.with_name(f".{path.name}.partial")


def with_mark(written: Written) -> Written:
    """Counts as gridcalc's the mark in a folder that was, or was about to be, displaced."""
    written.add({_LEAVING: checksum(b"")})
    return written


def displaced_in(work: Path) -> list[Path]:
    """The folders in a `.NAME.partial` that were once published."""
    return [folder for folder in _folders_in(work) if _was_published(folder)]


def unpublished_in(work: Path) -> list[Path]:
    """The folders in a `.NAME.partial` that hold only gridcalc's files, and links to users'."""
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
