"""Tasks on Dask: a cluster of our own on loopback, or any scheduler."""

import asyncio
import logging
import pickle
import sys
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import islice
from typing import Any

import cloudpickle
import dask
from dask.utils import parse_timedelta
from distributed import Client, Future, KilledWorker

from gridcalc.errors import JobError, Lasting
from gridcalc.host import on_return
from gridcalc.inputs.locations import without_secrets
from gridcalc.job.build import build_id
from gridcalc.job.executors import TASKS_AHEAD
from gridcalc.job.local_cluster import local_cluster
from gridcalc.job.on_worker import SharedSlot, make_gate
from gridcalc.job.worker_processes import silence_dask
from gridcalc.messages import Message

logger = logging.getLogger(__name__)

_LOOK_EVERY_S = 1.0
_DEFAULT_WAIT_FOR_WORKERS = "60s"
_LOST = (
    "the Dask scheduler was lost. See that it is running and can be reached, and run the job "
    "again. The store is as it was, and the finished tiles are kept"
)
# By default Dask keeps its last 1,000 messages, each with a whole task's events.
_SETTINGS = {"distributed.admin.low-level-log-length": 5}


class WorkerRefused(Lasting):
    """A worker could give other numbers than this process would. Trying again cannot help."""

    def __init__(self, finding: str) -> None:
        super().__init__(
            f"refused: the Dask worker {finding}, but this job has gridcalc {build_id()} on Python "
            f"{_release(sys.version_info)}. Install the same on every worker, and restart them"
        )


class OnDask:
    def __init__(self, client: Client) -> None:
        self._client, self._gate = client, make_gate()
        self._workers: dict[str, int] = {}
        self._looked_at, self._staffed_at = 0.0, time.monotonic()
        self._answer_s = parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))
        waiting = dask.config.get("distributed.scheduler.no-workers-timeout", None)
        self._unstaffed_s = parse_timedelta(waiting or _DEFAULT_WAIT_FOR_WORKERS)

    def check_workers(self) -> None:
        """Refuse at once what the first tasks would find only by chance."""
        if not self._threads():
            logger.info("The Dask scheduler has no workers; waiting %.0f s", self._unstaffed_s)
        while not self._threads():
            time.sleep(_LOOK_EVERY_S / 4)
        # Python first: under another release, even the check of the build could crash a worker.
        for address, versions in self._ask(self._client.get_versions)["workers"].items():
            release = _release(versions.get("host", {}).get("python", "").split("."))
            if release and release != _release(sys.version_info):
                raise WorkerRefused(f"{address} runs Python {release}")
        # A worker that is just leaving gives no answer, and one that is slow meets the gate later.
        asking = self._start(lambda: self._client.run(self._gate, build_id(), on_error="ignore"))
        with suppress(TimeoutError, OSError):
            for address, finding in asking.result(self._answer_s).items():
                if finding:
                    raise WorkerRefused(f"{address} {finding}")

    def share(self, value: Any) -> Future:
        # A task and not a scatter, so that the scheduler can make it again if a worker dies.
        key = f"shared-{uuid.uuid4().hex}"
        return self._submit(partial, pickle.loads, cloudpickle.dumps(value), key=key)

    def run(self, function: Callable, arguments: Iterable[tuple]) -> Iterator[Any]:
        waiting = iter(arguments)
        running: set[futures.Future] = set()
        try:
            while True:
                room = TASKS_AHEAD * max(self._threads(), 1) - len(running)
                running |= {self._send(function, task) for task in islice(waiting, max(room, 0))}
                if not running:
                    return
                done, running = futures.wait(running, _LOOK_EVERY_S, futures.FIRST_COMPLETED)
                yield from map(_result, done)
        finally:
            for task in running:
                task.cancel()

    def _send(self, function: Callable, arguments: tuple) -> futures.Future:
        shared = [given for given in arguments if isinstance(given, Future)]
        plain = [SharedSlot() if isinstance(given, Future) else given for given in arguments]
        key, task = f"{function.__name__}-{uuid.uuid4().hex}", cloudpickle.dumps((function, plain))
        future = self._submit(self._gate, build_id(), task, *shared, key=key)
        return self._start(lambda: future)

    def _submit(self, *call: Any, key: str) -> Future:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                return self._client.submit(*call, key=key)
        except Exception:
            self._require_connection()
            raise

    def _threads(self) -> int:
        """The cluster's size. Asking also shows that the scheduler lives, and who has left."""
        self._require_connection()
        if time.monotonic() - self._looked_at >= _LOOK_EVERY_S:
            before, self._workers = self._workers, self._ask(self._client.nthreads)
            self._looked_at = time.monotonic()
            for address in before.keys() - self._workers.keys():
                logger.warning("the Dask worker %s is gone; others take over its tasks", address)
            if self._workers:
                self._staffed_at = self._looked_at
            elif self._looked_at - self._staffed_at > self._unstaffed_s:
                raise JobError(
                    f"the Dask scheduler has had no workers for {self._unstaffed_s:g} s. "
                    "Start some, with more memory if they died, and run the job again"
                )
        return sum(self._workers.values())

    def _require_connection(self) -> None:
        if self._client.status != "running":
            raise JobError(_LOST)

    def _ask(self, question: Callable) -> Any:
        """Dask's blocking calls would wait for ever on a scheduler that has gone silent."""
        answer, deadline = self._start(question), time.monotonic() + self._answer_s
        while self._client.status == "running" and time.monotonic() < deadline:
            if futures.wait([answer], 0.2).done:
                with suppress(OSError, futures.CancelledError):
                    return answer.result()
                break
        answer.cancel()
        raise JobError(_LOST)

    def _start(self, call: Callable) -> futures.Future:
        async def finish() -> Any:
            return await call()

        loop: Any = self._client.loop
        return asyncio.run_coroutine_threadsafe(finish(), loop.asyncio_loop)


