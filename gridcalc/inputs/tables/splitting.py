"""Splits delimited text into rows of cells, in batches of limited size."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.host import on_return
from gridcalc.inputs.tables.files import Source
from gridcalc.messages import Message

MAX_LINE_CHARACTERS = 100_000
# For a line with a fault of thousands of planes or points, in well-known text.
_MAX_FAULT_LINE_CHARACTERS = 4_000_000
SPACES = " "  # as a delimiter: any run of white space

_BATCH_CELLS = 100_000
_BATCH_CHARACTERS = 2**21

Record = tuple[int, Sequence[str]]


class RowBatch(NamedTuple):
    """Some rows of a file: the line on which each starts, and its cells."""

    lines: NDArray[np.int64]
    rows: pa.ListArray


def batch_of(records: Sequence[Record]) -> RowBatch:
    lines = np.array([line for line, _ in records], dtype=np.int64)
    return RowBatch(lines, pa.array([cells for _, cells in records], pa.list_(pa.string())))


def batches_of(records: Iterable[Record]) -> Iterator[RowBatch]:
    pending, cells = [], 0
    for record in records:
        pending.append(record)
        cells += 1 + len(record[1])
        if cells >= _BATCH_CELLS:
            yield batch_of(pending)
            pending, cells = [], 0
    yield batch_of(pending)


def text_lines(source: Source) -> Iterator[str]:
    """The lines of a text. Raises InputError at one that is too long to be a table's."""
    # The csv module will split these lines, and its limit on a cell is the whole process's.
    if (limit := csv.field_size_limit()) < _MAX_FAULT_LINE_CHARACTERS:
        on_return(csv.field_size_limit, limit)
        csv.field_size_limit(_MAX_FAULT_LINE_CHARACTERS)
    stream = source.stream()
    for number, line in enumerate(iter(lambda: stream.readline(MAX_LINE_CHARACTERS), ""), 1):
        if len(line) == MAX_LINE_CHARACTERS:
            if '"MULTIPO' not in line:
                raise _too_long(source, number)
            if not line.endswith("\n"):
                line += stream.readline(_MAX_FAULT_LINE_CHARACTERS - len(line))
            if len(line) == _MAX_FAULT_LINE_CHARACTERS:
                raise _too_long(source, number)
        yield line


def split_rows(source: Source, after_line: int, delimiter: str) -> Iterator[RowBatch]:
    """The rows below line `after_line`, split at `delimiter`."""
    if delimiter == SPACES:
        lines = islice(text_lines(source), after_line, None)
        return batches_of(enumerate(map(str.split, lines), start=after_line + 1))
    if b'"' in source.data:
        return batches_of(_quoted(source, after_line, delimiter))
    return _unquoted(source, after_line, delimiter)


def _quoted(source: Source, after_line: int, delimiter: str) -> Iterator[Record]:
    lines = islice(text_lines(source), after_line, None)
    # Strict, or one stray quotation mark would swallow the rows after it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = after_line + 1
    try:
        for cells in reader:
            yield line, cells
            line = after_line + reader.line_num + 1
    except csv.Error as error:
        raise InputError(Message("tables.open_quote"), source.path, line) from error


def _unquoted(source: Source, after_line: int, delimiter: str) -> Iterator[RowBatch]:
    """Without quotation marks each line is a row, and no cell need pass through Python."""
    stream = source.stream()
    for _ in range(after_line):
        stream.readline()
    first = after_line + 1
    while text := stream.read(_BATCH_CHARACTERS) + stream.readline(MAX_LINE_CHARACTERS):
        lines = pc.split_pattern(pa.array([text.removesuffix("\n")]), "\n").values
        too_long = np.flatnonzero(pc.utf8_length(lines).to_numpy() >= MAX_LINE_CHARACTERS)
        if len(too_long):
            raise _too_long(source, first + int(too_long[0]))
        yield RowBatch(first + np.arange(len(lines)), pc.split_pattern(lines, delimiter))
        first += len(lines)


def _too_long(source: Source, line: int) -> InputError:
    return InputError(Message("tables.long_line", most=MAX_LINE_CHARACTERS), source.path, line)
