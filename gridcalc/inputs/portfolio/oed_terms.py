"""The deductibles and limits of an OED location file, and all else in it that is not applied."""

import re
from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from gridcalc.inputs.portfolio.groups import Candidates
from gridcalc.inputs.portfolio.listing import Listing, money_text
from gridcalc.inputs.portfolio.money import amounts
from gridcalc.inputs.portfolio.unapplied import looks_financial
from gridcalc.inputs.tables import Table, header_key
from gridcalc.inputs.tables.numbers import MISSING_MARKS
from gridcalc.inputs.tables.text_table import Mask
from gridcalc.inputs.tables.units import NUMBER, plain
from gridcalc.inputs.tables.vocabulary import Column
from gridcalc.messages import Message, joined
from gridcalc.model.arrays import Floats

_OTHER_VALUES = ("OtherTIV", "ContentsTIV", "BITIV")
# The levels that hold the building, in the order that they apply, and what else each holds.
_LEVELS = {"1Building": (), "5PD": _OTHER_VALUES[:2], "6All": _OTHER_VALUES}
_TERMS = [f"Loc{t}{p}{n}" for t, p, n in product(("Ded", "Limit"), ("", "Type", "Code"), _LEVELS)]
COLUMNS = dict.fromkeys((*_TERMS, *_OTHER_VALUES), Column(units=NUMBER))
COLUMNS |= dict.fromkeys(("LocPeril", "IsAggregate"), Column())

_SHAKING = {"QEQ", "QQ1", "AA1"}
_OF_LOSS, _OF_VALUE = 1, 2
# These patterns are of a `header_key`.
_OTHER_TERMS = re.compile(
    r"loc(min|max)?(ded|limit).*|locparticipation|condtag|condnumber|reinstag|payoutbasis"
    r"|biwaitingperiod|percentcomplete|loc(inception|expiry)date"
)
_DESCRIPTIVE = re.compile(
    r"loc(name|group|userdef\d|(gross|net)premium|tax|brokerage)|flexiloc.+|buildingid|city"
    r"|streetaddress|postalcode|area(code|name)|geog.+|geocode.+|addressmatch|org.+|oedversion"
    r"|is(primary|tenant)|occupancycode|.+unit|originalcurrency|rateofexchange"
    r"|loc(ded|limit)(type|code).+"
)
# Every other field's default is 0, -999 or blank.
_DEFAULTS = {"locparticipation": "1", "percentcomplete": "1", "bipoi": "365", "daysheld": "365"}


class Terms(NamedTuple):
    """Each row's terms for shaking.

    Attributes:
        deductible, limit: As amounts, with 0 and infinity for none.
        applies: Whether the row's terms are for shaking.
        has_any: Whether they are, and it has some, applied or not.
        unapplied: The rows that have each term which is not applied, by its name.
        other_values: The value of each coverage but the building.
    """

    deductible: Floats
    limit: Floats
    applies: Mask
    has_any: Mask
    unapplied: dict[Message, Mask]
    other_values: dict[str, Floats]


def perils_in(cell: str) -> set[str]:
    """The codes in a cell such as `QQ1;WW1`."""
    return set(re.findall(r"[^;,\s]+", plain(cell).upper()))


def covers_shaking(table: Table, name: str) -> Mask:
    """Where a column of perils includes shaking."""
    cells, at = table.distinct(name)
    return np.array([bool(perils_in(cell) & _SHAKING) for cell in cells])[at]


