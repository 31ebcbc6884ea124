"""Cells in the bundled land mesh, and their prefectures."""

import numpy as np
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.model.mesh import codes

Integers = NDArray[np.int64]

# A listed cell that the bundled mesh lacks takes the prefecture of the nearest within this many.
_NEAREST_CELLS = 30


def bundled_positions(cells: Integers) -> tuple[Integers, NDArray[np.bool_]]:
    """Where each cell is in the bundled land mesh, and whether it is there at all."""
    land = data.land_mesh().codes
    positions = np.minimum(np.searchsorted(land, cells), len(land) - 1)
    return positions, land[positions] == cells


def prefectures(cells: Integers) -> NDArray[np.int16]:
    """JIS codes, or 0 for a cell far from any land that we know."""
    land = data.land_mesh()
    positions, found = bundled_positions(cells)
    if not found.all():
        from scipy.spatial import KDTree

        tree = KDTree(np.column_stack(codes.row_column(land.codes)))
        apart, positions[~found] = tree.query(np.column_stack(codes.row_column(cells[~found])))
        found[~found] = apart <= _NEAREST_CELLS
    return np.where(found, land.prefecture[positions], 0).astype(np.int16)
