"""The georeferencing of a grid of mesh cells, in the forms that GIS formats ask for."""

from gridcalc.model.mesh import codes
from gridcalc.model.mesh.grid import Box, Grid


def bounds(grid: Grid) -> Box:
    """The outer edges of `grid`: west, south, east and north, in degrees."""
    west = codes.ORIGIN_LON + grid.west_column / grid.mesh.columns_per_degree
    north = (grid.north_row + 1) / grid.mesh.rows_per_degree
    south = north - grid.height / grid.mesh.rows_per_degree
    return west, south, west + grid.width / grid.mesh.columns_per_degree, north


def geotransform(grid: Grid) -> tuple[float, ...]:
    """GDAL's six numbers for `grid`, in degrees: west, cell width, 0, north, 0, −cell height."""
    west, _, _, north = bounds(grid)
    return west, 1 / grid.mesh.columns_per_degree, 0.0, north, 0.0, -1 / grid.mesh.rows_per_degree
