"""Reads a header's remarks, such as the m of 深さ(m). A unit is converted or refused."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from gridcalc.inputs.tables.headers import header_key
from gridcalc.inputs.tables.units import (
    ACCELERATION,
    DEGREES,
    NUMBER,
    Units,
    is_scale,
    is_sexagesimal,
    is_unit,
)
from gridcalc.inputs.tables.vocabulary import Column
from gridcalc.messages import Message

# Such as hm or kg: most likely a unit, though not one that we know.
_SYMBOL = re.compile(r"[a-zμ]{2}\d?")


class Remarks(NamedTuple):
    """The meaning of a header's remarks."""

    # From the header's unit to ours, if it states one.
    factor: Fraction | None
    # What is neither a unit nor known to be harmless.
    unknown: tuple[str, ...]
    is_sexagesimal: bool


def read_remarks(header: str, rest: Sequence[str], column: Column) -> Remarks:
    """Find the unit among a header's remarks.

    Args:
        header: The header, for messages.
        rest: What it has beside the column's name.
        column: The column that it names.

    Raises:
        ValueError: It states a unit that cannot be converted, or two different ones.
    """
    factors, unknown = set(), []
    in_minutes = [text for text in rest if column.units is DEGREES and is_sexagesimal(text)]
    for remark in (text for text in rest if text not in in_minutes):
        for word in _words(remark, column):
            if column.units and (factor := column.units.factor(word)):
                factors.add(factor)
            elif not _is_harmless(word, column):
                if column.units and _is_other_unit(word, column.units):
                    raise ValueError(column.units.refusal("tables.header_unit", header, word))
                unknown.append(word)
    if len(factors) > 1:
        raise ValueError(Message("tables.two_units", header=header))
    return Remarks(next(iter(factors), None), tuple(unknown), bool(in_minutes))


def _words(remark: str, column: Column) -> list[str]:
    """A remark's words: `km, positive down` and `GL-m` are split, but `per 10 km` is one."""
    if column.units is None or is_unit(remark) or _is_harmless(remark, column):
        return [remark]
    if is_scale(remark) and not re.search("[、;]|, ", remark):
        return [remark]
    return [
        word
        for word in re.split(r"[\s,、;]+|(?<!\d)[:/]|[:/](?!\d)|(?<=[Gg][Ll])-", remark)
        if word
    ]


def _is_harmless(remark: str, column: Column) -> bool:
    key = header_key(remark)
    is_own_name = key in map(header_key, column.names.split())
    return not key or is_own_name or re.fullmatch(column.remarks, key) is not None


def _is_other_unit(word: str, units: Units) -> bool:
    is_symbol = units not in (NUMBER, DEGREES) and _SYMBOL.fullmatch(word) is not None
    return is_symbol or units is ACCELERATION or is_scale(word) or is_unit(word)
