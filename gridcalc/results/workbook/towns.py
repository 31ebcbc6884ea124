"""The sheets with a row for each town: one for each scenario, and one of them side by side."""

import numpy as np
import pandas as pd
from openpyxl import Workbook

from gridcalc.model.losses.areas import DEATHS, EVACUEES
from gridcalc.results.comparison import NO_EVENT, worst_events
from gridcalc.results.impact.chance import CHANCE
from gridcalc.results.report.cities import added_up, city_label
from gridcalc.results.workbook.columns import NUMBER_WIDTH, UNKNOWN, Contents, widths_of
from gridcalc.results.workbook.figures import RANGE, Figures, rounded
from gridcalc.results.workbook.page import Cell, Page, text_width
from gridcalc.results.workbook.remarks import event_remarks

_CODE_WIDTH, _NAME_WIDTHS, _LABEL_WIDTH = 9, (26, 40), 26
# With more scenarios than this, only the class and the first count are set side by side.
_FEW_SCENARIOS = 3


def scenario_sheet(book: Workbook, say: Contents, number: int) -> None:
    """That of the scenario with this `number`, counted from 1."""
    figures, keys = say.scenarios[number - 1], say.columns
    listed = np.flatnonzero(figures.is_listed).tolist()
    page = Page(book, say.sheet_name(number), [*_widths(say, listed), *widths_of(keys)])
    page.title(say.name(figures.event))
    page.line(event_line(say, figures.event))
    rows = zip(listed, say.cells(figures.towns.iloc[listed], keys), strict=True)
    titles = [say("code"), say("town"), *say.headers(keys)]
    page.table(titles, ([*_names(say, town), *cells] for town, cells in rows), fixed=2)

    remarks = _sums(page, say, figures)
    for code, cells in zip(figures.cities.index, say.cells(figures.cities, keys), strict=True):
        text = city_label(say.scene.words, code, figures.cities["wards"][code])
        page.sum_row([Cell(f"{code:05}", is_centred=True), Cell(text), *cells])
    page.gap(6)
    remarks += [say("people_remark")] * ("people" in keys)
    remarks += [say("chance_remark")] * (CHANCE in keys)
    remarks += [say("range_remark")] * (RANGE[0] in keys)
    remarks += [say("unknown_remark")] * bool(
        figures.towns[keys].iloc[listed].isna().any(axis=None)
    )
    for remark in [*event_remarks(say, figures.event), *remarks]:
        page.line(say("remark", text=remark))


def event_line(say: Contents, event: int | None) -> str:
    """The earthquake in a few words."""
    if event is None:
        return say("of_events", count=len(say.scene.maps.events))
    return say.scene.event_facts(event)


def _sums(page: Page, say: Contents, figures: Figures) -> list[str]:
    """Adds the total, after whatever the towns lack of it. Returns remarks on those rows."""
    keys, remarks = say.columns, []
    shown, others = rounded(figures.towns[figures.is_listed]), figures.towns[~figures.is_listed]
    if len(others):
        rest = added_up(others)
        page.sum_row([Cell(None), Cell(say("others")), *say.cells(rest, keys)[0]])
        shown = pd.concat([shown, rounded(rest)])
        remarks.append(say("off_map_remark" if say.scene.maps.area else "affected_remark"))
    # Each number is rounded by itself, so that it is the same here as in every other table.
    gap = (added_up(rounded(figures.total)) - added_up(shown)).iloc[0].round(1).filter(keys)
    [total] = say.cells(figures.total, keys)
    if gap.any():
        cells = [Cell(gap.get(key), cell.format) for key, cell in zip(keys, total, strict=True)]
        page.sum_row([Cell(None), Cell(say("rounding")), *cells])
        remarks.append(say("rounding_remark"))
    page.sum_row([Cell(None), Cell(say("total")), *total], is_bold=True)
    return remarks


def comparison_sheet(book: Workbook, say: Contents) -> None:
    """Every scenario's main numbers for each town, after the name of its worst."""
    scenarios, numbers = say.scenarios, range(1, len(say.scenarios) + 1)
    counts = [key for key in ("collapsed", DEATHS, EVACUEES) if key in say.columns]
    counts = counts or [key for key in say.columns if key == CHANCE or key.endswith("_severe")]
    keys = ["level", *counts[: None if len(scenarios) <= _FEW_SCENARIOS else 1]]
    listed = np.flatnonzero(np.any([each.is_listed for each in scenarios], axis=0)).tolist()
    widths = [*_widths(say, listed), _LABEL_WIDTH, *[NUMBER_WIDTH + 2] * len(keys) * len(scenarios)]
    page = Page(book, say("comparison"), widths)
    page.title(say("comparison_title"))
    page.line(" / ".join(f"{n} {say.name(scenarios[n - 1].event)}" for n in numbers))

    def sides(frames: list[pd.DataFrame]) -> list[list[Cell]]:
        worst = worst_events([*map(rounded, frames)]).tolist()
        cells = [say.cells(frame, keys) for frame in frames]
        return [
            [Cell(UNKNOWN if which == NO_EVENT else say.label(which + 1))]
            + [own[row][key] for key in range(len(keys)) for own in cells]
            for row, which in enumerate(worst)
        ]

    titles = [f"{header}\n{say.label(n)}" for header in say.headers(keys) for n in numbers]
    rows = zip(listed, sides([each.towns.iloc[listed] for each in scenarios]), strict=True)
    named = ([*_names(say, town), *cells] for town, cells in rows)
    page.table([say("code"), say("town"), say("worst"), *titles], named, fixed=2)
    [total] = sides([each.total for each in scenarios])
    page.sum_row([Cell(None), Cell(say("whole")), *total], is_bold=True)
    page.gap(6)
    remarks = ["worst_by_houses" if "collapsed" in keys else "worst_by_shaking", "whole_remark"]
    for key in remarks + ["compared_remark"] * (len(listed) < len(say.town_names)):
        page.line(say("remark", text=say(key)))


def _names(say: Contents, town: int) -> list[Cell]:
    return [Cell(say.town_codes[town] or None, is_centred=True), Cell(say.town_names[town])]


def _widths(say: Contents, listed: list[int]) -> list[float]:
    longest = max((text_width(say.town_names[town]) + 2 for town in listed), default=0)
    return [_CODE_WIDTH, float(np.clip(longest, *_NAME_WIDTHS))]
