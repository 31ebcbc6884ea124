"""Finds a table's header among its first lines, and joins a header of several rows into one."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

from gridcalc.errors import Unrecognised
from gridcalc.inputs.tables.files import warn
from gridcalc.inputs.tables.headers import Matcher, header_key, names_an_owner, split_remarks
from gridcalc.inputs.tables.splitting import SPACES
from gridcalc.inputs.tables.text_table import BLANKS
from gridcalc.inputs.tables.times import has_date
from gridcalc.inputs.tables.titles import is_declaration
from gridcalc.inputs.tables.units import is_scale, is_unit, plain
from gridcalc.messages import Message

MOST_EXAMINED_COLUMNS = 1000

_DELIMITERS = (",", "\t", ";", "|", "，", SPACES)
_MOST_ROWS = 3
_MOST_LINES_A_ROW = 100
# A number, an angle or a code, perhaps with a word such as 震度 before it or 弱 after it.
_LIKE_DATA = re.compile(r"\D{0,2}[\d.,:/°′'\- ]{0,40}\d(e[-+]?\d{1,3}|\D{0,2})")
_BRACKETED = re.compile(r"[(（\[［【〔]([^()（）\[\]]*)[)）\]］】〕]")


@dataclass(frozen=True)
class Row:
    """A possible header: a line split at one delimiter. A quoted cell may run over more lines."""

    line: int
    last_line: int
    cells: Sequence[str]
    delimiter: str
    # How many of the wanted columns it names.
    found: int


@dataclass(frozen=True)
class Header:
    """A header for each column, and the rows that they were made from."""

    cells: Sequence[str]
    rows: Sequence[Row]

    @property
    def line(self) -> int:
        return self.rows[0].line

    @property
    def last_line(self) -> int:
        return self.rows[-1].last_line

    @property
    def delimiter(self) -> str:
        return self.rows[0].delimiter


def text_rows(lines: list[str], matcher: Matcher) -> Iterator[Row]:
    """The possible headers: each line, split at each delimiter that it holds."""
    for start, line in enumerate(lines):
        found = 0
        is_open = line.count('"') % 2 == 1
        texts = lines[start : start + (_MOST_LINES_A_ROW if is_open else 1)]
        whole = "".join(texts[:3])
        for delimiter in [mark for mark in _DELIMITERS if mark in whole] or [","]:
            if delimiter != SPACES:
                cells, length = _split(texts, delimiter)
            else:
                # Once another delimiter works, spaces only part the words of a header.
                cells, length = line.lstrip("#% ").split() if found < 2 else [], 1
            if "".join(cells).strip():
                names = len(matcher.names(cells[:MOST_EXAMINED_COLUMNS]))
                found = max(found, names)
                yield Row(start + 1, start + length, cells, delimiter, names)


def _split(lines: list[str], delimiter: str) -> tuple[list[str], int]:
    """The cells of the first row, and its number of lines."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return next(reader, []), reader.line_num
    except csv.Error:  # A title may have a stray quotation mark.
        return next(csv.reader(lines[:1], delimiter=delimiter, skipinitialspace=True), []), 1


def find_header(rows: list[Row], matcher: Matcher, headerless: Sequence[str], path: Path) -> Header:
    """The header: the row that names the most wanted columns, with adjacent rows of headings.

    Raises Unrecognised if there are no rows.
    """
    if not rows:
        raise Unrecognised(Message("tables.empty_file"), path)
    # A title's words count for less than cells, and a row of headings starts with a blank.
    best = max(rows, key=lambda row: (row.found, row.delimiter != SPACES, row.cells[0] != ""))
    if not best.found and headerless:
        best = _before_data(rows, headerless, path) or best
        return Header(best.cells, [best])
    header, alike = Header(best.cells, [best]), [r for r in rows if r.delimiter == best.delimiter]
    for row in alike:
        is_next = row.line == header.last_line + 1 and len(header.rows) < _MOST_ROWS
        if is_next and _is_lower_row(header.cells, row, matcher):
            header = Header(_joined(header.cells, row.cells, matcher), [*header.rows, row])
    for row in sorted(alike, key=lambda row: (-row.last_line, row.line)):
        is_next = row.last_line == header.line - 1 and len(header.rows) < _MOST_ROWS
        if is_next and _is_upper_row(row, header.cells, matcher):
            header = Header(_joined(row.cells, header.cells, matcher), [row, *header.rows])
    return header


def _before_data(rows: list[Row], headerless: Sequence[str], path: Path) -> Row | None:
    """A header for a file that has none, or its first row of data if that has other columns."""
    # A damaged first value must not pass for a title, so any line with a long number is data.
    data = (row for row in rows if re.search(r"^\s*\d|\d{8}", " ".join(row.cells)))
    first = next(data, None)
    if first is None or "".join(first.cells[len(headerless) :]).strip():
        return first
    if first.line > rows[0].line and not rows[0].cells[0].startswith("sep="):
        warn(path.name, Message("tables.took_as_title", line=first.line))
    return replace(first, line=first.line - 1, last_line=first.line - 1, cells=headerless)


