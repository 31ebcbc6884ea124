"""Pieces of CSV rows, for tables of millions of rows: pandas takes 100 ms over an event's towns."""

import io
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.inputs.tables import write_csv
from gridcalc.model.jit import kernel

_ROW = re.compile(r'((?:"[^"]*"|[^"\n])*)\n')
# A comma, twelve digits, a point and three decimals, with room to spare.
_LONGEST_NUMBER = 20
_COMMA, _POINT, _ZERO, _NEWLINE = b",.0\n"


def text_rows(frame: pd.DataFrame) -> list[str]:
    """Each row as `write_csv` writes it, with a comma before each cell."""
    stream = io.StringIO()
    # Two blank columns, as CSV would quote a row of one.
    write_csv(pd.DataFrame({0: "", 1: "", **frame}, frame.index), stream, header=False)
    return [row[1:] for row in _ROW.findall(stream.getvalue())]


def number_rows(columns: NDArray[np.float64]) -> list[str]:
    """Likewise for numbers of 0 or more, rounded to three decimals. NaN is blank."""
    text = np.empty(columns.size * _LONGEST_NUMBER + columns.shape[1], np.uint8)
    length = _write(columns, text)
    return str(text[: length - 1].data, "ascii").split("\n")


@kernel
def _write(columns: NDArray[np.float64], text: NDArray[np.uint8]) -> int:
    end = 0
    for row in range(columns.shape[1]):
        for value in columns[:, row]:
            text[end] = _COMMA
            end += 1
            if not value > 0:  # Most are 0.
                text[end] = _ZERO
                end += value == 0
                continue
            whole, decimals = divmod(int(np.rint(value * 1000)), 1000)
            digits, limit = 1, 10
            while whole >= limit:
                digits, limit = digits + 1, limit * 10
            for place in range(digits - 1, -1, -1):
                text[end + place] = _ZERO + whole % 10
                whole //= 10
            end += digits
            if decimals:
                text[end] = _POINT
                end += 1
            while decimals:
                text[end] = _ZERO + decimals // 100
                end, decimals = end + 1, decimals % 100 * 10
        text[end] = _NEWLINE
        end += 1
    return end
