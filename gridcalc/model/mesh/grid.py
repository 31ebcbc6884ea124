"""The raster around a job's cells, its tiles, and the regions that tiles are computed in."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.mesh.codes import Mesh

Box = tuple[float, float, float, float]

FIRST_LEVEL_CELLS = 80
# GDAL works out a raster's position from its coordinates, and needs a few of them.
_LEAST_SIDE = 3


@dataclass(frozen=True)
class Grid:
    """A rectangle of mesh cells. Its rows run from north to south, and its columns west to east.

    Attributes:
        mesh: The size of the cells.
        north_row, west_column: The mesh's row and column of the north-west cell.
        height, width: The numbers of rows and columns.
    """

    mesh: Mesh
    north_row: int
    west_column: int
    height: int
    width: int

    @property
    def lat(self) -> Floats:
        """The latitude of the middle of each row, in degrees."""
        return self.mesh.row_lat(self.north_row - np.arange(self.height))

    @property
    def lon(self) -> Floats:
        """The longitude of the middle of each column, in degrees."""
        return self.mesh.column_lon(self.west_column + np.arange(self.width))

    def positions(self, cells: Integers) -> tuple[Integers, Integers]:
        """The row and column in this grid, from its north-west cell, of the mesh codes `cells`."""
        row, column = self.mesh.row_column(cells)
        return self.north_row - row, column - self.west_column


@dataclass(frozen=True)
class Tile:
    """A square of the grid, which a store keeps as one chunk.

    Attributes:
        row, column: Its place among the tiles, from the north-west one.
        start, stop: The range of its cells among those of its region.
    """

    row: int
    column: int
    start: int
    stop: int


def within(mesh: Mesh, cells: Integers, box: Box) -> NDArray[np.bool_]:
    """Whether each cell has its centre in a box.

    Args:
        mesh: The size of the cells.
        cells: Their codes.
        box: West, south, east and north, in degrees.
    """
    lon, lat = mesh.centre(cells)
    return (lon >= box[0]) & (lat >= box[1]) & (lon <= box[2]) & (lat <= box[3])


def grown(box: ArrayLike, margin_deg: float) -> Box:
    """A `box` of west, south, east and north, in degrees, with `margin_deg` more on each side."""
    return tuple(np.add(box, margin_deg * np.array([-1, -1, 1, 1])).tolist())


def box_of(mesh: Mesh, cells: Integers) -> Box:
    """The west, south, east and north, in degrees, of the centres of the `cells` of a `mesh`."""
    lon, lat = mesh.centre(cells)
    return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())


def grid_around(mesh: Mesh, cells: Integers, box: Box | None = None) -> Grid:
    """The grid of the whole first-level (80 km) meshes that hold some cells.

    Args:
        mesh: The size of the cells.
        cells: Their codes.
        box: West, south, east and north, in degrees, to which the grid is cut.

    Returns:
        A grid of at least 3 × 3 cells.
    """
    row, column = mesh.row_column(cells)
    side = FIRST_LEVEL_CELLS * mesh.cells_per_km
    rows = np.arange(row.min() // side * side, (row.max() // side + 1) * side)
    columns = np.arange(column.min() // side * side, (column.max() // side + 1) * side)
    if box is not None:
        rows = rows[(mesh.row_lat(rows) >= box[1]) & (mesh.row_lat(rows) <= box[3])]
        lon = mesh.column_lon(columns)
        columns = columns[(lon >= box[0]) & (lon <= box[2])]
    height, width = max(len(rows), _LEAST_SIDE), max(len(columns), _LEAST_SIDE)
    return Grid(mesh, int(rows[-1]), int(columns[0]), height, width)


def cut(
    grid: Grid, cells: Integers, tile_side: int, region_cells: int
) -> list[tuple[list[Tile], Integers, NDArray[np.uint32]]]:
    """Divides cells into tiles, and groups the tiles into compact regions of similar size.

    Args:
        grid: The grid that holds the cells.
        cells: Their codes.
        tile_side: The side of a tile, in cells.
        region_cells: About the most cells that a region may have.

    Returns:
        For each region: its tiles; the positions in `cells` of its cells, tile after tile; and each
        cell's offset within its tile, row after row.
    """
    y, x = grid.positions(cells)
    tiles_across = -(-grid.width // tile_side)
    tile = y // tile_side * tiles_across + x // tile_side
    offset = y % tile_side * tile_side + x % tile_side
    order = np.argsort(tile * tile_side**2 + offset)
    numbers, starts, counts = np.unique(tile[order], return_index=True, return_counts=True)
    places = np.column_stack(np.divmod(numbers, tiles_across))

    regions = []
    for group in _halve(np.arange(len(numbers)), places, counts, region_cells):
        stops = np.cumsum(counts[group])
        tiles = [
            Tile(int(places[t, 0]), int(places[t, 1]), int(stop - counts[t]), int(stop))
            for t, stop in zip(group, stops, strict=True)
        ]
        members = np.concatenate([order[starts[t] : starts[t] + counts[t]] for t in group])
        regions.append((tiles, members, offset[members].astype(np.uint32)))
    return regions


def _halve(group: Integers, places: Integers, counts: Integers, limit: int) -> list[Integers]:
    """Split across the longer side, in proportion to the regions that each part will need."""
    needed = -(-counts[group].sum() // limit)
    if needed == 1 or len(group) == 1:
        return [np.sort(group)]
    weights = counts[group]
    spread = np.cov(places[group].T, aweights=weights, ddof=0).diagonal()
    longer = int(np.argmax(spread))
    group = group[np.lexsort((places[group, 1 - longer], places[group, longer]))]
    running = np.cumsum(counts[group])
    split = int(np.abs(running[:-1] - running[-1] * (needed // 2) / needed).argmin()) + 1
    return [
        *_halve(group[:split], places, counts, limit),
        *_halve(group[split:], places, counts, limit),
    ]
