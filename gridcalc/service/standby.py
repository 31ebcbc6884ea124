"""Keeps a process started ahead of the next job, as starting one takes longer than a small job.

Each still runs one job and ends, so Prefect's runner cancels it and sees it crash as any other.
"""

import inspect
import logging
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from multiprocessing.context import SpawnProcess
from pathlib import Path
from threading import Lock, Thread
from typing import Any

from gridcalc.job.garbage_collection import collect_rarely, without_collecting
from gridcalc.job.worker_processes import die_with_parent, start_tracker
from gridcalc.model.memory import keep_freed_memory

logger = logging.getLogger(__name__)

# How long a job has the cores to itself before the next process starts beside it.
_HEAD_START_S = 2.0

# Loads what every job needs, and nothing of a user's. It is told how to ask whether a job waits.
WarmUp = Callable[[Callable[[], bool]], None]


@contextmanager
def standing_by(warm_up: WarmUp) -> Iterator[None]:
    """Meanwhile, whoever spawns a process from this one gets the one that waits.

    Prefect's runner has no setting for that. Should it start its jobs otherwise, they start cold.
    """
    spawning: Any = multiprocessing.get_context("spawn")
    start_tracker()
    reserve = _Reserve(warm_up)
    spawning.Process = reserve.process
    try:
        yield
    finally:
        del spawning.Process
        reserve.close()


class _Reserve:
    def __init__(self, warm_up: WarmUp) -> None:
        self._warm_up, self._lock, self._is_closed = warm_up, Lock(), False
        self._waiting: _Standby | None = None
        self._refill()

    def process(self, *, target: Callable, args: tuple = (), **others: Any) -> SpawnProcess:
        if others:
            return SpawnProcess(target=target, args=args, **others)
        with self._lock:
            taken, self._waiting = self._waiting, None
        if taken and not (taken.is_alive() and taken.conditions == _conditions(self._warm_up)):
            taken.dismiss()
            taken = None
        taken = taken or _Standby(self._warm_up)
        taken.work = target, args
        Thread(target=self._refill_after, args=[taken.sentinel], daemon=True).start()
        return taken

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            if self._waiting:
                self._waiting.dismiss()

    def _refill_after(self, sentinel: int) -> None:
        with suppress(OSError, ValueError):
            wait([sentinel], _HEAD_START_S)
        self._refill()

    def _refill(self) -> None:
        with self._lock:
            try:
                if not (self._waiting or self._is_closed):
                    self._waiting = _Standby(self._warm_up)
            except OSError as error:
                logger.warning("no process could be started ahead of the next job: %s", error)


class _Standby(SpawnProcess):
    """Runs from its making. What `start` starts is its `work`."""

    work: tuple[Callable, tuple]

    def __init__(self, warm_up: WarmUp) -> None:
        conditions = _conditions(warm_up)
        theirs, ours = multiprocessing.Pipe(duplex=False)
        super().__init__(target=_wait_for_work, args=(theirs, warm_up))
        with theirs:
            super().start()
        # Only now, as `start` sends the new process all that this object holds.
        self._pipe, self.conditions = ours, conditions

    def start(self) -> None:
        def send() -> None:
            # If it has just died, the runner sees a crash.
            with suppress(OSError), self._pipe:
                self._pipe.send(self.work)

        # In a thread, as a pipe holds little until the process has warmed up and reads it.
        Thread(target=send, daemon=True).start()

    def dismiss(self) -> None:
        self.kill()
        self.join()
        self._pipe.close()


def _wait_for_work(pipe: Any, warm_up: WarmUp) -> None:
    die_with_parent()
    # Ctrl-C reaches the service's whole group, and the service dismisses this process itself.
    on_interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)
    collect_rarely()
    keep_freed_memory()
    # A job that meets the same fault can report it.
    with without_collecting(), suppress(Exception):
        warm_up(pipe.poll)
    try:
        with pipe:
            target, arguments = pipe.recv()
    except (EOFError, OSError):
        return
    signal.signal(signal.SIGINT, on_interrupt)
    target(*arguments)


def _conditions(warm_up: WarmUp) -> tuple[dict, dict]:
    """What a process takes in as it starts: the environment, our files, and what is installed."""
    ours = [Path(__file__).parents[1], Path(inspect.getfile(warm_up)).parent]
    paths = [
        Path(folder, name)
        for package in ours
        for folder, _, names in os.walk(package)
        if Path(folder).name != "__pycache__"
        for name in names
    ]
    paths += [record for folder in sys.path for record in Path(folder).glob("*.dist-info")]
    stamps = {}
    for path in paths:
        with suppress(OSError):
            status = path.stat()
            stamps[path] = status.st_mtime_ns, status.st_size
    return dict(os.environ), stamps
