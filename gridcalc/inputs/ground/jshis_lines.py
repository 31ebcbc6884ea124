"""Cuts J-SHIS's national table to a job's part of Japan before it is parsed, to save time."""

import re
from dataclasses import replace

import numpy as np

from gridcalc.inputs.tables.files import Source
from gridcalc.model.arrays import Integers

# A smaller file is quick to read, and so has every row checked.
LEAST_BYTES = 2**24
_HEADER = re.compile(rb"^# *CODE *, *JCODE *,", re.MULTILINE)
_BLOCK_BYTES = 2**22
_CODE_DIGITS, _TEN_KM_DIGITS = 10, 6


def near_cells(source: Source, km_cells: Integers) -> Source:
    """The `source` without the lines of the 10-km squares that hold none of the 1-km cells.

    Any other layout, and a file that is mostly wanted, are given back as they are.
    """
    data = source.data
    # A quoted field could hold a line's end.
    if len(data) < LEAST_BYTES or not _HEADER.search(data, 0, _BLOCK_BYTES) or b'"' in data:
        return source
    is_wanted = np.zeros(10**_TEN_KM_DIGITS, bool)
    is_wanted[km_cells // 100] = True
    kept, start, size = [], 0, 0
    while start < len(data):
        stop = data.find(b"\n", start + _BLOCK_BYTES) + 1 or len(data)
        kept.append(_wanted_lines(np.frombuffer(data, np.uint8, stop - start, start), is_wanted))
        start, size = stop, size + len(kept[-1])
        if size > len(data) // 2:
            return source
    return replace(source, data=b"".join(kept))


def _wanted_lines(text: np.ndarray, is_wanted: np.ndarray) -> bytes:
    starts = np.append(0, np.flatnonzero(text[:-1] == ord("\n")) + 1)
    square, is_code = np.zeros(len(starts), np.int32), np.ones(len(starts), bool)
    for place in range(_CODE_DIGITS):
        digit = text.take(starts + place, mode="clip") - np.uint8(ord("0"))
        is_code &= digit < 10
        if place < _TEN_KM_DIGITS:
            square = 10 * square + digit
    is_kept = ~is_code | is_wanted.take(square, mode="clip")
    if not is_kept.any():
        return b""
    return text[np.repeat(is_kept, np.diff(starts, append=len(text)))].tobytes()
