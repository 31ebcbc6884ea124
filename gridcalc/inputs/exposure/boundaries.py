"""Reads polygons of municipalities, such as those of N03, or of districts of any other kind."""

import re
import zipfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
import shapely

from gridcalc import data
from gridcalc.errors import InputError
from gridcalc.inputs.exposure.districts import as_districts
from gridcalc.inputs.exposure.town_codes import TOWN_COLUMNS, read_town_codes
from gridcalc.inputs.ground.polygons import read_polygons
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.inputs.tables import Table
from gridcalc.inputs.tables.files import ARCHIVE_ERRORS, data_names, warn
from gridcalc.inputs.tables.headers import Matcher
from gridcalc.inputs.tables.vocabulary import Column, also
from gridcalc.messages import Message, joined
from gridcalc.model.arrays import Integers
from gridcalc.model.mesh.outlines import (
    DETAIL_DEG,
    town_tree,
    valid,
)
from gridcalc.model.mesh.town_codes import FIRST_DISTRICT, city_of

# Fields of National Land Numerical Information. In N03, a ward's city is N03_003 before the
# edition of 2024, and since then N03_004, with the ward in N03_005. A27 and A32 are of schools.
_CODE = also("city_code", "A27_001 A32_001")
_NAMES = {
    "city_name": TOWN_COLUMNS["city_name"],
    "county_or_city": Column("N03_003"),
    "ward": Column("N03_005"),
    "district": Column(
        "district_name area_name 地区名 地域名 区域名 校区名 学区名 学校名 町丁目名 "
        "A27_004 A32_004 S_NAME",
        fallbacks="名称 名前",
    ),
}
# N03 comes with whole prefectures as a second layer.
_N03_WHOLES = re.compile(r"N03-.*_(sub)?prefecture")


@dataclass(frozen=True, eq=False)
class Boundaries:
    """Polygons in degrees, each with the code of its area, and that of the town it lies in.

    A municipality has its JIS X 0402 code. Districts are numbered from `FIRST_DISTRICT`.
    """

    shapes: np.ndarray
    codes: Integers
    towns: Integers

    @property
    def is_districts(self) -> bool:
        return bool(self.codes[0] >= FIRST_DISTRICT)

    def outline(self, code: int) -> shapely.Geometry:
        """All the polygons of one area, as one."""
        own = self.shapes[self._rows[code]]
        return shapely.union_all(valid(shapely.simplify(own, DETAIL_DEG)))

    @cached_property
    def _rows(self) -> dict:
        return pd.Series(self.codes).groupby(self.codes).indices


def read_boundaries(files: list[Path], field: str | None, names: dict[int, str]) -> Boundaries:
    """Read files of polygons, and add their areas' names to `names`. Raises InputError.

    Args:
        field: The field that names the districts, if the user chose one.
    """
    files = [file for file in files if not _N03_WHOLES.fullmatch(file.stem)] or files
    parts = [_read_file(file, field) for file in files]
    for file, part in zip(files, parts, strict=True):
        if part.attrs["is_districts"] != parts[0].attrs["is_districts"]:
            raise InputError(Message("region.towns_and_districts", other=files[0].name), file)
    rows = pd.concat(parts, ignore_index=True)
    rows = as_districts(rows, files[0]) if parts[0].attrs["is_districts"] else rows
    if not len(town_tree().query(shapely.envelope(rows["shape"].to_numpy()))[0]):
        raise InputError(Message("exposure.no_polygon_in_japan"), files[0])
    named = rows[rows["name"] != ""]
    names |= dict(zip(named["code"].tolist(), named["name"], strict=True))
    return Boundaries(rows["shape"].to_numpy(), rows["code"].to_numpy(), rows["town"].to_numpy())


def _read_file(file: Path, field: str | None) -> pd.DataFrame:
    """Columns `shape` and `name`; the file's `code` or 0, also as `town`; and any `town_name`."""
    wanted = _CODE | _NAMES
    if field:
        wanted = {field: Column()} | ({} if Matcher(_CODE).find(field) else _CODE)
    notes: list[str] = []
    shapes, table = read_polygons(SiteFile(path=file, layer=_n03_layer(file)), wanted, notes)
    codes = read_town_codes(table, required=False)
    table.check()
    label = _district_field(table, codes, field, file)
    is_used = table.text(label) != "" if label else codes % 1000 > 0
    header = table.header(label or "city_code")
    if unowned := int((~is_used & ~shapely.is_missing(shapes)).sum()):
        notes.append(Message("exposure.unowned", header=header, count=unowned))
    if not is_used.any():
        raise InputError(notes[-1], file)
    for note in notes:
        warn(file.name, note)
    rows = pd.DataFrame({"shape": shapes, "code": codes, "town": codes})
    rows["name"] = table.text(label) if label else _town_names(table)
    given = table.text("city_name") if label != "city_name" else [""] * len(codes)
    known = data.town_names()
    rows["town_name"] = [
        own or known.get(c, [""])[0] for own, c in zip(given, city_of(codes), strict=True)
    ]
    rows.attrs["is_districts"] = bool(label)
    return rows[is_used]


def _district_field(table: Table, codes: Integers, field: str | None, file: Path) -> str | None:
    """The column that names the districts, or None if the polygons are of municipalities."""
    fields = [*table.headers.values(), *table.ignored][:20]
    if field and field not in table:
        raise InputError(Message("region.no_such_field", name=field, fields=joined(fields)), file)
    label = field or next((name for name in ("district", "city_name") if name in table), None)
    if "city_code" in table and not field:
        pairs = pd.DataFrame({"code": codes, "name": table.text(label or "city_code")})
        named = pairs[(codes % 1000 > 0) & (pairs["name"] != "")].drop_duplicates()
        is_of_schools = table.header("city_code").startswith("A")
        return label if is_of_schools or named["code"].duplicated().any() else None
    if not label:
        key = "exposure.no_code_field" if any(fields) else "exposure.no_fields"
        raise InputError(Message(key, fields=joined(fields)), file)
    return label


def _town_names(table: Table) -> list[str]:
    name = "city_name" if "city_name" in table else "district"
    parts = (table.text(column) for column in ("county_or_city", name, "ward"))
    return [
        before * (before.endswith("市") and not name.startswith(before))
        + name
        + ward * ward.endswith("区")
        for before, name, ward in zip(*parts, strict=True)
    ]


def _n03_layer(file: Path) -> str | None:
    """The layer of municipalities, in a zip archive that has one of prefectures too."""
    try:
        with zipfile.ZipFile(file) as archive:
            paths = map(PurePosixPath, data_names(archive))
    except ARCHIVE_ERRORS:
        return None
    stems = [path.stem for path in paths if path.suffix.lower() == ".shp"]
    towns = [stem for stem in stems if not _N03_WHOLES.fullmatch(stem)]
    return towns[0] if len(towns) == 1 else None
