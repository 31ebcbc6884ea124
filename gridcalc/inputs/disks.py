"""Checks a disk before a write, and explains a failed one: a full disk, or a file in use."""

import errno
import os
import re
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gridcalc.errors import InputError, JobError
from gridcalc.messages import Message

NO_SPACE = (errno.ENOSPC, errno.EDQUOT)
# Windows' codes for access denied, and for a file that is not shared or is locked.
_HELD = (5, 32, 33)
# Antivirus and search programs open each new file for a moment. 1.9 s in all.
_RETRY_WAITS_S = (0.01, 0.03, 0.1, 0.25, 0.5, 1.0)


class InUse(PermissionError, JobError):
    """A file is open in another program, so Windows will not replace it or its folder."""


def in_use(path: str | Path) -> InUse:
    """The error for a path that another program holds open."""
    return InUse(Message("inputs.in_use", path=path))


def rename(source: Path, target: Path) -> None:
    """`os.replace` of a file or folder, which waits a moment for a program that holds either."""
    try:
        _patiently(lambda: source.replace(target))
    except PermissionError as error:
        if _is_held(error):
            raise in_use(target if target.exists() else source) from error
        raise


def remove(file: Path) -> None:
    """Deletes a file if it is there, waiting a moment for a program that holds it."""
    with writing(file):
        _patiently(lambda: file.unlink(missing_ok=True))


def is_mount_point(path: Path) -> bool:
    """Whether a disk or another folder is mounted at the path, so that it cannot be renamed."""
    real = path.resolve()
    return os.path.ismount(real) or os.fsencode(real) in _linux_mount_points()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Wraps a write, so that its error names `path`. Python's own names no file once it is open.

    Raises:
        JobError: If the disk is full. It is `InUse` if another program holds the file.
    """
    try:
        yield
    except OSError as error:
        if error.errno in NO_SPACE:
            raise disk_full(path) from error
        if _is_open_elsewhere(error):
            raise in_use(error.filename) from error
        if error.errno and error.filename is None:
            error.filename = str(path)
        raise


def require_drive(path: str | os.PathLike[str]) -> None:
    """Raises InputError if a Windows path's drive or network share is not there."""
    place = Path(path)
    # Not the root alone, which may be closed to a user. `Path.exists` raises if a network fails.
    if not any(map(os.path.exists, (place, *place.parents))):
        raise InputError(Message("inputs.no_drive", drive=place.drive), path)


def nearest_parent(path: Path) -> Path:
    """The nearest folder above a path that exists."""
    require_drive(path)
    return next(folder for folder in path.absolute().parents if folder.exists())


def require_writable(path: Path, shown: str | Path) -> None:
    """Raises InputError unless files can be made beside a path.

    Args:
        path: The file or store to write. Its folders need not exist yet.
        shown: The path as the user gave it, for the error.
    """
    folder = nearest_parent(path)
    if not folder.is_dir() or not can_write_in(folder, folder != path.absolute().parent):
        raise InputError(Message("inputs.cannot_write_in", folder=folder), shown)


def can_write_in(folder: Path, a_folder: bool = False) -> bool:
    """Whether this user may make a file in a folder or, with `a_folder`, a subfolder."""
    if sys.platform != "win32":
        return os.access(folder, os.W_OK)
    # There `os.access` ignores access lists. Those of C:\ let users make folders but no files.
    probe = folder / f".{uuid.uuid4().hex[:8]}.tmp"
    try:
        probe.mkdir() if a_folder else probe.touch()
    except PermissionError:
        return False
    with suppress(OSError):
        _patiently(probe.rmdir if a_folder else probe.unlink)
    return True


def free_bytes(path: Path) -> float:
    """Free space on the disk that would hold a path. Infinite if the disk reports no size."""
    usage = shutil.disk_usage(nearest_parent(path))
    return usage.free if usage.total else float("inf")


def disk_full(path: Path) -> JobError:
    """The error for a path whose disk or quota is full."""
    return JobError(Message("inputs.disk_full", path=path))


def _patiently(action: Callable[[], object]) -> None:
    for wait_s in (*_RETRY_WAITS_S, None):
        try:
            action()
            return
        except PermissionError as error:
            if wait_s is None or not _is_held(error):
                raise
            time.sleep(wait_s)


def _is_held(error: OSError) -> bool:
    return getattr(error, "winerror", None) in _HELD


def _is_open_elsewhere(error: OSError) -> bool:
    """`open` gives no Windows code, only a refusal of a file that is there."""
    is_refusal = _is_held(error) or (sys.platform == "win32" and error.errno == errno.EACCES)
    return is_refusal and os.path.isfile(error.filename or "")  # noqa: PTH113


def _linux_mount_points() -> set[bytes]:
    """`ismount` misses a folder that is bound to another place on the same disk."""
    with suppress(OSError):
        places = (
            line.split()[4] for line in Path("/proc/self/mountinfo").read_bytes().splitlines()
        )
        return {re.sub(rb"\\(\d{3})", lambda code: bytes([int(code[1], 8)]), p) for p in places}
    return set()
