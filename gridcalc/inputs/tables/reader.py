"""Reads the wanted columns of delimited text or a workbook. Every user's table comes here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridcalc.errors import InputError, Unrecognised
from gridcalc.inputs.tables import foreign, parquet
from gridcalc.inputs.tables.files import (
    MAX_TITLE_LINES,
    FilePath,
    Source,
    load,
    naming_foreign,
    too_many_rows,
)
from gridcalc.inputs.tables.header_rows import (
    MOST_EXAMINED_COLUMNS,
    Header,
    Row,
    find_header,
    text_rows,
)
from gridcalc.inputs.tables.headers import Matcher
from gridcalc.inputs.tables.layout import Layout, TrueNames, lay_out
from gridcalc.inputs.tables.splitting import (
    SPACES,
    RowBatch,
    batch_of,
    batches_of,
    split_rows,
    text_lines,
)
from gridcalc.inputs.tables.table import Table
from gridcalc.inputs.tables.text_table import BLANKS, as_mask, trimmed
from gridcalc.inputs.tables.vocabulary import Columns, name_to_add
from gridcalc.messages import Message, joined

MAX_ROWS = 10_000_000
SAMPLED_ROWS = 20

Titles = list[tuple[int | None, str]]


def read_table(
    path: FilePath | Source,
    columns: Columns,
    required: Sequence[str] = (),
    *,
    headerless: Sequence[str] = (),
    max_rows: int = MAX_ROWS,
    true_names: TrueNames | None = None,
    keep_others: bool = False,
) -> Table:
    """Read the wanted columns of delimited text or an xlsx workbook.

    Args:
        path: The file, which may be gzipped or zipped, or its loaded content.
        columns: The wanted columns, from `vocabulary`.
        required: The names of those that the file must have.
        headerless: The columns, in order, of a file that has no header and starts with a number.
        max_rows: The limit on its rows.
        true_names: Given the headers and each column's first cells, it returns the right name for
            each misleading header, by position.
        keep_others: Whether to keep the text of the other columns too, as the table's `others`.

    Returns:
        The table, which may have no rows. Its cells are checked when their values are asked for.

    Raises:
        InputError: The file cannot be read as such a table.
        Unrecognised: It is empty, or something else altogether.
    """
    chunks = read_chunks(
        path,
        columns,
        required,
        headerless=headerless,
        max_rows=max_rows,
        true_names=true_names,
        keep_others=keep_others,
    )
    return next(chunks)


def read_headers(source: Source, columns: Columns, max_rows: int = MAX_ROWS) -> Sequence[str]:
    """The headers in the row that names the most of `columns`, to tell what a table holds."""
    with naming_foreign(source, foreign.as_table):
        return _open(source, Matcher(columns), (), max_rows)[0].cells


def read_chunks(
    path: FilePath | Source,
    columns: Columns,
    required: Sequence[str] = (),
    *,
    headerless: Sequence[str] = (),
    max_rows: int = MAX_ROWS,
    true_names: TrueNames | None = None,
    keep_others: bool = False,
    chunk_rows: int | None = None,
) -> Iterator[Table]:
    """As `read_table`, but in pieces of about `chunk_rows`, for files of millions of rows."""
    source, matcher = load(path), Matcher(columns)
    with naming_foreign(source, foreign.as_table):
        header, titles, batches = _open(source, matcher, headerless, max_rows)
        first = next(batches, batch_of([]))
        rows = first.rows[:SAMPLED_ROWS].to_pylist()
        samples = [
            [row[n].strip(BLANKS) for row in rows if n < len(row)]
            for n in range(min(len(header.cells), MOST_EXAMINED_COLUMNS))
        ]
        titles += _comments(first, header)
        layout = lay_out(
            matcher, header.cells, samples, source.path, header.line, titles, true_names
        )
        if missing := [name for name in required if name not in layout.placed]:
            seen = joined(" ".join(cell.split())[:30] for cell in header.cells[:20])
            names = joined(map(name_to_add, missing))
            cause = Message("tables.missing", count=len(missing), names=names, seen=seen)
            is_alien = len(missing) == len(required) and len(layout.placed) < 3
            error = Unrecognised if is_alien else InputError
            raise error(cause, source.path, header.line)
    if keep_others:
        layout.keep_others(header.cells[:MOST_EXAMINED_COLUMNS])
    layout.titles = titles
    top = _block(first, header, layout)
    # Such a table is bound to fail, but only in its caller's hands.
    is_ragged = 2 * np.sum(top.widths != len(header.cells)) > len(top.widths)
    if (is_ragged or not layout.placed) and not (source.is_workbook or source.is_parquet):
        _refuse_foreign(source)
    layout.warn_of_pending()
    blocks: list[_Block] = []
    total = pending = 0
    for block in chain([top], (_block(batch, header, layout) for batch in batches)):
        blocks.append(block)
        total, pending = total + len(blocks[-1].lines), pending + len(blocks[-1].lines)
        if total > max_rows:
            raise too_many_rows(source.path, max_rows)
        if chunk_rows and pending >= chunk_rows:
            yield _table(blocks, header, layout)
            blocks, pending = [], 0
    if blocks:
        yield _table(blocks, header, layout)


def _open(
    source: Source, matcher: Matcher, headerless: Sequence[str], max_rows: int
) -> tuple[Header, Titles, Iterator[RowBatch]]:
    """The header, the lines above it, and the rows below."""
    if source.is_parquet:
        names, batches = parquet.opened(source, max_rows)
        return Header(names, [Row(0, 0, names, ",", len(matcher.names(names)))]), [], batches
    if source.is_workbook:
        from gridcalc.inputs.tables.workbook import best_sheet

        records = best_sheet(source, matcher, MAX_TITLE_LINES)
        start = list(islice(records, MAX_TITLE_LINES))
        rows = [Row(n, n, cells, "", len(matcher.names(cells))) for n, cells in start]
        header = find_header(rows, matcher, headerless, source.path)
        below = (record for record in start if record[0] > header.last_line)
        titles: Titles = [(n, "\t".join(cells)) for n, cells in start if n < header.line]
        return header, titles, batches_of(chain(below, records))
    if foreign.is_document(source.head, source.data):
        _refuse_foreign(source)
    source.limit_rows(max_rows)
    top = list(islice(text_lines(source), MAX_TITLE_LINES))
    header = find_header(list(text_rows(top, matcher)), matcher, headerless, source.path)
    titles = list(enumerate(top[: max(header.line - 1, 0)], start=1))
    return header, titles, split_rows(source, header.last_line, header.delimiter)


def _refuse_foreign(source: Source) -> None:
    if cause := foreign.as_table(source.head):
        raise Unrecognised(cause, source.path)


def _comments(batch: RowBatch, header: Header) -> Titles:
    """The rows that start with #, which may state a unit as a title does."""
    filled = np.flatnonzero(np.diff(batch.rows.offsets.to_numpy()))
    firsts = batch.rows.values.take(batch.rows.offsets.to_numpy()[filled])
    chosen = filled[as_mask(pc.starts_with(firsts, "#"))][:MAX_TITLE_LINES]
    texts = map((header.delimiter or "\t").join, batch.rows.take(chosen).to_pylist())
    return list(zip(batch.lines[chosen].tolist(), texts, strict=True))


