"""Whose data a document is made from. The report, the workbook and the maps say it alike."""

import re
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath

import numpy as np

from gridcalc.inputs.exposure.areas import MappedExposure
from gridcalc.inputs.facilities import Facilities
from gridcalc.messages import Message, joined, some_of, translated
from gridcalc.model.site.stack import PROXY_SOURCE
from gridcalc.results.impact.counts import Impact
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.stored_warnings import cells_by_ground
from gridcalc.store.study_area import read_area

# Files, by the key of the sentence that credits them.
Used = dict[str, Iterable[str | Path]]

# Publishers' files are known by the names that they are downloaded under.
_PUBLISHED = {
    r"N03[-_]": "print.by_mlit",
    r"tblT\d{6}": "print.by_estat",
    r"Z-V\d|.*J-SHIS": "print.by_jshis",
}
_SHOWN_FILES, _LONGEST_NAME = 2, 40


def credits_of(scene: Scene, impact: Impact | None) -> list[str]:
    """Those of a report or a workbook, in its language."""
    used: Used = {}
    if impact:
        used = files_used(
            impact, impact.exposure.files if impact.exposure else (), impact.facilities
        )
    lines = source_lines(scene, used, has_slabs=not (scene.maps.horizon or scene.maps.is_loss))
    return [translated(line, scene.words.language) for line in lines]


def files_used(
    areas: MappedExposure | None, exposure: Iterable[Path], facilities: Facilities | None
) -> Used:
    listed = areas and areas.municipalities
    return {
        "print.borders": listed.files if listed else (),
        "print.exposure": exposure,
        "print.points": facilities.files if facilities else (),
    }


def source_lines(scene: Scene, used: Used, has_slabs: bool) -> list[str]:
    """The sources of the store, and of the files that a document `used`, as sentences."""
    maps, configuration = scene.maps, scene.maps.attributes["configuration"]
    recorded = [*maps.attributes["input_checksums"]]
    borders = [*used.get("print.borders", ())]
    if area := maps.area:
        borders += area.files
        # The job's own region has the outline of the job's boundaries.
        if (own := read_area(maps.ledger)) and own.shape == area.shape:
            borders += [file for file in recorded if _publisher(file) == "print.by_mlit"]
            borders += [configuration["within"]] if configuration.get("within") else []
    parts = {"print.borders": [*sources_of(borders), Message("print.by_jma")]}
    cells = cells_by_ground(maps)
    labels = [maps.site_labels[n] for n in np.flatnonzero(cells) if n > PROXY_SOURCE]
    parts["print.ground"] = sources_of(labels) + [Message("print.by_us")] * bool(
        cells[PROXY_SOURCE]
    )
    if scene.jshis_edition:
        parts["print.source_model"] = [Message("print.by_jshis")]
    elif isinstance(catalog := configuration.get("catalog"), str):
        # A folder's files say more than its name.
        within = [file for file in recorded if Path(file).parent == Path(catalog)]
        parts["print.source_model"] = sources_of(within or [catalog])
    if maps.is_loss:
        parts["print.portfolio"] = sources_of(np.atleast_1d(configuration["loss"]["portfolio"]))
    parts |= {key: sources_of(files) for key, files in used.items() if key not in parts}
    if has_slabs:
        files = configuration["slab"] if scene.slab_origin == "slab_recorded" else []
        parts["print.slabs"] = [*sources_of(files), Message("print.by_usgs")]
    return [Message(key, sources=joined(names)) for key, names in parts.items() if names]


def sources_of(files: Iterable[str | Path]) -> list[str]:
    """The publishers of some files, and the others' names. A folder is nobody's business."""
    found = {file: _publisher(file) for file in files}
    others = [*dict.fromkeys(_short_name(file) for file in found if not found[file])]
    named: list[str] = [Message(key) for key in dict.fromkeys(found.values()) if key]
    return [*named, some_of(others, _SHOWN_FILES)] if others else named


def _name(file: str | Path) -> str:
    return PureWindowsPath(str(file).partition("?")[0]).name


def _short_name(file: str | Path) -> str:
    name = _name(file)
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def _publisher(file: str | Path) -> str | None:
    return next((key for start, key in _PUBLISHED.items() if re.match(start, _name(file))), None)
