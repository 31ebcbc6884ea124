"""Reads a portfolio's values, deductibles and limits, all in one unit of one currency."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gridcalc.errors import InputError
from gridcalc.inputs.tables import Table
from gridcalc.inputs.tables.headers import Matcher, split_remarks
from gridcalc.inputs.tables.numbers import MISSING_MARKS
from gridcalc.inputs.tables.text_table import Mask, trimmed
from gridcalc.inputs.tables.titles import is_declaration
from gridcalc.inputs.tables.units import CURRENCIES, MONEY, plain
from gridcalc.inputs.tables.vocabulary import columns
from gridcalc.messages import Message, joined
from gridcalc.model.arrays import Floats

TERMS = ("deductible", "limit")
_AMOUNTS = ("value", *TERMS)
MONEY_COLUMNS = columns(*_AMOUNTS, "deductible_share", "limit_share", "currency")
_LIMIT = MONEY_COLUMNS["limit"]
_LIMITS = "lol limit_of_liability liability_limit lim 責任限度額 補償限度額 保険金支払限度額"
MONEY_COLUMNS["limit"] = replace(_LIMIT, fallbacks=f"{_LIMIT.fallbacks} {_LIMITS}")
# Far more than all of Japan's buildings are worth in yen, and far less than would overflow a sum.
MOST_MONEY = 1e17

# Headers of the money of other things than the building.
OTHER_COVER = re.compile(
    r"contents?\b|\bbi\b|interruption|家財|(?<!不)動産|什器|休業|(設備|商品|利益).*額|額.*(設備|商品|利益)",
    re.I,
)
_PERCENT = re.compile(r"\W*(%|percent|pct|パーセント)\W*$")
# Shift_JIS has the yen sign where ASCII has the backslash.
_YEN_SIGN = r"^[¥￥\\] ?"
_GROUPED = r"^[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?$"
_CELL_SCALE = r"[0-9０-９] ?([十百千万億兆]|[kKmM]|[bB]n|thousand|billion)"
_TITLE_SCALE = re.compile(r"[十百千万億兆]+円|\b(thousand|million|billion)s?( of)? (yen|jpy|usd)")
_UNIT_IN_TITLE = re.compile(r"単位|\b(units?|in|currency)\b|通貨|\(")
_NO_LIMIT = dict.fromkeys(("unlimited", "no limit", "inf", "infinity", "無制限", "無し"), np.nan)


def _sign(word: str) -> str:
    """A pattern for a currency's name or symbol, which US$ and "Europe" must not pass for."""
    if word.isascii() and word.isalpha():
        return f"(^|[^a-z])(k|m|mn|bn)?{word}(k|m|mn|bn)?($|[^a-z])"
    return {"$": r"(^|[^s])\$", "ドル": "(^|[^米])ドル"}.get(word, re.escape(word))


_SIGNS = {code: "|".join(map(_sign, words.split())) for code, words in CURRENCIES.items()}


class Money(NamedTuple):
    """Each row's amounts, as `Portfolio` holds them, and their currency or ""."""

    value: Floats
    deductible: Floats
    limit: Floats
    currency: str


def true_names(headers: Sequence[str], samples: object) -> dict[int, str]:
    """For `read_table`: 保険金額（家財） is not the building's, and 免責（%） is a share."""
    matcher, names = Matcher({name: MONEY_COLUMNS[name] for name in _AMOUNTS}), {}
    for position, header in enumerate(headers):
        found = matcher.find(_PERCENT.sub("", plain(header)))
        if found and OTHER_COVER.search(header):
            names[position] = ""
        elif found and found.name in TERMS and _PERCENT.search(plain(header)):
            names[position] = f"{found.name}_share (%)"
    return names


