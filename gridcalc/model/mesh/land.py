"""The cells that a job computes, and their prefectures."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.errors import InputError
from gridcalc.model.mesh import codes
from gridcalc.model.mesh.grid import Box, within
from gridcalc.model.site.stack import bundled_positions

Integers = NDArray[np.int64]

# A listed cell that the bundled mesh lacks takes the prefecture of the nearest within this many.
_NEAREST_CELLS = 30


def job_cells(mesh_file: Path | None, box: Box | None) -> Integers:
    if mesh_file:
        from gridcalc.inputs.ground import read_mesh

        cells = read_mesh(mesh_file)
    else:
        cells = data.land_mesh().codes
    if box is not None:
        cells = cells[within(cells, box)]
        if not len(cells):
            limits = ",".join(f"{limit:g}" for limit in box)
            raise InputError(f"bbox {limits} (W,S,E,N) holds no land cell", mesh_file)
    return cells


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
