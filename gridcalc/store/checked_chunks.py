"""A store's chunks, each checked against the receipt that was written with it.

Zarr reads a missing chunk as sea, which would silently lower every count.
"""

import json
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from math import log2, prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridcalc.model.layers import SITE_SOURCE
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.mesh.grid import Grid
from gridcalc.store.folder import LocalFolder
from gridcalc.store.frames import CODEC, split
from gridcalc.store.ledger import Ledger, Place

Packed = tuple[bytes, ...]

_REQUESTS_AT_ONCE = 8


class Chunks:
    """Reads a store's chunks without Zarr, and checks each against its receipt.

    A tile is named by its row and column. `batch` is the position of a chunk along the events, or
    None for a map of the whole catalog.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self.manifest = ledger.manifest
        self.tiles_with_land = list(ledger.regions)
        self.metadata: dict[str, Any] = json.loads(ledger.folder.read(".zmetadata") or b"{}").get(
            "metadata", {}
        )

    @property
    def geotransform(self) -> list[float]:
        """The raster's north-west corner and steps, in degrees and in GDAL's order."""
        return [*map(float, self.metadata["spatial_ref/.zattrs"]["GeoTransform"].split())]

    @cached_property
    def grid(self) -> Grid:
        """The store's raster. Its cell size follows from the spacing of its coordinates."""
        west, width_deg, _, north, _, step_north_deg = self.geotransform
        mesh = Mesh(round(-log2(width_deg * MESH_1KM.columns_per_degree)))
        row, column = mesh.row_at(north + step_north_deg / 2), mesh.column_at(west + width_deg / 2)
        height, width = self.metadata[f"{SITE_SOURCE.name}/.zarray"]["shape"]
        return Grid(mesh, int(row), int(column), height, width)

    def cells_at(self, tile: Place, pixels: ArrayLike) -> NDArray[np.int64]:
        """The mesh codes of some pixels of a tile, which are counted row by row."""
        grid, side = self.grid, self.shape(SITE_SOURCE.name)[0]
        y, x = np.divmod(pixels, side)
        row, column = grid.north_row - tile[0] * side - y, grid.west_column + tile[1] * side + x
        return grid.mesh.code_of(row, column)

    def shape(self, layer: str) -> list[int]:
        """The shape of a layer's chunks: events, if it has them, rows and columns."""
        return self.metadata[f"{layer}/.zarray"]["chunks"]

    def encoded(self, layer: str, batch: int | None, tiles: Iterable[Place]) -> Iterator[bytes]:
        """Each tile's chunk as it is stored. Raises InputError if one is missing or damaged."""
        read = partial(self._read, layer, batch)
        if isinstance(self._ledger.folder, LocalFolder):
            yield from map(read, tiles)
            return
        # Over a network, nearly all the time is spent waiting.
        with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as pool:
            yield from pool.map(read, tiles)

    def packed_maps(self, layer: str, batch: int | None, tiles: Iterable[Place]) -> list[Packed]:
        """For each event of the batch, its map of each tile. They are small until unpacked."""
        array = self.metadata[f"{layer}/.zarray"]
        map_bytes = prod(array["chunks"][-2:]) * np.dtype(array["dtype"]).itemsize
        by_tile = [split(chunk, map_bytes) for chunk in self.encoded(layer, batch, tiles)]
        return list(zip(*by_tile, strict=True)) or [()] * self.shape(layer)[0]

    def unpacked(self, layer: str, packed: Packed) -> Iterator[NDArray]:
        """Each tile's pixels, as stored."""
        dtype = self.metadata[f"{layer}/.zarray"]["dtype"]
        return (np.frombuffer(CODEC.decode(frame), dtype) for frame in packed)

    def _read(self, layer: str, batch: int | None, tile: Place) -> bytes:
        name = f"{layer}/{'' if batch is None else f'{batch}.'}{tile[0]}.{tile[1]}"
        if (content := self._ledger.read(name)) is None:
            raise self._ledger.damaged(name)
        return content
