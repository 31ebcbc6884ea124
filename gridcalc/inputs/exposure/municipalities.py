"""Reads the user's own municipalities or districts: lists of their cells, or their boundaries."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.census import files_of
from gridcalc.inputs.exposure.town_codes import TOWN_COLUMNS, read_town_codes
from gridcalc.inputs.ground.folders import COMPANIONS
from gridcalc.inputs.ground.layers import detect_format
from gridcalc.inputs.official.datasets import MUNICIPALITIES
from gridcalc.inputs.tables import read_table, units
from gridcalc.inputs.tables.vocabulary import Column, columns
from gridcalc.messages import Message
from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.mesh import sizes

if TYPE_CHECKING:
    from gridcalc.inputs.exposure.boundaries import Boundaries

_SHARE = {"share": Column("area_share area_ratio 面積比 面積割合 按分率 割合", units.FRACTION)}
_COARSEST_KM = 2
# A cell's shares may miss 1 by this much, as rounded ones do.
SHARE_ROUNDING = 0.03


@dataclass(frozen=True, eq=False)
class Municipalities:
    """Either `boundaries`, or else pairs of a 1-km cell and a municipality that has a part of it.

    Attributes:
        cells: Each pair's mesh code, ascending.
        codes: Each pair's JIS X 0402 code.
        shares: Each pair's part of its cell, from 0 to 1, or NaN if the list does not say.
        weights: That part if each listed cell, of whatever size, is shared equally.
        names: The areas' names, by code.
        files: The files that were read.
    """

    cells: Integers
    codes: Integers
    shares: Floats
    weights: Floats
    names: dict[int, str]
    files: list[Path]
    boundaries: "Boundaries | None" = None


def read_municipalities(paths: Sequence[str | Path], field: str | None = None) -> Municipalities:
    """Read lists of cells by municipality, or polygons of municipalities or of other districts.

    Args:
        paths: Files, folders, or the name of the download. A table with no mesh codes gives names.
        field: The field that names the polygons' districts, if it is not one of the usual.

    Raises:
        InputError: A file is bad, no file places a cell, or lists and polygons are mixed.
    """
    files = files_of(paths, MUNICIPALITIES)
    shapefiles = {file.with_suffix("") for file in files if file.suffix.lower() == ".shp"}
    sources = [f for f in files if not (shapefiles and _goes_with_shapefile(f, shapefiles))]
    layers = [file for file in sources if detect_format(file) == "polygons"]
    names: dict[int, str] = {}
    boundaries = None
    if layers:
        from gridcalc.inputs.exposure.boundaries import read_boundaries

        boundaries = read_boundaries(layers, field, names)
    elif field:
        raise InputError(Message("region.field_needs_polygons"), files[0])
    lists = {file: _read_list(file, names) for file in sources if file not in layers}
    lists = {file: pairs for file, pairs in lists.items() if len(pairs)}
    if boundaries and lists:
        cause = Message("exposure.list_and_boundaries", other=layers[0].name)
        raise InputError(cause, next(iter(lists)))
    if boundaries:
        none = np.zeros(0, np.int64)
        return Municipalities(none, none, np.zeros(0), np.zeros(0), names, files, boundaries)
    if not lists:
        raise InputError(Message("exposure.no_mesh_codes"), files[0])
    pairs = _by_km_cell(pd.concat(lists, names=["file", None]).reset_index("file"))
    cells, codes, shares, weights = (
        pairs[n].to_numpy() for n in ("cell", "code", "share", "weight")
    )
    return Municipalities(cells, codes, shares, weights, names, files)


def _goes_with_shapefile(file: Path, shapefiles: set[Path]) -> bool:
    """Its other parts, and the copy as GeoJSON that National Land Numerical Information adds."""
    is_copy = file.suffix.lower() == ".geojson" and file.with_suffix("") in shapefiles
    return is_copy or file.suffix.lower() in COMPANIONS


def _read_list(file: Path, names: dict[int, str]) -> pd.DataFrame:
    """Columns `mesh`, `code`, `share` and `line`. Adds to `names`."""
    table = read_table(file, columns("mesh") | TOWN_COLUMNS | _SHARE, required=["city_code"])
    if "mesh" not in table and "city_name" not in table:
        raise InputError(Message("exposure.no_mesh_or_names"), file, table.header_line)
    codes = read_town_codes(table, required=True)
    mesh = table.mesh_codes("mesh", _COARSEST_KM) if "mesh" in table else None
    share = table.numbers("share", 0, 1, required="share" in table)
    table.check()
    names |= {
        c: name for c, name in zip(codes.tolist(), table.text("city_name"), strict=True) if name
    }
    rows = pd.DataFrame({"mesh": mesh, "code": codes, "share": share, "line": table.lines})
    return rows[:0] if mesh is None else rows


def _by_km_cell(rows: pd.DataFrame) -> pd.DataFrame:
    """Raises InputError if the shares of a cell add up to more than all of it."""
    rows = rows.drop_duplicates(["mesh", "code", "share"]).reset_index(drop=True)
    by_mesh = rows.groupby("mesh")["share"]
    if (is_over := by_mesh.cumsum() > 1 + SHARE_ROUNDING).any():
        row = rows.loc[is_over.idxmax()]
        total = by_mesh.sum()[row["mesh"]]
        cause = Message("region.shares_over_one", mesh=row["mesh"], total=total)
        raise InputError(cause, row["file"], int(row["line"]))
    mesh = rows["mesh"].to_numpy(np.int64)
    size = 0.25 ** sizes.halvings(mesh)
    parts = rows[["code"]].assign(
        share=rows["share"] * size, weight=size / by_mesh.transform("size")
    )
    row, cell = sizes.cells_of(mesh)
    return (
        parts.iloc[row].assign(cell=cell).groupby(["cell", "code"], as_index=False).sum(min_count=1)
    )
