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

from gridcalc.errors import message_of
from gridcalc.job.garbage_collection import collect_rarely
from gridcalc.job.waiting_process import WaitingProcess, WarmUp
from gridcalc.messages import Message

logger = logging.getLogger(__name__)

# How long a job has the cores to itself before the next process starts beside it.
_HEAD_START_S = 2.0


@contextmanager
def standing_by(warm_up: WarmUp) -> Iterator[None]:
    """Within the block, whoever spawns a process from this one gets the one that waits.

    Prefect's runner has no setting for that. Should it start its jobs otherwise, they start cold.
    """
    spawning: Any = multiprocessing.get_context("spawn")
    reserve = _Reserve(warm_up)
    spawning.Process = reserve.process
    try:
        yield
    finally:
        del spawning.Process
        reserve.close()


class _Reserve:
    """Holds the waiting process, and starts another when that one is taken."""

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
                logger.warning(Message("service.no_standby", cause=message_of(error)))


class _Standby(WaitingProcess):
    """Runs already when Prefect's runner calls `start`, which only sends it its `work`."""

    work: tuple[Callable, tuple]

    def __init__(self, warm_up: WarmUp) -> None:
        conditions = _conditions(warm_up)
        super().__init__(warm_up)
        self.conditions = conditions

    def start(self) -> None:
        self.assign(_run_job, *self.work)


def _run_job(reply: Callable, target: Callable, arguments: tuple) -> None:
    collect_rarely()
    signal.signal(signal.SIGINT, signal.default_int_handler)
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
