"""A sheet's heading, and its small print: what kind of estimate it is, and from whose data."""

from gridcalc._version import __version__
from gridcalc.messages import Message, joined, some_of, translated
from gridcalc.model.site.stack import PROXY_SOURCE
from gridcalc.results.report.credits import Used, source_lines
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.sheet.page import Heading
from gridcalc.results.report.stored_warnings import COARSE_GROUND, cells_by_ground, coarse_cells
from gridcalc.store.gis.palettes import source_names


def title_and_facts(scene: Scene, event: int | None) -> tuple[str, str]:
    """What a figure is of, and a line of facts about it."""
    maps, words = scene.maps, scene.words
    name, count = scene.title(), scene.counted(len(maps.events))
    if maps.horizon:
        start = maps.attributes.get("from_year")
        since = [words("from_year", start=f"{start:g}")] if start else []
        return name or words("hazard_title"), " · ".join([count, *since, words("unofficial")])
    if maps.is_loss:
        is_summed = len(maps.events) > 1 and not maps.has_rates
        return name or words("title"), " · ".join([count, *[words("summed")] * is_summed])
    if event is None:
        return words("all_events"), count
    return scene.event_name(event), scene.event_facts(event)


def heading_of(scene: Scene, event: int | None, subject: str, title: str | None) -> Heading:
    """The heading of a sheet that shows a `subject`. A user's `title` replaces the first line."""
    maps, language = scene.maps, scene.words.language
    own, facts = title_and_facts(scene, event)
    if event is not None:
        own = scene.short_name(event)
    elif not (maps.horizon or maps.is_loss) and len(maps.events) > 1:
        names = [*map(scene.worded_name, source_names(maps.events))]
        facts = joined([facts, " · ", some_of(names, 3)], "nothing")
    if title and event is not None:
        # The sheet must still say which earthquake it is of.
        facts = joined([own, " · ", facts], "nothing")
    scenario = scene.title()
    if scenario and own not in (scenario, maps.attributes["configuration"]["name"]):
        own = Message("print.pair", first=scenario, second=own)
    if maps.area:
        subject = Message("print.pair", first=maps.area.name(language), second=subject)
    return Heading(*(translated(text, language) for text in (title or own, subject, facts)))


def estimate_line(scene: Scene, event: int | None) -> list[str]:
    """Sentences that say that it is an estimate, on what cells, and on what ground."""
    maps, mesh = scene.maps, scene.maps.grid.mesh
    size, unit = (mesh.side_m, "m") if mesh.halvings else (1, "km")
    of_earthquakes = not (maps.horizon or maps.is_loss)
    sentences: list[str] = [
        Message("print.estimate" if of_earthquakes else "print.computed", size=size, unit=unit)
    ]
    cells = cells_by_ground(maps)
    if share := cells[PROXY_SOURCE] / cells.sum():
        percent = f"{100 * share:.0f}" if share >= 0.01 else f"{max(100 * share, 0.01):.1g}"
        key = "print.proxy_in_part" if cells[PROXY_SOURCE + 1 :].any() else "print.proxy"
        sentences.append(Message(key, percent=percent))
    if cells[0] > cells.sum() / 2:
        sentences.append(Message("print.average_ground"))
    for warning in maps.warnings:
        if isinstance(warning, Message) and warning.key == COARSE_GROUND:
            count, km = coarse_cells(warning, maps), warning.fields["side_km"]
            if count is not None and count > 0.95 * cells.sum():
                sentences.append(Message("print.coarse_ground", km=km))
            # Of the proxy's few cells, the sentence before says enough.
            elif count is None or count > cells[PROXY_SOURCE]:
                sentences.append(Message("print.coarse_in_part", km=km))
    if event is not None and (flags := maps.events["flags"][event]):
        causes = joined(
            (scene.words.stored_text(f.rpartition(": ")[2]) for f in flags.split("; ")), "semicolon"
        )
        sentences.append(Message("print.take_care", causes=causes))
    return sentences


def credit_line(scene: Scene, used: Used, has_slabs: bool) -> str:
    """The sources of the store and of the files that the sheet `used`, and when it was made."""
    made = Message("print.made_by", version=__version__, date=f"{scene.created:%Y-%m-%d}")
    return joined([*source_lines(scene, used, has_slabs), made], "space")
