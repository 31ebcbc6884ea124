"""The errors that the command line reports without a traceback."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike

TO_SAVE_MEMORY = (
    "Close other programs or raise the limit on memory, or ask for less at once: fewer --workers, "
    "a smaller --bbox, or fewer events. No store is left half-written, and a job that is run "
    "again keeps its finished tiles"
)
# How Python and the loader of libraries say that they were refused memory.
_SIGNS_OF_NO_MEMORY = (
    "can't start new thread",
    "can't allocate lock",
    "failed to map segment from shared object",
    "cannot map zero-fill pages",
)
_WINDOWS_PAGING_FILE_FULL = 1455
_SPARE_BYTES = 64 * 2**20


class InputError(ValueError):
    """Something the user gave is wrong. The command line exits with status 2."""

    def __init__(
        self, cause: str, file: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, file, line)
        self.cause = cause
        self.file = file
        self.line = line

    def __str__(self) -> str:
        place = [] if self.file is None else [str(self.file)]
        if self.line is not None:
            place.append(f"line {self.line}")
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class Unrecognised(InputError):
    """A file is not of the expected kind at all, or is cut short. From a feed, that may pass."""


class JobError(RuntimeError):
    """The input was fine but the work failed, for a known reason. Exit status 1."""


class Lasting(JobError):
    """A failure that trying again in a moment cannot cure."""


class OutOfMemory(JobError, MemoryError):
    """Memory ran out, in this process or on a worker."""


@contextmanager
def memory_explained(where: str = "") -> Iterator[None]:
    """Raises OutOfMemory for each of the ways in which a lack of memory shows."""
    try:
        yield
    except OutOfMemory:
        raise
    except Exception as error:
        # Compiled code that is refused memory may raise anything at all.
        is_unexplained = not isinstance(error, InputError | JobError | OSError)
        if not (_came_of_no_memory(error) or (is_unexplained and not _has_spare_memory())):
            raise
        raise OutOfMemory(f"memory ran out{where and f' on {where}'}. {TO_SAVE_MEMORY}") from error


def _came_of_no_memory(error: BaseException | None) -> bool:
    """Also where a library or a reader took that for another fault, and raised its own error."""
    seen = []
    while error is not None and error not in seen:
        is_worded = isinstance(error, RuntimeError | ImportError | OSError)
        if (
            isinstance(error, MemoryError)
            or getattr(error, "errno", None) == errno.ENOMEM
            or getattr(error, "winerror", None) == _WINDOWS_PAGING_FILE_FULL
            or (is_worded and any(sign in str(error) for sign in _SIGNS_OF_NO_MEMORY))
        ):
            return True
        seen.append(error)
        error = error.__cause__ or error.__context__
    return False


def _has_spare_memory() -> bool:
    try:
        bytes(_SPARE_BYTES)
    except MemoryError:
        return False
    return True
