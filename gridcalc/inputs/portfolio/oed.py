"""Reads the location file of Oasis's Open Exposure Data (OED). `oed_terms.py` reads its terms."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.houses import years_built
from gridcalc.inputs.portfolio import oed_terms
from gridcalc.inputs.portfolio.groups import Candidates, labelled, other_columns
from gridcalc.inputs.portfolio.listing import MAX_ROWS, MOST_BUILDINGS, Listing
from gridcalc.inputs.portfolio.money import amounts, one_currency
from gridcalc.inputs.portfolio.places import positions
from gridcalc.inputs.portfolio.totals import without_totals
from gridcalc.inputs.tables import Source, Table, header_key, read_table
from gridcalc.inputs.tables.headers import Matcher
from gridcalc.inputs.tables.text_table import Mask
from gridcalc.inputs.tables.units import NUMBER, plain
from gridcalc.inputs.tables.vocabulary import Column, columns
from gridcalc.messages import Message, joined, some_of
from gridcalc.model.arrays import Integers

_OURS = {
    "site_id": Column(specific="LocNumber"),
    "structure": Column(specific="ConstructionCode", units=NUMBER),
    "built": Column(specific="YearBuilt"),
    "count": Column(specific="NumberOfBuildings", units=NUMBER),
    "value": Column(specific="BuildingTIV", units=NUMBER),
}
_OWNERS = ("PortNumber", "AccNumber")
COLUMNS = columns("lon", "lat") | _OURS | oed_terms.COLUMNS
COLUMNS |= dict.fromkeys((*_OWNERS, "CountryCode", "LocCurrency", "LocPerilsCovered"), Column())
# Any two of these show that a file is OED's.
SIGNS = dict.fromkeys(
    (
        "PortNumber",
        "AccNumber",
        "LocNumber",
        "LocPerilsCovered",
        "ConstructionCode",
        "ReinsNumber",
        "ReinsPeril",
    ),
    Column(),
)
_REQUIRED = {"lat": "Latitude", "lon": "Longitude", "LocPerilsCovered": "LocPerilsCovered"}
_REQUIRED |= {name: _OURS[name].specific for name in ("site_id", "structure", "value")}

# Japan's classes of fire insurance tell a building's structure only roughly.
_FIRE_CLASSES = {
    **dict.fromkeys((5251, 5254, 5261), "concrete"),
    **dict.fromkeys((5252, 5255), "steel"),
    **dict.fromkeys((5257, 5258, 5262, 5263), "nonwooden"),
    **dict.fromkeys((5253, 5256, 5259, 5260, 5264, 5265), "wooden"),
}
_STRUCTURES = {
    **dict.fromkeys(range(5050, 5100), "wooden"),
    **dict.fromkeys(range(5150, 5200), "concrete"),
    **dict.fromkeys(range(5200, 5250), "steel"),
    5208: "concrete",  # Steel-reinforced concrete, which Japan's statistics count as concrete.
    **_FIRE_CLASSES,
}
_GROUPS = re.compile(r"locgroup|occupancycode|locuserdef\d|flexiloc.+")


def is_oed(headers: Sequence[str]) -> bool:
    """Whether a table is one of OED's, which need not be its location file."""
    keys = set(map(header_key, headers))
    if Matcher(columns("structure")).names(headers) and "constructioncode" not in keys:
        return False
    return len(keys.intersection(map(header_key, SIGNS))) > 1


def read_oed(source: Source, headers: Sequence[str]) -> Listing:
    """Read and check a location file, with a row for each location.

    Raises:
        InputError: It is another of OED's files, lacks a column, mixes currencies or has bad rows.
    """
    keys = set(map(header_key, headers))
    if "reinsnumber" in keys or ("locnumber" not in keys and keys & {"polnumber", "acccurrency"}):
        kind = "portfolio.oed_reinsurance" if "reinsnumber" in keys else "portfolio.oed_account"
        raise InputError(Message(kind), source.path)
    table = read_table(source, COLUMNS, max_rows=MAX_ROWS, keep_others=True)
    if missing := [header for name, header in _REQUIRED.items() if name not in table]:
        cause = Message("portfolio.oed_missing", count=len(missing), names=joined(missing))
        raise InputError(cause, table.path, table.header_line)
    table = without_totals(table)
    if not len(table):
        raise InputError(Message("tables.no_rows"), table.path)
    codes = [plain(cell).upper() for cell in table.distinct("LocCurrency")[0] if cell]
    currency = one_currency(table, codes)
    rows = _rows(table)
    terms = oed_terms.read_terms(table, rows["value"].to_numpy())
    location = _numbered(table, (*_OWNERS, "site_id"))
    chosen = _one_row_each(table, location, rows, terms)
    table.check()

    def of_any_row(where: Mask) -> Mask:
        return (np.bincount(location, where) > 0)[location[chosen]]

    others, part = other_columns(table), table.only(chosen)
    rows = rows[chosen].reset_index(drop=True)
    sites = rows[["lon", "lat", "count", "value"]].assign(
        deductible=terms.deductible[chosen], limit=terms.limit[chosen]
    )
    sites.insert(0, "site_id", _ids(part))
    covered = of_any_row(oed_terms.covers_shaking(table, "LocPerilsCovered"))
    excluded = {
        Message("portfolio.oed_abroad"): ~part.marked("CountryCode", ("jp", "jpn", "")),
        Message("portfolio.oed_no_shaking"): ~covered,
    }
    structures = labelled(rows["structure"].to_numpy(), lambda code: _STRUCTURES.get(code, ""))
    years = rows["built"].to_numpy()
    listing = Listing(part, sites, structures, years, currency, _candidates(part), excluded)
    if not chosen.all():
        repeats = {"rows": len(table), "locations": len(part)}
        table.layout.warn(Message("portfolio.oed_repeats", **repeats))
    _warn_of_choices(listing, rows, covered)
    oed_terms.warn_of_unapplied(listing, table, terms, others, of_any_row, chosen)
    return listing


