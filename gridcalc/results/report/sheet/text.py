"""Measuring, wrapping and shortening a figure's text, in English and Japanese."""

import re
from bisect import bisect
from functools import cache
from itertools import accumulate
from unicodedata import east_asian_width

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from gridcalc.results.plotting import FONTS

# A word, or else one character, with any marks that may not begin a line.
_UNBROKEN = re.compile(r"[（「]?(?:[!-~]+|.)[、。）」：ー]* *")


def width_pt(text: str, size_pt: float) -> float:
    """The width of the longest line of a `text`, without kerning."""
    return size_pt * max(sum(map(_advance_em, line)) for line in text.split("\n"))


def wrapped(text: str, size_pt: float, most_pt: float, most_lines: int = 99) -> list[str]:
    """Lines no wider than `most_pt`. Text past `most_lines` gives way to an ellipsis."""
    lines = [""]
    for word in _UNBROKEN.findall(_printable(text)):
        for piece in [word] if width_pt(word, size_pt) <= most_pt else word:
            if lines[-1] and width_pt(lines[-1] + piece.rstrip(), size_pt) > most_pt:
                lines.append("")
            lines[-1] += piece
    if len(lines) > most_lines:
        lines[most_lines - 1 :] = [lines[most_lines - 1][:-1] + "…"]
    return [line.rstrip() for line in lines]


def shortened(text: str, most: int) -> str:
    """One line no wider than `most` letters, of which a Japanese character takes two."""
    line = _printable(text)
    ends = list(accumulate(2 if east_asian_width(c) in "WF" else 1 for c in line))
    return line if not ends or ends[-1] <= most else f"{line[: bisect(ends, most - 2)]}…"


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() or c == "\u3000" else " " for c in text)


@cache
def _advance_em(character: str) -> float:
    if not character.isascii():
        return 1.0 if east_asian_width(character) in "WFA" else 0.65
    font = FontProperties(family=FONTS, size=1)
    # Between two others, since a space has no ink.
    with_it, without = (
        text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
        for text in (f"|{character}|", "||")
    )
    return with_it - without
