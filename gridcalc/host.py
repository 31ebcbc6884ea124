"""Gives a caller's process back its settings when a public function returns.

The work changes some that belong to the whole process, and so do the libraries that it imports.
Our own processes never enter `left_as_found`, and keep them.
"""

import logging
import multiprocessing
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from threading import RLock
from typing import Any

# Importing Dask's `distributed` takes these over from other libraries.
_TAKEN_LOGGERS = ("tornado", "tornado.application", "bokeh")

_lock, _undoing, _calls = RLock(), ExitStack(), 0


@contextmanager
def left_as_found() -> Iterator[None]:
    """Undo, at the end, what `on_return` was told. Of overlapping calls, the last undoes all."""
    global _calls
    try:
        with _lock:
            _calls += 1
            if _calls == 1:
                _note_settings()
        yield
    finally:
        with _lock:
            _calls -= 1
            if not _calls:
                _undoing.close()


def is_callers_process() -> bool:
    """Whether a public function is running, so that this process is a user's program."""
    return _calls > 0


def on_return(undo: Callable, *arguments: Any) -> None:
    """Call `undo` as the public function returns; in a process of our own, never.

    Ask for it before making the change, or another thread could note the changed value first.
    """
    with _lock:
        if is_callers_process():
            _undoing.callback(undo, *arguments)


def _note_settings() -> None:
    on_return(setattr, warnings, "filters", list(warnings.filters))
    # Making a lock or a process fixes the method, and the caller could no longer choose one.
    if multiprocessing.get_start_method(allow_none=True) is None:
        on_return(multiprocessing.set_start_method, None, True)
    if "distributed" not in sys.modules:
        for name in logging.root.manager.loggerDict.keys() & _TAKEN_LOGGERS:
            _note_logger(logging.getLogger(name))
    _note_matplotlib()

    from numcodecs import blosc

    # Its threads would take cores from ours. Importing Zarr switches them off too.
    on_return(setattr, blosc, "use_threads", blosc.use_threads)
    blosc.use_threads = False


def _note_logger(logger: logging.Logger) -> None:
    on_return(logger.setLevel, logger.level)
    on_return(setattr, logger, "propagate", logger.propagate)
    on_return(setattr, logger, "handlers", list(logger.handlers))


def _note_matplotlib() -> None:
    """Arrange to restore matplotlib's settings, without importing it, which is slow."""

    def settings(name: str) -> dict[str, Any]:
        found = getattr(sys.modules.get("matplotlib"), name, {})
        # Reading the backend would choose one.
        return {key: found[key] for key in found if key != "backend"}

    before, had_font = settings("rcParams"), "matplotlib_fontja" in sys.modules

    def restore() -> None:
        now = settings("rcParams")
        for key, value in (before or settings("rcParamsOrig")).items():
            if now[key] != value:
                sys.modules["matplotlib"].rcParams[key] = value
        if not had_font:
            # Importing it is what sets the font, which must still work for the caller.
            for module in ("matplotlib_fontja", "matplotlib_fontja.matplotlib_fontja"):
                sys.modules.pop(module, None)

    on_return(restore)
