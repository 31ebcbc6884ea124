"""A child process that loads its libraries first, and is given its work afterwards.

A served job, the web page's check of a catalog, and a local Dask worker each run in one.
"""

import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.machinery import ModuleSpec
from math import inf
from multiprocessing import resource_tracker
from multiprocessing.context import SpawnProcess
from multiprocessing.reduction import ForkingPickler
from threading import Lock, Thread
from typing import Any

from gridcalc.errors import OutOfMemory, memory_explained
from gridcalc.job.garbage_collection import without_collecting

# Loads what any work will need. Its argument tells it whether the work has come already.
WarmUp = Callable[[Callable[[], bool]], None]

_starting = Lock()


class WaitingProcess(SpawnProcess):
    """Starts at once, does one piece of work, ignores Ctrl-C, and ends when its parent does.

    Args:
        warm_up: What it does until its work comes. A failure is left for the work to meet again.
        daemon: Whether this process may exit without dismissing it. It can then have no children.
    """

    def __init__(self, warm_up: WarmUp, daemon: bool = False) -> None:
        ours, theirs = multiprocessing.Pipe()
        super().__init__(target=_wait_for_work, args=(theirs, warm_up), daemon=daemon)
        start_tracker()
        with theirs, _starting, _main_script_left_out():
            super().start()
        # Only now, as `start` sends the new process all that this object holds.
        self._pipe = ours

    def assign(self, work: Callable, *arguments: Any) -> None:
        """Have it call `work(reply, *arguments)`. What that passes to `reply` is its `answer`."""
        packed = ForkingPickler.dumps((work, arguments))

        def send() -> None:
            with suppress(OSError):  # It has died, which its owner finds out.
                self._pipe.send_bytes(packed)

        # In a thread, as a pipe holds little until the process has warmed up and reads it.
        Thread(target=send, daemon=True).start()

    def answer(self, limit_s: float = inf) -> Any:
        """Wait for its reply. Raises TimeoutError, or EOFError or OSError if it has died."""
        deadline = time.monotonic() + limit_s
        # In short waits, because Windows delivers Ctrl-C only between them.
        while not self._pipe.poll(0.5):
            if time.monotonic() > deadline:
                raise TimeoutError
        return self._pipe.recv()

    def dismiss(self) -> None:
        """Kill it, whatever it is doing."""
        self.kill()
        self.join()


def die_with_parent() -> None:
    """End this child of `multiprocessing` when its parent ends, even by a kill."""
    if parent := multiprocessing.parent_process():

        def watch() -> None:
            parent.join()
            os._exit(1)

        Thread(target=watch, daemon=True).start()


def start_tracker() -> None:
    """Start the resource tracker of `multiprocessing`, without its warnings of what we kill."""
    if sys.platform != "win32":
        sys.warnoptions.append("ignore:resource_tracker")
        resource_tracker.ensure_running()
        sys.warnoptions.pop()


def _wait_for_work(pipe: Any, warm_up: WarmUp) -> None:
    # Ctrl-C reaches the parent's whole group, and the parent dismisses this process itself.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        with memory_explained():
            die_with_parent()
            with without_collecting(), suppress(Exception):
                warm_up(pipe.poll)
            try:
                work, arguments = pipe.recv()
            except (EOFError, ConnectionError):
                return
            work(pipe.send, *arguments)
    except OutOfMemory:
        os._exit(1)  # With no traceback: the parent says why, if trying again does not help.


@contextmanager
def _main_script_left_out() -> Iterator[None]:
    """A child would run the caller's script again, and wait for ever for this job's store."""
    main = sys.modules["__main__"]
    # `multiprocessing` does not import a main module that has this name.
    own, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = own
