"""Which municipalities each 1-km cell lies in, from the Statistics Bureau's list."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.census import files_of
from gridcalc.inputs.official.datasets import MUNICIPALITIES
from gridcalc.inputs.tables import MESH_NAMES, Table, read_table

_COLUMNS = {
    "mesh": [name for name in MESH_NAMES if name != "code"],
    "city_code": (
        "都道府県市区町村コード", "市区町村コード", "市町村コード", "行政区域コード",
        "全国地方公共団体コード", "団体コード", "municipality_code", "jis_code",
    ),
    "city_name": ("市区町村名", "市町村名", "municipality_name", "municipality", "name"),
}  # fmt: skip
_FIRST_CODE, _LAST_CODE = 1000, 47999


@dataclass(frozen=True)
class Municipalities:
    """Pairs of a cell and a JIS X 0402 code. A cell on a border is in several."""

    cells: NDArray[np.int64]
    codes: NDArray[np.int64]
    names: dict[int, str]
    files: list[Path]


def read_municipalities(paths: Sequence[str | Path]) -> Municipalities:
    """A file without mesh codes only gives names."""
    files, pairs = files_of(paths, MUNICIPALITIES), []
    names: dict[int, str] = {}
    for file in files:
        table = read_table(file, _COLUMNS, required=["city_code"])
        if "mesh" not in table and "city_name" not in table:
            raise InputError("no column of mesh codes or of names", file, table.header_line)
        codes = _codes(table)
        if "mesh" in table and len(table):
            pairs.append(table.mesh_codes("mesh") * 100_000 + codes)
        table.check()
        given = zip(codes.tolist(), table.text("city_name"), strict=True)
        names |= {code: name for code, name in given if name}
    if not pairs:
        raise InputError("the list of municipalities has no mesh codes", files[0])
    return Municipalities(*np.divmod(np.unique(np.concatenate(pairs)), 100_000), names, files)


def _codes(table: Table) -> NDArray[np.int64]:
    """Five digits. A spreadsheet may have dropped the first zero, and a sixth is a check digit."""
    given = table.numbers("city_code", required=True, whole=True)
    codes = np.nan_to_num(given).clip(0, 10**7).astype(np.int64)
    is_long = np.array(
        [len(text) == 6 and text.isdecimal() for text in table.text("city_code")], bool
    )
    if is_long.any() or len(set(codes)) > 5:
        weighted = sum(codes // 10**place % 10 * (place + 1) for place in range(1, 6))
        if np.array_equal((11 - weighted % 11) % 10, codes % 10):
            codes, is_long = codes // 10, np.zeros_like(is_long)
    wrong = is_long | (codes < _FIRST_CODE) | (codes > _LAST_CODE)
    table.flag(wrong, lambda row: f"{table.cell('city_code', row)} is not a municipality's code")
    return codes
