"""The inputs that every document lists: lines, each with a remark in small print."""

import hashlib
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from gridcalc.inputs.checksums import file_checksums
from gridcalc.inputs.official.datasets import DATASETS
from gridcalc.inputs.scenario import RegionChoice
from gridcalc.inputs.scenario_file import SECTION_PATH_KEYS
from gridcalc.messages import joined, translated
from gridcalc.messages.catalog import entries, template
from gridcalc.model.layers import SITE_SOURCE
from gridcalc.model.relations import Relation, all_relations
from gridcalc.model.relations.registry import is_built_in
from gridcalc.results.report.scene import Scene
from gridcalc.store.maps import Maps

Lines = list[tuple[str, str]]

_CATALOG = "report_inputs"
# Files are listed by name alone, since a report travels and their folders are nobody's business.
NOT_SETTINGS = (
    "name", "catalog", "out", "slab", "site", "mesh", "coefficients", "observations", "stations",
    "fragility", "tile_size", "schedule", *RegionChoice._fields,
)  # fmt: skip
# The values of these are the user's own words.
_VERBATIM = ("events", "group_by")
_MOST_OF_A_FOLDER = 10


def phrase(key: str, language: str, /, *numbers: float, **fields: object) -> str:
    """An entry of report_inputs.po."""
    return template(f"{_CATALOG}.{key}", language).format(*numbers, **fields)


def term(kind: str, name: str, language: str) -> str:
    """What a `setting` or a `value` is called. One that we have no word for keeps its name."""
    return phrase(f"{kind}_{name}", language) if f"{kind}_{name}" in entries(_CATALOG) else name


def relation_uses(maps: Maps) -> list[tuple[str, int]]:
    """Each relation with the number of its events, the most used first."""
    columns = [name for name in maps.events if name.startswith("relation")]
    rows = maps.events[columns].to_numpy()
    return Counter(name for row in rows for name in set(row)).most_common()


def relation_lines(scene: Scene) -> Lines:
    citations = {each.name: citation(each, scene.words.language) for each in all_relations()}
    return [
        (f"{name} · {scene.counted(count)}", citations.get(name, ""))
        for name, count in relation_uses(scene.maps)
    ]


def citation(relation: Relation, language: str) -> str:
    """In English, the whole citation. In Japanese, the authors and year of a built-in relation."""
    if language == "en" or not is_built_in(relation):
        return relation.citation
    family = "motion" if relation.name.endswith("_motion") else re.split(r"[\d_]", relation.name)[0]
    return phrase(f"cite_{family}", language)


def ground_lines(scene: Scene) -> Lines:
    maps, words = scene.maps, scene.words
    ground = zip(maps.site_labels, np.bincount(maps.stored(SITE_SOURCE.name)), strict=False)
    return [
        (f"{words.stored_text(label)} · {words('cell_count', count=f'{count:,}')}", "")
        for label, count in ground
        if count
    ]


def scope_lines(scene: Scene) -> Lines:
    """The region, if there is one, and the size of a cell."""
    maps, language = scene.maps, scene.words.language
    side_m = maps.grid.mesh.side_m
    size = phrase("cell_size", language, size="1 km" if side_m == 1000 else f"{side_m} m")
    return [(line, "") for line in [*([maps.area.name(language)] if maps.area else []), size]]


def setting_lines(maps: Maps, unused: Collection[str] = (), language: str = "en") -> Lines:
    configuration = maps.attributes["configuration"]
    settings = {k: v for k, v in configuration.items() if k not in NOT_SETTINGS}
    settings |= settings.pop("select", {})
    if hazard := settings.pop("hazard", None):
        # The one is among the files, and a hazard map has no use for the other.
        settings |= hazard | {"assumptions": None, "curves": None}
    if loss := settings.pop("loss", None):
        settings |= loss | dict.fromkeys(SECTION_PATH_KEYS["loss"])
    # The relations have their own heading.
    del settings["relation"]
    return [
        (_setting(key, value, language), "")
        for key, value in settings.items()
        if key not in unused and value is not False and value not in (None, [])
    ]


def own_curves(kind: str, pair: Iterable[Sequence[float]], language: str) -> str:
    """The user's own median and σ of the two official grades, for a `kind` of house."""
    numbers = (number for curve in pair for number in curve)
    return phrase("own_pair", language, *numbers, kind=term("value", kind, language))


def file_lines(scene: Scene, *others: Iterable[Path]) -> Lines:
    """The job's files, and any `others` that only the document has read, a kind at a time.

    A download is one line, and so are the many files of a folder.
    """
    kinds = [scene.maps.attributes["input_checksums"], *map(file_checksums, others)]
    groups: dict[tuple, dict[str, str]] = {}
    for kind, checksums in enumerate(kinds):
        for file, checksum in checksums.items():
            path = PureWindowsPath(file)
            groups.setdefault((kind, path.parent), {})[path.name] = checksum
    language = scene.words.language
    lines = (_of_folder(folder.name, own, language) for (_, folder), own in groups.items())
    return [*dict.fromkeys(chain.from_iterable(lines))]


def _of_folder(folder: str, checksums: dict[str, str], language: str) -> Lines:
    is_download, count = folder in DATASETS, len(checksums)
    if count <= (1 if is_download else _MOST_OF_A_FOLDER):
        return [*checksums.items()]
    name = folder if is_download else f"{min(checksums)} … {max(checksums)}"
    listed = "".join(f"{checksum}\n" for checksum in sorted(checksums.values()))
    text = phrase("many_files", language, name=name, count=count)
    return [(text, hashlib.sha256(listed.encode()).hexdigest())]


def _setting(key: str, value: Any, language: str) -> str:
    name = term("setting", key, language)
    if value is True:
        return name
    return phrase("named", language, name=name, value=_value(key, value, language))


def _value(key: str, value: Any, language: str) -> str:
    match value:
        case [*limits] if key in ("bbox", "region"):
            return phrase("box", language, *limits)
        case [*items]:
            return translated(joined(_value(key, item, language) for item in items), language)
        case {"half_or_worse": _}:
            pair = [(curve["median"], curve["sigma"]) for curve in value.values()]
            return own_curves("wooden_houses", pair, language)
        case {"partial": _}:
            return phrase("own_ratios", language, **value)
        case str() if key in ("since", "until"):
            return value.replace("T", " ")
        case str() if key not in _VERBATIM:
            return term("value", value, language)
        case float():
            return f"{value:g}"
    return str(value)
