"""Japan's standard mesh (JIS X 0410), at 1 km and finer: codes, rows, columns and coordinates.

A 1-km cell's `row` counts steps of 30″ north from the equator, and its `column` steps of 45″ east
from 100°E. Its code `ppqqrstu` has row = 80·pp + 10·r + t and column = 80·qq + 10·s + u. Each
halving of the cell adds a digit: 1 to 4 for the south-west, south-east, north-west and north-east.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridcalc.model.arrays import Floats, Integers

ORIGIN_LON = 100.0
# The first-level meshes that the standard's users cover: 20–46°N, 122–154°E.
WEST, SOUTH, EAST, NORTH = 122.0, 20.0, 154.0, 46.0
# A point exactly on a mesh line belongs to the cell north or east of it, whatever binary says.
_ON_LINE = 1e-7


@dataclass(frozen=True)
class Mesh:
    """The cells of one size. Longitudes and latitudes are in degrees.

    Attributes:
        halvings: How often the 1-km cell is halved: 0 for 1 km, 1 for 500 m and 2 for 250 m.
    """

    halvings: int

    @property
    def cells_per_km(self) -> int:
        """Cells along one side of a 1-km cell."""
        return 1 << self.halvings

    @property
    def side_m(self) -> int:
        """What the cells are called by: 1000, 500 or 250."""
        return 1000 >> self.halvings

    @property
    def rows_per_degree(self) -> int:
        """Cells in a degree of latitude."""
        return 120 * self.cells_per_km

    @property
    def columns_per_degree(self) -> int:
        """Cells in a degree of longitude."""
        return 80 * self.cells_per_km

    def km_cells(self, code: ArrayLike) -> Integers:
        """The 1-km cell that holds each `code` of this mesh, for looking up data of that size."""
        return np.asarray(code, dtype=np.int64) // 10**self.halvings

    def divided(self, km_cells: Integers) -> Integers:
        """The codes of this mesh within each of the 1-km cells `km_cells`, cell after cell."""
        for _ in range(self.halvings):
            km_cells = (10 * km_cells[:, None] + np.arange(1, 5)).ravel()
        return km_cells

    def row_column(self, code: ArrayLike) -> tuple[Integers, Integers]:
        """The row from the equator and the column from 100°E of each `code` of this mesh."""
        digits = self.km_cells(code)
        row = digits // 1_000_000 * 80 + digits // 1000 % 10 * 10 + digits // 10 % 10
        column = digits // 10_000 % 100 * 80 + digits // 100 % 10 * 10 + digits % 10
        for place in reversed(range(self.halvings)):
            north, east = np.divmod(np.asarray(code) // 10**place % 10 - 1, 2)
            row, column = 2 * row + north, 2 * column + east
        return row, column

    def code_of(self, row: ArrayLike, column: ArrayLike) -> Integers:
        """The code of the cell at each `row` and `column`: the inverse of `row_column`."""
        row, column = np.asarray(row, dtype=np.int64), np.asarray(column, dtype=np.int64)
        first_row, r = np.divmod(row >> self.halvings, 80)
        first_column, c = np.divmod(column >> self.halvings, 80)
        second = r // 10 * 1000 + c // 10 * 100
        code = first_row * 1_000_000 + first_column * 10_000 + second + r % 10 * 10 + c % 10
        for place in reversed(range(self.halvings)):
            code = 10 * code + 1 + 2 * (row >> place & 1) + (column >> place & 1)
        return code

    def row_at(self, lat: ArrayLike) -> Integers:
        """The row that holds each latitude `lat`, in degrees."""
        north = np.asarray(lat, dtype=float)
        return np.floor(north * self.rows_per_degree + _ON_LINE).astype(np.int64)

    def column_at(self, lon: ArrayLike) -> Integers:
        """The column that holds each longitude `lon`, in degrees."""
        east = np.asarray(lon, dtype=float) - ORIGIN_LON
        return np.floor(east * self.columns_per_degree + _ON_LINE).astype(np.int64)

    def code_at(self, lon: ArrayLike, lat: ArrayLike) -> Integers:
        """The code of the cell that holds each point `lon`, `lat`, in degrees."""
        return self.code_of(self.row_at(lat), self.column_at(lon))

    def row_lat(self, row: ArrayLike) -> Floats:
        """The latitude of the middle of each `row`, in degrees."""
        return (np.asarray(row, dtype=np.float64) + 0.5) / self.rows_per_degree

    def column_lon(self, column: ArrayLike) -> Floats:
        """The longitude of the middle of each `column`, in degrees."""
        return ORIGIN_LON + (np.asarray(column, dtype=np.float64) + 0.5) / self.columns_per_degree

    def centre(self, code: ArrayLike) -> tuple[Floats, Floats]:
        """The longitude and latitude of the centre of each `code` of this mesh, in degrees."""
        row, column = self.row_column(code)
        return self.column_lon(column), self.row_lat(row)


# The size of the bundled data, and of users' lists of cells. Maps take theirs from their grid.
MESH_1KM = Mesh(0)


def is_valid(code: ArrayLike) -> NDArray[np.bool_]:
    """Whether each number in `code` is the 8-digit code of a 1-km cell around Japan."""
    digits = np.asarray(code, dtype=np.int64)
    lon, lat = MESH_1KM.centre(digits)
    well_formed = (digits // 1000 % 10 < 8) & (digits // 100 % 10 < 8)
    return well_formed & (lon > WEST) & (lon < EAST) & (lat > SOUTH) & (lat < NORTH)