def _result(task: futures.Future) -> Any:
    try:
        answer = task.result()
    except KilledWorker as error:
        cause = "workers died again and again on one task, most likely as memory ran out"
        raise JobError(f"{cause}. {Message('common.to_save_memory')}") from error
    except (futures.CancelledError, OSError) as error:
        raise JobError(_LOST) from error
    if isinstance(answer, str):
        raise WorkerRefused(answer)
    return answer[0]


def _release(version: Iterable) -> str:
    return ".".join(map(str, islice(version, 2)))


@contextmanager
def dask_executor(workers: int | None, scheduler: str | None, tasks: int) -> Iterator[OnDask]:
    silence_dask()
    on_return(dask.config.set, {key: dask.config.get(key, None) for key in _SETTINGS})
    dask.config.set(_SETTINGS)
    with ExitStack() as stack:
        if scheduler:
            client = _connect(scheduler)
        else:
            client = Client(
                stack.enter_context(local_cluster(workers, tasks)), set_as_default=False
            )
        stack.callback(_close, client)
        executor = OnDask(client)
        if scheduler:
            executor.check_workers()
        yield executor


def _connect(scheduler: str) -> Client:
    """Certificates come from Dask's own configuration, under `distributed.comm.tls`."""
    failure = f"cannot reach the Dask scheduler at {without_secrets(scheduler)}"
    if scheduler.startswith("tls://") and not dask.config.get("distributed.comm.tls.ca-file"):
        raise JobError(f"{failure}: Dask's setting distributed.comm.tls.ca-file names no file")
    try:
        return Client(scheduler, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cause = str(error.__cause__ or error).replace(scheduler, without_secrets(scheduler))
        raise JobError(f"{failure}: {cause.rpartition('>: ')[2]}") from None


def _close(client: Client) -> None:
    with suppress(OSError, futures.CancelledError):
        client.close(timeout=3)
