"""A smooth map as values at the nodes of a lattice, bilinear between them and 0 where none is."""

from functools import cached_property
from typing import Annotated, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict, Field, model_validator

from gridcalc.messages import Message
from gridcalc.model.arrays import Floats, Integers, Singles
from gridcalc.model.jit import kernel

# Node (0, 0), and the span that lattices may cover. Steps in longitude are 1.25 times those in
# latitude, which makes a lattice square in central Japan.
WEST, SOUTH = 100.0, 0.0
WIDTH_DEG, HEIGHT_DEG = 80.0, 64.0
ASPECT = 1.25


class NodeArray(NamedTuple):
    """A lattice's nodes as a dense array, for looking values up.

    Attributes:
        values: The bounding box of the nodes with a border of zeros, from south to north.
        south, west: The lattice's row and column of `values[0, 0]`.
        step_deg: The spacing in degrees of latitude. That in longitude is 1.25 times as much.
    """

    values: Singles
    south: int
    west: int
    step_deg: float

    @classmethod
    def of(cls, step_deg: float, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> Self:
        """The array of some nodes, with 0 at all others.

        Args:
            step_deg: The spacing, in degrees of latitude.
            rows, columns: Each node's steps north from the equator and east from 100°E.
            values: Each node's value, or one for all.
        """
        rows, columns = np.asarray(rows, dtype=int), np.asarray(columns, dtype=int)
        if not len(rows):
            return cls(np.zeros((1, 1), dtype=np.float32), 0, 0, step_deg)
        south, west = int(rows.min()) - 1, int(columns.min()) - 1
        grid = np.zeros((rows.max() - south + 2, columns.max() - west + 2), dtype=np.float32)
        grid[rows - south, columns - west] = values
        return cls(grid, south, west, step_deg)

    def at(self, lon: Floats, lat: Floats) -> Singles:
        """The bilinear interpolation at the points `lon`, `lat` in degrees; 0 outside the array."""
        return _bilinear(*self, lon, lat)


class Lattice(BaseModel):
    """A lattice's nodes as a coefficient file lists them.

    Attributes:
        step_deg: The spacing in degrees of latitude. That in longitude is 1.25 times as much.
        rows, columns: Each node's steps north from the equator and east from 100°E.
        thousandths: Each node's value, in thousandths of an intensity unit.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    step_deg: float = Field(ge=0.02, le=10)
    rows: list[Annotated[int, Field(ge=0)]]
    columns: list[Annotated[int, Field(ge=0)]]
    thousandths: list[Annotated[int, Field(ge=-10_000, le=10_000)]]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not len(self.rows) == len(self.columns) == len(self.thousandths):
            raise ValueError(Message("model.uneven_lattice"))
        north, east = (max(nodes, default=0) - 1 for nodes in (self.rows, self.columns))
        if north * self.step_deg > HEIGHT_DEG or east * self.step_deg * ASPECT > WIDTH_DEG:
            raise ValueError(Message("model.far_node"))
        return self

    def values_at(self, lon: Floats, lat: Floats) -> Singles:
        """The map's value in intensity units, at the points `lon`, `lat` in degrees."""
        return self._values.at(lon, lat)

    def cover_at(self, lon: Floats, lat: Floats) -> Singles:
        """1 at points `lon`, `lat` (degrees) among the fitted nodes, falling to 0 a step away."""
        return NodeArray.of(self.step_deg, self.rows, self.columns, 1.0).at(lon, lat)

    @cached_property
    def _values(self) -> NodeArray:
        return NodeArray.of(
            self.step_deg, self.rows, self.columns, np.array(self.thousandths) / 1000
        )


def corners(step_deg: float, lon: Floats, lat: Floats) -> tuple[Integers, Integers, Floats]:
    """The four nodes around each point, for bilinear interpolation.

    Args:
        step_deg: The lattice's spacing, in degrees of latitude.
        lon, lat: Longitudes and latitudes, in degrees.

    Returns:
        The nodes' rows, columns and weights, each of shape (points, 4).
    """
    row, up = np.divmod((lat - SOUTH) / step_deg, 1)
    column, right = np.divmod((lon - WEST) / (step_deg * ASPECT), 1)
    weights = [(1 - up) * (1 - right), (1 - up) * right, up * (1 - right), up * right]
    rows, columns = row[:, None] + [0, 0, 1, 1], column[:, None] + [0, 1, 0, 1]
    return rows.astype(np.int64), columns.astype(np.int64), np.column_stack(weights)


@kernel
def _bilinear(
    grid: Singles, south: int, west: int, step_deg: float, lon: Floats, lat: Floats
) -> Singles:
    values = np.zeros(len(lon), dtype=np.float32)
    for i in range(len(lon)):
        y = (lat[i] - SOUTH) / step_deg - south
        x = (lon[i] - WEST) / (step_deg * ASPECT) - west
        if 0 <= y < grid.shape[0] - 1 and 0 <= x < grid.shape[1] - 1:
            r, c = int(y), int(x)
            lower = grid[r, c] + (x - c) * (grid[r, c + 1] - grid[r, c])
            upper = grid[r + 1, c] + (x - c) * (grid[r + 1, c + 1] - grid[r + 1, c])
            values[i] = lower + (y - r) * (upper - lower)
    return values
