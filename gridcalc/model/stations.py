"""Finds the cells and municipalities of intensity stations, whose positions are rounded."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from gridcalc.model.arrays import Integers
from gridcalc.model.mesh.codes import MESH_1KM

# JMA lists positions in whole arc minutes, which is up to two cells out.
_STEPS = np.array(sorted(np.ndindex(5, 5), key=lambda step: np.hypot(*np.subtract(step, 2)))) - 2


def cells_around(cells: ArrayLike) -> Integers:
    """The 5 × 5 cells in which a station may really be, given its listed position.

    Args:
        cells: The 1-km codes of the listed positions.

    Returns:
        1-km codes, shape (stations, 25), nearest first.
    """
    row, column = MESH_1KM.row_column(cells)
    return MESH_1KM.code_of(row[:, None] + _STEPS[:, 0], column[:, None] + _STEPS[:, 1])


def listed_town(code: int, listed: Collection[int]) -> int | None:
    """The municipality in a list that a code stands for.

    Args:
        code: The JIS X 0402 code of a municipality, or of a ward of a designated city.
        listed: The codes of the municipalities that are known.

    Returns:
        The code if it is listed, else that of the ward's city, else None.
    """
    if code in listed:
        return code
    if not 100 < code % 1000 < 200:
        return None
    cities = range(code // 10 * 10, code // 100 * 100 - 1, -10)
    return next((city for city in cities if city in listed), None)


def named_town(station: str, towns: list[str]) -> int:
    """The municipality that a station is named after.

    JMA begins a station's name with its town's, but writes 熊本西区 for 熊本市西区.

    Args:
        station: The station's Japanese name.
        towns: The Japanese names of the municipalities that it may be in.

    Returns:
        A position in `towns`, which is 0 if no name fits.
    """

    def fit(town: str) -> tuple[bool, int]:
        is_in = town.replace("市", "") in station.replace("市", "")
        return bool(town) and town in station, len(town) * is_in

    return towns.index(max(towns, key=fit))
