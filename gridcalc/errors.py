"""The errors that the command line reports without a traceback."""

from os import PathLike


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
