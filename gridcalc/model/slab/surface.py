"""The top of a slab as a grid of depths."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridcalc.model.arrays import Floats, Singles
from gridcalc.model.geodesy import EARTH_RADIUS_KM, unit_vectors

PLATE_NAMES = {"pacific": "Pacific", "philippine": "Philippine Sea"}
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180
_STORED_STEPS_PER_KM = 100


@dataclass(frozen=True, eq=False)
class SlabSurface:
    """The depth of a slab's top, at the nodes of a grid of longitude and latitude.

    Depths are finite everywhere: off the mapped nodes the surface continues at its nearest mapped
    depth, and beyond the grid at the depth of the grid's edge. That rule is ours.

    Attributes:
        west, south: The position of node (0, 0), in degrees.
        step_deg: The spacing of the nodes, in degrees.
        depth_km: Depths in km, positive down. Rows run from south to north.
        mapped: Whether the slab's model has a depth at each node.
    """

    west: float
    south: float
    step_deg: float
    depth_km: Singles
    mapped: NDArray[np.bool_]

    def __post_init__(self) -> None:
        for name, dtype in (("depth_km", np.float32), ("mapped", np.bool_)):
            array = np.array(getattr(self, name), dtype=dtype, order="C")
            array.setflags(write=False)
            object.__setattr__(self, name, array)

    def __reduce__(self) -> tuple:
        # Workers get read-only arrays too, and no cached grids.
        return type(self), (self.west, self.south, self.step_deg, self.depth_km, self.mapped)

    @classmethod
    def continued(
        cls, west: float, south: float, step_deg: float, depth_km: NDArray
    ) -> "SlabSurface":
        """A surface from a grid with gaps, each of which takes the nearest known depth.

        Args:
            west, south: The position of node (0, 0), in degrees.
            step_deg: The spacing of the nodes, in degrees.
            depth_km: Depths in km, with NaN off the slab. Rows run from south to north.
        """
        from scipy.ndimage import distance_transform_edt

        mapped = np.isfinite(depth_km)
        _, nearest = distance_transform_edt(~mapped, return_indices=True)
        return cls(west, south, step_deg, depth_km[tuple(nearest)], mapped)

    @classmethod
    def load(cls, path: Path) -> "SlabSurface":
        """Reads the .npz file at `path`, which `save` wrote."""
        with np.load(path) as stored:
            west, south, step_deg = stored["west_south_step"].tolist()
            depth_km = np.cumsum(stored["depth_steps"], axis=1) / _STORED_STEPS_PER_KM
            return cls(west, south, step_deg, depth_km, stored["mapped"])

    def save(self, path: Path) -> None:
        """Writes an .npz file at `path`, with depths rounded to 10 m."""
        # Differences along a row compress far better than depths.
        whole = np.rint(self.depth_km * _STORED_STEPS_PER_KM).astype(np.int32)
        np.savez_compressed(
            path,
            west_south_step=[self.west, self.south, self.step_deg],
            depth_steps=np.diff(whole, axis=1, prepend=0).astype(np.int32),
            mapped=self.mapped,
        )

    def nodes(self) -> tuple[Floats, Floats]:
        """The longitude and latitude of every node, in degrees."""
        north, east = np.indices(self.depth_km.shape) * self.step_deg
        return self.west + east, self.south + north

    def depth_at(self, lon: ArrayLike, lat: ArrayLike) -> Floats:
        """The depth of the top in km, at the points `lon`, `lat` in degrees."""
        return self.interpolate(self.depth_km, lon, lat)

    def interpolate(self, values: NDArray, lon: ArrayLike, lat: ArrayLike) -> Floats:
        """Bilinear interpolation between the nodes, clamped to the grid's edge.

        Args:
            values: A value at each node.
            lon, lat: The points to interpolate at, in degrees.
        """
        row, north = self._cell(lat, self.south, values.shape[0])
        column, east = self._cell(lon, self.west, values.shape[1])
        lower = values[row, column] * (1 - east) + values[row, column + 1] * east
        upper = values[row + 1, column] * (1 - east) + values[row + 1, column + 1] * east
        return lower * (1 - north) + upper * north

    def _cell(self, degrees: ArrayLike, origin: float, count: int) -> tuple[NDArray, Floats]:
        position = (np.asarray(degrees, float) - origin) / self.step_deg
        position = np.minimum(np.maximum(position, 0), count - 1)
        index = np.fmin(position, count - 2).astype(np.intp)  # NaN stays NaN, in any cell.
        return index, position - index

    def km_off_map(self, lon: ArrayLike, lat: ArrayLike) -> Floats:
        """The horizontal distance to the mapped slab, which is continuous everywhere.

        Args:
            lon, lat: Longitudes and latitudes, in degrees.

        Returns:
            Distances in km, to within about 15 %; 0 over the mapped slab.
        """
        rows, columns = self.depth_km.shape
        edge_lon = np.clip(lon, self.west, self.west + (columns - 1) * self.step_deg)
        edge_lat = np.clip(lat, self.south, self.south + (rows - 1) * self.step_deg)
        beyond = np.linalg.norm(unit_vectors(lon, lat) - unit_vectors(edge_lon, edge_lat), axis=0)
        return self.interpolate(self._node_km_off_map, lon, lat) + beyond * EARTH_RADIUS_KM

    @cached_property
    def _node_km_off_map(self) -> Floats:
        from scipy.ndimage import distance_transform_edt

        step_km = self.step_deg * KM_PER_DEGREE
        # One east-west scale, that of 35°N, is within 15 % all over Japan.
        return distance_transform_edt(~self.mapped, (step_km, step_km * np.cos(np.radians(35))))


@dataclass(frozen=True)
class Slabs:
    """The tops of the Pacific and the Philippine Sea slab."""

    pacific: SlabSurface
    philippine: SlabSurface
