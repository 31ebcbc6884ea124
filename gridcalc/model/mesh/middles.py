"""The centres of mesh codes of any size, the 100 m mesh among them."""

import numpy as np

from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.mesh import sizes
from gridcalc.model.mesh.codes import MESH_1KM, Mesh

KM_DIGITS = 8


def middles(code: Integers) -> tuple[Floats, Floats]:
    """The centre of each valid `code`, as a row and a column of the 1-km mesh with fractions.

    Codes of one length are all taken as of the 100 m mesh, if any of them cannot be a quarter.
    """
    first, side = sizes.south_west_cell(code), sizes.side_cells(code)
    row, column = np.array(MESH_1KM.row_column(first)) + (side - 1) / 2
    quartered = sizes.halvings(code)
    for extra in (1, 2, 3):
        own = (sizes.digits(code) == KM_DIGITS + extra) & (side == 1)
        if quartered[own].all():
            offsets = (np.array(Mesh(extra).row_column(code[own])) % 2**extra + 0.5) / 2**extra
        else:  # The 100 m mesh has as many digits, which count tenths to the north and east.
            offsets = (np.array(np.divmod(code[own] // 10 ** (extra - 2) % 100, 10)) + 0.5) / 10
        row[own], column[own] = row[own] + offsets[0] - 0.5, column[own] + offsets[1] - 0.5
    return row, column
