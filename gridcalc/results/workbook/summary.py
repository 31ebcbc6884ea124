"""The first sheet: each scenario's totals, its worst-hit towns, and the main cautions."""

from collections.abc import Sequence

from openpyxl import Workbook

from gridcalc.model.losses.retrofit import SAVED
from gridcalc.results.report import inputs, notes
from gridcalc.results.workbook.columns import Contents, widths_of
from gridcalc.results.workbook.facilities import shaken_facilities
from gridcalc.results.workbook.figures import RANGE, worst_hit
from gridcalc.results.workbook.page import Cell, Page
from gridcalc.results.workbook.remarks import main_cautions
from gridcalc.results.workbook.towns import event_line

_WIDTHS = (5, 50)
# Shared among the scenarios, so that a few of them fit one page.
_TOWN_ROWS, _ONE_PAGE_SCENARIOS = 10, 4


def summary_sheet(book: Workbook, say: Contents, are_named: bool) -> None:
    """`are_named` is whether the user chose the scenarios."""
    maps, impact = say.scene.maps, say.impact
    saved = [key for key in say.columns if key in SAVED.values()]
    keys = [key for key in say.columns if key not in saved]
    page = Page(book, say("summary"), [*_WIDTHS, *widths_of(keys)])
    page.title(say.scene.title(say("title" if impact.has_losses else "title_of_shaking")))
    facts = [*inputs.scope_lines(say.scene), *notes.assumed_lines(impact, say.language)]
    created = say.scene.created
    date = say("computed", year=created.year, month=created.month, day=created.day)
    page.line(" · ".join([*(line for line, _ in facts), date]))

    page.heading(say("totals"))
    if maps.event_layers and len(say.scenarios) < len(maps.events):
        key = "some_events" if are_named else "worst_events"
        page.line(say(key, shown=len(say.scenarios), count=len(maps.events)))
    _totals(page, say, keys, with_facts=True)
    if impact.facilities:
        page.line(shaken_facilities(say))
    if impact.retrofit:
        page.heading(say("savings", percent=100 * impact.retrofit))
        _totals(page, say, saved, with_facts=False)
    if len(say.town_names) > 1:
        _worst_towns(page, say, keys)

    page.heading(say("cautions"))
    remarks = [say("casualties_remark")] * impact.has_losses
    remarks += [say("range_remark")] * (RANGE[0] in keys)
    for caution in [*main_cautions(say), *remarks, say("see_assumptions")]:
        page.line(say("remark", text=caution))
    if len(say.scenarios) <= _ONE_PAGE_SCENARIOS:
        page.sheet.page_setup.fitToHeight = 1


def _totals(page: Page, say: Contents, keys: Sequence[str], with_facts: bool) -> None:
    page.header([say("number"), say("earthquake"), *say.headers(keys)])
    for number, figures in enumerate(say.scenarios, start=1):
        name = say.name(figures.event) + f"\n{event_line(say, figures.event)}" * with_facts
        page.row([Cell(number, is_centred=True), Cell(name), *say.cells(figures.total, keys)[0]])


def _worst_towns(page: Page, say: Contents, keys: Sequence[str]) -> None:
    labels = say.impact.labels("municipality")
    is_named = (labels["city_code"] != "") | (labels["city_name"] != "")
    count, rows = max(_TOWN_ROWS // len(say.scenarios), 1), []
    for number, figures in enumerate(say.scenarios, start=1):
        worst = worst_hit(figures.towns[is_named])[:count]
        for town, cells in zip(worst.index, say.cells(worst, keys), strict=True):
            rows.append([Cell(number, is_centred=True), Cell(say.town_names[town]), *cells])
    if rows:
        page.heading(say("worst_towns" if say.impact.has_losses else "most_shaken_towns"))
        page.header([say("number"), say("town"), *say.headers(keys)])
    for row in rows:
        page.row(row)
