"""Writes cells and plain sheets of an Excel workbook, in which users' text stays text."""

import re
from collections.abc import Iterable
from typing import IO, Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from gridcalc.errors import InputError
from gridcalc.messages import Message

_MOST_CHARACTERS = 32_767
# XML cannot hold these. Excel writes them as _x0001_, and so must mark text that looks like that.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_SAMPLED_ROWS, _WIDEST = 200, 50


def text_cell(sheet: Any, text: str) -> Cell:
    """A cell for `sheet.append` that is never a formula or an error, whatever its `text`.

    Raises:
        InputError: The text is longer than Excel allows.
    """
    written = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    if len(written) > _MOST_CHARACTERS:
        raise InputError(Message("sites.long_cell", start=text[:20], most=_MOST_CHARACTERS))
    cell = WriteOnlyCell(sheet, written)
    cell.data_type = "s"
    return cell


def write_plain_sheet(parts: Iterable[pd.DataFrame], title: str, stream: IO[bytes]) -> None:
    """Writes the `parts` of one table as a workbook, with a fixed header that has filters."""
    book = Workbook(write_only=True)
    sheet, rows = book.create_sheet(title), 1
    try:
        for part in parts:
            if rows == 1:
                _start(sheet, part)
            columns = (c.to_numpy(object, na_value=None) for _, c in part.items())
            for row in zip(*columns, strict=True):
                sheet.append([text_cell(sheet, v) if isinstance(v, str) else v for v in row])
            rows += len(part)
            sheet.auto_filter.ref = f"A1:{get_column_letter(part.shape[1])}{rows}"
    finally:
        # Left open by an error, its writer would print a traceback when Python ends.
        sheet.close()
    book.save(stream)


def _start(sheet: Any, part: pd.DataFrame) -> None:
    for number, (name, column) in enumerate(part.head(_SAMPLED_ROWS).items(), start=1):
        # In Shift_JIS, a character has as many bytes as it is wide.
        widths = (len(str(text).encode("cp932", "replace")) for text in (f"{name}  ", *column))
        sheet.column_dimensions[get_column_letter(number)].width = min(max(widths) + 2, _WIDEST)
    sheet.freeze_panes = "A2"
    header = [text_cell(sheet, name) for name in part.columns]
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)
