"""A folder of ground files, at any depth, as one layer."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.tables.files import is_data_name

MOST_ENTRIES = 5000
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
# What a GIS keeps beside a shapefile or a raster.
COMPANIONS = (
    ".dbf", ".shx", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".xml", ".tfw", ".ovr", ".qml", ".qmd",
)  # fmt: skip


def entries(top: Path) -> Iterator[Path]:
    """Files and folders, without hidden ones or notes. A folder is given before it is opened."""
    waiting, seen, count = [top], {top.resolve()}, 0
    while waiting:
        folder = waiting.pop(0)
        try:
            inside = sorted(folder.iterdir(), key=str)
        except OSError as error:
            raise InputError(f"cannot be read ({error.strerror})", folder) from error
        for entry in inside:
            if is_data_name(entry.name + "/" * entry.is_dir()):
                if (count := count + 1) > MOST_ENTRIES:
                    raise InputError(f"more than the limit of {MOST_ENTRIES:,} files", top)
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
    files = [file for file in all_files(top) if file.suffix.lower() not in COMPANIONS]
    if not files:
        raise InputError("the folder holds no ground files", top)
    return files


def joined(parts: dict[Path, pd.DataFrame]) -> pd.DataFrame:
    """Each part is indexed by cell. A folder has no order, so its files may not disagree."""
    files = list(parts)
    rows = pd.concat(parts.values(), keys=range(len(files)))
    values = rows.groupby(level=1).first()
    first = values.reindex(rows.index.get_level_values(1)).to_numpy()
    differs = rows.notna().to_numpy() & ~np.isclose(rows.to_numpy(float), first)
    if differs.any():
        row, column = np.argwhere(differs)[0]
        (later, cell), quantity = rows.index[row], rows.columns[column]
        other = files[rows[quantity].xs(cell, level=1).first_valid_index()]
        cause = f"mesh {cell} has another {quantity} in {other}"
        raise InputError(f"{cause}; give each with its own --site, the better last", files[later])
    return values
