"""The raster around a job's cells, its tiles, and the regions that tiles are computed in."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.mesh.codes import Mesh

Integers = NDArray[np.int64]
Box = tuple[float, float, float, float]

FIRST_LEVEL_CELLS = 80
# GDAL works out a raster's position from its coordinates, and needs a few of them.
_LEAST_SIDE = 3


@dataclass(frozen=True)
class Grid:
    """Rows run from north to south, and columns from west to east."""

    mesh: Mesh
    north_row: int
    west_column: int
    height: int
    width: int

    @property
    def lat(self) -> NDArray[np.float64]:
        return self.mesh.row_lat(self.north_row - np.arange(self.height))

    @property
    def lon(self) -> NDArray[np.float64]:
        return self.mesh.column_lon(self.west_column + np.arange(self.width))

    def positions(self, cells: Integers) -> tuple[Integers, Integers]:
        row, column = self.mesh.row_column(cells)
        return self.north_row - row, column - self.west_column


@dataclass(frozen=True)
class Tile:
    """One chunk's square of the raster. Its cells are `start:stop` of its region's."""

    row: int
    column: int
    start: int
    stop: int


def within(mesh: Mesh, cells: Integers, box: Box) -> NDArray[np.bool_]:
    """Which cells have their centre in a box of west, south, east and north."""
    lon, lat = mesh.centre(cells)
    return (lon >= box[0]) & (lat >= box[1]) & (lon <= box[2]) & (lat <= box[3])


def grid_around(mesh: Mesh, cells: Integers, box: Box | None = None) -> Grid:
    """The whole first-level meshes that hold the cells, cut to the box if there is one."""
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
    """Compact groups of tiles with about `region_cells` cells at most.

    Each comes with the indices of its cells, tile after tile, and their offsets within a tile.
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
