"""Finds the cells and municipalities of intensity stations, whose positions are rounded."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from gridcalc import data
from gridcalc.model.arrays import Integers
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.mesh.land import town_shares
from gridcalc.model.mesh.study_area import StudyArea
from gridcalc.model.mesh.town_codes import city_of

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
    return next((town for town in (code, int(city_of(np.array(code)))) if town in listed), None)


def is_in_region(area: StudyArea, station: str, cell: int, code: int) -> bool:
    """Whether a station is in an `area`: by its town, and if that lies partly in it, by its cell.

    Args:
        station: Its Japanese name.
        cell: The 1-km code of its listed position, or 0.
        code: The JIS X 0402 code of its municipality, or 0.
    """
    from gridcalc.model.mesh.outlines import touches

    if cell and not code:
        near = town_shares(cells_around([cell])[0]).code.tolist()
        code = near[named_town(station, [data.town_names().get(c, [""])[0] for c in near])]
    town = np.array([code])
    is_cut = cell and area.cuts(town)[0]
    return bool(
        touches(MESH_1KM, np.array([cell]), area.shape)[0] if is_cut else area.holds(town)[0]
    )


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
