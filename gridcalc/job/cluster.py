"""Tasks on Dask: a cluster of our own on loopback, or any scheduler."""

import logging
import queue
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any

import dask
from distributed import Client, KilledWorker, LocalCluster
from distributed.comm import CommClosedError
from distributed.system import MEMORY_LIMIT

from gridcalc.config import without_secrets
from gridcalc.errors import JobError
from gridcalc.job.executors import TASKS_AHEAD

WORKER_BYTES = 1_000_000_000
_LOCAL_SETTINGS = {
    # Dask's default returns freed arrays to the system at once, and each event faults them back.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 256 * 2**20,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 32 * 2**20,
    "distributed.worker.profile.enabled": False,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


class OnDask:
    def __init__(self, client: Client) -> None:
        self._client = client

    def share(self, value: Any) -> Any:
        # A task and not a scatter, so that the scheduler can make it again if a worker dies.
        return self._client.submit(_unwrap, _Wrapped(value), key=f"shared-{uuid.uuid4().hex}")

    def run(self, function: Callable, arguments: Iterable[tuple]) -> Iterator[Any]:
        waiting, running = iter(arguments), set()
        finished: queue.SimpleQueue = queue.SimpleQueue()
        try:
            while True:
                room = TASKS_AHEAD * max(sum(self._client.nthreads().values()), 1) - len(running)
                for task in islice(waiting, max(room, 0)):
                    future = self._client.submit(function, *task, pure=False)
                    future.add_done_callback(finished.put)
                    running.add(future)
                if not running:
                    return
                try:
                    future = finished.get(timeout=1)
                except queue.Empty:
                    continue
                running.remove(future)
                yield future.result()
        except KilledWorker as error:
            raise JobError("workers died again and again on one task; is memory short?") from error
        except (CancelledError, CommClosedError) as error:
            raise JobError("the connection to the Dask scheduler was lost") from error


class _Wrapped:
    """Keeps Dask from searching a dataclass's fields for tasks, and rebuilding it."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _unwrap(wrapped: _Wrapped) -> Any:
    return wrapped.value


@contextmanager
def dask_executor(workers: int | None, scheduler: str | None, tasks: int) -> Iterator[OnDask]:
    # Dask narrates every connection. What matters reaches the user as an error.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with ExitStack() as stack:
        if scheduler:
            try:
                client = stack.enter_context(Client(scheduler, set_as_default=False))
            except (OSError, ValueError, TypeError, RuntimeError) as error:
                address = without_secrets(scheduler)
                raise JobError(f"cannot reach the Dask scheduler at {address}: {error}") from error
        else:
            count = workers or min(dask.system.CPU_COUNT, MEMORY_LIMIT // WORKER_BYTES, tasks)
            stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
            cluster = LocalCluster(
                n_workers=max(count, 1),
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
            stack.enter_context(cluster)
            client = stack.enter_context(Client(cluster, set_as_default=False))
        yield OnDask(client)
