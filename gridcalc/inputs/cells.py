"""The cells that a job computes: the bundled land or a user's list, cut to a box."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.errors import InputError
from gridcalc.messages import Message
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.mesh.grid import Box, within


def job_cells(mesh_file: Path | None, box: Box | None, mesh: Mesh = MESH_1KM) -> NDArray[np.int64]:
    """The sorted codes of the cells to map.

    Args:
        mesh_file: A user's list of cells, or None for the bundled land. Both are taken at 1 km.
        box: West, south, east and north in degrees, or None to keep every cell.
        mesh: The size of the map's cells, into which the 1-km cells are divided.

    Raises:
        InputError: If the list is bad, or no cell lies in the box.
    """
    if mesh_file:
        from gridcalc.inputs.ground.lists import read_mesh

        cells = read_mesh(mesh_file)
    else:
        cells = data.land_mesh().codes
    for _ in range(mesh.halvings):
        cells = (10 * cells[:, None] + np.arange(1, 5)).ravel()
    if box is not None:
        cells = cells[within(mesh, cells, box)]
        if not len(cells):
            limits = ",".join(f"{limit:g}" for limit in box)
            raise InputError(Message("inputs.no_land", limits=limits), mesh_file)
    return cells