def _rows(table: Table) -> pd.DataFrame:
    """What describes a location, and must be the same in each of its rows."""
    table.text("site_id", required=True)
    table.text("LocPerilsCovered", required=True)
    table.rewrite("built", ".+", "", table.matches("built", r"^0+([.,]0*)?$"))
    lon, lat = positions(table)
    count = table.numbers("count", 0, MOST_BUILDINGS, whole=True)
    return pd.DataFrame(
        {
            "lon": lon,
            "lat": lat,
            "value": np.nan_to_num(amounts(table, "value")),
            "structure": np.nan_to_num(table.numbers("structure", 0, whole=True), nan=5000),
            "built": years_built(table),
            "count": np.where(count > 0, count, 1),
            "is_uncounted": count == 0,
        }
    )


def _numbered(table: Table, names: Sequence[str]) -> Integers:
    """A number for each row, which rows share if they agree in all these columns."""
    numbers = np.zeros(len(table), dtype=np.int64)
    for name in names:
        numbers = pd.factorize(numbers * len(table) + table.distinct(name)[1])[0]
    return numbers


def _one_row_each(
    table: Table, location: Integers, rows: pd.DataFrame, terms: oed_terms.Terms
) -> Mask:
    """For each location, the row with its terms for shaking, or else its first.

    A location has a row for each peril's terms, and for each special condition.
    """
    order = np.lexsort((~terms.has_any, location))
    best = order[np.unique(location[order], return_index=True)[1]][location]

    def flag(differs: Mask, key: str, header: str = "") -> None:
        table.flag(differs, lambda row: Message(key, header=header, place=table.place(best[row])))

    for name in ("lon", "lat", "value", "structure", "built", "count"):
        own = np.nan_to_num(rows[name].to_numpy())
        flag((own != own[best]) & ~table.bad[best], "portfolio.oed_rows_differ", table.header(name))
    differs = (terms.deductible != terms.deductible[best]) | (terms.limit != terms.limit[best])
    flag(differs & terms.has_any, "portfolio.oed_terms_differ")
    return best == np.arange(len(table))


def _ids(table: Table) -> NDArray[np.object_]:
    """LocNumber, after as much of the account and portfolio as is needed to tell rows apart."""
    ids = table.text("site_id")
    for owner in reversed(_OWNERS):
        if not pd.Index(ids).is_unique and len(table.distinct(owner)[0]) > 1:
            ids = table.text(owner) + "/" + ids
    if not pd.Index(ids).is_unique:  # The numbers have slashes of their own.
        ids = ids + "/" + table.lines.astype(str).astype(object)
    return ids


def _candidates(table: Table) -> Candidates:
    others = other_columns(table)
    owners = [name for name in _OWNERS if not table.blank(name).all()]
    for name in owners:
        others.cells.put(table.header(name), table.text(name))
    own = [table.header(name) for name in owners]
    usual = [header for header in others.headers if _GROUPS.fullmatch(header_key(header))]
    return Candidates(others.cells, [*own, *others.headers], [*own, *usual])


def _warn_of_choices(listing: Listing, rows: pd.DataFrame, covered: Mask) -> None:
    table = listing.table
    listing.warn("portfolio.oed_fire_classes", rows["structure"].isin(_FIRE_CLASSES).to_numpy())
    listing.warn("portfolio.oed_uncounted", rows["is_uncounted"].to_numpy())
    has_terms = (listing.sites["deductible"] > 0) | np.isfinite(listing.sites["limit"])
    is_shared = (has_terms & (rows["count"] > 1)).to_numpy()
    is_aggregate = table.marked("IsAggregate", ("1", "1.0", "true"))
    listing.warn("portfolio.oed_campus", is_shared & ~is_aggregate)
    if (is_shared & is_aggregate).any():
        table.layout.warn(Message("portfolio.whole_row", header=table.header("count")))
    cells, at = table.distinct("LocPerilsCovered")
    perils = [oed_terms.perils_in(cell) - {"QEQ"} for cell in cells]
    has_others = covered & np.array(list(map(bool, perils)))[at]
    named = sorted({peril for n in np.unique(at[has_others]) for peril in perils[n]})
    listing.warn("portfolio.oed_other_perils", has_others, perils=some_of(named))
