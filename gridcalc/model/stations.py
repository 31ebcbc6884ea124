"""Finds the cells and municipalities of intensity stations, whose positions are rounded."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridcalc.model.mesh.codes import MESH_1KM

# JMA lists positions in whole arc minutes, which is up to two cells out.
_STEPS = np.array(sorted(np.ndindex(5, 5), key=lambda step: np.hypot(*np.subtract(step, 2)))) - 2


def cells_around(cells: ArrayLike) -> NDArray[np.int64]:
    """A row for each cell: where a station that is listed in it may really be, nearest first."""
    row, column = MESH_1KM.row_column(cells)
    return MESH_1KM.code_of(row[:, None] + _STEPS[:, 0], column[:, None] + _STEPS[:, 1])


def listed_town(code: int, listed: Collection[int]) -> int | None:
    """A JIS code if it is listed, or else that of the designated city of which it is a ward."""
    if code in listed:
        return code
    if not 100 < code % 1000 < 200:
        return None
    cities = range(code // 10 * 10, code // 100 * 100 - 1, -10)
    return next((city for city in cities if city in listed), None)


def named_town(station: str, towns: list[str]) -> int:
    """The position of the town that a station is named after, or else 0.

    JMA begins a station's name with its town's, but writes 熊本西区 for 熊本市西区.
    """

    def fit(town: str) -> tuple[bool, int]:
        is_in = town.replace("市", "") in station.replace("市", "")
        return bool(town) and town in station, len(town) * is_in

    return towns.index(max(towns, key=fit))
