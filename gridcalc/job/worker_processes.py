"""The processes of our own Dask workers.

Unlike those of Dask's nannies, they can start before there is a scheduler, and so import their
libraries while the job reads its inputs.
"""

import logging
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from importlib.machinery import ModuleSpec
from multiprocessing import resource_tracker
from threading import Event, Lock, Thread, current_thread, main_thread
from typing import Any

from gridcalc.errors import JobError, Lasting, OutOfMemory, memory_explained
from gridcalc.host import on_return
from gridcalc.job.garbage_collection import without_collecting
from gridcalc.messages import Message

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
_LOOK_EVERY_S = 0.5
# Dask gives each of these a level of its own.
_DASKS_LOGGERS = ("distributed", "distributed.client", "distributed.gc", "tornado.application")

_started: ContextVar["WorkerProcesses | None"] = ContextVar("started", default=None)
_starting = Lock()


@contextmanager
def worker_processes(count: int) -> Iterator["WorkerProcesses"]:
    """Within another such block, it gives that one's, which then end with the inner block."""
    if multiprocessing.current_process().daemon:
        raise Lasting(Message("workers.daemonic"))
    processes = _started.get()
    if processes is None or processes.ended.is_set():
        processes = WorkerProcesses()
    with ExitStack() as stack:
        stack.callback(_started.reset, _started.set(processes))
        stack.callback(processes.end)
        with interrupt_held_back():
            processes.grow_to(count)
        yield processes


class WorkerProcesses:
    def __init__(self) -> None:
        self.ended, self._lock = Event(), Lock()
        self._workers: list[_Worker] = []

    def grow_to(self, count: int) -> None:
        while len(self._workers) < count:
            self._workers.append(_Worker())

    def work_for(self, scheduler: str, settings: dict[str, Any]) -> None:
        """Have the workers join a scheduler, and wait for that. One that dies later is replaced."""
        for worker in self._workers:
            worker.tell(scheduler, settings)
        for worker in self._workers:
            if fault := worker.fault_in_joining():
                raise JobError(Message("workers.not_started", cause=fault))
        with interrupt_held_back():
            Thread(target=self._replace_dead, args=[scheduler, settings], daemon=True).start()

    def end(self) -> None:
        """Kill the workers. That is safe, since a task's files count only once it has a receipt."""
        with self._lock:
            self.ended.set()
        for worker in self._workers:
            worker.process.kill()
        for worker in self._workers:
            worker.process.join()

    def _replace_dead(self, scheduler: str, settings: dict[str, Any]) -> None:
        while not self.ended.wait(_LOOK_EVERY_S):
            with self._lock, suppress(OSError):
                for place, worker in enumerate(self._workers):
                    if not self.ended.is_set() and not worker.process.is_alive():
                        self._workers[place] = successor = _Worker()
                        successor.tell(scheduler, settings)


class _Worker:
    def __init__(self) -> None:
        self._pipe, theirs = multiprocessing.Pipe()
        self.process = multiprocessing.get_context("spawn").Process(target=_work, args=[theirs])
        with theirs, _starting, _main_script_left_out():
            self.process.start()

    def tell(self, scheduler: str, settings: dict[str, Any]) -> None:
        with suppress(OSError):
            self._pipe.send((scheduler, settings))

    def fault_in_joining(self) -> str | None:
        try:
            # With a timeout, because Windows delivers Ctrl-C only between waits.
            while not self._pipe.poll(_LOOK_EVERY_S):
                pass
            return self._pipe.recv()
        except (EOFError, OSError):
            self.process.join()
            advice = Message("common.to_save_memory")
            return Message("workers.one_ended", status=self.process.exitcode, advice=advice)


def die_with_parent() -> None:
    """End this child of `multiprocessing` when its parent ends, even by a kill."""
    if parent := multiprocessing.parent_process():

        def watch() -> None:
            parent.join()
            os._exit(1)

        Thread(target=watch, daemon=True).start()


def silence_dask() -> None:
    """Switch off Dask's log of every connection. What matters reaches the user as an error."""
    for logger in map(logging.getLogger, _DASKS_LOGGERS):
        on_return(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL + 1)


def start_tracker() -> None:
    """Start the resource tracker of `multiprocessing`, without its warnings of what we kill."""
    if sys.platform != "win32":
        sys.warnoptions.append("ignore:resource_tracker")
        resource_tracker.ensure_running()
        sys.warnoptions.pop()


def _work(pipe: Any) -> None:
    try:
        with memory_explained():
            _serve_scheduler(pipe)
    except OutOfMemory:
        os._exit(1)  # The job replaces it, and says why if that does not help.


def _serve_scheduler(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    die_with_parent()
    os.environ.update(_ONE_THREAD)
    with without_collecting():
        import asyncio

        import dask
        from distributed import Worker

        import_module("gridcalc.job.tasks")
    silence_dask()

    async def serve(scheduler: str) -> None:
        try:
            worker = await Worker(
                scheduler,
                nthreads=1,
                memory_limit=0,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
            )
        except Exception as error:
            return pipe.send(str(error.__cause__ or error) or type(error).__name__)
        pipe.send(None)
        return await worker.finished()

    with suppress(EOFError, ConnectionError):
        scheduler, settings = pipe.recv()
        dask.config.update(dask.config.config, settings)
        asyncio.run(serve(scheduler))


@contextmanager
def _main_script_left_out() -> Iterator[None]:
    """A worker would run the caller's script again, and wait for ever for this job's store."""
    main = sys.modules["__main__"]
    # `multiprocessing` does not import a main module that has this name.
    own, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = own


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
