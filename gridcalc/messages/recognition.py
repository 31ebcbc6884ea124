"""Finds the message behind English text that was stored without its key.

Releases up to 1.1.0 stored their warnings so, and every store has its labels and events' flags so.
"""

import re
from functools import cache
from string import Formatter

from gridcalc.messages import Message, Separator, joined
from gridcalc.messages.catalog import FOLDER, TWINS, entries

# A text with fewer letters of its own, such as "{file}: {cause}", would match nearly anything.
_LEAST_LETTERS = 6
_LISTS: tuple[tuple[str, Separator], ...] = (("\n", "line"), ("; ", "semicolon"))
_NEVER_STORED = ("report_inputs", "workbook")
_NUMBER = r"[-+]?\d[\d,.]*(?:e[-+]\d+)?"


class _Formatted(str):
    """A field that already has its quotes or its digits."""

    def __format__(self, specification: str) -> str:
        return str(self)

    def __repr__(self) -> str:
        return str(self)


def recognised(text: str) -> str:
    """The message whose English is the whole of `text`, or else the text itself.

    A file's name or a line's number may come first, and a list is taken an item at a time.
    """
    if isinstance(text, Message):
        return text
    for key, longest_part, pattern in _english_patterns():
        if longest_part in text and (found := re.fullmatch(pattern, text, re.DOTALL)):
            fields = {name: _field(name, value) for name, value in found.groupdict().items()}
            try:
                return Message(key, **fields)
            except KeyError:  # The entry has a field that this form of its English lacks.
                continue
    for separator, by in _LISTS:
        parts = [*map(recognised, text.split(separator))] if separator in text else []
        if any(isinstance(part, Message) for part in parts):
            return joined(parts, by)
    if found := re.fullmatch(r" *line (\d+): (.+)", text):
        return Message("common.at_line", line=found[1], cause=recognised(found[2]))
    file, _, cause = text.partition(": ")
    if cause and isinstance(cause := recognised(cause), Message):
        return Message("common.in_file", file=file, cause=cause)
    return text


def _field(name: str, text: str) -> object:
    if name == "count" and text == "1":
        return 1
    inner = recognised(text)
    return inner if isinstance(inner, Message) else _Formatted(text)


@cache
def _english_patterns() -> list[tuple[str, str, str]]:
    """The key, longest fixed part and pattern of each English text, the most exacting first."""
    found = []
    for catalog in sorted(
        file.stem for file in FOLDER.glob("*.po") if file.stem not in _NEVER_STORED
    ):
        for name, entry in entries(catalog).items():
            for english in () if name.endswith(TWINS) else (entry.msgid, entry.msgid_plural):
                fixed = [part for part, *_ in Formatter().parse(english)]
                if (letters := sum(map(str.isalpha, "".join(fixed)))) >= _LEAST_LETTERS:
                    key = f"{catalog}.{name}"
                    found.append((letters, key, max(fixed, key=len), _pattern(english)))
    return [tuple(rest) for _, *rest in sorted(found, reverse=True)]  # type: ignore[misc]


def _pattern(english: str) -> str:
    pattern = ""
    for fixed, name, specification, _ in Formatter().parse(english):
        content = _NUMBER if specification or name == "count" else ".*?"
        group = f"(?P={name})" if f"(?P<{name}>" in pattern else f"(?P<{name}>{content})"
        pattern += re.escape(fixed) + (group if name else "")
    return pattern