def read_money(table: Table) -> Money:
    """The money of a table with `MONEY_COLUMNS`. Bad rows are flagged.

    Raises:
        InputError: The file has several currencies, or leaves a column's unit in doubt.
    """
    currency = _currency(table)
    _refuse_unapplied_title(table)
    _refuse_unlike_units(table)
    value = amounts(table, "value", required=True)
    deductible, limit = (_term(table, name, value) for name in TERMS)
    if len(zeros := np.flatnonzero(limit == 0)):
        where = {"count": len(zeros), "place": table.place(zeros[0])}
        table.layout.warn(Message("portfolio.zero_limit", **where))
    return Money(value, np.nan_to_num(deductible), np.where(limit > 0, limit, np.inf), currency)


def amounts(table: Table, name: str, required: bool = False) -> Floats:
    """A column of money, or NaN where it is blank."""
    # The table would parse these spellings one by one, and values are seldom repeated.
    if name in table and table.layout.placed[name].factor == 1:
        table.rewrite(name, "円", "", table.matches(name, "^[0-9][0-9,.]*円$"))
    # One amount such as 30,000,000 shows that the commas in its column mark thousands.
    if table.delimiter == "," or table.matches(name, "^[0-9]+(,[0-9]{3}){2}").any():
        table.rewrite(name, ",", "", table.matches(name, _GROUPED))
    values = table.numbers(name, 0, required=required, words=_NO_LIMIT if name == "limit" else None)
    table.flag_cells(name, values > MOST_MONEY, "portfolio.too_much")
    return values


def one_currency(table: Table, found: Sequence[str]) -> str:
    """The only one of some currencies, or "". Raises InputError if there are several."""
    if len(different := list(dict.fromkeys(found))) > 1:
        raise InputError(Message("portfolio.currencies", names=joined(different[:10])), table.path)
    return different[0] if different else ""


def _currency(table: Table) -> str:
    found: list[str] = []
    for name in filter(table.__contains__, _AMOUNTS):
        found += _named_in(table.header(name))
        _refuse_unknown_unit(table, name)
        if not table.matches(name, r"[^0-9.,%\s]").any():
            continue
        # A sign before the number is a unit like any other, and so wins over the header's.
        table.rewrite(name, _YEN_SIGN + "(.*?)円?$", r"\1円", table.matches(name, _YEN_SIGN))
        table.rewrite(name, r"^([$€£]) ?(.*)$", r"\2\1", table.matches(name, "^[$€£]"))
        found += [code for code, sign in _SIGNS.items() if table.matches(name, sign).any()]
        if table.layout.placed[name].factor == 1 and not _named_in(table.header(name)):
            _flag_bare_among_scaled(table, name)
    for cell in table.distinct("currency")[0]:
        _refuse_scale(table, table.header("currency"), cell)
        if plain(cell) not in MISSING_MARKS:
            found += _named_in(cell) or [cell.upper()]
    for position, header in table.layout.others.items():
        if is_declaration(header):
            found += _named_in(header)
        elif re.search(r"(単位|units?)$", plain(header)):
            for cell in filter(MONEY.factor, trimmed(table.others[position]).unique().to_pylist()):
                _refuse_scale(table, header, cell)
                found += _named_in(cell)
    for _, title in () if found else table.layout.titles:
        found += _named_in(title) * (_UNIT_IN_TITLE.search(plain(title)) is not None)
    # A bare $ agrees with any dollar that is named.
    is_dollar_named = any(code.endswith("D") for code in found)
    return one_currency(table, [code for code in found if not (code == "$" and is_dollar_named)])


def _refuse_unknown_unit(table: Table, name: str) -> None:
    """A header that names a currency in words that were not understood may have a scale too."""
    header = table.header(name)
    for remark in split_remarks(header)[1] if table.layout.placed[name].has_unknown_remark else ():
        if _named_in(remark) and not any(map(MONEY.factor, [remark, *re.split("[,、 ]+", remark)])):
            cause = MONEY.refusal("tables.header_unit", header, remark)
            raise InputError(cause, table.path, table.header_line)


def _refuse_scale(table: Table, header: str, cell: str) -> None:
    if _named_in(cell) and MONEY.factor(cell) not in (None, 1):
        cause = Message("portfolio.scale_in_currency", header=header, unit=cell)
        raise InputError(cause, table.path)