def _is_lower_row(upper: Sequence[str], row: Row, matcher: Matcher) -> bool:
    cells = _tidied(row.cells)
    if not _may_join(row, upper) or cells == _tidied(upper):
        return False
    alone = (b for a, b, _ in _pairs(upper, cells) if not _as_one_name(a, b, matcher))
    if any(_is_data(cell, matcher) for cell in alone):
        return False
    if any(_is_unscaled_value(a, b, matcher) for a, b in zip(upper, row.cells, strict=False)):
        return False
    is_remarks = all(_BRACKETED.fullmatch(c.strip(BLANKS)) for c in row.cells if c.strip(BLANKS))
    has_units = is_remarks or any(map(is_unit, cells))
    is_under_merged = not cells[0] and any(
        below and merged for _, below, merged in _pairs(upper, cells)
    )
    return bool(row.found) or has_units or is_under_merged or _completes(upper, cells, matcher)


def _is_upper_row(row: Row, lower: Sequence[str], matcher: Matcher) -> bool:
    """Whether the row above a header is part of it, and not a title.

    A title starts in the first column, and adds nothing to any one header.
    """
    cells, lower = _tidied(row.cells), _tidied(lower)
    if not _may_join(row, lower) or not any(cells[1:]):
        return False
    if not cells[0] or any(cell and not below for cell, below in zip(cells, lower, strict=False)):
        return True
    return any(map(is_unit, cells[1:])) or _completes(cells, lower, matcher)


def _may_join(row: Row, other: Sequence[str]) -> bool:
    if row.delimiter == SPACES and len(row.cells) != len(other):
        return False
    return len(row.cells) <= MOST_EXAMINED_COLUMNS and not any(map(is_declaration, row.cells))


def _completes(upper: Sequence[str], lower: Sequence[str], matcher: Matcher) -> bool:
    return any(_as_one_name(above, below, matcher) for above, below, _ in _pairs(upper, lower))


def _as_one_name(above: str, below: str, matcher: Matcher) -> str | None:
    """The known header that two cells make together, as 木造 and 旧耐震 do."""
    names = {header_key(split_remarks(cell)[0]) for cell in (above, below)}
    for header in (f"{above} ({below})", f"{below} ({above})") if all(names) else ():
        found = matcher.find(header)
        is_new = found not in (None, matcher.find(above), matcher.find(below))
        if found and is_new and not names & set(map(header_key, found.rest)):
            return header
    return None


def _joined(upper: Sequence[str], lower: Sequence[str], matcher: Matcher) -> list[str]:
    return [_join(*pair, matcher) for pair in _pairs(upper, lower)]


def _pairs(upper: Sequence[str], lower: Sequence[str]) -> Iterator[tuple[str, str, bool]]:
    """Each column's two cells, and whether the upper one is merged from the left."""
    merged = ""
    for above, below in zip_longest(_tidied(upper), _tidied(lower), fillvalue=""):
        merged = (above or merged) if below else ""
        yield above or merged, below, not above


def _join(above: str, below: str, is_merged: bool, matcher: Matcher) -> str:
    """One header, in which the cell that does not name the column is a remark on the other."""
    if not (above and below) or _is_data(above, matcher):
        return below or above
    if header := _as_one_name(above, below, matcher):
        return header
    upper, lower = matcher.find(above), matcher.find(below)
    if not lower:
        return f"{above} ({below})" if upper else f"{above} {below}"
    upper_units = matcher.columns[upper.name].units if upper else None
    if upper_units and upper_units.factor(below):
        return f"{above} ({below})"
    # A heading, such as 発生日時 over 年, 月 and 日, or the header in another language.
    name, remarks = split_remarks(above)
    units = matcher.columns[lower.name].units
    if upper:
        kept = list(upper.rest)
    elif units and units.is_count:
        kept = [name, *remarks]  # since 非住家 over 全壊 is another count
    else:
        kept = [t for t in (name, *remarks) if is_unit(t) or is_scale(t) or names_an_owner(t)]
    if is_merged:
        # The heading may have ended before this column.
        kept = [t for t in kept if not is_unit(t) or (units and units.factor(t) and not lower.rest)]
    return below + "".join(f" ({text})" for text in kept)


def _is_data(cell: str, matcher: Matcher) -> bool:
    if not (_LIKE_DATA.fullmatch(plain(cell[:100])) or has_date(cell)):
        return False
    return not (matcher.find(cell) or (is_unit(cell) and not plain(cell).isdecimal()))


def _is_unscaled_value(header: str, cell: str, matcher: Matcher) -> bool:
    """Whether a number such as 0.1, which may pass for a scale, is in a column that takes none."""
    is_number = re.fullmatch(r"[\d.,]*\d(e[-+]?\d+)?", plain(cell[:100].strip(BLANKS)))
    column = matcher.find(header) if is_number else None
    return column is not None and matcher.columns[column.name].units is None


def _tidied(cells: Sequence[str]) -> list[str]:
    """Trimmed cells, without the brackets round one such as (km)."""
    stripped = (cell.strip(BLANKS + "#") for cell in cells[:MOST_EXAMINED_COLUMNS])
    return [found[1] if (found := _BRACKETED.fullmatch(cell)) else cell for cell in stripped]
