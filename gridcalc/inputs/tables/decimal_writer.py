"""Writes long tables of amounts as CSV, in plain decimals and never with an exponent.

Arrow makes the texts, ten times faster than pandas. Its own CSV writer would give 1.2e+10 for
¥12 billion, and would quote every number that is handed to it as text.
"""

import codecs
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gridcalc.inputs.tables.writer import escape_cell

_ROWS_AT_ONCE = 200_000
# An Arrow array holds at most 2 GB of text.
_LINES_AT_ONCE = 10_000
# Powers of ten are exact up to 1e22, so that rounding leaves no stray digits.
_MOST_DECIMALS = 20


def write_decimal_csv(
    frame: pd.DataFrame, file: Path, significant_digits: Callable[[str], int], *, bom: bool
) -> None:
    """Writes a frame as UTF-8, without its index. Text is escaped as `write_csv` does it.

    Args:
        frame: A table of numbers and text. Missing values are written as empty.
        file: The file to write.
        significant_digits: How many a column keeps, by its name. Whole units are always kept.
        bom: Whether the file starts with the mark by which Excel recognises UTF-8.
    """
    with file.open("wb") as stream:
        header = ",".join(_texts(pd.Series(frame.columns)).to_pylist())
        stream.write(codecs.BOM_UTF8 * bom + f"{header}\n".encode())
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            cells = [
                _decimals(column, significant_digits(str(name)))
                if column.dtype.kind == "f"
                else _texts(column)
                for name, column in frame.iloc[start : start + _ROWS_AT_ONCE].items()
            ]
            write_lines(cells, stream)


def write_lines(columns: Sequence[pa.Array], stream: IO[bytes]) -> None:
    """Writes `columns` of finished cells as lines of CSV. A null is an empty cell."""
    for start in range(0, len(columns[0]), _LINES_AT_ONCE):
        cells = (column.slice(start, _LINES_AT_ONCE) for column in columns)
        lines = pc.binary_join_element_wise(*cells, ",", null_handling="replace")
        all_lines = pa.ListArray.from_arrays([0, len(lines)], lines)
        stream.write(pc.binary_join(all_lines, "\n")[0].as_buffer())
        stream.write(b"\n")


def escaped(texts: pa.Array) -> pa.Array:
    """The `texts`, each as `escape_cell` gives it."""
    # Text that starts with a letter or a digit is no formula.
    return _mended(texts, r"^[^\pL\pN]|\r", escape_cell)


def quoted(texts: pa.Array) -> pa.Array:
    """The `texts`, in quotes where CSV needs them."""
    return _mended(texts, '[",\n]', lambda text: '"' + text.replace('"', '""') + '"')


def _decimals(column: pd.Series, digits: int) -> pa.Array:
    values = column.to_numpy(float)
    with np.errstate(divide="ignore"):
        decimals = digits - 1 - np.floor(np.log10(np.abs(values)))
    scales = 10.0 ** np.clip(decimals, 0, _MOST_DECIMALS)
    # Adding 0 turns −0 into 0.
    rounded = np.rint(values * scales) / scales + 0.0
    texts = pa.array(rounded, from_pandas=True).cast(pa.string())
    return _mended(texts, "e", lambda text: np.format_float_positional(float(text), trim="-"))


def _texts(column: pd.Series) -> pa.Array:
    texts = pa.chunked_array([pa.array(column.astype("str"))]).combine_chunks().cast(pa.string())
    if column.dtype.kind in "iu":
        return texts
    return quoted(escaped(texts))


def _mended(texts: pa.Array, pattern: str, mend: Callable[[str], str]) -> pa.Array:
    """The texts, with `mend` applied to the few in which `pattern` is found."""
    is_found = pc.match_substring_regex(texts, pattern).fill_null(False)
    mended = [mend(text) for text in texts.filter(is_found).to_pylist()]
    return pc.replace_with_mask(texts, is_found, pa.array(mended, pa.string())) if mended else texts
