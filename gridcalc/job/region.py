"""A group of neighbouring tiles: the cells that one task computes together."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.mesh.grid import Tile
from gridcalc.model.relations.gridcalc2027 import bundled_fit
from gridcalc.model.relations.gridcalc2027.bounds import Bounds
from gridcalc.model.site.sites import Sites
from gridcalc.store.chunks import ChunkEncoder


@dataclass(eq=False)
class Region:
    """Each array has a value for each cell, tile after tile."""

    index: int
    tiles: list[Tile]
    offsets: NDArray[np.uint32]
    cells: NDArray[np.int32]
    ground: dict[str, NDArray[np.float32]]
    site_source: NDArray[np.int16]
    prefecture: NDArray[np.int16]

    # A worker builds these once, and keeps them for all the job's events.
    @cached_property
    def sites(self) -> Sites:
        return Sites(*MESH_1KM.centre(self.cells), self.ground)

    @cached_property
    def bounds(self) -> Bounds:
        return Bounds(bundled_fit(), self.sites)

    def encoder(self, tile_side: int) -> ChunkEncoder:
        zeros: dict = self.sites.once(("packed zeros", tile_side), dict)
        return ChunkEncoder(self.tiles, self.offsets, tile_side, zeros)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}
