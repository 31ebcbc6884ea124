"""JIS X 0410 third-level (1-km) mesh codes.

A cell's `row` counts steps of 30″ north from the equator, and its `column` steps of 45″ east
from 100°E. The code `ppqqrstu` has row = 80·pp + 10·r + t and column = 80·qq + 10·s + u.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

ROWS_PER_DEGREE = 120
COLUMNS_PER_DEGREE = 80
ORIGIN_LON = 100.0
# The first-level meshes that the standard's users cover: 20–46°N, 122–154°E.
WEST, SOUTH, EAST, NORTH = 122.0, 20.0, 154.0, 46.0
# A point exactly on a mesh line belongs to the cell north or east of it, whatever binary says.
_ON_LINE = 1e-7

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]


def row_column(code: ArrayLike) -> tuple[Integers, Integers]:
    digits = np.asarray(code, dtype=np.int64)
    row = digits // 1_000_000 * 80 + digits // 1000 % 10 * 10 + digits // 10 % 10
    column = digits // 10_000 % 100 * 80 + digits // 100 % 10 * 10 + digits % 10
    return row, column


def code_of(row: ArrayLike, column: ArrayLike) -> Integers:
    first_row, r = np.divmod(np.asarray(row, dtype=np.int64), 80)
    first_column, c = np.divmod(np.asarray(column, dtype=np.int64), 80)
    second = r // 10 * 1000 + c // 10 * 100
    return first_row * 1_000_000 + first_column * 10_000 + second + r % 10 * 10 + c % 10


def row_at(lat: ArrayLike) -> Integers:
    return np.floor(np.asarray(lat, dtype=float) * ROWS_PER_DEGREE + _ON_LINE).astype(np.int64)


def column_at(lon: ArrayLike) -> Integers:
    east = np.asarray(lon, dtype=float) - ORIGIN_LON
    return np.floor(east * COLUMNS_PER_DEGREE + _ON_LINE).astype(np.int64)


def code_at(lon: ArrayLike, lat: ArrayLike) -> Integers:
    """The cell that holds each point."""
    return code_of(row_at(lat), column_at(lon))


def row_lat(row: ArrayLike) -> Floats:
    return (np.asarray(row, dtype=np.float64) + 0.5) / ROWS_PER_DEGREE


def column_lon(column: ArrayLike) -> Floats:
    return ORIGIN_LON + (np.asarray(column, dtype=np.float64) + 0.5) / COLUMNS_PER_DEGREE


def centre(code: ArrayLike) -> tuple[Floats, Floats]:
    """Longitude and latitude of each cell's centre."""
    row, column = row_column(code)
    return column_lon(column), row_lat(row)


def is_valid(code: ArrayLike) -> NDArray[np.bool_]:
    """Whether each number is an 8-digit code of a cell around Japan."""
    digits = np.asarray(code, dtype=np.int64)
    lon, lat = centre(digits)
    well_formed = (digits // 1000 % 10 < 8) & (digits // 100 % 10 < 8)
    return well_formed & (lon > WEST) & (lon < EAST) & (lat > SOUTH) & (lat < NORTH)
