"""The cells that a job computes: the bundled land or a user's list, cut to a region or a box."""

from pathlib import Path

from gridcalc import data
from gridcalc.errors import InputError
from gridcalc.messages import Message
from gridcalc.model.arrays import Integers
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.mesh.grid import Box, grown, within
from gridcalc.model.mesh.study_area import StudyArea

# Hokkaido at 250 m, or all Japan at 500 m.
MOST_FINE_CELLS = 1_600_000


def job_cells(
    mesh_file: Path | None, box: Box | None, mesh: Mesh = MESH_1KM, area: StudyArea | None = None
) -> Integers:
    """The sorted codes of the cells to map.

    Args:
        mesh_file: A user's list of cells, or None for the bundled land. Both are taken at 1 km.
        box: West, south, east and north in degrees, or None to keep every cell.
        mesh: The size of the map's cells, into which the 1-km cells are divided.
        area: The region, or None to keep every cell.

    Raises:
        InputError: If the list is bad, no cell is left, or there would be too many.
    """
    if mesh_file:
        from gridcalc.inputs.ground.lists import read_mesh

        cells = read_mesh(mesh_file)
    else:
        cells = data.land_mesh().codes
    if area and not len(cells := area.cells_among(MESH_1KM, cells)):
        raise InputError(Message("region.no_land", name=area.name_en), mesh_file)
    if mesh.halvings:
        if box is not None:
            cells = cells[within(MESH_1KM, cells, grown(box, 0.01))]
        _require_few_enough(len(cells), mesh)
        cells = mesh.divided(cells)
        if area or not mesh_file:
            cells = area.cells_among(mesh, cells) if area else _without_sea(mesh, cells)
    if box is not None:
        cells = cells[within(mesh, cells, box)]
        if not len(cells):
            limits = ",".join(f"{limit:g}" for limit in box)
            raise InputError(Message("inputs.no_land", limits=limits), mesh_file)
    return cells


def _require_few_enough(km_cells: int, mesh: Mesh) -> None:
    if (cells := km_cells * mesh.cells_per_km**2) > MOST_FINE_CELLS:
        fitting_m = 500 if km_cells * 4 <= MOST_FINE_CELLS else 1000
        cause = Message(
            "region.too_many_cells",
            size_m=mesh.side_m,
            cells=cells,
            most=MOST_FINE_CELLS,
            km2=MOST_FINE_CELLS // mesh.cells_per_km**2,
            fitting_m=fitting_m,
        )
        raise InputError(cause)


def _without_sea(mesh: Mesh, cells: Integers) -> Integers:
    from gridcalc.model.mesh.land import land_parts
    from gridcalc.model.mesh.outlines import COAST_MARGIN_DEG, on_land

    is_land = land_parts(mesh.km_cells(cells)) == 1
    is_land[~is_land] = on_land(mesh, cells[~is_land], COAST_MARGIN_DEG)
    return cells[is_land]
