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
    for halvings in (1, 2, 3):
        own = (sizes.digits(code) == KM_DIGITS + halvings) & (side == 1)
        last = np.array([code[own] // 10**place % 10 for place in reversed(range(halvings))])
        if ((last >= 1) & (last <= 4)).all():
            within = np.array(Mesh(halvings).row_column(code[own])) % 2**halvings
            offsets = (within + 0.5) / 2**halvings
        else:  # The 100 m mesh has as many digits, which count tenths to the north and east.
            offsets = (last[:2] + 0.5) / 10
        row[own], column[own] = row[own] + offsets[0] - 0.5, column[own] + offsets[1] - 0.5
    return row, column
