"""Works out which header gives each wanted column, in what unit, and which are left unread."""

import difflib
import logging
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

from gridcalc.errors import InputError, message_of
from gridcalc.inputs.tables import titles as titling
from gridcalc.inputs.tables.files import warn
from gridcalc.inputs.tables.headers import (
    FALLBACK,
    SPECIFIC,
    Match,
    Matcher,
    header_key,
    names_an_owner,
    split_remarks,
)
from gridcalc.inputs.tables.remarks import Remarks, read_remarks
from gridcalc.inputs.tables.units import Units, is_sexagesimal, is_unit, plain
from gridcalc.messages import Message, some_of

# From the headers and each column's first cells to the names of columns whose headers mislead.
TrueNames = Callable[[Sequence[str], Sequence[Sequence[str]]], Mapping[int, str]]

_MOST_NAMED = 15
_AXES = ("lon", "lat")
# Columns that describe another, or that plainly are of something else.
_ASIDES = re.compile(
    r"err|sigma|σ|\bstd|\bsd\b|\bunc|source\b|author|measured|fix|誤差|標準偏差|出典|備考"
)

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Placed:
    """A column of the file. Its numbers times `factor` are in the unit that we work in."""

    position: int
    header: str
    units: Units | None = None
    factor: Fraction = Fraction(1)
    # For a rival: whether its header is as specific as that of the column read.
    is_peer: bool = False
    # Whether its header says more than we understand, as 人口（男） does.
    has_unknown_remark: bool = False
    # Whether its angles are said to be in degrees and minutes.
    is_sexagesimal: bool = False


@dataclass
class Layout:
    """Where each wanted column is in a file, and in what unit."""

    path: Path
    placed: dict[str, Placed] = field(default_factory=dict)
    # The other columns of numbers that could be the one wanted.
    rivals: dict[str, list[Placed]] = field(default_factory=dict)
    # The first cells of the columns that are not read, by header.
    ignored: dict[str, list[str]] = field(default_factory=dict)
    # Warnings that are held back until the table is known to be of the kind wanted.
    pending: list[Message] = field(default_factory=list)
    # The headers of the columns that are not read but are kept as text, by position.
    others: dict[int, str] = field(default_factory=dict)
    # Every header of the file, in order.
    headers: Sequence[str] = ()
    # The text above the table, with the numbers of its lines.
    titles: Sequence[tuple[int | None, str]] = ()
    _warned: set[str] = field(default_factory=set)

    @property
    def positions(self) -> list[int]:
        """The positions in the file of the columns whose cells are needed."""
        rivals = [rival for others in self.rivals.values() for rival in others]
        return [*(column.position for column in (*self.placed.values(), *rivals)), *self.others]

    def keep_others(self, headers: Sequence[str]) -> None:
        """Keep the cells of every column that is not read."""
        read = set(self.positions)
        self.others = {n: " ".join(h.split()) for n, h in enumerate(headers) if n not in read}

    def warn(self, text: str) -> None:
        """Log a warning about the file: only once, though a long file is read in chunks."""
        if text not in self._warned:
            self._warned.add(text)
            warn(self.path.name, text)

    def warn_of_pending(self) -> None:
        for text in self.pending:
            self.warn(text)

    def name_the_unread(self) -> None:
        """Log the columns that have values but were not read, unless a warning has named them."""
        said = " ".join(self._warned)
        unread = [h for h, cells in self.ignored.items() if any(cells) and repr(h) not in said]
        if unread:
            named = some_of([repr(header[:40]) for header in unread], _MOST_NAMED)
            logger.info("%s: did not read %s", self.path.name, named)


