"""How much of each cell some polygons cover, from points about 50 m apart."""

import numpy as np
import pandas as pd
import shapely

from gridcalc.inputs.ground.polygons import drawn
from gridcalc.inputs.ground.sampling import blocks
from gridcalc.model.arrays import Integers
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.mesh.outlines import boxes, town_codes, town_tree

POINTS_PER_KM = 20


def covers(mesh: Mesh, cells: Integers, shapes: np.ndarray, codes: Integers) -> pd.DataFrame:
    """The part of each cell's whole area that each code's polygons cover.

    Args:
        cells: Ascending codes of `mesh`.
        shapes: Polygons in degrees. Where they overlap, the later one counts.
        codes: Each shape's, above 0.

    Returns:
        Columns `cell`, which is a mesh code, `code` and `cover`.
    """
    km_cells, own = np.unique(mesh.km_cells(cells), return_inverse=True)
    _, crossed = shapely.STRtree(boxes(MESH_1KM, km_cells)).query(
        shapely.boundary(shapes), "intersects"
    )
    is_cut = np.isin(own, crossed)
    rows = [
        _sampled(mesh, cells[is_cut], shapes, codes),
        _sampled(mesh, cells[~is_cut], shapes, codes, 1),
    ]
    return pd.concat(rows, ignore_index=True)


def bundled_covers(mesh: Mesh, cells: Integers) -> pd.DataFrame:
    """`covers` of the bundled towns."""
    return covers(mesh, cells, town_tree().geometries, town_codes())


def parts_within(
    mesh: Mesh, cells: Integers, shapes: np.ndarray, codes: Integers, outline: shapely.Geometry
) -> pd.Series:
    """How much of each code's part of each cell lies within an `outline`, from 0 to 1.

    The arguments are those of `covers`. The index is `cell` and `code`, with the code 0 for what
    no shape covers.
    """
    found = [pd.DataFrame({"cell": cells[:0], "code": cells[:0], "is_in": cells[:0] > 0})]
    for block in blocks(cells, mesh, POINTS_PER_KM):
        owners, is_in = (
            next((owners for _, owners in drawn(each, [block])), np.array(-1))
            for each in (shapes, np.array([outline]))
        )
        points = {"cell": np.repeat(block.cells, block.side**2), "is_in": is_in >= 0}
        found.append(pd.DataFrame(points | {"code": np.append(codes, 0)[owners]}))
    return pd.concat(found).groupby(["cell", "code"])["is_in"].mean()


def _sampled(
    mesh: Mesh, cells: Integers, shapes: np.ndarray, codes: Integers, per_km: int = POINTS_PER_KM
) -> pd.DataFrame:
    found = [pd.DataFrame({"cell": cells[:0], "code": cells[:0], "cover": np.zeros(0)})]
    for block, owners in drawn(shapes, blocks(cells, mesh, per_km)):
        points = block.side**2
        keys = np.arange(len(owners)) // points * len(shapes) + owners
        pairs, counts = np.unique(keys[owners >= 0], return_counts=True)
        cell, shape = np.divmod(pairs, len(shapes))
        columns = {"cell": block.cells[cell], "code": codes[shape], "cover": counts / points}
        found.append(pd.DataFrame(columns))
    return pd.concat(found).groupby(["cell", "code"], as_index=False).sum()
