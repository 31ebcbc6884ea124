"""A worksheet that is filled from the top down, and prints on A4."""

import math
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.properties import PageSetupProperties

from gridcalc.results.spreadsheet import text_cell

# Every Windows since 8.1 has it, and so has Office for the Mac.
_FONT, _POINTS = "Yu Gothic", 10
_HEAD, _SUM, _RULE = "DCE3EC", "F2F2F2", Side("thin", color="B7BEC7")
_LINE_POINTS, _TALLEST_POINTS = 15.5, 409
# In widths of a digit. A sheet wider than the one lies on its side, and one wider than the other
# runs on over more pages, since it would be too small to read on one.
_UPRIGHT_WIDTH, _ONE_PAGE_WIDTH, _RUN_ON_PERCENT = 112, 230, 70
# What a page on its side holds at that scale.
PAGE_WIDTH = 170


class Cell(NamedTuple):
    """A value, with its Excel number format and any colour behind it, as RRGGBB."""

    value: str | float | None
    format: str = "General"
    colour: str = ""
    is_centred: bool = False


def text_width(text: str) -> float:
    """About how many digits wide a line is."""
    return sum(2 if unicodedata.east_asian_width(c) in "WFA" else 1 for c in text)


class Page:
    """A new sheet of a `book`, with a valid `name` and columns of these `widths`, in digits.

    If `printed` is given, only so many of its columns are.
    """

    def __init__(
        self, book: Workbook, name: str, widths: Sequence[float], printed: int | None = None
    ) -> None:
        self.sheet = sheet = book.create_sheet(name)
        self._widths, self._row, self._printed = widths, 0, printed
        for column, width in enumerate(widths, start=1):
            sheet.column_dimensions[get_column_letter(column)].width = width
        widths = widths[:printed]
        sheet.sheet_view.showGridLines = False
        setup, margins = sheet.page_setup, sheet.page_margins
        setup.paperSize = sheet.PAPERSIZE_A4
        setup.orientation = "portrait" if sum(widths) <= _UPRIGHT_WIDTH else "landscape"
        self._fits = sum(widths) <= _ONE_PAGE_WIDTH
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=self._fits)
        setup.fitToHeight, setup.scale = 0, None if self._fits else _RUN_ON_PERCENT
        margins.left = margins.right = margins.top = 0.5
        margins.bottom, margins.footer = 0.65, 0.3
        sheet.oddFooter.center.text = "&A   &P / &N"

    def title(self, text: str) -> None:
        self.line(text, points=15, is_bold=True)

    def heading(self, text: str) -> None:
        self.gap(9)
        self.line(text, points=11, is_bold=True)

    def gap(self, points: float) -> None:
        self._append([])
        self.sheet.row_dimensions[self._row].height = points

    def line(self, text: str, points: int = _POINTS, is_bold: bool = False) -> None:
        """A paragraph across the sheet, or across its first printed page."""
        room = _ONE_PAGE_WIDTH if self._fits else PAGE_WIDTH
        count = max(sum(edge <= room for edge in accumulate(self._widths[: self._printed])), 1)
        [cell] = self._append([text])
        cell.font, cell.alignment = _font(is_bold, points), _alignment("left")
        self.sheet.merge_cells(None, self._row, 1, self._row, count)
        size = points / _POINTS
        self._set_height(_lines(text, sum(self._widths[:count]) / size) * size)

    def header(self, titles: Iterable[str]) -> None:
        self.row([Cell(title, colour=_HEAD, is_centred=True) for title in titles], is_bold=True)

    def sum_row(self, cells: Iterable[Cell], is_bold: bool = False) -> None:
        self.row([cell._replace(colour=cell.colour or _SUM) for cell in cells], is_bold)

    def row(self, cells: Sequence[Cell], is_bold: bool = False) -> None:
        lines, written = 1, self._append([cell.value for cell in cells])
        for cell, given, width in zip(written, cells, self._widths, strict=False):
            value, number_format, colour, is_centred = given
            is_text = isinstance(value, str)
            cell.alignment = _alignment("center" if is_centred else "left" if is_text else "right")
            cell.font, cell.border = _font(is_bold, _POINTS, _is_dark(colour)), _BORDER
            cell.number_format = number_format
            if colour:
                cell.fill = PatternFill("solid", fgColor=colour)
            if isinstance(value, str):
                lines = max(lines, _lines(value, width))
        self._set_height(lines)

    def table(self, titles: Sequence[str], rows: Iterable[Sequence[Cell]], fixed: int) -> None:
        """The sheet's main table, with filters. Its header and `fixed` columns stay in view."""
        self.header(titles)
        sheet, top = self.sheet, self._row
        for row in rows:
            self.row(row)
        sheet.auto_filter.ref = f"A{top}:{get_column_letter(len(titles))}{self._row}"
        sheet.freeze_panes = f"{get_column_letter(fixed + 1)}{top + 1}"
        sheet.print_title_rows = f"{top}:{top}"
        if self._printed:
            sheet.print_area = f"A1:{get_column_letter(self._printed)}{self._row}"
        if not self._fits:
            sheet.print_title_cols = f"A:{get_column_letter(fixed)}"
        # Excel would sort and filter the rows that touch the table with it.
        self.gap(3)

    def _append(self, values: Sequence[str | float | None]) -> list:
        sheet = self.sheet
        cells = [
            text_cell(sheet, v) if isinstance(v, str) else WriteOnlyCell(sheet, v) for v in values
        ]
        sheet.append(cells)
        self._row += 1
        return cells

    def _set_height(self, lines: float) -> None:
        """Excel fits no row to a merged cell, and a preview fits none at all."""
        self.sheet.row_dimensions[self._row].height = min(lines * _LINE_POINTS + 1, _TALLEST_POINTS)


_BORDER = Border(_RULE, _RULE, _RULE, _RULE)


def _lines(text: str, width: float) -> int:
    return sum(math.ceil(text_width(line) / (width - 0.5)) or 1 for line in text.split("\n"))


@cache
def _font(is_bold: bool, points: int, is_white: bool = False) -> Font:
    # 128 is the Japanese character set, by which a missing font gets a Japanese stand-in.
    return Font(_FONT, points, is_bold, charset=128, color="FFFFFF" if is_white else "000000")


@cache
def _alignment(side: str) -> Alignment:
    return Alignment(side, "center", wrap_text=side != "right")


@cache
def _is_dark(colour: str) -> bool:
    red, green, blue = bytes.fromhex(colour or "FFFFFF")
    return 0.3 * red + 0.59 * green + 0.11 * blue < 115
