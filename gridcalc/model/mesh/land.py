"""Cells in the bundled land mesh, and their prefectures and municipalities."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.model.mesh.codes import MESH_1KM

Integers = NDArray[np.int64]

# A cell that the bundled mesh lacks goes with the nearest within this many.
_NEAREST_CELLS = 30


class Shares(NamedTuple):
    """Parts of cells in areas. The parts of a cell add up to 1, and its largest comes first."""

    cell: Integers  # a position among the cells that were asked about
    code: Integers  # JIS X 0402; or a prefecture's followed by 000, for land of no municipality
    share: NDArray[np.float64]


def bundled_positions(
    cells: Integers, land: data.Land | None = None
) -> tuple[Integers, NDArray[np.bool_]]:
    """Where each cell is in the bundled land mesh, and whether it is there at all."""
    known = (land or data.land_mesh()).codes
    positions = np.minimum(np.searchsorted(known, cells), len(known) - 1)
    return positions, known[positions] == cells


def prefectures(cells: Integers, land: data.Land | None = None) -> NDArray[np.int16]:
    """JIS codes, or 0 for a cell far from any land that we know."""
    land = land or data.land_mesh()
    positions, found = _nearest(cells, land)
    return np.where(found, land.prefecture[positions], 0).astype(np.int16)


def town_shares(cells: Integers) -> Shares:
    """By area of land. A cell far from any land that we know has the code 0."""
    towns = data.towns()
    positions, found = _nearest(cells, data.land_mesh())
    counts = np.where(found, towns.count[positions], 1)
    cell = np.repeat(np.arange(len(cells)), counts)
    row = (towns.start[positions] - np.cumsum(counts) + counts)[cell] + np.arange(len(cell))
    return Shares(cell, towns.code[row] * found[cell], np.where(found[cell], towns.share[row], 1))


def _nearest(cells: Integers, land: data.Land) -> tuple[Integers, NDArray[np.bool_]]:
    positions, found = bundled_positions(cells, land)
    if not found.all():
        from scipy.spatial import KDTree

        tree = KDTree(np.column_stack(MESH_1KM.row_column(land.codes)))
        apart, positions[~found] = tree.query(np.column_stack(MESH_1KM.row_column(cells[~found])))
        found[~found] = apart <= _NEAREST_CELLS
    return positions, found
