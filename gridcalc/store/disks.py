"""What a disk can do to a write, found early or told plainly."""

import errno
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gridcalc.errors import InputError, JobError

_AS_GOOD_AS_FULL_BYTES = 2**16


def refuse_mount_point(path: Path, shown: str | Path) -> None:
    """Results take their place by a rename, which a mount point does not allow."""
    real = path.resolve()
    if os.path.ismount(real) or os.fsencode(real) in _linux_mount_points():
        remedy = "name a path inside it" if real.is_dir() else "mount its folder instead"
        raise InputError(f"this is a mount point, which cannot be replaced; {remedy}", shown)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Name the path in a failure. A write to an open file knows none, and GDAL gives no cause."""
    try:
        yield
    except (InputError, JobError):
        raise
    except Exception as error:
        number = getattr(error, "errno", None)
        if number in (errno.ENOSPC, errno.EDQUOT) or (number is None and is_full(path)):
            raise disk_full(path) from error
        if isinstance(error, OSError) and number and error.filename is None:
            error.filename = str(path)
        raise


def is_full(path: Path) -> bool:
    return free_bytes(path) < _AS_GOOD_AS_FULL_BYTES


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
