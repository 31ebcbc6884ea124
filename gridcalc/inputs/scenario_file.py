"""Reads a scenario's YAML file. A mistake in it is reported with its key and its line."""

import difflib
import os
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel, ValidationError

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.ground.spec import NO_GROUND, SiteFile, site_path
from gridcalc.inputs.official.cache import meant_as_download
from gridcalc.inputs.official.datasets import CENSUSES, JSHIS
from gridcalc.inputs.products import PRODUCT_FILE_KEYS, WantedProducts
from gridcalc.inputs.scenario import HazardSettings, LossSettings, Scenario, merged
from gridcalc.inputs.validation import about, cause_of
from gridcalc.messages import Message

MAX_SCENARIO_BYTES = 2**20
# A line's indent and key, where Japanese keyboards and web pages leave marks unknown to YAML.
_LAYOUT = re.compile(r"^[ \xa0\u3000-]*(?:[a-z_0-9]+[:：][ \xa0\u3000]*)?", re.MULTILINE)
_PLAIN_LAYOUT = str.maketrans({"\xa0": " ", "\u3000": "  ", "：": ": "})
# The entries of inputs.po, each with a pattern of PyYAML's errors. The first that matches wins.
_YAML_ENTRIES = {
    "yaml_escape": "escape",
    "yaml_tab": r"'\\t'",
    "yaml_quotes": "quoted scalar",
    "yaml_brackets": "parsing a flow",
    "yaml_documents": "another document",
    "yaml_mark": r"start any token|\btag\b|an alias|an anchor|block scalar|directive",
    "yaml_layout": "not allowed here|simple key|parsing a block|document start|unhashable",
    "yaml_control": "unacceptable character",
    "too_deep": "recursion",
}
_SECTIONS: dict[str | int, type[BaseModel]] = {
    "select": CatalogOptions,
    "site": SiteFile,
    "products": WantedProducts,
    "hazard": HazardSettings,
    "loss": LossSettings,
}
# By section, the keys that take a file.
SECTION_PATH_KEYS = {
    "hazard": ("assumptions",),
    "loss": ("assumptions", "portfolio", "compare", "loss_curves"),
}
PATH_KEYS = (
    "catalog", "coefficients", "slab", "site", "observations", "stations", "out", "mesh", "within",
)  # fmt: skip
_MESH_SIZE = re.compile(r"(\d{1,4}) ?(k?)m?", re.IGNORECASE)
_PATH_PLACES = {
    *((key,) for key in PATH_KEYS),
    ("site", "path"),
    *((section, key) for section, keys in SECTION_PATH_KEYS.items() for key in keys),
    *(("products", key) for key in PRODUCT_FILE_KEYS),
}
# Programs that write YAML or JSON use the escapes that are passed over, and mean them. They spell
# Japanese as \uXXXX, and break a long line with a backslash at its end and before the next space.
_ESCAPE = re.compile(r'\\(?:[\\"/]|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|\r?\n\s*(?:\\ )?|(.))')


