"""Writes CSV in which users' text cannot become a spreadsheet formula."""

import os
import re
import stat
import sys
from math import isnan
from os import PathLike
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from gridcalc.inputs.disks import writing

# A leading apostrophe makes a spreadsheet show the rest as text. Text that already looks escaped
# gets one more, so that the reader can always take one off.
_FORMULA = r"'*[=+\-@＝＋－＠\t\r\n]"
ESCAPED_TEXT = f"^'({_FORMULA})"
_STARTS_FORMULA = re.compile(rf"\s*{_FORMULA}")
_ROWS_AT_ONCE = 50_000


def escape_text(text: str) -> str:
    """A text with an apostrophe before it, if a spreadsheet would take it for a formula."""
    return f"'{text}" if _STARTS_FORMULA.match(text) else text


def escape_cell(text: str) -> str:
    """As `escape_text`, and with line feeds for carriage returns."""
    # A bare carriage return is not always quoted, and would start a row of its own.
    return escape_text(re.sub(r"\r\n?", "\n", text))


def write_csv(
    frame: pd.DataFrame,
    target: str | PathLike[str] | IO[str],
    *,
    float_format: str = "%.10g",
    header: bool = True,
    bom: bool = False,
) -> None:
    """Write a frame as UTF-8, without its index. Missing values are empty, and times ISO 8601.

    Args:
        frame: The table.
        target: A file, or an open stream to which a long table is written in pieces.
        float_format: How floats are written.
        header: Whether to write the header: False for each piece after the first.
        bom: Whether a file starts with the mark by which Excel recognises UTF-8. Standard output
            gets the mark if `printing_for_excel()`.
    """
    safe = pd.DataFrame({escape_text(str(name)): _safe(frame[name]) for name in frame.columns})
    if isinstance(target, str | PathLike):
        path, encoding = Path(target), "utf-8-sig" if bom else "utf-8"
        with writing(path), path.open("w", encoding=encoding, newline="") as stream:
            _write(safe, stream, float_format, header)
    else:
        if header and target is sys.stdout and printing_for_excel():
            target.write("\ufeff")
        _write(safe, target, float_format, header)


def _write(frame: pd.DataFrame, stream: IO[str], float_format: str, header: bool) -> None:
    floats = [name for name, dtype in frame.dtypes.items() if dtype in (np.float32, np.float64)]
    for start in range(0, max(len(frame), 1), _ROWS_AT_ONCE):
        part = frame.iloc[start : start + _ROWS_AT_ONCE]
        texts = {name: _formatted(part[name], float_format) for name in floats}
        pd.DataFrame(dict(part.items()) | texts).to_csv(
            stream,
            index=False,
            header=header and not start,
            float_format=float_format,
            lineterminator="\n",
        )


def _formatted(column: pd.Series, float_format: str) -> pd.Series:
    """Floats as text. Each distinct one is formatted once: pandas is several times slower."""
    positions, bits = pd.factorize(column.to_numpy(np.float64).view(np.int64))
    texts = ["" if isnan(v) else float_format % v for v in bits.view(np.float64).tolist()]
    return pd.Series(np.array(texts, dtype=object)[positions], column.index, dtype=object)


def printing_for_excel() -> bool:
    """Whether standard output is an empty file on Windows. A pipe leads to a program."""
    if sys.platform != "win32":
        return False
    try:
        sys.stdout.flush()
        found = os.fstat(sys.stdout.fileno())
    except (OSError, ValueError):  # It is a stream in memory.
        return False
    return stat.S_ISREG(found.st_mode) and found.st_size == 0


def _safe(column: pd.Series) -> pd.Series:
    column = column.reset_index(drop=True)
    if pd.api.types.is_numeric_dtype(column):
        return column
    if pd.api.types.is_datetime64_any_dtype(column):
        return column.map(lambda time: time.isoformat(), na_action="ignore")
    cells = column.astype(object)
    escaped = {
        text: escape_cell(text)
        for text in cells.unique()
        if isinstance(text, str) and (_STARTS_FORMULA.match(text) or "\r" in text)
    }
    return cells.map(lambda cell: escaped.get(cell, cell)) if escaped else column
