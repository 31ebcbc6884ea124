"""How a task reaches a Dask worker, and what happens to it there.

Tasks travel as plain bytes, which a worker unpacks only once it has shown that it runs the same
build as the job. So a scheduler needs no gridcalc, and a worker that joins late is checked too.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

from distributed import get_worker

from gridcalc.errors import JobError, memory_explained, message_of
from gridcalc.host import is_callers_process
from gridcalc.job.allocator import keep_freed_memory
from gridcalc.messages import Message

# A shared value is unpacked once on each worker, and forgotten when Dask drops its packed form.
_unpacked: WeakKeyDictionary[Callable, Any] = WeakKeyDictionary()


@dataclass(frozen=True)
class SharedSlot:
    """Stands in a task's arguments for the next of its shared values."""


def make_task_runner() -> Callable:
    """The function that Dask calls on a worker: it checks the build, and then runs the task.

    It returns the task's result in a tuple, or else a dict of what is wrong with the worker.

    It is a closure so that it is sent whole, and runs even where gridcalc cannot be imported.
    """

    def run_checked(build: str, task: bytes | None = None, *shared: object) -> object:
        from distributed import get_worker

        try:
            from gridcalc.job.build import build_id

            found = None if build_id() == build else {"build": build_id()}
        except ImportError as error:
            found = {"import_error": str(error)}
        if task is None:
            return found
        if found:
            return {"worker": get_worker().address, **found}
        from gridcalc.job.on_worker import perform

        return (perform(task, shared),)

    return run_checked


def perform(task: bytes, shared: tuple[Any, ...]) -> Any:
    """Unpack a task and its shared values, and run it. A failure names this worker."""
    if not is_callers_process():  # A caller's own cluster may be threads in its process.
        keep_freed_memory()
    worker = Message("workers.worker", address=get_worker().address)
    with memory_explained(worker):
        function, given = pickle.loads(task)
        values = map(_unpack, shared)
        arguments = [next(values) if isinstance(each, SharedSlot) else each for each in given]
        return _call(function, arguments, worker)


def _call(function: Callable, arguments: list[Any], worker: Message) -> Any:
    try:
        return function(*arguments)
    except FileNotFoundError as error:
        raise JobError(
            Message("workers.no_shared_disk", worker=worker, file=error.filename)
        ) from error
    except (OSError, JobError) as error:
        raise JobError(Message("workers.failed", worker=worker, cause=message_of(error))) from error
    except Exception as error:
        error.add_note(f"Raised on {worker}.")
        raise


def _unpack(packed: Callable) -> Any:
    with suppress(KeyError):
        return _unpacked[packed]
    return _unpacked.setdefault(packed, packed())
