"""The processes of a local cluster's Dask workers.

Unlike those of Dask's nannies, they do not run the caller's script again or outlive a killed job.
"""

import logging
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from threading import Event, Lock, Thread, current_thread, main_thread
from typing import Any

from gridcalc.errors import JobError, Lasting
from gridcalc.host import on_return
from gridcalc.job.waiting_process import WaitingProcess, start_tracker
from gridcalc.messages import Message

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
_LOOK_EVERY_S = 0.5
# Dask gives each of these a level of its own.
_DASKS_LOGGERS = ("distributed", "distributed.client", "distributed.gc", "tornado.application")


class WorkerProcesses:
    """A local cluster's workers. Whoever starts them must `end` them."""

    def __init__(self) -> None:
        self._ended, self._lock = Event(), Lock()
        self._workers: list[WaitingProcess] = []

    def start(self, count: int) -> None:
        """Start the processes, which import their libraries while the scheduler starts."""
        if multiprocessing.current_process().daemon:
            raise Lasting(Message("workers.daemonic"))
        with interrupt_held_back():
            self._workers.extend(WaitingProcess(_import_tasks) for _ in range(count))

    def work_for(self, scheduler: str, settings: dict[str, Any]) -> None:
        """Have the workers join a scheduler, and wait for that. One that dies later is replaced."""
        for worker in self._workers:
            worker.assign(_serve_scheduler, scheduler, settings)
        for worker in self._workers:
            if fault := _fault_in_joining(worker):
                raise JobError(Message("workers.not_started", cause=fault))
        with interrupt_held_back():
            Thread(target=self._replace_dead, args=[scheduler, settings], daemon=True).start()

    def end(self) -> None:
        """Kill the workers. That is safe, since a task's files count only once it has a receipt."""
        with self._lock:
            self._ended.set()
        for worker in self._workers:
            worker.kill()
        for worker in self._workers:
            worker.join()

    def _replace_dead(self, scheduler: str, settings: dict[str, Any]) -> None:
        while not self._ended.wait(_LOOK_EVERY_S):
            with self._lock, suppress(OSError):
                for place, worker in enumerate(self._workers):
                    if not self._ended.is_set() and not worker.is_alive():
                        self._workers[place] = successor = WaitingProcess(_import_tasks)
                        successor.assign(_serve_scheduler, scheduler, settings)


def _fault_in_joining(worker: WaitingProcess) -> str | None:
    try:
        return worker.answer()
    except (EOFError, OSError):
        worker.join()
        advice = Message("common.to_save_memory")
        return Message("workers.one_ended", status=worker.exitcode, advice=advice)


def silence_dask() -> None:
    """Switch off Dask's log of every connection. What matters reaches the user as an error."""
    for logger in map(logging.getLogger, _DASKS_LOGGERS):
        on_return(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL + 1)


def _import_tasks(is_awaited: Callable[[], bool]) -> None:
    os.environ.update(_ONE_THREAD)
    import_module("distributed")
    import_module("gridcalc.job.tasks")


def _serve_scheduler(reply: Callable, scheduler: str, settings: dict[str, Any]) -> None:
    import asyncio

    import dask
    from distributed import Worker

    silence_dask()

    async def serve() -> None:
        try:
            worker = await Worker(
                scheduler,
                nthreads=1,
                memory_limit=0,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
            )
        except Exception as error:
            return reply(str(error.__cause__ or error) or type(error).__name__)
        reply(None)
        return await worker.finished()

    dask.config.update(dask.config.config, settings)
    with suppress(ConnectionError):
        asyncio.run(serve())


@contextmanager
def interrupt_held_back() -> Iterator[None]:
    """Put off Ctrl-C until the cluster can be closed, and keep it from the workers for good."""
    start_tracker()  # Started later, it would unblock the signal.
    if sys.platform == "win32" or current_thread() is not main_thread():
        yield
        return
    held: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, frame: held.append(number))
    # Threads and processes that start meanwhile inherit the mask.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
    if held:
        signal.raise_signal(signal.SIGINT)
