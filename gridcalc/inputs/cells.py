"""The cells that a job computes: the bundled land or a user's list, cut to a box."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.errors import InputError
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.mesh.grid import Box, within


def job_cells(mesh_file: Path | None, box: Box | None) -> NDArray[np.int64]:
    if mesh_file:
        from gridcalc.inputs.ground.lists import read_mesh

        cells = read_mesh(mesh_file)
    else:
        cells = data.land_mesh().codes
    if box is not None:
        cells = cells[within(MESH_1KM, cells, box)]
        if not len(cells):
            limits = ",".join(f"{limit:g}" for limit in box)
            raise InputError(f"bbox {limits} (W,S,E,N) holds no land cell", mesh_file)
    return cells
