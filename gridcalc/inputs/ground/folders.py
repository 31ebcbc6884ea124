"""Lists the ground files in a folder and its subfolders, and merges them into one layer."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc.errors import InputError, reason_of
from gridcalc.inputs.tables.files import is_data_name
from gridcalc.messages import Message
from gridcalc.model.site.columns import SIDE_M

MOST_ENTRIES = 5000
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
# What a GIS keeps beside a shapefile or a raster.
COMPANIONS = (
    ".dbf", ".shx", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".xml", ".tfw", ".ovr", ".qml", ".qmd",
)  # fmt: skip


def entries(top: Path) -> Iterator[Path]:
    """All under a folder but hidden files and notes. A subfolder comes before it is opened."""
    waiting, seen, count = [top], {top.resolve()}, 0
    while waiting:
        folder = waiting.pop(0)
        try:
            inside = sorted(folder.iterdir(), key=str)
        except OSError as error:
            raise InputError(
                Message("tables.unreadable", cause=reason_of(error)), folder
            ) from error
        for entry in inside:
            if is_data_name(entry.name + "/" * entry.is_dir()):
                if (count := count + 1) > MOST_ENTRIES:
                    raise InputError(Message("inputs.too_many_files", most=MOST_ENTRIES), top)
                yield entry
                if entry.is_dir() and entry.resolve() not in seen:
                    seen.add(entry.resolve())
                    waiting.append(entry)


def all_files(path: Path) -> list[Path]:
    """What a layer is read from: a folder's files, a shapefile's parts, or the one file."""
    if path.is_dir():
        return [entry for entry in entries(path) if not entry.is_dir()]
    return shapefile_parts(path) if path.suffix.lower() == ".shp" and path.exists() else [path]


def shapefile_parts(path: Path) -> list[Path]:
    """The files that make up a shapefile."""
    beside = (file for file in path.parent.iterdir() if file.stem == path.stem)
    return sorted(file for file in beside if file.suffix.lower() in SHAPEFILE_PARTS)


def ground_files(top: Path) -> list[Path]:
    """A folder's files without a GIS's side files. Raises InputError if there are none."""
    files = [file for file in all_files(top) if file.suffix.lower() not in COMPANIONS]
    if not files:
        raise InputError(Message("inputs.no_ground_files"), top)
    return files


def merge_files(parts: dict[Path, pd.DataFrame]) -> pd.DataFrame:
    """Merges files' tables by cell. A folder has no order, so a disagreement is an InputError."""
    files = list(parts)
    rows = pd.concat(parts.values(), keys=range(len(files)))
    values = rows.groupby(level=1).first()
    first = values.reindex(rows.index.get_level_values(1)).to_numpy()
    differs = rows.notna().to_numpy() & ~np.isclose(rows.to_numpy(float), first)
    differs[:, rows.columns == SIDE_M] = False
    if differs.any():
        row, column = np.argwhere(differs)[0]
        (later, cell), quantity = rows.index[row], rows.columns[column]
        other = files[rows[quantity].xs(cell, level=1).first_valid_index()]
        cause = Message("inputs.files_disagree", mesh=cell, quantity=quantity, other=other)
        raise InputError(cause, files[later])
    return values
