"""Start-up makes millions of objects that all stay alive: searching them for garbage is waste."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collecting() -> Iterator[None]:
    """What exists at the end is never searched later either, which makes the exit quick."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
