"""Reads a scenario file, and words its mistakes with their lines."""

import difflib
import os
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from gridcalc.config import NO_GROUND, Scenario, merged
from gridcalc.errors import InputError

LARGEST_FILE_BYTES = 1_000_000
_PATH_KEYS = ("catalog", "coefficients", "slab", "site", "observations", "stations", "out", "mesh")


def load_scenario(
    file: str | os.PathLike[str] | None = None, overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Paths in the file are relative to it, and paths in `overrides` to the working directory."""
    overrides = {key: value for key, value in (overrides or {}).items() if value is not None}
    root, values = _read(Path(file)) if file else (None, {})
    try:
        return Scenario(**merged(values, overrides))
    except ValidationError as error:
        problem = error.errors()[0]
        place = problem["loc"]
        cause = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "extra_forbidden":
            close = difflib.get_close_matches(str(place[-1]), list(Scenario.model_fields), n=1)
            cause = "no such setting" + (f"; is it {close[0]}?" if close and not place[1:] else "")
        named = ".".join(part for part in place if isinstance(part, str))
        cause = f"{named}: {cause}" if named else cause
        from_file = place and place[0] in values and place[0] not in overrides.keys() - {"select"}
        if from_file and root:
            raise InputError(cause, file, _line(root, place)) from error
        raise InputError(cause, None if place else file) from error


class _Loader(yaml.SafeLoader):
    """Refuses what YAML would pass over in silence, or could be made to blow up on."""

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            mark = self.peek_event().start_mark
            raise yaml.MarkedYAMLError(problem="aliases (*name) are not read", problem_mark=mark)
        return super().compose_node(parent, index)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                problem = f"{key.value} is set twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


def _read(file: Path) -> tuple[yaml.Node | None, dict[str, Any]]:
    try:
        loader = _Loader(_text(file))
        root = loader.get_single_node()
        values = loader.construct_document(root) if root else {}
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        hint = ". Put a Windows path in 'single quotes'" if "escape" in str(error.problem) else ""
        raise InputError(f"not valid YAML: {error.problem}{hint}", file, line) from error
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}", file) from error
    if not isinstance(values, dict):
        raise InputError("a scenario is lines of `key: value`", file, 1)
    values = {str(key): value for key, value in values.items() if value is not None}
    if "bbox" in values and isinstance(values["bbox"], str):
        values["bbox"] = unicodedata.normalize("NFKC", values["bbox"])
    return root, anchored_paths(values, file.parent)


def anchored_paths(values: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A scenario's keys, with relative paths starting at `folder`."""
    paths = {key: _anchored(values[key], folder) for key in _PATH_KEYS if key in values}
    return {**values, **paths}


def _text(file: Path) -> str:
    try:
        if file.stat().st_size > LARGEST_FILE_BYTES:
            raise InputError("over 1 MB, so this is not a scenario file", file)
        content = file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file) from error
    is_utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    for encoding in ("utf-16",) if is_utf16 else ("utf-8-sig", "cp932"):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise InputError("not text in UTF-8, UTF-16 or Shift_JIS", file)


def _anchored(value: Any, folder: Path) -> Any:
    if isinstance(value, list):
        return [_anchored(item, folder) for item in value]
    if isinstance(value, dict) and "path" in value:
        return value | {"path": _anchored(value["path"], folder)}
    if isinstance(value, str) and value and "://" not in value and value.lower() != NO_GROUND:
        return str(folder / Path(value).expanduser())
    return value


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