def read_terms(table: Table, value: Floats) -> Terms:
    """Combine each row's levels of terms into one deductible and one limit. Flags bad rows."""
    for name in ("LocPerilsCovered", "LocPeril"):
        cells, at = table.distinct(name)
        is_odd = [not all(re.fullmatch("[A-Z]{2}[A-Z0-9]", p) for p in perils_in(c)) for c in cells]
        table.flag_cells(name, np.array(is_odd)[at], "portfolio.oed_bad_peril")
    applies = covers_shaking(table, "LocPeril") | table.blank("LocPeril")
    others = {name: np.nan_to_num(amounts(table, name)) for name in _OTHER_VALUES if name in table}
    deductible, limit = np.zeros(len(table)), np.full(len(table), np.inf)
    has_any = np.zeros(len(table), dtype=bool)
    unapplied: dict[Message, Mask] = {}
    for (level, held), term in product(_LEVELS.items(), ("Ded", "Limit")):
        if (name := f"Loc{term}{level}") not in table:
            continue
        given = np.nan_to_num(amounts(table, name))
        kind = table.numbers(f"Loc{term}Type{level}", 0, _OF_VALUE, whole=True)
        code = table.numbers(f"Loc{term}Code{level}", 0, whole=True)
        table.flag_cells(name, (kind > 0) & (given > 1), "portfolio.oed_share_above_one")
        is_fraction = ~(kind > 0) & (given > 0) & (given < 1) & (value >= 1000)
        table.flag_cells(name, is_fraction, "portfolio.oed_amount_or_share")
        used = applies & (given > 0)
        has_any |= used
        for key, where in {
            "portfolio.oed_not_regular": code > 0,
            "portfolio.oed_of_loss": kind == _OF_LOSS,
            "portfolio.oed_with_others": np.asarray(sum(others.get(n, 0) for n in held)) > 0,
        }.items():
            unapplied[Message(key, header=table.header(name))] = used & where
            used = used & ~where
        amount = np.where(used, np.where(kind == _OF_VALUE, given * value, given), 0)
        if term == "Ded":
            # It comes off what the levels before it have left, and so off their limit too.
            deductible, limit = deductible + amount, limit - amount
        else:
            limit = np.where(used, np.minimum(limit, amount), limit)
    is_spent = limit <= 0
    deductible, limit = np.where(is_spent, value, deductible), np.where(is_spent, np.inf, limit)
    return Terms(deductible, limit, applies, has_any, unapplied, others)


def warn_of_unapplied(
    listing: Listing,
    table: Table,
    terms: Terms,
    others: Candidates,
    of_any_row: Callable[[Mask], Mask],
    chosen: Mask,
) -> None:
    """Name each term, coverage and feature of a building that has no effect.

    Args:
        listing: The locations.
        table: Every row of the file, which `terms` and `others` are of.
        terms: From `read_terms`.
        others: The columns that were not read.
        of_any_row: From a mask of rows to that of the locations that have such a row.
        chosen: The row of each location.
    """
    warn = table.layout.warn
    for name, values in terms.other_values.items():
        if count := np.count_nonzero(values[chosen]):
            value = money_text(values[chosen].sum(), listing.currency)
            warn(
                Message(
                    "portfolio.oed_coverage", header=table.header(name), value=value, count=count
                )
            )
    listing.warn("portfolio.oed_no_peril", of_any_row(terms.has_any & table.blank("LocPeril")))
    unapplied: dict[str, Mask] = {}
    unapplied.update(terms.unapplied.items())
    unused = []
    for header in others.headers:
        if _DESCRIPTIVE.fullmatch(key := header_key(header)):
            continue
        default = _DEFAULTS.get(key, "0|-999")
        is_set = ~others.cells.matches(header, rf"^({default})([.,]0*)?$")
        is_set &= ~others.cells.marked(header, MISSING_MARKS)
        if _OTHER_TERMS.fullmatch(key) or looks_financial(header):
            is_of_peril = key.startswith(("locmin", "locmax", "locded", "loclimit"))
            unapplied[header] = is_set & terms.applies if is_of_peril else is_set
        elif count := of_any_row(is_set).sum():
            rows = Message("portfolio.rows", count=count)
            unused.append(Message("portfolio.oed_in_rows", header=header, rows=rows))
    for term, where in unapplied.items():
        listing.warn("portfolio.oed_unapplied", of_any_row(where), term=term)
    if unused:
        warn(Message("portfolio.oed_unused", names=joined(unused)))
    warn(Message("portfolio.oed_no_account"))
