"""Reads which municipalities each 1-km cell lies in, from lists of cells or from boundaries."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.census import files_of
from gridcalc.inputs.ground.folders import COMPANIONS
from gridcalc.inputs.ground.layers import detect_format
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.inputs.official.datasets import MUNICIPALITIES
from gridcalc.inputs.tables import Table, read_table
from gridcalc.inputs.tables.files import warn
from gridcalc.inputs.tables.vocabulary import Column, also, columns
from gridcalc.messages import Message, joined
from gridcalc.model.mesh import sizes

_TOWN = columns("city_code") | also("city_name", "name")
# In National Land Numerical Information's N03, a ward's city has a field of its own: N03_003
# before the edition of 2024, and since then N03_004, with the ward in N03_005.
_N03 = {"county_or_city": Column("N03_003"), "ward": Column("N03_005")}
_COARSEST_KM = 2
_FIRST_CODE, _LAST_CODE = 1000, 47999


@dataclass(frozen=True)
class Municipalities:
    """Pairs of a 1-km cell and a municipality. A cell on a border is in several, largest first.

    Attributes:
        cells: Each pair's mesh code, ascending.
        codes: Each pair's JIS X 0402 code. Land of a neighbour that was not given has its
            prefecture's code followed by 000.
        names: The municipalities' names, by code.
        files: The files that were read.
        shares: Each pair's part of its cell, from 0 to 1.
    """

    cells: NDArray[np.int64]
    codes: NDArray[np.int64]
    names: dict[int, str]
    files: list[Path]
    shares: NDArray[np.float64]
    town_outlines: dict[int, Any]


def read_municipalities(paths: Sequence[str | Path], field: str | None = None) -> Municipalities:
    """Read lists of cells by municipality, or polygons of municipalities.

    Args:
        paths: Files, folders, or the name of the download. A table with no mesh codes gives names.

    Raises:
        InputError: A file is bad, no file places a cell, or lists and polygons are mixed.
    """
    files = files_of(paths, MUNICIPALITIES)
    is_shapefile = any(file.suffix.lower() == ".shp" for file in files)
    sources = [f for f in files if not (is_shapefile and f.suffix.lower() in COMPANIONS)]
    layers = [file for file in sources if detect_format(file) == "polygons"]
    names: dict[int, str] = {}
    polygons = [_read_boundaries(file, names) for file in layers]
    lists = {file: _read_list(file, names) for file in sources if file not in layers}
    lists = {file: pairs for file, pairs in lists.items() if len(pairs)}
    outlines = {}
    if polygons and lists:
        cause = Message("exposure.list_and_boundaries", other=layers[0].name)
        raise InputError(cause, next(iter(lists)))
    if polygons:
        from gridcalc.inputs.exposure.boundaries import shares_by_area

        pairs = shares_by_area(*map(np.concatenate, zip(*polygons, strict=True)))
        import shapely

        shapes, codes = map(np.concatenate, zip(*polygons, strict=True))
        shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
        outlines = {int(c): shapely.union_all(shapes[codes == c]) for c in set(codes) - {0}}
        if not len(pairs):
            raise InputError(Message("exposure.no_polygon_in_japan"), layers[0])
    elif lists:
        cells, codes = np.divmod(np.unique(np.concatenate([*lists.values()])), 100_000)
        pairs = pd.DataFrame({"cell": cells, "code": codes})
        pairs["share"] = 1 / pairs.groupby("cell")["code"].transform("size")
    else:
        raise InputError(Message("exposure.no_mesh_codes"), files[0])
    pairs = pairs.sort_values(["cell", "share", "code"], ascending=[True, False, True])
    cells, codes, shares = (pairs[name].to_numpy() for name in ("cell", "code", "share"))
    return Municipalities(cells, codes, names, files, shares, outlines)


def _read_list(file: Path, names: dict[int, str]) -> NDArray[np.int64]:
    """A number for each pair: the cell's digits, then the municipality's. Adds to `names`."""
    table = read_table(file, columns("mesh") | _TOWN, required=["city_code"])
    if "mesh" not in table and "city_name" not in table:
        raise InputError(Message("exposure.no_mesh_or_names"), file, table.header_line)
    codes = _codes(table, required=True)
    mesh = table.mesh_codes("mesh", _COARSEST_KM) if "mesh" in table else codes[:0]
    table.check()
    names |= {
        c: name for c, name in zip(codes.tolist(), table.text("city_name"), strict=True) if name
    }
    rows, cells = sizes.cells_of(mesh)
    return cells * 100_000 + codes[rows]


def _read_boundaries(file: Path, names: dict[int, str]) -> tuple[np.ndarray, NDArray[np.int64]]:
    """The polygons in degrees, and their codes. Adds to `names`."""
    from gridcalc.inputs.ground.polygons import read_polygons

    notes: list[str] = []
    shapes, table = read_polygons(SiteFile(path=file), _TOWN | _N03, notes)
    if "city_code" not in table:
        fields = [*table.headers.values(), *table.ignored][:20]
        key = "exposure.no_code_field" if any(fields) else "exposure.no_fields"
        raise InputError(Message(key, fields=joined(fields)), file)
    codes = _codes(table, required=False)
    table.check()
    if unowned := int(((codes == 0) & np.not_equal(shapes, np.array(None))).sum()):
        notes.append(Message("exposure.unowned", header=table.header("city_code"), count=unowned))
    for note in notes:
        warn(file.name, note)
    parts = (table.text(name) for name in ("county_or_city", "city_name", "ward"))
    for code, before, name, ward in zip(codes.tolist(), *parts, strict=True):
        if code and name:
            is_city = before.endswith("市") and not name.startswith(before)
            names[code] = before * is_city + name + ward * ward.endswith("区")
    return shapes, codes


def _codes(table: Table, required: bool) -> NDArray[np.int64]:
    """JIS X 0402 codes. A spreadsheet may have dropped a first zero; a sixth digit is a check."""
    given = table.numbers("city_code", required=required, whole=True)
    codes = np.nan_to_num(given).clip(0, 10**7).astype(np.int64)
    is_long = np.array(
        [len(text) == 6 and text.isdecimal() for text in table.text("city_code")], bool
    )
    if is_long.any() or len(set(codes)) > 5:
        weighted = sum(codes // 10**place % 10 * (place + 1) for place in range(1, 6))
        if np.all(((11 - weighted % 11) % 10 == codes % 10) | (codes == 0)):
            codes, is_long = codes // 10, np.zeros_like(is_long)
    wrong = is_long | (((codes < _FIRST_CODE) | (codes > _LAST_CODE)) & ~np.isnan(given))
    table.flag_cells("city_code", wrong, "exposure.bad_city_code")
    return codes
