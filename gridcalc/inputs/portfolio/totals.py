"""Finds a spreadsheet's rows of totals, which must not be counted as buildings."""

import numpy as np

from gridcalc.inputs.portfolio.groups import other_columns
from gridcalc.inputs.portfolio.money import amounts
from gridcalc.inputs.tables import Table
from gridcalc.inputs.tables.text_table import TextTable
from gridcalc.messages import Message, some_of

_TOTAL = (
    r"^[\s(（【<＜]*(.*[合小総][\s　]*計|(.*[\s　都道府県市区町村店造])?計|総数|全体"
    r"|(.*\s)?(sub.?)?totals?|sum)[\s:：)）】>＞]*$"
)
_OF_A_BUILDING = ("lon", "lat", "mesh", "built")


def without_totals(table: Table) -> Table:
    """The table without its rows of totals, which a warning names.

    Such a row has no position or year. It says 合計 or the like, or else has only sums.
    """
    is_placeless = ~np.any([table.matches(name, "[0-9０-９]") for name in _OF_A_BUILDING], axis=0)
    # A sum that was dragged along the row adds up the positions too.
    is_placeless |= table.matches("site_id", _TOTAL) & table.blank("structure")
    if not is_placeless.any():
        return table
    part = table.only(is_placeless)
    others = other_columns(part)
    texts: list[tuple[TextTable, str]] = [(part, name) for name in part.headers]
    texts += [(others.cells, header) for header in others.headers]
    is_total = np.zeros(len(table), dtype=bool)
    is_total[is_placeless] = np.any([cells.matches(name, _TOTAL) for cells, name in texts], axis=0)
    is_bare = is_placeless & table.blank("site_id") & table.blank("structure") & ~is_total
    if is_bare.any():
        # On a copy, so that these rows' faults are not flagged.
        value = amounts(table.only(np.ones(len(table), dtype=bool)), "value")
        is_total |= is_bare & np.isclose(value, np.nansum(value[~is_bare & ~is_total]), rtol=1e-4)
    if not is_total.any():
        return table
    lines = some_of([str(line) for line in table.lines[is_total]])
    table.layout.warn(Message("portfolio.totals_rows", count=is_total.sum(), lines=lines))
    return table.only(~is_total)
