"""The command line. Each command is a module with `add_arguments(parser)` and `run(arguments)`."""

import argparse
import io
import logging
import os
import signal
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from threading import current_thread, main_thread
from typing import NoReturn

from gridcalc._version import __version__
from gridcalc.cli.crash_message import death_reported
from gridcalc.errors import InputError, JobError, memory_explained, message_of, reason_of
from gridcalc.inputs.disks import NO_SPACE, require_drive
from gridcalc.job.garbage_collection import collect_rarely
from gridcalc.messages import Message, translated
from gridcalc.messages.recognition import recognised

# Only the chosen command's module is imported, which keeps start-up short.
COMMANDS = {
    "examples": "list the example catalogs and scenario, or write them out",
    "run": "compute the national 1-km maps of a catalog into a Zarr store",
    "predict": "compute the shaking at a list of sites",
    "hazard": "compute how likely each intensity is, from a model of sources",
    "disaggregate": "show which sources give a place its hazard",
    "loss": "compute a portfolio's loss by event, in a year, and at return periods",
    "catalog": "show the events of a file as they were understood",
    "data": "download J-SHIS, the census or the mesh list, or say what is there",
    "relations": "list the intensity and ground-motion relations",
    "export": "write a store's layers for a GIS or a spreadsheet",
    "impact": "count the people, houses and land in each intensity class",
    "compare": "set scenarios side by side for each town, and name the worst",
    "report": "write one self-contained HTML page about a store",
    "workbook": "write a damage estimate by town as an Excel workbook",
    "plot": "draw a store's figures as PNG or PDF",
    "query": "show a store's values at a coordinate or mesh code",
    "diff": "compare two stores",
    "verify": "check a store for missing or damaged chunks",
    "restore": "bring back the version of a served store before its last update",
    "serve": "run the job service, with Prefect's web UI and the schedules",
    "submit": "send a catalog to the service as a job",
    "jobs": "list, inspect or cancel the service's jobs",
    "validate": "score relations against observed intensities, or damage against counts",
    "calibrate": "fit a relation to observed intensities",
    "record": "give the intensity, peaks and spectra of strong-motion records",
    "soil": "give the response of a soil column, or make a site layer from boreholes",
}
EXIT_FAILED, EXIT_BAD_INPUT, EXIT_INTERRUPTED = 1, 2, 130

logger = logging.getLogger("gridcalc")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    if argv is not None:
        return _run(list(argv))
    # The process is this command's alone.
    collect_rarely()
    with death_reported(language()):
        return _run(sys.argv[1:])


def _run(words: list[str]) -> int:
    _prepare_streams()
    try:
        if language() not in ("en", "ja"):
            raise InputError(Message("common.unknown_language", value=language()))
        with memory_explained():
            arguments = _parser(words[0] if words else "").parse_args(words)
            with _stopping_cleanly():
                status = arguments.handler(arguments) or 0
        sys.stdout.flush()
        return status
    except InputError as error:
        return _fail(message_of(error), EXIT_BAD_INPUT)
    except KeyboardInterrupt:
        return _fail(Message("cli.interrupted"), EXIT_INTERRUPTED)
    except BrokenPipeError:
        _drop_output()  # The reader, such as `head`, has seen enough.
        return EXIT_FAILED
    except (JobError, OSError) as error:
        if isinstance(error, OSError) and error.errno in NO_SPACE and error.filename is None:
            # Every other write names its file.
            _drop_output()
            return _fail(Message("cli.no_space", folder=tempfile.gettempdir()), EXIT_FAILED)
        if isinstance(error, OSError) and isinstance(error.filename, str | os.PathLike):
            return _fail_at(error.filename, error)
        return _fail(message_of(error), EXIT_FAILED)


def _fail_at(path: str | os.PathLike[str], error: OSError) -> int:
    """Report an OSError by its file. Python's own text has a code, and doubles each backslash."""
    try:
        require_drive(path)
    except InputError as absent:
        return _fail(message_of(absent), EXIT_BAD_INPUT)
    return _fail(Message("common.in_file", file=path, cause=reason_of(error)), EXIT_FAILED)


def _drop_output() -> None:
    """Discard unwritten standard output, or Python would fail to write it again on exit."""
    with suppress(io.UnsupportedOperation):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """Treat a polite kill as Ctrl-C, so that what the command began is stopped and removed."""
    if current_thread() is not main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


class _Parser(argparse.ArgumentParser):
    """Reports a bad command line in the user's language. Its subparsers are of this class too."""

    def error(self, message: str) -> NoReturn:
        if language() == "en":
            super().error(message)
        # argparse passes on only English text, but does so while it handles the first error.
        caught = sys.exception()
        if isinstance(caught, argparse.ArgumentError) and caught.argument_name:
            check = caught.__context__
            cause = message_of(check) if isinstance(check, argparse.ArgumentTypeError) else ""
            cause = recognised(cause or caught.message)
            message = Message("cli.argument", name=caught.argument_name, cause=cause)
        usage = self.format_usage().replace("usage:", translated(Message("cli.usage"), "ja"), 1)
        print(f"{usage}{self.prog}: ", end="", file=sys.stderr)
        self.exit(_fail(recognised(message), EXIT_BAD_INPUT))


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="gridcalc",
        description="Earthquake catalogs in, 1-km maps of JMA intensity and damage out.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"gridcalc {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if name == chosen:
            module = import_module(f"gridcalc.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(handler=module.run)
    return parser


class _Formatter(logging.Formatter):
    """Labels errors and warnings as such, and puts them in the user's language."""

    def format(self, record: logging.LogRecord) -> str:
        text = record.msg if isinstance(record.msg, Message) else record.getMessage()
        if record.levelno >= logging.ERROR:
            text = Message("common.error", text=text)
        elif record.levelno >= logging.WARNING:
            text = Message("common.warning", text=text)
        return translated(text, language())


def language() -> str:
    """English unless asked, whatever the locale, since programs may read the messages."""
    return os.environ.get("GRIDCALC_LANG") or "en"


def _prepare_streams() -> None:
    # Results are UTF-8 everywhere. A Windows pipe would default to cp932, which lacks some text.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    # Messages keep the stream's encoding, such as cp932, unless it has no Japanese at all.
    if isinstance(sys.stderr, io.TextIOWrapper) and language() == "ja":
        encoding = sys.stderr.encoding if "震".encode(sys.stderr.encoding, "ignore") else "utf-8"
        sys.stderr.reconfigure(encoding=encoding, errors="backslashreplace")
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter())
    logger.handlers = [handler]
    logger.setLevel(logging.INFO)
    logger.propagate = False


def _fail(message: str, status: int) -> int:
    print(translated(Message("common.error", text=message), language()), file=sys.stderr)
    return status
