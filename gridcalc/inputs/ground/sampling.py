"""The points within cells at which a raster or polygons are sampled."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyproj
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.ground.averaging import cell_values
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.messages import Message
from gridcalc.model.mesh import codes
from gridcalc.model.mesh.codes import MESH_1KM, Mesh

MESH_CRS = "EPSG:6668"


@dataclass(frozen=True)
class Block:
    """The wanted cells of one first-level mesh, each divided into `side` × `side` parts."""

    cells: NDArray[np.int64]
    side: int
    mesh: Mesh = MESH_1KM

    def parts(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Each part's row and column, counted like the mesh's own but `side` times finer."""
        row, column = self.mesh.row_column(self.cells)
        north, east = np.divmod(np.arange(self.side**2), self.side)
        rows, columns = row[:, None] * self.side + north, column[:, None] * self.side + east
        return rows.ravel(), columns.ravel()

    def centres(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Longitude and latitude of each part's centre, in degrees."""
        row, column = self.parts()
        lon = codes.ORIGIN_LON + (column + 0.5) / (self.side * self.mesh.columns_per_degree)
        return lon, (row + 0.5) / (self.side * self.mesh.rows_per_degree)

    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north of the whole first-level mesh."""
        row, column = divmod(int(self.mesh.km_cells(self.cells[0])) // 10_000, 100)
        west = codes.ORIGIN_LON + column
        return west, row / 1.5, west + 1, (row + 1) / 1.5

    def averaged(self, quantity: str, values: NDArray[np.float64]) -> pd.Series:
        """One value for each cell, by code, from a value for each part."""
        return cell_values(quantity, np.repeat(self.cells, self.side**2), values)


def blocks(cells: NDArray[np.int64], mesh: Mesh, parts_per_km: int) -> Iterator[Block]:
    """Groups sorted cells by first-level mesh. A cell has at least 4 × 4 parts, however small."""
    side = max(parts_per_km // mesh.cells_per_km, 4)
    for group in np.split(cells, np.flatnonzero(np.diff(mesh.km_cells(cells) // 10_000)) + 1):
        if len(group):
            yield Block(group, side, mesh)


def concatenated(parts: list[pd.Series]) -> pd.Series:
    return pd.concat(parts) if parts else pd.Series(dtype=float)


def crs_of(spec: SiteFile, stated: str | None) -> pyproj.CRS:
    """The user's coordinate system, or else the file's."""
    if not (spec.crs or stated):
        raise InputError(Message("inputs.no_crs"), spec.path)
    try:
        crs = pyproj.CRS.from_user_input(spec.crs or stated)
        pyproj.Transformer.from_crs(MESH_CRS, crs)
    except pyproj.exceptions.ProjError as error:
        raise InputError(Message("inputs.unusable_crs", detail=error), spec.path) from error
    return crs