def lay_out(
    matcher: Matcher,
    headers: Sequence[str],
    samples: Sequence[Sequence[str]],
    path: Path,
    line: int | None = None,
    titles: Iterable[tuple[int | None, str]] = (),
    true_names: TrueNames | None = None,
) -> Layout:
    """Find the wanted columns among a table's headers.

    Args:
        matcher: The wanted columns.
        headers: The header of each column of the file.
        samples: The first cells under as many of the headers as are to be examined closely.
        path: The file, for messages.
        line: The line of the header.
        titles: The numbered lines of text around the table, which may state units.
        true_names: Corrects headers that mislead, as in `read_table`.

    Raises:
        InputError: Two headers give one column, or a unit cannot be converted.
    """
    headers = [" ".join(header.split()) for header in headers]
    renamed = true_names(headers[: len(samples)], samples) if true_names else {}
    matches = _matches(matcher, [renamed.get(n, header) for n, header in enumerate(headers)])
    unknown = {headers[n]: list(cells) for n, cells in enumerate(samples) if n not in matches}
    stated = titling.units_in([*titles, *_notes_in_columns(unknown, line)], matcher)
    layout = Layout(path, headers=headers)
    for name in dict.fromkeys(match.name for match in matches.values()):
        options = {n: match for n, match in matches.items() if match.name == name}
        _choose(layout, matcher, options, headers, stated, line)
    is_specific = {n: matches[c.position].specificity == SPECIFIC for n, c in layout.placed.items()}
    for part in is_specific.keys() - matcher.wanted.keys():
        # The minutes of 緯度 are not those of 観測点緯度.
        if is_specific[part] != is_specific.get(part.partition("_")[0]):
            del layout.placed[part]
    read = {column.position for column in layout.placed.values()}
    layout.ignored = {
        headers[n] or (Message("tables.column", number=n + 1) if any(cells) else ""): list(cells)
        for n, cells in enumerate(samples)
        if n not in read
    }
    _refuse_headless_minutes(layout, headers, samples, line)
    absent = tuple(name for name in matcher.wanted if name not in layout.placed)
    plain_axes = [axis for axis in _AXES if is_specific.get(axis) is False]
    for n, cells in enumerate(samples):
        is_unknown = n not in matches and n not in renamed and any(cells)
        if is_unknown and (meant := _likely_column(headers[n], matcher, absent, plain_axes)):
            layout.pending.append(Message("tables.ignored_column", header=headers[n], name=meant))
    return layout


def _matches(matcher: Matcher, headers: Sequence[str]) -> dict[int, Match]:
    matches, axis, before = {}, "", ""
    for position, header in enumerate(headers):
        found = matcher.find(header)
        # A bare 分 or 秒 that follows 緯度 belongs to it.
        part = matcher.find(before + header) if axis and header_key(header) else None
        found = part if part and part.name.startswith(f"{axis}_") else found
        if not (axis and found and found.name.startswith(f"{axis}_")):
            axis = found.name if found and found.name in _AXES else ""
            before = re.sub(r"(?i)[ _]?(deg|度)$(?<![緯経]度)", "", split_remarks(header)[0])
        if found:
            matches[position] = found
    return matches


def _notes_in_columns(
    unknown: Mapping[str, Sequence[str]], line: int | None
) -> list[tuple[int | None, str]]:
    """Units noted beside the headers, or in a column such as 単位 or `depth_unit`, as titles."""
    notes = [(line, header) for header in unknown if titling.is_declaration(header)]
    for header, cells in unknown.items():
        if found := re.fullmatch(r"(.*?)[ _の]?(単位|units?)", plain(header[:100])):
            lead = f"{found[1]} in" if found[1] else ",unit:"
            notes += [(line, f"{lead} {cell}") for cell in dict.fromkeys(cells) if is_unit(cell)]
    return notes


