"""Finding a table's header and delimiter, and picking out the wanted columns."""

import csv
import logging
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridcalc.errors import InputError, Unrecognised
from gridcalc.inputs.tables import foreign
from gridcalc.inputs.tables.files import (
    MAX_TITLE_LINES,
    FilePath,
    Source,
    load,
    naming_foreign,
    too_many_rows,
)
from gridcalc.inputs.tables.headers import Columns, Matcher
from gridcalc.inputs.tables.splitting import (
    SPACES,
    Batch,
    batch_of,
    batches_of,
    split_rows,
    text_lines,
)
from gridcalc.inputs.tables.table import BLANKS, Table, as_mask, trimmed

MAX_ROWS = 10_000_000
SAMPLED_ROWS = 20

# From the headers and each column's first cells to the names of columns whose headers mislead.
TrueNames = Callable[[Sequence[str], Sequence[Sequence[str]]], Mapping[int, str]]

_DELIMITERS = (",", "\t", ";", "|", "，", SPACES)

logger = logging.getLogger(__name__)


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
    true_names: TrueNames | None = None,
) -> Table:
    """Read the wanted columns of delimited text or an xlsx workbook; others are ignored.

    `columns` maps each name to the other headers that mean it. `headerless` names the columns of
    a file that holds just those and starts with a number. The table may have no rows.
    """
    return next(
        read_chunks(
            path, columns, required, headerless=headerless, max_rows=max_rows, true_names=true_names
        )
    )


def read_chunks(
    path: FilePath | Source,
    columns: Columns,
    required: Sequence[str] = (),
    *,
    headerless: Sequence[str] = (),
    max_rows: int = MAX_ROWS,
    true_names: TrueNames | None = None,
    chunk_rows: int | None = None,
) -> Iterator[Table]:
    """As `read_table`, but in pieces of about `chunk_rows`, for files of millions of rows."""
    source, matcher = load(path), Matcher(columns)
    with naming_foreign(source, foreign.as_table):
        header, batches = _open(source, matcher, headerless, max_rows)
        first = next(batches, batch_of([]))
        named, rows = header.cells[:1000], first.rows[:SAMPLED_ROWS].to_pylist()
        samples = [
            [row[n].strip(BLANKS) for row in rows if n < len(row)] for n in range(len(named))
        ]
        names = true_names(named, samples) if true_names else {}
        positions = matcher.positions(header.cells, source.path, header.line, names)
        ignored = {
            h.strip(): samples[n] for n, h in enumerate(named) if n not in positions.values()
        }
        if missing := [name for name in required if name not in positions]:
            seen = ", ".join(cell.strip()[:30] for cell in header.cells[:20])
            cause = f"missing column{'s' * (len(missing) > 1)} {', '.join(missing)}"
            is_alien = len(missing) == len(required) and len(positions) < 3
            error = Unrecognised if is_alien else InputError
            raise error(f"{cause}; the header has: {seen}", source.path, header.line)
    top = _block(first, header, positions)
    # Such a table is bound to fail, but only in its caller's hands.
    is_ragged = 2 * np.sum(top.widths != len(header.cells)) > len(top.widths)
    if (is_ragged or not positions) and not source.is_workbook:
        _refuse_foreign(source)
    for spelling, name in matcher.misspelt(named).items():
        logger.warning("%s: ignored the column %r; is it %s?", source.path.name, spelling, name)
    blocks: list[_Block] = []
    total = pending = 0
    for block in chain([top], (_block(batch, header, positions) for batch in batches)):
        blocks.append(block)
        total, pending = total + len(blocks[-1].lines), pending + len(blocks[-1].lines)
        if total > max_rows:
            raise too_many_rows(source.path, max_rows)
        if chunk_rows and pending >= chunk_rows:
            yield _table(source.path, blocks, header, positions, ignored)
            blocks, pending = [], 0
    if blocks:
        yield _table(source.path, blocks, header, positions, ignored)


