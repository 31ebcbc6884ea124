"""Writing CSV in which users' text cannot become a spreadsheet formula."""

import os
import re
import stat
import sys
from os import PathLike
from pathlib import Path
from typing import IO

import pandas as pd

from gridcalc.inputs.disks import writing

# A leading apostrophe makes a spreadsheet show the rest as text. Text that already looks escaped
# gets one more, so that the reader can always take one off.
_FORMULA = r"'*[=+\-@＝＋－＠\t\r\n]"
ESCAPED_TEXT = f"^'({_FORMULA})"
_STARTS_FORMULA = re.compile(rf"\s*{_FORMULA}")


def escape_text(text: str) -> str:
    return f"'{text}" if _STARTS_FORMULA.match(text) else text


def write_csv(
    frame: pd.DataFrame,
    target: str | PathLike[str] | IO[str],
    *,
    float_format: str = "%.10g",
    header: bool = True,
    bom: bool = False,
) -> None:
    """Write a frame as UTF-8, without its index. Missing values are empty, and times ISO 8601.

    `bom` starts a named file with the mark by which Excel recognises UTF-8. To write in pieces,
    pass an open stream, and `header=False` after the first. Standard output gets the mark if
    `printing_for_excel()`.
    """
    safe = pd.DataFrame({escape_text(str(name)): _safe(frame[name]) for name in frame.columns})
    options = {"index": False, "header": header, "float_format": float_format}
    if isinstance(target, str | PathLike):
        path, encoding = Path(target), "utf-8-sig" if bom else "utf-8"
        with writing(path), path.open("w", encoding=encoding, newline="") as stream:
            safe.to_csv(stream, lineterminator="\n", **options)
    else:
        if header and target is sys.stdout and printing_for_excel():
            target.write("\ufeff")
        safe.to_csv(target, lineterminator="\n", **options)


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
    # A bare carriage return is not always quoted, and would start a row of its own.
    escaped = {
        text: escape_text(re.sub(r"\r\n?", "\n", text))
        for text in cells.unique()
        if isinstance(text, str) and (_STARTS_FORMULA.match(text) or "\r" in text)
    }
    return cells.map(lambda cell: escaped.get(cell, cell)) if escaped else column
