"""Reads the rows of a Parquet file as text, so that they get the same checks as any table's."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pyarrow as pa

from gridcalc.errors import InputError, message_of
from gridcalc.inputs.tables.files import MAX_BYTES, Source, too_large, too_many_rows
from gridcalc.inputs.tables.splitting import RowBatch
from gridcalc.messages import Message

_MAGIC = b"PAR1\x15"
_BATCH_CELLS = 500_000
# Where pandas keeps an index that has no name.
_INDEX = "__index_level_"


def allowed(source: Source) -> Source:
    """The source, marked if it is Parquet. `read_table` refuses a Parquet file without the mark."""
    return replace(source, is_parquet=True) if source.data.startswith(_MAGIC) else source


def opened(source: Source, max_rows: int) -> tuple[list[str], Iterator[RowBatch]]:
    """The names of the columns, and the rows. A row's number, from 1, serves as its line."""
    import pyarrow.parquet as pq

    with _reading(source):
        file = pq.ParquetFile(pa.BufferReader(source.data))
        names = [name for name in file.schema_arrow.names if not name.startswith(_INDEX)]
    if file.metadata.num_rows > max_rows:
        raise too_many_rows(source.path, max_rows)

    def batches() -> Iterator[RowBatch]:
        first, size = 1, 0
        with _reading(source):
            for batch in file.iter_batches(max(_BATCH_CELLS // len(names), 1), columns=names):
                cells = pa.concat_arrays([_text(column) for column in batch.columns])
                if (size := size + cells.nbytes) > 2 * MAX_BYTES:
                    raise too_large(source.path, 2 * MAX_BYTES)
                by_row = np.arange(len(cells)).reshape(len(names), -1).T.ravel()
                starts = np.arange(0, len(cells) + 1, len(names), dtype=np.int32)
                rows = pa.ListArray.from_arrays(starts, cells.take(by_row))
                yield RowBatch(first + np.arange(len(batch)), rows)
                first += len(batch)

    return names, batches() if names else iter(())


def _text(column: pa.Array) -> pa.Array:
    if pa.types.is_floating(column.type):
        values = column.to_numpy(zero_copy_only=False)
        is_blank = np.isnan(values)
        # pandas keeps codes as floats if one is missing, and an exponent would hide their digits.
        is_whole = (np.abs(values) < 2**53) & (np.round(values) == values)
        is_code = np.all(is_whole | is_blank)
        column = pa.array(
            np.nan_to_num(values).astype(np.int64) if is_code else values, mask=is_blank
        )
    try:
        return column.cast(pa.string()).fill_null("")
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):  # A geometry or a list has no text.
        return pa.repeat("", len(column))


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        cause = Message("portfolio.bad_parquet", cause=message_of(error))
        raise InputError(cause, source.path) from error