def load_scenario(
    file: str | os.PathLike[str] | None = None, overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Reads and validates a scenario.

    Args:
        file: A YAML file, if there is one. Its relative paths start at its own folder.
        overrides: Settings from flags or from Python, which win over the file's. None is no
            setting. Their relative paths start at the working directory.

    Raises:
        InputError: For the first mistake, with its line if it is in the file.
    """
    overrides = {key: value for key, value in (overrides or {}).items() if value is not None}
    if "site" in overrides:
        overrides["site"] = _each_path(overrides["site"], site_path)
    overrides |= _anchored_products(overrides, Path()) | _mesh_size(overrides, Path())
    root, values = _read(Path(file)) if file else (None, {})
    try:
        return Scenario(**merged(values, overrides))
    except ValidationError as error:
        problem = error.errors()[0]
        place = problem["loc"]
        # Where a setting has several forms, pydantic puts the form that it tried into the place.
        names = [part for part in place if isinstance(part, str) and "literal[" not in part]
        cause = about(".".join(names), _cause_with_advice(problem, "loss" in values | overrides))
        if root and _is_from_file(place, values, overrides):
            raise InputError(cause, file, _line(root, place)) from error
        raise InputError(cause, None if place else file) from error


def has_section(file: str | os.PathLike[str] | None, name: str) -> bool:
    """Whether there is a scenario file, and it has this key."""
    return file is not None and name in _read(Path(file))[1]


def _cause_with_advice(problem: Mapping[str, Any], is_loss: bool) -> str:
    place, kind = problem["loc"], problem["type"]
    if kind == "extra_forbidden":
        if not place[1:] and place[0] in WantedProducts.model_fields:
            return Message("inputs.setting_of_products")
        own = difflib.get_close_matches(str(place[0]), HazardSettings.model_fields, 1, cutoff=0.9)
        of_loss = difflib.get_close_matches(str(place[0]), LossSettings.model_fields, 1, cutoff=0.9)
        if not place[1:] and of_loss and (is_loss or not own):
            return Message("loss.setting_of_loss", name=of_loss[0])
        if not place[1:] and own:
            return Message("hazard.setting_of_hazard", name=own[0])
        section = _SECTIONS.get(place[0]) if place[1:] else Scenario
        known = list(section.model_fields) if section else []
        if close := difflib.get_close_matches(str(place[-1]).lower(), known, n=1):
            return Message("inputs.misspelt_setting", known=close[0])
    if place[:1] == ("mesh",) and not isinstance(problem["input"], list | dict):
        return Message("region.bad_mesh", value=problem["input"])
    if place == ("products", "retrofit"):
        return Message("region.retrofit_is_a_fraction")
    is_in_list = kind == "literal_error" and isinstance(place[-1], int)
    if is_in_list and re.search("[,、]", str(problem["input"])):
        return Message("inputs.needs_brackets", cause=cause_of(problem))
    return cause_of(problem)


def _is_from_file(
    place: Sequence[Any], values: Mapping[str, Any], overrides: Mapping[str, Any]
) -> bool:
    if not place or place[0] not in values:
        return False
    flags = overrides.get(place[0])
    if place[0] in ("products", "hazard", "loss") and place[1:] and isinstance(flags, Mapping):
        return place[1] not in flags
    return place[0] not in overrides.keys() - {"select"}


class _Loader(yaml.SafeLoader):
    """Refuses repeated keys, which YAML takes in silence, and aliases, which can fill memory."""

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            mark = self.peek_event().start_mark
            raise yaml.MarkedYAMLError(problem=Message("inputs.yaml_alias"), problem_mark=mark)
        return super().compose_node(parent, index)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                problem = Message("inputs.yaml_twice", setting=key.value)
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(str(key.value))
            if isinstance(key, yaml.ScalarNode):
                key.tag = self.DEFAULT_SCALAR_TAG  # or the class `no` would become False
        return super().construct_mapping(node, deep)


# Left as text for each setting to convert: YAML would read 010 as 8, and a name of 1.10 as 1.1.
for _kind in ("int", "float", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_kind}", lambda _, node: node.value)


def _read(file: Path) -> tuple[yaml.Node | None, dict[str, Any]]:
    text = _text(file)
    try:
        loader = _Loader(text)
        root = loader.get_single_node()
        values = loader.construct_document(root) if root else {}
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        cause, mark = _yaml_cause(error), getattr(error, "problem_mark", None)
        opening = getattr(error, "context_mark", None)
        if opening and "quoted" in str(getattr(error, "context", "")):
            # A path that ends in \" never closes its quotes, and YAML notices far below.
            mark = opening
            cause = Message("inputs.yaml_escape") if '\\"' in text[mark.index :] else cause
        line = mark.line + 1 if mark else None
        raise InputError(Message("inputs.not_yaml", cause=cause), file, line) from error
    if not isinstance(values, dict):
        raise InputError(Message("inputs.not_a_scenario"), file, 1)
    _refuse_escapes(root, text, file)
    if values.get("hazard", ()) is None:  # The key alone makes the job a hazard map.
        values["hazard"] = {}
    values = {key: value for key, value in values.items() if value is not None}
    return root, anchored_paths(values, file.parent)


def _yaml_cause(error: Exception) -> str:
    """PyYAML's errors have no codes, so they are told apart by their English."""
    problem = getattr(error, "problem", None) or str(error).splitlines()[0]
    if isinstance(problem, Message):
        return problem
    said = f"{getattr(error, 'context', '')} {problem}"
    entry = next((entry for entry, signs in _YAML_ENTRIES.items() if re.search(signs, said)), None)
    return Message(f"inputs.{entry}") if entry else problem


def _refuse_escapes(node: Any, text: str, file: Path, keys: tuple[str, ...] = ()) -> None:
    r"""In double quotes, YAML reads the \n of a Windows path as a new line."""
    if isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            _refuse_escapes(value, text, file, (*keys, str(key.value)))
    elif isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _refuse_escapes(item, text, file, keys)
    elif keys in _PATH_PLACES and node.style == '"':
        written = text[node.start_mark.index : node.end_mark.index]
        if escape := next((found for found in _ESCAPE.findall(written) if found), None):
            cause = Message("inputs.yaml_escaped_path", escape=f"\\{escape}")
            raise InputError(about(".".join(keys), cause), file, node.start_mark.line + 1)


def anchored_paths(values: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A scenario's settings, with `folder` put before each relative path."""
    paths = {
        key: _each_path(values[key], partial(_anchored, folder=folder, is_site=key == "site"))
        for key in PATH_KEYS
        if key in values
    }
    for name, keys in SECTION_PATH_KEYS.items():
        if isinstance(section := values.get(name), Mapping):
            own = {key: _file_or_census(section[key], folder) for key in keys if key in section}
            paths[name] = {**section, **own}
    return {**values, **paths, **_anchored_products(values, folder), **_mesh_size(values, folder)}


def _mesh_size(values: Mapping[str, Any], folder: Path) -> dict[str, int]:
    """`mesh` in metres, if it is a size such as 250 or 1km. A file of that name stays a file."""
    given = values.get("mesh")
    size = isinstance(given, str) and _MESH_SIZE.fullmatch(unicodedata.normalize("NFKC", given))
    if not size or (folder / str(given)).is_file():
        return {}
    return {"mesh": int(size[1]) * (1000 if size[2] else 1)}


def _file_or_census(value: Any, folder: Path) -> Any:
    is_download = value in CENSUSES and meant_as_download(value, value, folder)
    return value if is_download else _anchored(value, folder, is_site=False)


def _anchored_products(values: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    if not isinstance(products := values.get("products"), Mapping):
        return {}
    paths = {
        key: _each_path(products[key], partial(_name_or_file, key=key, folder=folder))
        for key in PRODUCT_FILE_KEYS
        if key in products
    }
    return {"products": {**products, **paths}}


def _name_or_file(value: Any, key: str, folder: Path) -> Any:
    """A file's path becomes absolute, so that it cannot be mistaken for a name."""
    text = os.fspath(value)
    if text in PRODUCT_FILE_KEYS[key] and (
        key == "curves" or meant_as_download(text, text, folder)
    ):
        return text
    return _anchored(text, folder.absolute(), is_site=False)


def _text(file: Path) -> str:
    from gridcalc.inputs.tables import load  # not at the top, since it brings in pandas

    text = load(file, MAX_SCENARIO_BYTES).text()
    return _LAYOUT.sub(lambda layout: layout[0].translate(_PLAIN_LAYOUT), text)


def _each_path(value: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(value, list | tuple):
        return [_each_path(item, change) for item in value]
    if isinstance(value, dict) and "path" in value:
        return value | {"path": _each_path(value["path"], change)}
    return change(value) if isinstance(value, str | os.PathLike) else value


def _anchored(value: Any, folder: Path, is_site: bool) -> Any:
    if not isinstance(value, str) or not value or "://" in value or value.lower() == NO_GROUND:
        return value
    if is_site and Path(value) == Path(JSHIS):
        return site_path(value, folder)
    try:
        return str(folder / Path(value).expanduser())
    except (RuntimeError, ValueError):  # the name starts with ~, but is nobody's home
        return str(folder / value)


def _line(node: yaml.Node, place: Sequence[str | int]) -> int:
    line = node.start_mark.line
    for part in place:
        if isinstance(node, yaml.MappingNode):
            pair = next((pair for pair in node.value if pair[0].value == part), None)
            if pair:
                line, node = pair[0].start_mark.line, pair[1]
        elif isinstance(node, yaml.SequenceNode) and isinstance(part, int):
            node = node.value[min(part, len(node.value) - 1)] if node.value else node
            line = node.start_mark.line
    return line + 1
