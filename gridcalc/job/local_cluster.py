"""A Dask cluster of our own on loopback, which leaves nothing behind however the job ends."""

import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.machinery import ModuleSpec
from multiprocessing import current_process, resource_tracker
from threading import current_thread, main_thread

import dask
from distributed import LocalCluster
from distributed.system import MEMORY_LIMIT

from gridcalc.errors import JobError, Lasting
from gridcalc.inputs.scratch import scratch_folder
from gridcalc.job.collector import frozen_import

WORKER_BYTES = 1_000_000_000
_SETTINGS = {
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


@contextmanager
def local_cluster(workers: int | None, tasks: int) -> Iterator[LocalCluster]:
    if current_process().daemon:
        raise Lasting(
            "Dask's workers cannot be started from a daemonic process, such as one of a "
            "multiprocessing.Pool; leave out `workers` to work in this one, or give `scheduler`"
        )
    count = workers or min(dask.system.CPU_COUNT, MEMORY_LIMIT // WORKER_BYTES, tasks)
    with ExitStack() as stack:
        scratch = stack.enter_context(scratch_folder("dask"))
        stack.enter_context(dask.config.set(_SETTINGS | {"temporary-directory": str(scratch)}))
        stack.enter_context(_main_script_left_out())
        with _interrupt_held_back():
            cluster = stack.enter_context(_start(max(count, 1)))
        yield cluster


def _start(workers: int) -> LocalCluster:
    try:
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
            preload=[frozen_import("gridcalc.job.tasks")],
        )
    except RuntimeError as error:
        raise JobError(f"Dask's workers did not start: {error.__cause__ or error}") from None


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
def _interrupt_held_back() -> Iterator[None]:
    """Put off Ctrl-C until the cluster can be closed, and keep it from the workers for good."""
    if sys.platform == "win32" or current_thread() is not main_thread():
        yield
        return
    # Started later, it would unblock the signal. It tidies up after a kill, and need not say so.
    sys.warnoptions.append("ignore:resource_tracker")
    resource_tracker.ensure_running()
    sys.warnoptions.pop()
    held: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, frame: held.append(number))
    # Dask's threads, and the workers that they start, inherit the mask.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
    if held:
        signal.raise_signal(signal.SIGINT)