@dataclass(frozen=True)
class _Block:
    lines: np.ndarray
    widths: np.ndarray
    # By position in the row.
    cells: dict[int, pa.Array]


def _block(batch: RowBatch, header: Header, layout: Layout) -> _Block:
    """The wanted cells of a batch's rows of data."""
    offsets, width = batch.rows.offsets.to_numpy(), len(header.cells)
    starts, ends, widths = offsets[:-1], offsets[1:], np.diff(offsets)
    # The blank at the end stands in for the cells that a short row lacks.
    cells = trimmed(pa.concat_arrays([batch.rows.values, pa.array([""])]))
    filled_before = np.r_[0, np.cumsum(pc.binary_length(cells).to_numpy() > 0)]

    def column(position: int) -> pa.Array:
        return cells.take(np.where(position < widths, starts + position, len(cells) - 1))

    columns = {position: column(position) for position in layout.positions}
    is_blank = filled_before[ends] == filled_before[starts]
    is_comment = (widths != width) & as_mask(pc.starts_with(column(0), "#"))
    # Where files were joined, the header comes again.
    is_header = np.zeros(len(widths), dtype=bool)
    for row in header.rows:
        texts = {n: "".join(row.cells[n : n + 1]).strip(BLANKS) for n in columns}
        if any(texts.values()):
            is_header |= np.all([as_mask(pc.equal(columns[n], texts[n])) for n in texts], axis=0)
    if header.delimiter != SPACES:
        # Programs drop empty cells at the end of a row, or add some.
        overflows = filled_before[ends] > filled_before[np.minimum(starts + width, ends)]
        widths = np.where(overflows, widths, width)
    keep = ~(is_blank | is_comment | is_header)
    kept = {position: cells.filter(keep) for position, cells in columns.items()}
    return _Block(batch.lines[keep], widths[keep], kept)


def _table(blocks: list[_Block], header: Header, layout: Layout) -> Table:
    table = Table.laid_out(
        layout,
        np.concatenate([block.lines for block in blocks]),
        {n: pa.concat_arrays([block.cells[n] for block in blocks]) for n in layout.positions},
        header.line or None,
        header.delimiter,
    )
    widths, n = np.concatenate([block.widths for block in blocks]), len(header.cells)
    table.flag(widths != n, lambda row: Message("tables.ragged", count=widths[row], headers=n))
    return table
