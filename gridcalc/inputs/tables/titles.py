"""Finds the units that a table's titles and comments state, and the columns that they are for.

A title is free text, so only three forms are taken to give a unit: a declaration, such as 単位：m;
a column's name followed by a unit, such as "depth in metres"; and a count's scale that stands
apart, such as "Tokyo (thousands)".
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, auto
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from gridcalc.errors import InputError
from gridcalc.inputs.tables.headers import Matcher
from gridcalc.inputs.tables.units import (
    ACCELERATION,
    DEGREES,
    HOUSES,
    NUMBER,
    PER_YEAR,
    Units,
    is_intensity_scale,
    is_scale,
    is_sexagesimal,
    is_unit,
    plain,
)
from gridcalc.messages import Message

_LONGEST_TITLE = 1000
_LONGEST_NAME, _LONGEST_UNIT = 24, 24
_BRACKETS = r"()\[\]【】〔〕"
# Not メッシュ単位 or 単位体積重量, which are about something else.
_DECLARATION = re.compile(
    rf"(?<!\w)(?:単位 ?(?:[:=は]|(?=[十百千万]))|units? ?[:=]) ?([^{_BRACKETS}]*)"
)
_LINK = re.compile(r"(?:\s|[:=は(\[【〔,]|の?単位|\b(?:units?|are|is|in|given)\b)+")
_UNIT_END = re.compile(rf"$|[\s,.;。、{_BRACKETS}\"]|表示|表記|単位|で")
# After a unit: a value of the title's own, or that the counts were only rounded to it.
_NOT_THE_COLUMNS = re.compile(r"[)\]] ?[,;:=\t] ?\d|(単位)?[でに] ?(四捨五入|丸め|切り)")
_LISTED = re.compile(r"[、;・\"\t|]|,(?!000)")
_WORDED_SCALE = re.compile(r"[百千万]|thousand|million|hundred")
# Alone or before metres, a number is no unit: "AVS30 (250 m)" gives the size of cells.
_BARE_NUMBER = re.compile(r"[\d.,]+ ?(k?m)?")
_MONEY = re.compile(r"円|yen|jpy|usd|\$")
# Words that stand for every column of a quantity.
_QUANTITIES = {
    **dict.fromkeys(("acceleration", "加速度", "velocity", "速度", "変位"), ACCELERATION),
    **dict.fromkeys(("rate", "発生率", "発生頻度"), PER_YEAR),
    **dict.fromkeys(("house", "building", "棟数", "住宅数", "建物数"), HOUSES),
}


class Scope(Enum):
    """What a title's unit applies to, as far as its wording shows."""

    OF_THE_COLUMN = auto()
    # 単位：m, standing alone.
    OF_THE_TABLE = auto()
    # 津波高（単位：m）, or a declaration in a later cell: of the table, or of some other column.
    BESIDE_SOMETHING = auto()
    # "Tokyo (thousands)".
    IN_PASSING = auto()


class TitleUnit(NamedTuple):
    """A unit that a title states, as it is spelt there."""

    line: int | None
    spelling: str
    scope: Scope
    # The columns that it is said of.
    names: frozenset[str] = frozenset()


def is_declaration(cell: str) -> bool:
    """Whether a cell only declares a unit, as （単位：千人） does."""
    return _DECLARATION.match(plain(cell[:_LONGEST_TITLE]).lstrip("#([【〔 ")) is not None


def units_in(titles: Iterable[tuple[int | None, str]], matcher: Matcher) -> list[TitleUnit]:
    """The units that some numbered lines of text state."""
    found: list[TitleUnit] = []
    for line, title in titles:
        # A workbook's empty cells are tabs, which show where a declaration stands.
        text = "," * title.startswith("\t") + re.sub(" +", " ", plain(title[:_LONGEST_TITLE]))
        named = [TitleUnit(line, unit, Scope.OF_THE_COLUMN, n) for n, unit in _named(text, matcher)]
        found += named or [TitleUnit(line, *unit) for unit in _unnamed(text)]
    return found


def _named(text: str, matcher: Matcher) -> Iterator[tuple[frozenset[str], str]]:
    """Each name of a column that a unit follows."""
    for link in _LINK.finditer(text):
        before, after = text[: link.start()][-_LONGEST_NAME:], text[link.end() :]
        if (unit := _unit_at_start(after)) and (names := _names_at_end(before, matcher)):
            yield names, unit


