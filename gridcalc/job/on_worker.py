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

from gridcalc.errors import JobError, memory_explained
from gridcalc.host import is_callers_process
from gridcalc.model.memory import keep_freed_memory

# A shared value is unpacked once on each worker, and forgotten when Dask drops its packed form.
_unpacked: WeakKeyDictionary[Callable, Any] = WeakKeyDictionary()


@dataclass(frozen=True)
class SharedSlot:
    """Stands in a task's arguments for the next of its shared values."""


def make_gate() -> Callable:
    """The function that Dask calls. It returns a refusal as text, or a result in a tuple.

    It is a closure so that it is sent whole, and runs even where gridcalc cannot be imported.
    """

    def gate(build: str, task: bytes | None = None, *shared: object) -> object:
        from distributed import get_worker

        try:
            from gridcalc.job.build import build_id

            found = None if build_id() == build else f"has gridcalc {build_id()}"
        except ImportError as error:
            found = f"cannot import gridcalc ({error})"
        if task is None:
            return found
        if found:
            return f"{get_worker().address} {found}"
        from gridcalc.job.on_worker import perform

        return (perform(task, shared),)

    return gate


def perform(task: bytes, shared: tuple[Any, ...]) -> Any:
    if not is_callers_process():  # A caller's own cluster may be threads in its process.
        keep_freed_memory()
    worker = f"the Dask worker {get_worker().address}"
    with memory_explained(worker):
        function, given = pickle.loads(task)
        values = map(_unpack, shared)
        arguments = [next(values) if isinstance(each, SharedSlot) else each for each in given]
        return _call(function, arguments, worker)


def _call(function: Callable, arguments: list[Any], worker: str) -> Any:
    try:
        return function(*arguments)
    except FileNotFoundError as error:
        raise JobError(
            f"{worker} cannot find {error.filename}. Workers must share the disk of a local "
            "output, at the same path; otherwise write to s3://"
        ) from error
    except (OSError, JobError) as error:
        raise JobError(f"{worker} failed: {error}") from error
    except Exception as error:
        error.add_note(f"Raised on {worker}.")
        raise


def _unpack(packed: Callable) -> Any:
    with suppress(KeyError):
        return _unpacked[packed]
    return _unpacked.setdefault(packed, packed())
