"""Where a grid of mesh cells lies, in the forms that GIS formats ask for."""

from gridcalc.model.mesh import codes
from gridcalc.model.mesh.grid import Box, Grid


def bounds(grid: Grid) -> Box:
    """The outer edges: west, south, east and north."""
    west = codes.ORIGIN_LON + grid.west_column / codes.COLUMNS_PER_DEGREE
    north = (grid.north_row + 1) / codes.ROWS_PER_DEGREE
    south = north - grid.height / codes.ROWS_PER_DEGREE
    return west, south, west + grid.width / codes.COLUMNS_PER_DEGREE, north


def geotransform(grid: Grid) -> tuple[float, ...]:
    """In GDAL's order."""
    west, _, _, north = bounds(grid)
    return west, 1 / codes.COLUMNS_PER_DEGREE, 0.0, north, 0.0, -1 / codes.ROWS_PER_DEGREE
