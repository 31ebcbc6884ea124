"""A workbook's cautions, and its sheet of assumptions and sources."""

import pandas as pd
from openpyxl import Workbook

from gridcalc.inputs.tables.times import JST
from gridcalc.messages import joined, translated
from gridcalc.model.losses import people
from gridcalc.results.impact.cautions import event_cautions
from gridcalc.results.impact.chance import CHANCE
from gridcalc.results.report import notes
from gridcalc.results.report.credits import credits_of, sources_of
from gridcalc.results.report.inputs import setting_lines
from gridcalc.results.workbook.columns import Contents
from gridcalc.results.workbook.figures import RANGE
from gridcalc.results.workbook.page import Cell, Page

_WIDTHS = (26, 86)
_MOST_FILES = 200
_FACTORS = {
    "deaths": people.DEATHS_PER_WOODEN_COLLAPSE,
    "injured": people.INJURED_IN_A_COLLAPSED_HOUSE,
    "leaving": people.LEAVING_A_HALF_COLLAPSED_HOUSE,
}


def event_remarks(say: Contents, event: int | None) -> list[str]:
    """The cautions about one scenario's numbers."""
    own = [*map(say.scene.words, event_cautions(say.impact, event))]
    return [say("envelope_remark")] * (event is None) + own


def main_cautions(say: Contents) -> list[str]:
    """Those of the whole workbook, and then of its scenarios by their numbers."""
    scene, impact = say.scene, say.impact
    first = notes.left_out(scene, impact) if impact.has_losses else say("no_losses")
    cautions = [first if impact.exposure else scene.words("no_exposure")]
    cautions += notes.warnings_of(scene, impact)
    if "people_outside" in say.columns:
        cautions.append(say("outside_remark"))
    numbers: dict[str, list[str]] = {}
    for number, figures in enumerate(say.scenarios, start=1):
        for remark in event_remarks(say, figures.event):
            numbers.setdefault(remark, []).append(str(number))
    for remark, own in numbers.items():
        is_of_all = len(own) == len(say.scenarios)
        cautions.append(
            remark if is_of_all else say("of_some", numbers=", ".join(own), text=remark)
        )
    return cautions


def assumptions_sheet(book: Workbook, say: Contents) -> None:
    scene, impact, words = say.scene, say.impact, say.scene.words
    inputs = notes.inputs_of(scene, impact)
    # No sheet has Takai's grades or the store's maps of damage.
    del inputs["fragility"]
    inputs["settings"] = setting_lines(scene.maps, ["curves", "layers"], say.language)
    files, curves = inputs.pop("files"), inputs.pop("curves")
    methods = notes.method_notes(scene, impact, RANGE[0] in say.columns)
    made = say("credit", version=scene.maps.attributes["gridcalc_build"])
    sections = {
        say("earthquakes"): [_earthquake(say, n) for n in range(1, len(say.scenarios) + 1)],
        **{words(key): [*map(_line, lines)] for key, lines in inputs.items()},
        say("exposure"): _exposure(say),
        say("curves"): [*map(_line, curves)],
        say("terms"): [say(f"term_{key}") for key in _terms(say)],
        say("methods"): methods + [say("formulas", **_FACTORS)] * impact.has_losses,
        say("not_included"): [notes.left_out(scene, impact), say("not_included_text")]
        * impact.has_losses,
        say("cautions"): main_cautions(say),
        say("credits"): [*credits_of(scene, impact), made],
    }
    page = Page(book, say("assumptions"), _WIDTHS)
    page.title(say("assumptions"))
    rows = (
        [Cell(None if number else heading), Cell(line)]
        for heading, lines in sections.items()
        for number, line in enumerate(lines)
    )
    page.table([say("item"), say("content")], rows, fixed=0)
    page.sheet.auto_filter.ref = None
    page.heading(words("files"))
    for name, checksum in files[:_MOST_FILES]:
        page.row([Cell(name), Cell(checksum)])
    if len(files) > _MOST_FILES:
        page.line(say("more_files", count=len(files) - _MOST_FILES))


def _line(line: tuple[str, str]) -> str:
    return "\n".join(filter(None, line))


def _terms(say: Contents) -> list[str]:
    keys = ("level", CHANCE, "expected_severe", "people_severe", "collapsed", RANGE[0])
    return [key for key in keys if key in say.columns]


def _earthquake(say: Contents, number: int) -> str:
    scene, event = say.scene, say.scenarios[number - 1].event
    if event is None:
        return say("of_events", count=len(scene.maps.events))
    row = scene.maps.events.iloc[event]
    place = [say("epicentre", lon=row["lon"], lat=row["lat"])]
    place.append(say("with_fault" if scene.fault_edges(row["event_id"]) else "without_fault"))
    if pd.notna(row["time"]):
        place.append(say("origin_time", time=row["time"].astimezone(JST)))
    return "\n".join(
        [f"{number} {scene.event_name(event)}", scene.event_facts(event), " · ".join(place)]
    )


def _exposure(say: Contents) -> list[str]:
    if not (exposure := say.impact.exposure):
        return []
    total = say.scenarios[0].total.iloc[0]
    counts = [say(f"count_{key}", count=total[key]) for key in say.impact.counts]
    files = translated(joined(sources_of(exposure.files)), say.language)
    return [say("exposure_files", files=files), " · ".join(counts)]
