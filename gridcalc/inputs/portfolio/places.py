"""Where a portfolio's buildings are, and which of them are not on Japan's land."""

import numpy as np

from gridcalc.inputs.catalog.checks import flag_positions
from gridcalc.inputs.tables import Table
from gridcalc.inputs.tables.text_table import Mask
from gridcalc.messages import Message
from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.mesh import codes, sizes
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.mesh.land import bundled_positions
from gridcalc.model.mesh.middles import KM_DIGITS, middles

# Every inhabited cell of the 2020 census is within one cell of the bundled land. A second allows
# for piers, new land and rough geocoding.
SHORE_CELLS = 2


def positions(table: Table) -> tuple[Floats, Floats]:
    """Each row's longitude and latitude in degrees, or its mesh cell's. NaN if it has neither."""
    lon, lat = (table.degrees(axis, axis) for axis in ("lon", "lat"))
    flag_positions(table, lon, lat)
    # Geocoders write 0, 0 for an address that they cannot find.
    is_missing = np.isnan(lon) | np.isnan(lat) | ((lon == 0) & (lat == 0))
    lon, lat = np.where(is_missing, np.nan, [lon, lat])
    if "mesh" not in table:
        return lon, lat
    given = table.mesh_codes("mesh", required=False)
    if (by_mesh := is_missing & (given > 0)).any():
        lon[by_mesh], lat[by_mesh] = _centres(given[by_mesh])
        if (side_km := sizes.side_cells(given[by_mesh]).max()) > 1:
            table.layout.warn(Message("portfolio.coarse_mesh", km=side_km))
    if len(both := np.flatnonzero(~is_missing & (given > 0))):
        row, column = MESH_1KM.row_column(sizes.south_west_cell(given[both]))
        apart = np.array([MESH_1KM.row_at(lat[both]) - row, MESH_1KM.column_at(lon[both]) - column])
        # Rounding may move a point into the next cell.
        is_far = ((apart < -1) | (apart > sizes.side_cells(given[both]))).any(axis=0)
        if len(far := both[is_far]):
            table.layout.warn(
                Message("portfolio.mesh_differs", count=len(far), place=table.place(far[0]))
            )
    return lon, lat


def is_coarser(table: Table, lon: Floats, lat: Floats, mesh: Mesh) -> Mask:
    """Whether each row's position, from `positions`, is that of a code coarser than the `mesh`."""
    found = np.zeros(len(table), dtype=bool)
    if "mesh" in table:
        given = table.mesh_codes("mesh", required=False)
        is_large = (sizes.digits(given) < KM_DIGITS + mesh.halvings) | (sizes.side_cells(given) > 1)
        rows = np.flatnonzero((given > 0) & is_large)
        found[rows] = (np.array(_centres(given[rows])) == [lon[rows], lat[rows]]).all(axis=0)
    return found


def is_on_map(lon: Floats, lat: Floats) -> Mask:
    """Whether each point is where mesh codes are defined."""
    return (lon > codes.WEST) & (lon < codes.EAST) & (lat > codes.SOUTH) & (lat < codes.NORTH)


def cells_from_land(cells: Integers) -> Integers:
    """How many cells each is from the bundled land: 0 on it, and `SHORE_CELLS` + 1 at most."""
    steps = np.where(bundled_positions(cells)[1], 0, SHORE_CELLS + 1)
    wet, position = np.unique(cells[steps > 0], return_inverse=True)
    (row, column), nearest = MESH_1KM.row_column(wet), np.full(len(wet), SHORE_CELLS + 1)
    around = range(-SHORE_CELLS, SHORE_CELLS + 1)
    for north, east in ((north, east) for north in around for east in around):
        is_land = bundled_positions(MESH_1KM.code_of(row + north, column + east))[1]
        nearest[is_land] = np.minimum(nearest[is_land], max(abs(north), abs(east)))
    steps[steps > 0] = nearest[position]
    return steps


def _centres(given: Integers) -> tuple[Floats, Floats]:
    """The centre of each code's cell, whatever its size."""
    code, position = np.unique(given, return_inverse=True)
    side, (row, column) = sizes.side_cells(code), middles(code)
    for n in np.flatnonzero(side > 1):
        # A large cell's buildings are on its land, though its centre may not be.
        cells = sizes.cells_of(code[n : n + 1])[1]
        rows, columns = MESH_1KM.row_column(cells[bundled_positions(cells)[1]])
        if len(rows):
            apart = np.hypot(rows - row[n], columns - column[n])
            if (apart < 1).sum() < (1 if side[n] % 2 else 4):
                row[n], column[n] = rows[apart.argmin()], columns[apart.argmin()]
    return MESH_1KM.column_lon(column)[position], MESH_1KM.row_lat(row)[position]
