"""A Dask cluster of our own on loopback, which leaves nothing behind however the job ends."""

import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from threading import current_thread, main_thread

import dask
from distributed import LocalCluster
from distributed.system import MEMORY_LIMIT

from gridcalc.job.scratch import scratch_folder

WORKER_BYTES = 1_000_000_000
_SETTINGS = {
    # Dask's default returns freed arrays to the system at once, and each event faults them back.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 256 * 2**20,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 32 * 2**20,
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


@contextmanager
def local_cluster(workers: int | None, tasks: int) -> Iterator[LocalCluster]:
    count = workers or min(dask.system.CPU_COUNT, MEMORY_LIMIT // WORKER_BYTES, tasks)
    with ExitStack() as stack:
        scratch = stack.enter_context(scratch_folder("dask"))
        stack.enter_context(dask.config.set(_SETTINGS | {"temporary-directory": str(scratch)}))
        with _interrupt_held_back():
            cluster = LocalCluster(
                n_workers=max(count, 1),
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
                preload=["gridcalc.job.tasks"],
            )
            stack.enter_context(cluster)
        yield cluster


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