def _named_in(text: str) -> list[str]:
    words = plain(text[:1000])
    return [code for code, sign in _SIGNS.items() if re.search(sign, words)]


def _is_bare(table: Table, name: str) -> Mask:
    """Where a cell is a number other than 0, with no unit of its own."""
    return table.matches(name, r"^[0-9０-９.,．， ]+$") & table.matches(name, "[1-9１-９]")


def _flag_bare_among_scaled(table: Table, name: str) -> None:
    """Beside 3000万円, a bare 2500 is more likely to be in 万円 than in yen."""
    if table.matches(name, "[千万億兆]").any():
        is_small = table.matches(name, r"^[0-9,]{1,5}(\.[0-9]*)?$") & _is_bare(table, name)
        table.flag_cells(name, is_small, "portfolio.bare_among_scaled")


def _refuse_unapplied_title(table: Table) -> None:
    """A title such as 物件一覧（千円） may give the unit, in words that the table did not take."""
    placed = table.layout.placed["value"]
    if placed.factor == 1 and not _named_in(placed.header) and _is_bare(table, "value").any():
        for line, title in table.layout.titles:
            if unit := _TITLE_SCALE.search(re.sub(r"[\d.,]+ ?[十百千万億]+円", "", plain(title))):
                cause = Message("tables.unclear_title_unit", header=placed.header, unit=unit[0])
                raise InputError(cause, table.path, line)


def _term(table: Table, name: str, value: Floats) -> Floats:
    """A deductible or limit as an amount, from its own column or that of its share. NaN if none."""
    shares = table.numbers(f"{name}_share", 0, 1)
    if name not in table:
        return shares * value
    is_bare, is_percent = _is_bare(table, name), table.matches(name, "[%％]$")
    given = np.full(len(table), np.nan)
    if is_percent.any():
        # The share's name gives the column the units of a fraction.
        cells = {f"{name}_share": np.where(is_percent, table.text(name), "")}
        part = Table(table.path, table.lines, cells, delimiter=table.delimiter)
        given = part.numbers(f"{name}_share", 0, 1) * value
        table.flag_cells(name, part.bad, "portfolio.bad_percent")
        table.rewrite(name, "(?s)^.+$", "", is_percent)
    written = amounts(table, name)
    _doubt_shares(table, name, np.where(is_bare, written, np.nan), value)
    given = np.where(is_percent, given, written)
    both = {"header": table.header(name), "other": table.header(f"{name}_share")}
    differs = (given > 0) & (shares > 0) & ~np.isclose(given, shares * value, rtol=0.001)
    table.flag(differs, Message("portfolio.amount_and_share", **both))
    return np.where((given > 0) | np.isnan(shares), given, shares * value)


def _refuse_unlike_units(table: Table) -> None:
    """Beside 保険金額（万円）, or a cell such as 5万円, a bare number could be in 万円 too."""
    placed = {name: table.layout.placed[name] for name in _AMOUNTS if name in table}
    for name, column in placed.items():
        if column.factor != 1 or _named_in(column.header):
            continue
        scaled = (
            other
            for key, other in placed.items()
            if key != name and (other.factor != 1 or table.matches(key, _CELL_SCALE).any())
        )
        if (other := next(scaled, None)) and _is_bare(table, name).any():
            cause = Message("portfolio.unlike_units", header=column.header, other=other.header)
            raise InputError(cause, table.path, table.header_line)


def _doubt_shares(table: Table, name: str, given: Floats, value: Floats) -> None:
    """Beside a value of millions, 0.05 is surely meant as a share, and 5 may be."""
    factor = float(table.layout.placed[name].factor)
    written, value = given / factor, value / factor
    is_fraction = (written > 0) & (written < 1) & (value >= (1000 if factor == 1 else 100_000))
    table.flag_cells(name, is_fraction, "portfolio.amount_or_share")
    if len(rows := np.flatnonzero((written >= 1) & (written <= 100) & (value >= 100_000))):
        where = {"count": len(rows), "place": table.place(rows[0])}
        table.layout.warn(Message("portfolio.tiny_term", cell=table.cell(name, rows[0]), **where))
