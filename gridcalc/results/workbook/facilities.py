"""The sheet of facilities: each one's shaking in every scenario, and the user's own columns."""

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.utils import get_column_letter

from gridcalc.messages import joined, translated
from gridcalc.results.facilities import facility_table
from gridcalc.results.workbook.columns import NUMBER_WIDTH, Contents, chance_cell
from gridcalc.results.workbook.figures import SEVERE_CLASS
from gridcalc.results.workbook.page import PAGE_WIDTH, Cell, Page, text_width

_CHANCE = "p_class_6upper"
_TEXT_WIDTHS = (10, 44)
# A column is as wide as this share of its texts, and the others wrap.
_FITTING = 0.98
# The last digit that a position is shown with.
_SAME_DEG = 1e-5


def facility_sheet(book: Workbook, say: Contents) -> None:
    facilities = say.impact.facilities
    assert facilities
    tables = [facility_table(say.impact, each.event) for each in say.scenarios]
    points = tables[0]
    columns = [_own(say("facility"), points["name"]), _own(say("town"), points["city_name"])]
    for number, table in enumerate(tables, start=1):
        of = f"\n{say.label(number)}" * (len(tables) > 1)
        classes = [*map(say.class_cell, table["level"])]
        columns.append((say("facility_class") + of, NUMBER_WIDTH + 2, classes))
        if _CHANCE in table:
            chances = [*map(chance_cell, table[_CHANCE].round(3))]
            columns.append((say("column_chance_6upper") + of, NUMBER_WIDTH + 2, chances))
    main = len(columns)
    for name, own in facilities.own.loc[points.index].items():
        if not any(_repeats(own, points[axis]) for axis in ("lon", "lat")):
            is_ours = name in (say("lon"), say("lat"))
            columns.append(_own(f"{name}{'_input' * is_ours}", own))
    columns.append(_own(say("site_id"), points["site_id"]))
    for axis in ("lon", "lat"):
        columns.append((say(axis), NUMBER_WIDTH, [Cell(x, "0.00000") for x in points[axis]]))

    titles, widths, cells = zip(*columns, strict=True)
    printed = main if sum(widths) > PAGE_WIDTH else None
    page = Page(book, say("facilities"), widths, printed)
    page.title(say("facilities_title"))
    lines = [shaken_facilities(say)]
    if left_out := len(facilities.points) - len(points):
        lines.append(say("facilities_left_out", count=left_out))
    lines.append(say("facility_remark"))
    if printed:
        lines.append(say("not_printed", column=get_column_letter(printed + 1)))
    page.line(say.scene.words.run_on(lines))
    page.table(titles, zip(*cells, strict=True), fixed=1)


def shaken_facilities(say: Contents) -> str:
    """A sentence of how many each scenario gives class 6-lower or more."""
    levels = [facility_table(say.impact, each.event)["level"] for each in say.scenarios]
    severe = (
        say("severe_facilities", number=number, count=(level >= SEVERE_CLASS).sum())
        for number, level in enumerate(levels, start=1)
    )
    listed = translated(joined(severe), say.language)
    return say("facility_count", count=len(levels[0]), severe=listed)


def _repeats(own: pd.Series, degrees: pd.Series) -> bool:
    """Whether a column of the user's says nothing but these `degrees`."""
    given = own.dropna()
    numbers = pd.to_numeric(given, errors="coerce").to_numpy(float, na_value=np.nan)
    return bool(len(given)) and np.allclose(numbers, degrees[given.index], rtol=0, atol=_SAME_DEG)


def _own(title: str, values: pd.Series) -> tuple[str, float, list[Cell]]:
    cells = [Cell(None if pd.isna(value) else value) for value in values.tolist()]
    widths = [text_width(str(cell.value or "")) for cell in cells] or [0]
    # The header may take three lines.
    width = max(np.quantile(widths, _FITTING), text_width(title) / 3) + 2
    return title, float(np.clip(width, *_TEXT_WIDTHS)), cells