def _unit_at_start(text: str) -> str | None:
    """The longest unit with which a text begins."""
    for end in range(min(len(text), _LONGEST_UNIT), 0, -1):
        word = text[:end].strip()
        is_whole = _UNIT_END.match(text, end) and not _BARE_NUMBER.fullmatch(word)
        if is_whole and (is_unit(word) or is_sexagesimal(word) or _is_factor(word)):
            return None if _NOT_THE_COLUMNS.match(text, end) else word
    return None


def _is_factor(word: str) -> bool:
    return re.fullmatch(r"[×x*] ?1[\d,^-]+", word) is not None


def _names_at_end(text: str, matcher: Matcher) -> frozenset[str]:
    """The columns of numbers that the last words name."""
    for start in range(len(text) - 1):
        if text[start].isascii() and start and text[start - 1 : start + 1].isalnum():
            continue
        for word in (text[start:], text[start:].removesuffix("s")):
            if units := _QUANTITIES.get(word):
                return frozenset(n for n, column in matcher.wanted.items() if column.units is units)
            found = matcher.find(word) if word[0].isalnum() else None
            if found and not found.rest and matcher.columns[found.name].units:
                return frozenset([found.name])
    return frozenset()


def _unnamed(text: str) -> Iterator[tuple[str, Scope]]:
    if declared := _DECLARATION.search(text):
        is_alone = not re.search(r"[\w,;\t|]", text[: declared.start()])
        scope = Scope.OF_THE_TABLE if is_alone else Scope.BESIDE_SOMETHING
        for number, part in enumerate(filter(None, map(str.strip, _LISTED.split(declared[1])))):
            # In "slip in m" the unit is another column's, and after the units may come a source.
            is_others = re.fullmatch(r".+( in |[は=:]).+", part) and not _unit_at_start(part)
            if (unit := _unit_at_start(part)) or not (number or is_others):
                yield unit or part.split()[0], scope
        return
    for part in re.split(rf"[{_BRACKETS}#、;\t\"]|,(?!000)|\bin\b", text):
        word = part.strip().removesuffix("単位")
        if not _BARE_NUMBER.fullmatch(word) and word != "k" and (is_unit(word) or _is_factor(word)):
            yield word, Scope.IN_PASSING


def meant_for(name: str, stated: Sequence[TitleUnit]) -> list[TitleUnit]:
    """The units that titles give to a column by name, or else those given to no named column."""
    own = [unit for unit in stated if name in unit.names]
    return own or [unit for unit in stated if not unit.names]


def unit_for(
    path: Path, header: str, units: Units, own: Fraction | None, stated: Sequence[TitleUnit]
) -> TitleUnit | None:
    """The title's unit that applies to a column. None if there is none, or the header has its own.

    Args:
        path: The file, for messages.
        header: The column's header, for messages.
        units: The units of the column's quantity.
        own: The factor of the unit in its header, if that states one.
        stated: The titles' units that may be meant for it.

    Raises:
        InputError: One of them does not fit the column, or it is unclear whether it applies.
    """
    if own and not units.is_count:
        stated = [unit for unit in stated if unit.scope is Scope.OF_THE_COLUMN]
    if not units.is_count:
        stated = [unit for unit in stated if unit.scope is not Scope.IN_PASSING]
    fitting = {factor: unit for unit in stated if (factor := units.factor(unit.spelling))}
    if not fitting:
        for unit in () if own else stated:
            if _may_be_for(unit, units):
                cause = units.refusal("tables.title_unit", header, unit.spelling)
                raise InputError(cause, path, unit.line)
        return None
    factor, unit = max(fitting.items())
    # Only a count's unit, such as 千人, shows by itself which columns it is for.
    is_sure = factor == 1 or units.is_count or unit.scope is not Scope.BESIDE_SOMETHING
    if len(fitting) > 1 or own not in (None, factor) or not is_sure:
        cause = Message("tables.unclear_title_unit", header=header, unit=unit.spelling)
        raise InputError(cause, path, unit.line)
    return None if own else unit


def _may_be_for(unit: TitleUnit, units: Units) -> bool:
    """Whether a unit that is not one of `units` could still be meant for their column."""
    spelling = unit.spelling
    if units is NUMBER:
        return is_intensity_scale(spelling) or (bool(unit.names) and is_scale(spelling))
    if units is DEGREES:
        return bool(unit.names) and not is_sexagesimal(spelling)
    if unit.names or _MONEY.search(spelling):
        return bool(unit.names)
    if units.is_count and is_scale(spelling):
        is_worded = _WORDED_SCALE.search(spelling) or _is_factor(spelling)
        return unit.scope is not Scope.IN_PASSING or bool(is_worded)
    return unit.scope is Scope.OF_THE_TABLE and (units is ACCELERATION or not is_unit(spelling))
