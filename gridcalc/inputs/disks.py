"""What a disk can do to a write, found early or told plainly."""

import errno
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gridcalc.errors import JobError

NO_SPACE = (errno.ENOSPC, errno.EDQUOT)


def is_mount_point(path: Path) -> bool:
    real = path.resolve()
    return os.path.ismount(real) or os.fsencode(real) in _linux_mount_points()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Name the path in a failure, as a write to an open file knows none."""
    try:
        yield
    except OSError as error:
        if error.errno in NO_SPACE:
            raise disk_full(path) from error
        if error.errno and error.filename is None:
            error.filename = str(path)
        raise


def free_bytes(path: Path) -> float:
    """On the disk that would hold a path. Some network disks report no size at all."""
    usage = shutil.disk_usage(next(f for f in path.absolute().parents if f.exists()))
    return usage.free if usage.total else float("inf")


def disk_full(path: Path) -> JobError:
    return JobError(f"cannot write {path}: no space is left on its disk, or in your quota")


def _linux_mount_points() -> set[bytes]:
    """`ismount` misses a folder that is bound to another place on the same disk."""
    with suppress(OSError):
        places = (
            line.split()[4] for line in Path("/proc/self/mountinfo").read_bytes().splitlines()
        )
        return {re.sub(rb"\\(\d{3})", lambda code: bytes([int(code[1], 8)]), p) for p in places}
    return set()