def _open(
    source: Source, matcher: Matcher, headerless: Sequence[str], max_rows: int
) -> tuple[_Header, Iterator[Batch]]:
    if source.is_workbook:
        from gridcalc.inputs.tables.workbook import best_sheet

        records = best_sheet(source, matcher, MAX_TITLE_LINES)
        start = list(islice(records, MAX_TITLE_LINES))
        options = [_Header(n, cells, "", len(matcher.names(cells))) for n, cells in start]
        header = _choose(options, headerless, source.path)
        below = (record for record in start if record[0] > header.line)
        return header, batches_of(chain(below, records))
    if foreign.is_document(source.head, source.data):
        _refuse_foreign(source)
    source.limit_rows(max_rows)
    top = list(islice(text_lines(source), MAX_TITLE_LINES))
    header = _choose(list(_candidates(top, matcher)), headerless, source.path)
    return header, split_rows(source, header.line, header.delimiter)


def _refuse_foreign(source: Source) -> None:
    if cause := foreign.as_table(source.head):
        raise Unrecognised(cause, source.path)


def _candidates(lines: list[str], matcher: Matcher) -> Iterator[_Header]:
    for number, line in enumerate(lines, start=1):
        found = 0
        for delimiter in [mark for mark in _DELIMITERS if mark in line] or [","]:
            if delimiter != SPACES:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            else:
                # Once another delimiter works, spaces only part the words of a header.
                cells = line.lstrip("#% ").split() if found < 2 else []
            if "".join(cells).strip():
                names = len(matcher.names(cells[:1000]))
                found = max(found, names)
                yield _Header(number, cells, delimiter, names)


def _choose(options: list[_Header], headerless: Sequence[str], path: Path) -> _Header:
    """The line that names the most wanted columns. A title's words count for less than cells."""
    if not options:
        raise Unrecognised("the file is empty", path)
    best = max(options, key=lambda option: (option.found, option.delimiter != SPACES))
    if best.found or not headerless:
        return best
    # A damaged first value must not pass for a title, so any line with a long number is data.
    data = (option for option in options if re.search(r"^\s*\d|\d{8}", " ".join(option.cells)))
    first = next(data, None)
    if first is None or "".join(first.cells[len(headerless) :]).strip():
        return first or best
    if first.line > options[0].line and not options[0].cells[0].startswith("sep="):
        logger.warning("%s: took all above line %d as a title", path.name, first.line)
    return replace(first, line=first.line - 1, cells=headerless)


@dataclass(frozen=True)
class _Block:
    lines: np.ndarray
    widths: np.ndarray
    cells: dict[str, pa.Array]


def _block(batch: Batch, header: _Header, positions: dict[str, int]) -> _Block:
    """The wanted cells of a batch's rows of data."""
    offsets, width = batch.rows.offsets.to_numpy(), len(header.cells)
    starts, ends, widths = offsets[:-1], offsets[1:], np.diff(offsets)
    # The blank at the end stands in for the cells that a short row lacks.
    cells = trimmed(pa.concat_arrays([batch.rows.values, pa.array([""])]))
    filled_before = np.r_[0, np.cumsum(pc.binary_length(cells).to_numpy() > 0)]

    def column(position: int) -> pa.Array:
        return cells.take(np.where(position < widths, starts + position, len(cells) - 1))

    columns = {name: column(position) for name, position in positions.items()}
    is_blank = filled_before[ends] == filled_before[starts]
    is_comment = (widths != width) & as_mask(pc.starts_with(column(0), "#"))
    # Where files were joined, the header comes again.
    is_header = np.full(len(widths), bool(columns))
    for name, position in positions.items():
        is_header &= as_mask(pc.equal(columns[name], header.cells[position].strip(BLANKS)))
    if header.delimiter != SPACES:
        # Programs drop empty cells at the end of a row, or add some.
        overflows = filled_before[ends] > filled_before[np.minimum(starts + width, ends)]
        widths = np.where(overflows, widths, width)
    keep = ~(is_blank | is_comment | is_header)
    kept = {name: cells.filter(keep) for name, cells in columns.items()}
    return _Block(batch.lines[keep], widths[keep], kept)


def _table(
    path: Path,
    blocks: list[_Block],
    header: _Header,
    positions: dict[str, int],
    ignored: dict[str, list[str]],
) -> Table:
    table = Table(
        path,
        np.concatenate([block.lines for block in blocks]),
        {name: pa.concat_arrays([block.cells[name] for block in blocks]) for name in positions},
        {name: header.cells[position].strip() for name, position in positions.items()},
        header.line or None,
        header.delimiter,
    )
    table.ignored = ignored
    widths, width = np.concatenate([block.widths for block in blocks]), len(header.cells)
    table.flag(widths != width, lambda row: f"{widths[row]} values under {width} headers")
    return table
