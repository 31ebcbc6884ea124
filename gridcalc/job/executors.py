"""Where tasks run: in this process for a small job, else on Dask (see `cluster`)."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from itertools import islice
from typing import Any, Protocol

# Tasks handed out ahead for each thread: enough to keep it busy, however long the catalog is.
TASKS_AHEAD = 3


class Executor(Protocol):
    """Runs a job's tasks, each a function and a tuple of its arguments."""

    def share(self, value: Any) -> Any:
        """A stand-in for a value that many tasks take as an argument."""

    def run(self, function: Callable, arguments: Iterable[tuple]) -> Iterator[Any]:
        """Call `function` with each tuple, a few at a time, and yield the results in any order."""


class InProcess:
    """Runs tasks in threads, which works as the kernels and the codec release Python's lock."""

    def __init__(self, threads: int | None = None) -> None:
        self._threads = threads or min(os.cpu_count() or 1, 4)

    def share(self, value: Any) -> Any:
        return value

    def run(self, function: Callable, arguments: Iterable[tuple]) -> Iterator[Any]:
        waiting, pool = iter(arguments), ThreadPoolExecutor(self._threads)
        try:
            running = {pool.submit(function, *a) for a in islice(waiting, 2 * self._threads)}
            while running:
                # With a timeout, because Windows delivers Ctrl-C only between waits.
                done, running = wait(running, timeout=0.5, return_when=FIRST_COMPLETED)
                running |= {pool.submit(function, *a) for a in islice(waiting, len(done))}
                yield from (future.result() for future in done)
        finally:
            pool.shutdown(cancel_futures=True)
