"""The points within 1-km cells at which a raster or polygons are looked up."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyproj
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.ground.averaging import cell_values
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.model.mesh import codes
from gridcalc.model.mesh.codes import MESH_1KM

MESH_CRS = "EPSG:6668"
BLOCK_CELLS = 80  # the side of a first-level mesh


@dataclass(frozen=True)
class Block:
    """The wanted cells of one first-level mesh, each divided into `side` × `side` parts."""

    cells: NDArray[np.int64]
    side: int

    def parts(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Each part's row and column, counted like the mesh's own but `side` times finer."""
        row, column = MESH_1KM.row_column(self.cells)
        north, east = np.divmod(np.arange(self.side**2), self.side)
        rows, columns = row[:, None] * self.side + north, column[:, None] * self.side + east
        return rows.ravel(), columns.ravel()

    def centres(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        row, column = self.parts()
        lon = codes.ORIGIN_LON + (column + 0.5) / (self.side * MESH_1KM.columns_per_degree)
        return lon, (row + 0.5) / (self.side * MESH_1KM.rows_per_degree)

    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north of the whole first-level mesh."""
        row, column = divmod(int(self.cells[0]) // 10_000, 100)
        west = codes.ORIGIN_LON + column
        return west, row / 1.5, west + 1, (row + 1) / 1.5

    def averaged(self, quantity: str, values: NDArray[np.float64]) -> pd.Series:
        return cell_values(quantity, np.repeat(self.cells, self.side**2), values)


def blocks(cells: NDArray[np.int64], side: int) -> Iterator[Block]:
    """`cells` must be sorted."""
    for group in np.split(cells, np.flatnonzero(np.diff(cells // 10_000)) + 1):
        if len(group):
            yield Block(group, side)


def joined(parts: list[pd.Series]) -> pd.Series:
    return pd.concat(parts) if parts else pd.Series(dtype=float)


def crs_of(spec: SiteFile, stated: str | None) -> pyproj.CRS:
    """The user's coordinate system, or else the file's."""
    if not (spec.crs or stated):
        raise InputError("the file states no coordinate system: give its crs", spec.path)
    try:
        crs = pyproj.CRS.from_user_input(spec.crs or stated)
        pyproj.Transformer.from_crs(MESH_CRS, crs)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"unusable coordinate system ({error})", spec.path) from error
    return crs
