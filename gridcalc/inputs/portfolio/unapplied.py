"""Warns of a plain table's further columns that hold terms of cover or other money."""

import re

import numpy as np
import pandas as pd

from gridcalc.inputs.portfolio.groups import Candidates
from gridcalc.inputs.portfolio.money import OTHER_COVER
from gridcalc.inputs.tables import Table
from gridcalc.inputs.tables.units import plain
from gridcalc.messages import Message, some_of

_OTHER_TERMS = re.compile(
    r"\bshare\b|co.?insur|re.?insur|particip|\bced(ed|ing)|cession|retention|attachment|\blayer"
    r"|franchise|deduct|\bded\b|limit|\bexcess|value|\btiv\b|insured.?(sum|amount)|sum.?insured"
    r"|縮小|共同保険|再保険|出再|[受請]割合|シェア|分担割合|付保[割率]|支払割合|免責|限度|自己負担"
    r"|フランチャイズ|保険金額|価額|評価額"
    r"|\b(lol|lim|sir|xs|xol|attach|att|agg|aggregate|cap|quota|retained)\b|liabilit"
    r"|エクセス|レイヤー|アタッチメント|リミット|自己保有|保有額|上限額|控除額",
    re.I,
)
_MONEY_WORDS = re.compile(r"\b(amount|amt|premium|price|cost|yen|jpy|usd)s?\b|額|保険料|価格|円\)")
_CODE_WORDS = re.compile(
    r"\b(id|no|number|code|zip|postcode|postal|tel|phone|date|mesh|area)\b|番号|コード|〒|日|面積"
)
_AMOUNT = r"^([¥$€£\\]?) ?((?:0|[1-9][0-9,]*)(?:\.[0-9]*)?(?:e\+?[0-9]+)?) ?([百千万億]*円|)$"
_MOST_CELLS = 200


def without_money(table: Table, others: Candidates) -> Candidates:
    """The `others`, of which those that look financial are named in a warning and are no groups."""
    terms = [header for header in others.headers if looks_financial(header)]
    money = [h for h in others.headers if h not in terms and _holds_money(others, h)]
    for key, headers in (("portfolio.unapplied", terms), ("portfolio.other_money", money)):
        if headers:
            names, value = some_of([*map(repr, headers)], 30), table.header("value")
            table.layout.warn(Message(key, count=len(headers), names=names, value=value))
    return others._replace(usual=[h for h in others.headers if h not in (*terms, *money)])


def _words(header: str) -> str:
    return plain(re.sub(r"_|(?<=[a-z])(?=[A-Z][a-z]|[A-Z]{2})|(?<=\D)(?=\d)", " ", header[:100]))


def looks_financial(header: str) -> bool:
    """Whether a header may be that of an amount or a term which would change what is paid."""
    words = _words(header)
    return bool(OTHER_COVER.search(words) or _OTHER_TERMS.search(words))


def _holds_money(others: Candidates, header: str) -> bool:
    """Whether a column is mostly numbers, and its header, their units or their size say money."""
    cells = [plain(cell) for cell in others.cells.distinct(header)[0][:_MOST_CELLS] if cell]
    parts = pd.Series(cells, dtype=object).str.extract(_AMOUNT).dropna()
    if 2 * len(parts) < len(cells) or parts.empty:
        return False
    if _MONEY_WORDS.search(words := _words(header)) or (parts[[0, 2]] != "").any(axis=None):
        return True
    numbers = parts[1].str.replace(",", "").astype(float).to_numpy()
    if _CODE_WORDS.search(words) or not len(numbers := numbers[numbers > 0]):
        return False
    # A town's code has five or six digits too, but is seldom round.
    is_round = np.mean(np.minimum(numbers, 1e15) % 1000 == 0) > 0.5
    return bool(np.median(numbers) >= (10_000 if is_round else 1_000_000))
