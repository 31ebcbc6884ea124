"""A sheet's heading, and its small print: what kind of estimate it is, and from whose data."""

import re
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath

import numpy as np

from gridcalc._version import __version__
from gridcalc.messages import Message, joined, some_of, translated
from gridcalc.model.layers import SITE_SOURCE
from gridcalc.model.site.stack import PROXY_SOURCE
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.sheet.page import Heading
from gridcalc.results.report.sheet.text import shortened
from gridcalc.store.gis.palettes import source_names
from gridcalc.store.study_area import read_area

# Publishers' files are known by the names that they are downloaded under.
_PUBLISHED = {
    r"N03[-_]": "print.by_mlit",
    r"tblT\d{6}": "print.by_estat",
    r"Z-V\d|.*J-SHIS": "print.by_jshis",
}
_SHOWN_FILES = 2


def title_and_facts(scene: Scene, event: int | None) -> tuple[str, str]:
    """What a figure is of, and a line of facts about it."""
    maps, words = scene.maps, scene.words
    name, count = maps.attributes["configuration"].get("name"), scene.counted(len(maps.events))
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
    scenario = maps.attributes["configuration"].get("name")
    if scenario and scenario != own:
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
    cells = _cells_by_ground(scene)
    if share := cells[PROXY_SOURCE] / cells.sum():
        percent = f"{100 * share:.0f}" if share >= 0.01 else f"{max(100 * share, 0.01):.1g}"
        key = "print.proxy_in_part" if cells[PROXY_SOURCE + 1 :].any() else "print.proxy"
        sentences.append(Message(key, percent=percent))
    if cells[0] > cells.sum() / 2:
        sentences.append(Message("print.average_ground"))
    for warning in maps.warnings:
        if isinstance(warning, Message) and warning.key.endswith(".coarse_ground"):
            own = warning.fields
            key = (
                "print.coarse_ground"
                if own["count"] > 0.95 * own["places"]
                else "print.coarse_in_part"
            )
            sentences.append(Message(key, km=own["side_km"]))
    if event is not None and (flags := maps.events["flags"][event]):
        causes = joined(
            (scene.words.stored_text(f.rpartition(": ")[2]) for f in flags.split("; ")), "semicolon"
        )
        sentences.append(Message("print.take_care", causes=causes))
    return sentences


def credit_line(scene: Scene, used: dict[str, Iterable[str | Path]], has_slabs: bool) -> str:
    """The sources of the store, and of the files that the sheet `used`, by their part's key."""
    maps, configuration = scene.maps, scene.maps.attributes["configuration"]
    recorded = [*maps.attributes["input_checksums"]]
    borders = [*used.get("print.borders", ())]
    if area := maps.area:
        borders += area.files
        # The job's own region has the outline of the job's boundaries.
        if (own := read_area(maps.ledger)) and own.shape == area.shape:
            borders += [file for file in recorded if _publisher(file) == "print.by_mlit"]
            borders += [configuration["within"]] if configuration.get("within") else []
    parts = {"print.borders": [*_sources(borders), Message("print.by_jma")]}
    cells = _cells_by_ground(scene)
    labels = [maps.site_labels[n] for n in np.flatnonzero(cells) if n > PROXY_SOURCE]
    parts["print.ground"] = _sources(labels) + [Message("print.by_us")] * bool(cells[PROXY_SOURCE])
    if scene.jshis_edition:
        parts["print.source_model"] = [Message("print.by_jshis")]
    elif isinstance(catalog := configuration.get("catalog"), str):
        # A folder's files say more than its name.
        within = [file for file in recorded if Path(file).parent == Path(catalog)]
        parts["print.source_model"] = _sources(within or [catalog])
    if maps.is_loss:
        parts["print.portfolio"] = _sources(np.atleast_1d(configuration["loss"]["portfolio"]))
    parts |= {key: _sources(files) for key, files in used.items() if key not in parts}
    if has_slabs:
        files = configuration["slab"] if scene.slab_origin == "slab_recorded" else []
        parts["print.slabs"] = [*_sources(files), Message("print.by_usgs")]
    lines = [Message(key, sources=joined(names)) for key, names in parts.items() if names]
    made = Message("print.made_by", version=__version__, date=maps.attributes["created"][:10])
    return joined([*lines, made], "space")


def _cells_by_ground(scene: Scene) -> np.ndarray:
    return np.bincount(scene.maps.stored(SITE_SOURCE.name), minlength=PROXY_SOURCE + 1)


def _name(file: str | Path) -> str:
    return PureWindowsPath(str(file).partition("?")[0]).name


def _publisher(file: str | Path) -> str | None:
    return next((key for start, key in _PUBLISHED.items() if re.match(start, _name(file))), None)


def _sources(files: Iterable[str | Path]) -> list[str]:
    """The publishers of some files, and the others' names. A folder is nobody's business."""
    found = {file: _publisher(file) for file in files}
    others = [*dict.fromkeys(shortened(_name(file), 40) for file in found if not found[file])]
    named: list[str] = [Message(key) for key in dict.fromkeys(found.values()) if key]
    return [*named, some_of(others, _SHOWN_FILES)] if others else named
