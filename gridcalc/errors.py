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
# The entries of inputs.po for what the system says of a file or a port.
_SYSTEM_ENTRIES = (
    "os_no_such_file", "os_denied", "os_not_permitted", "os_is_folder", "os_not_folder",
    "os_exists", "os_no_space", "os_quota", "os_long_name", "os_read_only", "os_link_loop",
    "os_input_output", "os_address_in_use", "os_no_such_address",
)  # fmt: skip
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
    """A file is of the wrong kind altogether, or is cut short. A feed may be whole on a retry."""


class JobError(RuntimeError):
    """The input was fine but the work failed, for a known reason. Exit status 1."""


class Lasting(JobError):
    """A failure that trying again in a moment cannot cure."""


class OutOfMemory(JobError, MemoryError):
    """Memory ran out, in this process or on a worker."""


def message_of(error: BaseException) -> str:
    """What an error says: a `Message` where it has a translation, and else its plain text."""
    if isinstance(error, OSError) and isinstance(reason := reason_of(error), Message):
        start, _, files = str(error).partition(reason)
        if start == f"[Errno {error.errno}] ":
            return Message("inputs.os_error", number=error.errno, cause=reason, files=files)
    if not isinstance(error, InputError):
        return _own_text(error)
    cause, file, line = error.cause, error.file, error.line
    if file is None:
        return cause if line is None else Message("common.at_line", line=line, cause=cause)
    if line is None:
        return Message("common.in_file", file=file, cause=cause)
    return Message("common.in_file_at_line", file=file, line=line, cause=cause)


def reason_of(error: BaseException) -> str:
    """Why a file could not be used, such as "Permission denied", without its path or a code.

    The English is the system's own. The common reasons come as a `Message`, with their Japanese.
    """
    if not (reason := getattr(error, "strerror", None)):
        return _own_text(error)
    known = (Message(f"inputs.{entry}") for entry in _SYSTEM_ENTRIES)
    return next((message for message in known if message == reason), reason)


def _own_text(error: BaseException) -> str:
    is_ours = len(error.args) == 1 and isinstance(error.args[0], Message)
    return error.args[0] if is_ours else str(error)


@contextmanager
def memory_explained(where: str = "") -> Iterator[None]:
    """Raises OutOfMemory for each of the ways in which a lack of memory shows.

    Args:
        where: The worker or machine to name in the error, if it is not this process.
    """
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
    """Whether the error, or one that a library caught and replaced by it, is a lack of memory."""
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
