"""Runs a job's tasks on Dask: on a local cluster of our own, or on any running scheduler."""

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
from gridcalc.job.on_worker import SharedSlot, make_task_runner
from gridcalc.job.worker_processes import silence_dask
from gridcalc.messages import Message

logger = logging.getLogger(__name__)

_LOOK_EVERY_S = 1.0
_DEFAULT_WAIT_FOR_WORKERS = "60s"
# By default Dask keeps its last 1,000 messages, each with a whole task's events.
_SETTINGS = {"distributed.admin.low-level-log-length": 5}


class WorkerRefused(Lasting):
    """A worker could give other numbers than this process would. Trying again cannot help."""

    def __init__(self, finding: Message) -> None:
        ours = {"build": build_id(), "python": _release(sys.version_info)}
        super().__init__(Message("workers.refused", finding=finding, **ours))


class OnDask:
    """An `Executor` that notices lost workers and a lost scheduler, and never waits for ever."""

    def __init__(self, client: Client) -> None:
        self._client, self._run_checked = client, make_task_runner()
        self._workers: dict[str, int] = {}
        self._looked_at, self._had_workers_at = 0.0, time.monotonic()
        self._answer_s = parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))
        waiting = dask.config.get("distributed.scheduler.no-workers-timeout", None)
        self._workers_wait_s = parse_timedelta(waiting or _DEFAULT_WAIT_FOR_WORKERS)

    def check_workers(self) -> None:
        """Wait for a first worker, and refuse any that runs another Python or gridcalc."""
        if not self._threads():
            logger.info("The Dask scheduler has no workers; waiting %.0f s", self._workers_wait_s)
        while not self._threads():
            time.sleep(_LOOK_EVERY_S / 4)
        # Python first: under another release, even the check of the build could crash a worker.
        for address, versions in self._ask(self._client.get_versions)["workers"].items():
            release = _release(versions.get("host", {}).get("python", "").split("."))
            if release and release != _release(sys.version_info):
                raise WorkerRefused(Message("workers.other_python", worker=address, python=release))
        # A worker that is leaving gives no answer, and a slow one is checked by its first task.
        asking = self._start(
            lambda: self._client.run(self._run_checked, build_id(), on_error="ignore")
        )
        with suppress(TimeoutError, OSError):
            for address, finding in asking.result(self._answer_s).items():
                if finding:
                    raise _refusal(address, **finding)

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
        future = self._submit(self._run_checked, build_id(), task, *shared, key=key)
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
                logger.warning(Message("workers.gone", worker=address))
            if self._workers:
                self._had_workers_at = self._looked_at
            elif self._looked_at - self._had_workers_at > self._workers_wait_s:
                raise JobError(Message("workers.no_workers", seconds=self._workers_wait_s))
        return sum(self._workers.values())

    def _require_connection(self) -> None:
        if self._client.status != "running":
            raise JobError(Message("workers.scheduler_lost"))

    def _ask(self, question: Callable) -> Any:
        """Dask's blocking calls would wait for ever on a scheduler that has gone silent."""
        answer, deadline = self._start(question), time.monotonic() + self._answer_s
        while self._client.status == "running" and time.monotonic() < deadline:
            if futures.wait([answer], 0.2).done:
                with suppress(OSError, futures.CancelledError):
                    return answer.result()
                break
        answer.cancel()
        raise JobError(Message("workers.scheduler_lost"))

    def _start(self, call: Callable) -> futures.Future:
        async def finish() -> Any:
            return await call()

        loop: Any = self._client.loop
        return asyncio.run_coroutine_threadsafe(finish(), loop.asyncio_loop)


def _result(task: futures.Future) -> Any:
    try:
        answer = task.result()
    except KilledWorker as error:
        advice = Message("common.to_save_memory")
        raise JobError(Message("workers.keep_dying", advice=advice)) from error
    except (futures.CancelledError, OSError) as error:
        raise JobError(Message("workers.scheduler_lost")) from error
    if isinstance(answer, dict):
        raise _refusal(**answer)
    return answer[0]


def _refusal(worker: str, build: str = "", import_error: str = "") -> WorkerRefused:
    key = "workers.other_build" if build else "workers.no_gridcalc"
    return WorkerRefused(Message(key, worker=worker, build=build, cause=import_error))


def _release(version: Iterable) -> str:
    return ".".join(map(str, islice(version, 2)))


@contextmanager
def dask_executor(workers: int | None, scheduler: str | None, tasks: int) -> Iterator[OnDask]:
    """Connect to a scheduler, or else start a local cluster, for the length of the block.

    Args:
        workers: The number of local worker processes. None is one a core, as memory allows.
        scheduler: The tcp:// or tls:// address of a running scheduler.
        tasks: The number of the job's tasks, as more workers than that would be idle.

    Raises:
        JobError: The scheduler cannot be reached, or has no workers.
        WorkerRefused: A worker runs another Python or another build of gridcalc.
    """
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
    shown = without_secrets(scheduler)
    if scheduler.startswith("tls://") and not dask.config.get("distributed.comm.tls.ca-file"):
        raise JobError(
            Message("workers.unreachable", scheduler=shown, cause=Message("workers.no_ca_file"))
        )
    try:
        return Client(scheduler, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cause = str(error.__cause__ or error).replace(scheduler, shown).rpartition(">: ")[2]
        raise JobError(Message("workers.unreachable", scheduler=shown, cause=cause)) from None


def _close(client: Client) -> None:
    with suppress(OSError, futures.CancelledError):
        client.close(timeout=3)
