"""Reads a portfolio from a plain table, with a row for each building or set of equal buildings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.ground.lists import ID_OR_NAME, SITE_LIST_COLUMNS
from gridcalc.inputs.ground.values import site_values
from gridcalc.inputs.houses import HOUSE_COLUMNS, known_structures, years_built
from gridcalc.inputs.portfolio import money
from gridcalc.inputs.portfolio.groups import other_columns
from gridcalc.inputs.portfolio.ids import default_ids
from gridcalc.inputs.portfolio.listing import MAX_ROWS, MOST_BUILDINGS, Listing
from gridcalc.inputs.portfolio.places import positions
from gridcalc.inputs.portfolio.totals import without_totals
from gridcalc.inputs.portfolio.unapplied import without_money
from gridcalc.inputs.tables import Source, Table, read_table
from gridcalc.inputs.tables.vocabulary import Column, columns
from gridcalc.messages import Message, joined, some_of
from gridcalc.model.arrays import Floats

_SITE_ID = ID_OR_NAME["site_id"]
_IDS = "building_id location_id loc_id property_id 物件ID 物件番号 物件コード 建物ID 建物番号"
COLUMNS = SITE_LIST_COLUMNS | HOUSE_COLUMNS | money.MONEY_COLUMNS | columns("mesh", "count")
COLUMNS["site_id"] = Column(
    f"{_IDS} {_SITE_ID.names}", fallbacks=f"{_SITE_ID.fallbacks} 物件名 建物名"
)
# An insurance pays shares of the sum insured, which is then the value even beside a greater one.
_SUMS_INSURED = "地震保険金額 sum_insured 建物保険金額 保険金額"
_OTHER_VALUES = [n for n in COLUMNS["value"].fallbacks.split() if n not in _SUMS_INSURED.split()]
_INSURED = {"value": replace(COLUMNS["value"], fallbacks=" ".join([_SUMS_INSURED, *_OTHER_VALUES]))}


def read_plain(source: Source, is_insured: bool = False) -> Listing:
    """Read and check a plain table. If it `is_insured`, its value is the sum insured.

    Raises:
        InputError: A column is missing, a unit is in doubt, or a row is bad.
    """
    wanted = COLUMNS | _INSURED if is_insured else COLUMNS
    table = read_table(
        source, wanted, max_rows=MAX_ROWS, true_names=money.true_names, keep_others=True
    )
    _require_columns(table)
    table = without_totals(table)
    if not len(table):
        raise InputError(Message("tables.no_rows"), table.path)
    lon, lat = positions(table)
    value, deductible, limit, currency = money.read_money(table)
    notes: list[str] = []
    years, count, ground = years_built(table), _counts(table), site_values(table, notes)
    ids = table.ids("site_id") if "site_id" in table else None
    sites = pd.DataFrame({"lon": lon, "lat": lat, "count": count})
    sites = sites.assign(value=value, deductible=deductible, limit=limit, **ground)
    table.check()
    if (count > 1).any():
        notes.append(Message("portfolio.whole_row", header=table.header("count")))
    others = other_columns(table)
    sites.insert(0, "site_id", default_ids(table, sites, years, others) if ids is None else ids)
    for note in notes:
        table.layout.warn(note)
    others = without_money(table, others)
    return Listing(table, sites, known_structures(table), years, currency, others)


def _require_columns(table: Table) -> None:
    lacks = {
        "portfolio.add_position": not ("mesh" in table or ("lon" in table and "lat" in table)),
        "portfolio.add_value": "value" not in table,
        "portfolio.add_structure": "structure" not in table,
    }
    if missing := [Message(key) for key, is_missing in lacks.items() if is_missing]:
        headers = {column.position: column.header for column in table.layout.placed.values()}
        seen = some_of([h[:30] for _, h in sorted((headers | table.layout.others).items())], 20)
        cause = Message("portfolio.missing", columns=joined(missing, "semicolon"), seen=seen)
        raise InputError(cause, table.path, table.header_line)


def _counts(table: Table) -> Floats:
    count = table.numbers("count", 0, MOST_BUILDINGS, whole=True)
    # A table by mesh and structure has empty combinations, which are left out for having no value.
    table.flag_cells("count", (count == 0) & table.matches("value", "[1-9]"), "portfolio.no_count")
    if "count" in table and len(blank := np.flatnonzero(np.isnan(count) & ~table.bad)):
        where = {"count": len(blank), "place": table.place(blank[0])}
        table.layout.warn(Message("portfolio.blank_count", header=table.header("count"), **where))
    return np.where(np.isnan(count), 1.0, count)
