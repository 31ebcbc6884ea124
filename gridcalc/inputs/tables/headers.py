"""Matches a file's headers to the wanted columns, whatever their case, width or language.

A header may add two things to a column's name. A remark is in brackets, as km is in 深さ(km). An
owner says whose position is given, as 震源 does in 震源の深さ.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from gridcalc.inputs.tables.units import ARC_MINUTES, ARC_SECONDS, Units, is_unit
from gridcalc.inputs.tables.vocabulary import EVENT, SITE, Column, Columns

# How specific a header is. Each of a column's fallbacks comes one after the one before.
SPECIFIC, EXACT, FALLBACK = 0, 1, 2

_LONGEST = 100
# What may stand between an owner and a name, as in 震源の深さ.
_LINKS = ("の", "", "位置", "の位置", "location", "position")
_PUNCTUATION = re.compile(r"[\s_\-./#()\[\]【】〔〕:・\"'\ufeff\u200b]")
_BRACKETS = re.compile(r"[()\[\]【】〔〕]")
_REMARK = re.compile(r"(.+?)\s*[(\[【〔](.*)[)\]】〕]\s*", re.S)
_UNCERTAINTY = re.compile(r"err(or)?|sigma|σ|std(ev)?|sd|unc(ertainty)?|±.*|.*誤差|標準偏差")
_ANGLE_PARTS = {
    "minutes": ("min minute minutes 分", ARC_MINUTES),
    "seconds": ("sec second seconds 秒", ARC_SECONDS),
}


def header_key(header: str) -> str:
    """A header without case, width and punctuation, for comparing: `Depth/km` is `depthkm`."""
    return _PUNCTUATION.sub("", unicodedata.normalize("NFKC", header)).casefold()


def split_remarks(header: str) -> tuple[str, list[str]]:
    """A header's name, and what it adds in brackets: `M` and `Mw` for `M (Mw)`."""
    if not (parts := _REMARK.fullmatch(unicodedata.normalize("NFKC", header[:_LONGEST]))):
        return header, []
    return parts[1], [text.strip() for text in _BRACKETS.split(parts[2]) if text.strip()]


def remark_of(header: str) -> str:
    """The `header_key` of what a header adds in brackets: `mw` for `M (Mw)`."""
    return header_key("".join(split_remarks(header)[1]))


def names_an_owner(text: str, but: str = "") -> bool:
    """Whether a text says whose position it gives, with a word that is not among `but`."""
    words = set(f"{EVENT} {SITE}".split()).difference(but.split())
    return any(re.search(rf"\b{w}\b" if w.isascii() else w, text.casefold()) for w in words)


class Match(NamedTuple):
    """The column that a header names, and the rest of the header, which may be a unit."""

    name: str
    specificity: int
    order: int
    rest: tuple[str, ...] = ()


