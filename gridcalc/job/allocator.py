"""Keeps a Dask worker's allocator from handing each event's arrays back to the system."""

import ctypes
import platform
import sys
from functools import cache

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


@cache
def keep_freed_memory() -> None:
    """Raise glibc's limits, as faulting the pages in for each event would double its cost.

    These are the limits that glibc itself rises to once it has freed a large array. Dask's
    workers start with that switched off. They cannot be read or undone, so this is only for
    processes that are ours.
    """
    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_MMAP_THRESHOLD, 32 * 2**20)
        libc.mallopt(_M_TRIM_THRESHOLD, 64 * 2**20)
