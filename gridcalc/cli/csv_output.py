"""Where a command's table goes: standard output, or with `--out` a file for Excel."""

import argparse
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from gridcalc.errors import InputError
from gridcalc.messages import Message


def add_out_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", metavar="FILE.csv", help="a file for Excel (default: standard output)"
    )


def csv_path(out: str | None) -> Path | None:
    """The file of `--out`, checked before the work starts, or None for standard output."""
    if out is None:
        return None
    from gridcalc.results.files import output_path
    from gridcalc.store.receipts import is_inside_a_store

    path = output_path(out, None, (".csv", ".txt"))
    if is_inside_a_store(path.resolve()):
        raise InputError(Message("cli.out_inside_store"), path)
    return path


@contextmanager
def csv_stream(path: Path | None, inputs: Iterable[Path]) -> Iterator[IO[str]]:
    """A stream for the table. A file appears whole or not at all, and its name is then printed.

    Args:
        path: From `csv_path`.
        inputs: The user's files, none of which may be overwritten.
    """
    if path is None:
        yield sys.stdout
        return
    from gridcalc.results.files import excel_stream, refuse_an_input

    refuse_an_input(path, inputs)
    with excel_stream(path) as stream:
        yield stream
    print(path)
