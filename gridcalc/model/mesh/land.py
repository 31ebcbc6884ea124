"""Looks up land, prefectures and municipalities in the bundled tables, which are of 1-km cells.

For cells of any size, pass `mesh.km_cells(cells)`: codes may repeat, and come in any order. A finer
cell then has the prefecture and the municipalities' shares of the 1-km cell that holds it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.mesh.codes import MESH_1KM

# A cell that the bundled mesh lacks goes with the nearest within this many.
_NEAREST_CELLS = 30


class Shares(NamedTuple):
    """How cells are divided among municipalities, with an entry for each part of a cell.

    The parts of a cell add up to 1, and its largest comes first.

    Attributes:
        cell: The cell's position among those that were asked about.
        code: The JIS X 0402 code; or a prefecture's followed by 000, for land of no municipality.
        share: The part's share of the cell, from 0 to 1.
    """

    cell: Integers
    code: Integers
    share: Floats


def bundled_positions(
    cells: Integers, land: data.Land | None = None
) -> tuple[Integers, NDArray[np.bool_]]:
    """Finds cells in the bundled land mesh.

    Args:
        cells: 1-km codes.
        land: The land mesh, if not this release's.

    Returns:
        Each cell's position in the land mesh, and whether it is there at all. The position of a
        cell that is not there is that of some other cell.
    """
    known = (land or data.land_mesh()).codes
    positions = np.minimum(np.searchsorted(known, cells), len(known) - 1)
    return positions, known[positions] == cells


def prefectures(cells: Integers, land: data.Land | None = None) -> NDArray[np.int16]:
    """The prefecture with most of each cell's land, or else that of the nearest land.

    Args:
        cells: 1-km codes.
        land: The land mesh, if not this release's.

    Returns:
        JIS X 0401 codes, or 0 for a cell more than 30 cells from any land.
    """
    land = land or data.land_mesh()
    positions, found = _nearest_land(cells, land)
    return np.where(found, land.prefecture[positions], 0).astype(np.int16)


def town_shares(cells: Integers) -> Shares:
    """Each cell's municipalities by area of land, or else those of the nearest land.

    Args:
        cells: 1-km codes.

    Returns:
        The cells' parts. A cell more than 30 cells from any land has one, with the code 0.
    """
    towns = data.towns()
    positions, found = _nearest_land(cells, data.land_mesh())
    counts = np.where(found, towns.count[positions], 1)
    cell = np.repeat(np.arange(len(cells)), counts)
    row = (towns.start[positions] - np.cumsum(counts) + counts)[cell] + np.arange(len(cell))
    return Shares(cell, towns.code[row] * found[cell], np.where(found[cell], towns.share[row], 1))


def land_parts(cells: Integers) -> Floats:
    """The part of each of the 1-km `cells` that is not sea, or 1 if the bundled mesh lacks it."""
    positions, found = bundled_positions(cells)
    return np.where(found, data.towns().land[positions], 1)


def _nearest_land(cells: Integers, land: data.Land) -> tuple[Integers, NDArray[np.bool_]]:
    positions, found = bundled_positions(cells, land)
    if not found.all():
        from scipy.spatial import KDTree

        tree = KDTree(np.column_stack(MESH_1KM.row_column(land.codes)))
        apart, positions[~found] = tree.query(np.column_stack(MESH_1KM.row_column(cells[~found])))
        found[~found] = apart <= _NEAREST_CELLS
    return positions, found