class Matcher:
    """Finds the wanted columns among headers.

    Where `lon` or `lat` is wanted, so are its parts, such as `lat_minutes` and `lat_seconds`.

    Args:
        columns: The wanted columns, from `vocabulary`.
    """

    def __init__(self, columns: Columns) -> None:
        self.wanted = dict(columns)
        self.columns = dict(columns) | dict(_angle_parts(columns))
        self._known: dict[str, Match] = {}
        for name, column in self.columns.items():
            for header, match in _headers(name, column):
                self._known.setdefault(header_key(header), match)
        for name, column in self.columns.items():
            self._known[header_key(name)] = Match(name, EXACT, 0, _own_unit(name, column))
        self._owners = {
            name: tuple(owner + link for owner in column.owners.split() for link in _LINKS)
            for name, column in self.columns.items()
            if column.owners
        }
        self._any_owner = tuple(dict.fromkeys(chain(*self._owners.values())))
        self._found: dict[str, Match | None] = {}

    def names(self, headers: Iterable[str]) -> set[str]:
        """The wanted columns that some headers name."""
        # Most lines that are tried as a header are rows of numbers.
        words = {text for text in headers if text.strip("0123456789.-+ ") or text in self._known}
        return {found.name for header in words if (found := self.find(header))}

    def find(self, header: str) -> Match | None:
        """The wanted column that a header names, if any."""
        if len(header) > _LONGEST:
            return None
        if header not in self._found:
            self._found[header] = self._with_remarks(header)
        return self._found[header]

    def _with_remarks(self, header: str) -> Match | None:
        name, remarks = split_remarks(header)
        base, keys = header_key(name), [header_key(remark) for remark in remarks]
        # A remark may be part of the name, as in 木造（旧耐震） and 緯度（観測点）.
        for count in range(len(remarks), 0, -1):
            if found := self._owned(base + "".join(keys[:count])):
                return found._replace(rest=(*found.rest, *remarks[count:]))
        if any(map(_UNCERTAINTY.fullmatch, keys)):
            return None
        for n, key in enumerate(keys):
            find = self._owned if is_unit(remarks[n]) else self._before_unit
            if found := find(key + base) or find(base + key):
                return found._replace(rest=(*found.rest, *remarks[:n], *remarks[n + 1 :]))
        if not (found := self._before_unit(base)):
            return None
        # A heading such as 震源 may span columns that could be nobody else's.
        idle = () if self.columns[found.name].owners else self._any_owner
        return found._replace(
            rest=(*found.rest, *(r for r in remarks if header_key(r) not in idle))
        )

    def _before_unit(self, key: str) -> Match | None:
        """A known header that may end in a unit, as `depth_m`, `Vs30 in m/s` and 人口_千人 do."""
        if found := self._owned(key):
            return found
        for end in range(len(key) - 1, 0, -1):
            if found := self._owned(key[:end]):
                units = self.columns[found.name].units
                spellings = _suffixes(units) if units else {}
                if unit := spellings.get(key[end:]) or spellings.get(key[end:].removeprefix("in")):
                    return found._replace(rest=(*found.rest, unit))
        return None

    def _owned(self, key: str) -> Match | None:
        """A known header, which is specific if it also says whose value it is."""
        if found := self._known.get(key):
            return found
        # Every cell of a table's first lines comes here, once for each of its lengths.
        if not (key.startswith(self._any_owner) or key.endswith(self._any_owner)):
            return None
        for owner in self._any_owner:
            if key.startswith(owner) or key.endswith(owner):
                found = self._known.get(key.removeprefix(owner))
                found = found or self._known.get(key.removesuffix(owner))
                if found and owner in self._owners.get(found.name, ()):
                    return found._replace(specificity=SPECIFIC)
        return None


def _headers(name: str, column: Column) -> Iterator[tuple[str, Match]]:
    for specificity, headers in ((SPECIFIC, column.specific), (EXACT, column.names)):
        for order, header in enumerate(headers.split(), start=1):
            yield header, Match(name, specificity, order)
    for order, header in enumerate(column.fallbacks.split()):
        yield header, Match(name, FALLBACK + order, 0)


def _own_unit(name: str, column: Column) -> tuple[str, ...]:
    """The unit in a column's own name: `km` for `depth_km`. A user's name may have remarks."""
    base, remarks = split_remarks(name)
    words, spellings = base.split("_"), _suffixes(column.units) if column.units else {}
    endings = (header_key("".join(words[start:])) for start in range(1, len(words)))
    return (*[spellings[key] for key in endings if key in spellings][:1], *remarks)


@lru_cache
def _suffixes(units: Units) -> dict[str, str]:
    """The units by their `header_key`. Without its slash, `/年` is no longer a unit."""
    return {header_key(unit): unit for unit in units.factors if not unit.startswith("/")}


def _angle_parts(columns: Columns) -> Iterator[tuple[str, Column]]:
    for axis in filter(columns.__contains__, ("lon", "lat")):
        names = (axis, *columns[axis].names.split())
        for part, (words, units) in _ANGLE_PARTS.items():
            headers = " ".join(name + word for name in names for word in words.split())
            part_column = replace(columns[axis], names=headers, units=units, fallbacks="", hint="")
            yield f"{axis}_{part}", part_column
