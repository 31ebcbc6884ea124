"""How our processes tune Python's garbage collector.

Start-up makes millions of objects that all stay alive. Searching them for garbage, at import and
at exit, is a fifth of a small job. A frozen object is never searched again.
"""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


def collect_rarely() -> None:
    """Search for garbage seldom, and not at exit. Only for a process that is ours alone."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


@contextmanager
def without_collecting() -> Iterator[None]:
    """Switch the collector off for a block of heavy imports, and then freeze what exists."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