def _choose(
    layout: Layout,
    matcher: Matcher,
    options: Mapping[int, Match],
    headers: Sequence[str],
    stated: Sequence[titling.TitleUnit],
    line: int | None,
) -> None:
    """Place the most specific of the headers that name one column."""
    name = next(iter(options.values())).name
    column, ranked, unusable = matcher.columns[name], [], {}
    for position, match in options.items():
        try:
            own = read_remarks(headers[position], match.rest, column)
        except ValueError as error:
            unusable[position] = message_of(error)
            continue
        # A header with an unknown remark yields to any other, and one with no unit to one with.
        rank = (bool(own.unknown), match.specificity, own.factor is None)
        ranked.append((rank, match.order, position, own))
    if not ranked:
        raise InputError(next(iter(unusable.values())), layout.path, line)
    (best, order, position, own), *others = sorted(ranked, key=lambda option: option[:3])
    header = headers[position]
    for rank, other_order, other, its in others:
        if (rank, other_order, its.factor) == (best, order, own.factor):
            cause = Message("tables.two_columns", name=name, header=header, other=headers[other])
            raise InputError(cause, layout.path, line)

    def placed(at: int, its: Remarks, is_peer: bool = False) -> Placed:
        if column.units is None:
            return Placed(at, headers[at])
        titles = titling.meant_for(name, stated)
        return Placed(
            at,
            headers[at],
            column.units,
            _factor(layout, headers[at], column.units, its.factor, titles),
            is_peer,
            has_unknown_remark=bool(its.unknown),
            is_sexagesimal=its.is_sexagesimal or any(is_sexagesimal(t.spelling) for t in titles),
        )

    layout.placed[name] = placed(position, own)
    if column.units is None:
        return
    layout.rivals[name] = [
        placed(other, its, rank == best)
        for rank, _, other, its in others
        if rank[1] < FALLBACK or rank[1] <= best[1]
    ]
    for refusal in unusable.values():
        layout.pending.append(Message("tables.read_instead", cause=refusal, header=header))
    if own.unknown:
        key = "tables.took_as_all" if column.units.is_count else "tables.took_as"
        layout.pending.append(Message(key, header=header, name=name))


def _factor(
    layout: Layout,
    header: str,
    units: Units,
    own: Fraction | None,
    stated: Sequence[titling.TitleUnit],
) -> Fraction:
    """A column's factor to our unit: its header's `own`, or else that of a title's unit."""
    title = titling.unit_for(layout.path, header, units, own, stated)
    factor = own or (title and units.factor(title.spelling)) or Fraction(1)
    if title and factor != 1:
        layout.pending.append(Message("tables.took_unit", header=header, unit=title.spelling))
    for unit in () if title or own else stated:
        if units.factor(unit.spelling) not in (None, 1):
            layout.pending.append(Message("tables.left_unit", header=header, unit=unit.spelling))
    return factor


def _refuse_headless_minutes(
    layout: Layout, headers: Sequence[str], samples: Sequence[Sequence[str]], line: int | None
) -> None:
    """A header that was merged over degrees, minutes and seconds leaves the last two without."""
    for at in (layout.placed[axis].position for axis in _AXES if axis in layout.placed):
        is_headless = at + 1 < len(samples) and not headers[at + 1] and any(samples[at + 1])
        if is_headless and all(cell.isdecimal() for cell in samples[at] if cell):
            raise InputError(Message("tables.no_header", header=headers[at]), layout.path, line)


def _likely_column(
    header: str, matcher: Matcher, absent: tuple[str, ...], plain_axes: list[str]
) -> str | None:
    """The column that an unknown header may be: one that is absent, or a plain lon or lat."""
    words = re.sub(r"[_\s]+", " ", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:100])))
    if 4 <= len(key := header_key(header)) <= 30 and (name := _misspelt_name(key, absent)):
        return name
    if _ASIDES.search(words):
        return None
    own = matcher.columns[plain_axes[0]].owners if plain_axes else ""
    names = (*absent, *([] if names_an_owner(words, but=own) else plain_axes))
    hints = {name: matcher.columns[name].hint for name in names}
    return next((name for name, hint in hints.items() if hint and re.search(hint, words)), None)


@lru_cache(maxsize=1024)  # The census is some 150 files with the same 50 headers.
def _misspelt_name(key: str, names: tuple[str, ...]) -> str | None:
    known, letters = {header_key(name): name for name in names}, sorted(key.replace("o", "0"))
    close = [other for other in known if sorted(other.replace("o", "0")) == letters]
    close = close or difflib.get_close_matches(key, known, cutoff=0.9)
    return known[close[0]] if close else None
