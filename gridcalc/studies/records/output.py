"""Writes the results of `record` and `soil` as text, JSON, or a folder of files."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.tables import write_csv
from gridcalc.messages import Message

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NAME_COLUMNS = {"record", "profile", "borehole_id"}


def as_json(document: Mapping[str, Any]) -> str:
    """Strict JSON: a table is an object of columns, and a number that is not finite is null."""
    return json.dumps(_plain(document), ensure_ascii=False, allow_nan=False)


def as_text(part: Mapping[str, Any] | pd.DataFrame) -> str:
    """Aligned text for a terminal. Of a mapping, only the single values are shown."""
    if isinstance(part, pd.DataFrame):
        return part.to_string(index=False, na_rep="-", float_format=_shown)
    values = single_values(part)
    width = max(map(len, values))
    return "\n".join(f"{name:{width}}  {_shown(value)}" for name, value in values.items())


def single_values(document: Mapping[str, Any]) -> dict[str, Any]:
    """The entries of a result that are not tables, mappings or lists."""
    return {k: v for k, v in document.items() if not isinstance(v, pd.DataFrame | Mapping | list)}


def refuse_to_overwrite(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise InputError if a file that is to be written is one of the inputs."""
    sources = [path for path in inputs if path.exists()]
    for target in targets:
        if target.exists() and any(target.samefile(source) for source in sources):
            raise InputError(Message("studies.input_overwritten"), target)


def write_folder(
    folder: Path,
    files: Mapping[str, "pd.DataFrame | Mapping[str, Any] | Callable[[], Figure]"],
    inputs: Iterable[Path],
) -> None:
    """Write the files of `--out`. Figures are drawn one at a time, to save memory.

    Args:
        folder: Made if need be.
        files: By file name, a table for CSV, a mapping for JSON, or a function that draws a figure.
        inputs: The user's files, none of which may be overwritten.
    """
    from gridcalc.results.files import output_path
    from gridcalc.results.merging import merging_into
    from gridcalc.results.plotting import save_figure

    output_path(folder, None)
    refuse_to_overwrite((folder / name for name in files), inputs)
    with merging_into(folder) as merger:
        for name, content in files.items():
            path = merger.staged / name
            if isinstance(content, pd.DataFrame):
                # Excel needs the mark to show Japanese names; plain numbers are better off without.
                write_csv(content, path, bom=not _NAME_COLUMNS.isdisjoint(content.columns))
            elif isinstance(content, Mapping):
                path.write_text(as_json(content) + "\n", encoding="utf-8")
            else:
                save_figure(content(), path)


def _plain(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("list")
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else value


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return str(float(f"{value:.4g}")) if math.isfinite(value) else "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "-" if value is None else str(value)
