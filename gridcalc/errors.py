"""The errors that the command line reports without a traceback."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike

from gridcalc.messages import Message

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
    """Something the user gave is wrong. The command line exits with status 2.

    Args:
        cause: What is wrong and, where it helps, what to do.
        file: The file or URL at fault, if there is one.
        line: The line of that file, from 1.
    """

    def __init__(
        self, cause: str, file: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, file, line)
        self.cause = cause
        self.file = file
        self.line = line

    def __str__(self) -> str:
        return str(message_of(self))


class Unrecognised(InputError):
    """A file is not of the expected kind at all, or is cut short. From a feed, that may pass."""


class JobError(RuntimeError):
    """The input was fine but the work failed, for a known reason. Exit status 1."""


class Lasting(JobError):
    """A failure that trying again in a moment cannot cure."""


class OutOfMemory(JobError, MemoryError):
    """Memory ran out, in this process or on a worker."""


def message_of(error: BaseException) -> str:
    """What an error says: a `Message` if it was raised with one, and else its plain text."""
    if not isinstance(error, InputError):
        is_ours = len(error.args) == 1 and isinstance(error.args[0], Message)
        return error.args[0] if is_ours else str(error)
    cause, file, line = error.cause, error.file, error.line
    if file is None:
        return cause if line is None else Message("common.at_line", line=line, cause=cause)
    if line is None:
        return Message("common.in_file", file=file, cause=cause)
    return Message("common.in_file_at_line", file=file, line=line, cause=cause)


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
        advice = Message("common.to_save_memory")
        if where:
            raise OutOfMemory(Message("common.no_memory_on", where=where, advice=advice)) from error
        raise OutOfMemory(Message("common.no_memory", advice=advice)) from error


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
