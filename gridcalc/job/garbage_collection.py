"""How our processes tune Python's garbage collector.

Start-up makes millions of objects that all stay alive. Searching them for garbage, at import and
at exit, is a third of a small job. A frozen object is never searched again.
"""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


def collect_rarely() -> None:
    """For a process that is one command's alone."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


@contextmanager
def without_collecting() -> Iterator[None]:
    """For heavy imports. What exists at the end is frozen."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
