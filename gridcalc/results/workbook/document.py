"""Chooses a workbook's scenarios, and writes its sheets."""

from collections.abc import Sequence
from pathlib import Path

from openpyxl import Workbook

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.chosen import Sources
from gridcalc.messages import Message
from gridcalc.results.comparison import MOST_SCENARIOS
from gridcalc.results.facilities import facility_table
from gridcalc.results.files import output_path, refuse_an_input, replacing
from gridcalc.results.impact.counts import Impact
from gridcalc.results.impact.from_files import impact_of
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.survey import survey
from gridcalc.results.workbook.columns import Contents
from gridcalc.results.workbook.facilities import facility_sheet
from gridcalc.results.workbook.figures import KINDS, figures_of
from gridcalc.results.workbook.remarks import assumptions_sheet
from gridcalc.results.workbook.summary import summary_sheet
from gridcalc.results.workbook.towns import comparison_sheet, scenario_sheet
from gridcalc.store.maps import Maps

USUAL_SCENARIOS, MOST_FACILITIES = 10, 20_000


def workbook(
    maps: Maps,
    sources: Sources,
    out: str,
    language: str,
    event_ids: Sequence[str] | None,
    seed: int,
) -> Path:
    """Writes the file of `gridcalc workbook`, and returns its path."""
    path = output_path(out, maps.location, (".xlsx",))
    # Before a census is read for nothing.
    maps.require_intensity(Message("workbook.purpose"))
    _named_events(maps, event_ids)
    impact = impact_of(maps, sources)
    refuse_an_input(path, [*impact.files, *maps.attributes["input_checksums"]])
    write_workbook(impact, path, language, event_ids, seed)
    return path


def write_workbook(
    impact: Impact,
    path: Path,
    language: str,
    event_ids: Sequence[str] | None = None,
    seed: int = 0,
) -> None:
    """Writes a damage estimate as an Excel workbook.

    Args:
        impact: The counts of a store's land, people and houses.
        path: The .xlsx file.
        language: `en` or `ja`.
        event_ids: The scenarios. By default the ten worst, or a summary store's envelope.
        seed: The seed of the simulated maps from which the ranges of losses come.

    Raises:
        InputError: An event is unknown, or there are too many events or facilities.
        JobError: The file cannot be written, as when Excel has it open.
    """
    impact.count_alike(KINDS)
    events = _named_events(impact.maps, event_ids) or _worst_events(impact)
    if impact.facilities and (count := len(facility_table(impact, None))) > MOST_FACILITIES:
        raise InputError(Message("workbook.too_many_facilities", count=count, most=MOST_FACILITIES))
    scenarios = [figures_of(impact, event, seed) for event in events]
    say, book = Contents(Scene(impact.maps, language), impact, scenarios), Workbook()
    book.remove(book.worksheets[0])
    summary_sheet(book, say, are_named=bool(event_ids))
    for number in range(1, len(scenarios) + 1):
        scenario_sheet(book, say, number)
    if len(scenarios) > 1:
        comparison_sheet(book, say)
    if impact.facilities:
        facility_sheet(book, say)
    assumptions_sheet(book, say)
    book.properties.creator, book.properties.title = "gridcalc", book.worksheets[0]["A1"].value
    with replacing(path) as temporary:
        book.save(temporary)


def _named_events(maps: Maps, event_ids: Sequence[str] | None) -> Sequence[int]:
    if not event_ids:
        return []
    maps.require_event_maps()
    if len(events := maps.choose_events(event_ids)) > MOST_SCENARIOS:
        raise InputError(Message("workbook.too_many_events", most=MOST_SCENARIOS))
    return events


def _worst_events(impact: Impact) -> Sequence[int | None]:
    """A few events keep the store's order."""
    maps = impact.maps
    if not maps.event_layers:
        return [None]
    if len(maps.events) <= USUAL_SCENARIOS:
        return range(len(maps.events))
    return survey(maps, impact).ranking[:USUAL_SCENARIOS]
