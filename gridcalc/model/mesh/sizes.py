"""The mesh codes of JIS X 0410 of every size, and the 1-km cells that they stand for.

| Digits | Size | The last digits |
|---|---|---|
| 4 | 80 km | |
| 6 | 10 km | Row and column, 0 to 7 |
| 7 | 5 km | A quarter, 1 to 4: south-west, south-east, north-west, north-east |
| 9, ending in 5 | 2 km | The even row and column of its south-west 1-km cell, and 5 |
| 8 | 1 km | Row and column, 0 to 9 |
| 9, 10, 11 | 500, 250, 125 m | A quarter for each |

Codes of 10 and 11 digits are not held to quarters, since the 100 m and 50 m meshes of National
Land Numerical Information have as many, and lie in the same 1-km cell.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridcalc.model.arrays import Integers
from gridcalc.model.mesh import codes
from gridcalc.model.mesh.codes import MESH_1KM

_POWERS_OF_TEN = 10 ** np.arange(12)
_SIDES_BY_DIGITS = np.array([1, 1, 1, 1, 80, 1, 10, 5, 1, 1, 1, 1, 1])


def digits(code: ArrayLike) -> Integers:
    """The number of decimal digits in each `code`."""
    return np.searchsorted(_POWERS_OF_TEN, code, side="right")


def side_cells(code: Integers) -> Integers:
    """How many 1-km cells the side of each `code` spans: 1 for any of 1 km or finer."""
    length = digits(code)
    return np.where((length == 9) & (code % 10 == 5), 2, _SIDES_BY_DIGITS[length])


def halvings(code: Integers) -> Integers:
    """How often the 1-km cell is halved for each `code`: 0 for 1 km or more, and 3 for 125 m.

    If any code of a length is not of quarters, all of that length are of the 100 m or 50 m mesh,
    and get 0.
    """
    count = np.where(side_cells(code) == 1, digits(code) - 8, 0)
    for length in np.unique(count[count > 1]):
        last = code[count == length][:, None] // _POWERS_OF_TEN[:length] % 10
        if ((last < 1) | (last > 4)).any():
            count[count == length] = 0
    return count


def south_west_cell(code: Integers) -> Integers:
    """The 1-km cell that holds each finer `code`, or the south-west cell of a coarser one."""
    length = digits(code)
    cell = code // _POWERS_OF_TEN[np.maximum(length - 8, 0)]
    if (length < 8).any():
        north, east = np.divmod(code % 10 - 1, 2)
        cell = np.where(length < 8, code * _POWERS_OF_TEN[np.maximum(8 - length, 0)], cell)
        cell = np.where(length == 7, code // 10 * 100 + 50 * north + 5 * east, cell)
    return cell


def is_valid(code: Integers) -> NDArray[np.bool_]:
    """Whether each number in `code` is a mesh code, of any size, around Japan."""
    length, last = digits(code), code % 10
    is_2_km = (length == 9) & (last == 5) & (code // 10 % 2 == 0) & (code // 100 % 2 == 0)
    fits = np.where((length == 7) | (length == 9), (last >= 1) & (last <= 4), length != 5)
    return (fits | is_2_km) & (length >= 4) & (length <= 11) & codes.is_valid(south_west_cell(code))


def cells_of(code: Integers) -> tuple[Integers, Integers]:
    """Every 1-km cell that each code covers or lies in.

    Args:
        code: Valid mesh codes, of any sizes.

    Returns:
        For each such cell, the position of its code in `code`, and its own 1-km code.
    """
    first, side = south_west_cell(code), side_cells(code)
    if (side == 1).all():
        return np.arange(len(code)), first
    position = np.repeat(np.arange(len(code)), side**2)
    within = np.arange(len(position)) - (np.cumsum(side**2) - side**2)[position]
    north, east = np.divmod(within, side[position])
    row, column = MESH_1KM.row_column(first[position])
    return position, MESH_1KM.code_of(row + north, column + east)
