"""Reads the rows of an xlsx workbook as text."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time
from itertools import islice
from typing import Any

import openpyxl

from gridcalc.errors import InputError, message_of
from gridcalc.inputs.tables.files import Source, warn
from gridcalc.inputs.tables.headers import Matcher
from gridcalc.messages import Message, joined

MAX_SHEET_ROWS = 2**20  # Excel's own limit


def best_sheet(source: Source, matcher: Matcher, top_rows: int) -> Iterator[tuple[int, list[str]]]:
    """The numbered rows of the first visible sheet that names the most wanted columns."""
    with _reading(source):
        book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        scores: list[int] = [
            max((len(matcher.names(row)) for _, row in islice(_rows(sheet), top_rows)), default=0)
            for sheet in sheets
        ]
        best = max(scores)
        chosen, *rivals = [s for s, n in zip(sheets, scores, strict=True) if n == best]
    if rivals and best:
        left = joined(repr(sheet.title) for sheet in rivals)
        warn(source.path, Message("tables.chose_sheet", sheet=chosen.title, others=left))
    rows = _rows(chosen)
    while True:
        with _reading(source):
            batch = list(islice(rows, 1000))
        if not batch:
            return
        yield from batch


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            yield
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        cause = Message("tables.bad_workbook", cause=message_of(error))
        raise InputError(cause, source.path) from error


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    # Some programs declare too small a range, and rows beyond it would be lost.
    sheet.reset_dimensions()
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        if number > MAX_SHEET_ROWS:
            raise ValueError(Message("tables.too_many_rows", most=MAX_SHEET_ROWS))
        texts = [_text(cell) for cell in cells]
        if any(texts):
            yield number, texts


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, date | time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format):
        # As it is shown, or a header's % would divide it by 100 again.
        return f"{value * 100:.15g}%"
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return str(value)
