"""The inputs that every report lists: lines, each with a remark in small print."""

import json
from collections import Counter
from collections.abc import Collection, Iterable
from pathlib import Path, PureWindowsPath

import numpy as np

from gridcalc.inputs.checksums import file_checksums
from gridcalc.inputs.scenario_file import SECTION_PATH_KEYS
from gridcalc.model.layers import SITE_SOURCE
from gridcalc.model.relations import all_relations
from gridcalc.results.report.scene import Scene
from gridcalc.store.maps import Maps

Lines = list[tuple[str, str]]

# Files are listed by name alone, since a report travels and their folders are nobody's business.
_NOT_SETTINGS = (
    "name", "catalog", "out", "slab", "site", "mesh", "coefficients", "observations", "stations",
    "fragility", "tile_size", "schedule",
)  # fmt: skip


def relation_uses(maps: Maps) -> list[tuple[str, int]]:
    """Each relation with the number of its events, the most used first."""
    columns = [name for name in maps.events if name.startswith("relation")]
    rows = maps.events[columns].to_numpy()
    return Counter(name for row in rows for name in set(row)).most_common()


def relation_lines(scene: Scene) -> Lines:
    citations = {relation.name: relation.citation for relation in all_relations()}
    return [
        (f"{name} · {scene.counted(count)}", citations.get(name, ""))
        for name, count in relation_uses(scene.maps)
    ]


def ground_lines(scene: Scene) -> Lines:
    maps, words = scene.maps, scene.words
    ground = zip(maps.site_labels, np.bincount(maps.stored(SITE_SOURCE.name)), strict=False)
    return [
        (f"{words.stored_text(label)} · {words('cell_count', count=f'{count:,}')}", "")
        for label, count in ground
        if count
    ]


def setting_lines(maps: Maps, unused: Collection[str] = ()) -> Lines:
    configuration = maps.attributes["configuration"]
    settings = {k: v for k, v in configuration.items() if k not in _NOT_SETTINGS}
    settings |= settings.pop("select", {})
    if hazard := settings.pop("hazard", None):
        # The one is among the files, and a hazard map has no use for the other.
        settings |= hazard | {"assumptions": None, "curves": None}
    if loss := settings.pop("loss", None):
        settings |= loss | dict.fromkeys(SECTION_PATH_KEYS["loss"])
    if configuration.get("coefficients"):
        del settings["relation"]
    return [
        (f"{key}: {value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}", "")
        for key, value in settings.items()
        if key not in unused and value is not False and value not in (None, [])
    ]


def file_lines(maps: Maps, others: Iterable[Path] = ()) -> Lines:
    """The job's files, and any `others` that only the report has read."""
    checksums = maps.attributes["input_checksums"] | file_checksums(others)
    return [(PureWindowsPath(file).name, sha) for file, sha in checksums.items()]
