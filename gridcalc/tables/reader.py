"""Finding a table's header and delimiter, and splitting its rows."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pyarrow as pa

from gridcalc.errors import InputError
from gridcalc.tables.files import FilePath, Source, load
from gridcalc.tables.headers import Columns, Matcher
from gridcalc.tables.table import Table

MAX_ROWS = 10_000_000
MAX_TITLE_LINES = 200
MAX_LINE_CHARACTERS = 100_000

_SPACES = " "
_DELIMITERS = (",", "\t", ";", "|", "，", _SPACES)
_BLOCK_ROWS = 50_000
_BLOCK_CELLS = 1_000_000

Record = tuple[int, Sequence[str]]


@dataclass(frozen=True)
class _Header:
    line: int
    cells: Sequence[str]
    delimiter: str
    found: int


def read_table(
    path: FilePath | Source,
    columns: Columns,
    required: Sequence[str] = (),
    *,
    headerless: Sequence[str] = (),
    max_rows: int = MAX_ROWS,
) -> Table:
    """Read the wanted columns of delimited text or an xlsx workbook; others are ignored.

    `columns` maps each name to the other headers that mean it. `headerless` names the columns of
    a file that holds just those and starts with a number. The table may have no rows.
    """
    return next(read_chunks(path, columns, required, headerless=headerless, max_rows=max_rows))


def read_chunks(
    path: FilePath | Source,
    columns: Columns,
    required: Sequence[str] = (),
    *,
    headerless: Sequence[str] = (),
    max_rows: int = MAX_ROWS,
    chunk_rows: int | None = None,
) -> Iterator[Table]:
    """As `read_table`, but in pieces of about `chunk_rows`, for files of millions of rows."""
    source, matcher = load(path), Matcher(columns)
    header, records = _open(source, matcher, headerless, max_rows)
    positions = matcher.positions(header.cells, source.path, header.line)
    if missing := [name for name in required if name not in positions]:
        seen = ", ".join(cell.strip()[:30] for cell in header.cells[:20])
        cause = f"missing column{'s' * (len(missing) > 1)} {', '.join(missing)}"
        raise InputError(f"{cause}; the header has: {seen}", source.path, header.line)
    blocks: list[_Block] = []
    total = pending = 0
    size = max(1, min(_BLOCK_ROWS, _BLOCK_CELLS // len(header.cells)))
    while batch := list(islice(records, size)):
        blocks.append(_block(batch, header, positions))
        total, pending = total + len(batch), pending + len(batch)
        if total > max_rows:
            raise too_many_rows(source.path, max_rows)
        if chunk_rows and pending >= chunk_rows:
            yield _table(source.path, blocks, header, positions)
            blocks, pending = [], 0
    if blocks or not total:
        yield _table(source.path, blocks or [_block([], header, positions)], header, positions)


def too_many_rows(path: Path, max_rows: int) -> InputError:
    return InputError(f"more than the limit of {max_rows:,} rows; split the file", path)


def _open(
    source: Source, matcher: Matcher, headerless: Sequence[str], max_rows: int
) -> tuple[_Header, Iterator[Record]]:
    if source.is_workbook:
        from gridcalc.tables.workbook import best_sheet

        records = best_sheet(source, matcher, MAX_TITLE_LINES)
        start = list(islice(records, MAX_TITLE_LINES))
        options = [_Header(n, cells, "", len(matcher.names(cells))) for n, cells in start]
        header = _choose(options, headerless, source.path)
        return header, chain((record for record in start if record[0] > header.line), records)
    # Twice the limit leaves room for blank lines; the rows themselves are counted later.
    if source.data.count(b"\n") > 2 * max_rows + MAX_TITLE_LINES:
        raise too_many_rows(source.path, max_rows)
    lines = _lines(source)
    top = list(islice(lines, MAX_TITLE_LINES))
    header = _choose(list(_candidates(top, matcher)), headerless, source.path)
    return header, _split(chain(top[header.line :], lines), header, source.path)


def _lines(source: Source) -> Iterator[str]:
    stream = source.stream()
    for number, line in enumerate(iter(lambda: stream.readline(MAX_LINE_CHARACTERS), ""), 1):
        if len(line) == MAX_LINE_CHARACTERS:
            cause = f"longer than {MAX_LINE_CHARACTERS:,} characters: this is not a table"
            raise InputError(cause, source.path, number)
        yield line


def _candidates(lines: list[str], matcher: Matcher) -> Iterator[_Header]:
    for number, line in enumerate(lines, start=1):
        for delimiter in [mark for mark in _DELIMITERS if mark in line] or [","]:
            if delimiter == _SPACES:
                cells = line.lstrip("#% ").split()
            else:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            if "".join(cells).strip():
                yield _Header(number, cells, delimiter, len(matcher.names(cells[:1000])))


def _choose(options: list[_Header], headerless: Sequence[str], path: Path) -> _Header:
    """The line that names the most wanted columns. A title's words count for less than cells."""
    if not options:
        raise InputError("the file is empty", path)
    best = max(options, key=lambda option: (option.found, option.delimiter != _SPACES))
    if not best.found and len(best.cells) == len(headerless) and re.match(r"\s*\d", best.cells[0]):
        return replace(best, line=best.line - 1, cells=headerless)
    return best


def _split(lines: Iterable[str], header: _Header, path: Path) -> Iterator[Record]:
    if header.delimiter == _SPACES:
        yield from enumerate(map(str.split, lines), start=header.line + 1)
        return
    # Strict, or one stray quotation mark would swallow the rows after it.
    reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True, strict=True)
    line = header.line + 1
    try:
        for cells in reader:
            yield line, cells
            line = header.line + reader.line_num + 1
    except csv.Error as error:
        cause = "a quotation mark is not closed, or text follows the closing one"
        raise InputError(cause, path, line) from error


@dataclass(frozen=True)
class _Block:
    lines: np.ndarray
    widths: np.ndarray
    cells: dict[str, pa.Array]


def _block(records: list[Record], header: _Header, positions: dict[str, int]) -> _Block:
    width = len(header.cells)
    lines, widths, rows = [], [], []
    for line, cells in records:
        found = len(cells)
        # A blank row, or the header again where files were joined.
        if cells == header.cells or not "".join(cells).strip(" \t\u3000\xa0\ufeff\x1a"):
            continue
        if found != width:
            if cells[0].startswith("#"):
                continue
            # Programs drop empty cells at the end of a row, or add some.
            if header.delimiter != _SPACES and not "".join(cells[width:]).strip():
                found = width
            cells = [*cells, *[""] * (width - len(cells))]
        lines.append(line)
        widths.append(found)
        rows.append(cells)
    columns = {
        name: pa.array([row[position] for row in rows], pa.string())
        for name, position in positions.items()
    }
    return _Block(np.array(lines, dtype=np.int64), np.array(widths, dtype=np.int32), columns)


def _table(path: Path, blocks: list[_Block], header: _Header, positions: dict[str, int]) -> Table:
    table = Table(
        path,
        np.concatenate([block.lines for block in blocks]),
        {name: pa.concat_arrays([block.cells[name] for block in blocks]) for name in positions},
        {name: header.cells[position].strip() for name, position in positions.items()},
        header.line or None,
        header.delimiter,
    )
    widths, width = np.concatenate([block.widths for block in blocks]), len(header.cells)
    table.flag(widths != width, lambda row: f"{widths[row]} values under {width} headers")
    return table
