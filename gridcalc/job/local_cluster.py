"""A Dask cluster of our own on loopback, which leaves nothing behind however the job ends."""

import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from copy import deepcopy
from threading import Lock

import dask
from distributed import LocalCluster
from distributed.system import MEMORY_LIMIT

from gridcalc.errors import JobError
from gridcalc.inputs.scratch import scratch_folder
from gridcalc.job.worker_processes import WorkerProcesses, interrupt_held_back
from gridcalc.messages import Message

WORKER_BYTES = 1_000_000_000
_SETTINGS = {
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}
# Dask's settings are the whole process's, so jobs in several threads take turns with them.
_starting = Lock()


@contextmanager
def local_cluster(workers: int | None, tasks: int) -> Iterator[LocalCluster]:
    """A scheduler with `workers` processes, or as many as cores, memory and tasks allow."""
    count = workers or min(dask.system.CPU_COUNT, MEMORY_LIMIT // WORKER_BYTES, tasks)
    with ExitStack() as stack:
        scratch = stack.enter_context(scratch_folder("dask"))
        processes = WorkerProcesses()
        stack.callback(processes.end)
        processes.start(max(count, 1))
        ours = _SETTINGS | {"temporary-directory": str(scratch)}
        with _starting, dask.config.set(ours), interrupt_held_back():
            cluster, settings = stack.enter_context(_scheduler()), deepcopy(dask.config.config)
        stack.callback(processes.end)  # First, or the scheduler would wait for them to leave.
        processes.work_for(cluster.scheduler_address, settings)
        yield cluster


def _scheduler() -> LocalCluster:
    log = logging.getLogger("distributed.scheduler")
    handlers = list(log.handlers)
    try:
        cluster = LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=False,  # They are silent already.
        )
    except RuntimeError as error:
        raise JobError(
            Message("workers.scheduler_not_started", cause=error.__cause__ or error)
        ) from None
    # It adds these for uploads and its dashboard, which we never use, and may leave them behind.
    log.handlers = handlers
    with suppress(ValueError):
        sys.path.remove(cluster.scheduler.local_directory)
    return cluster
