"""Encodes the values of land cells as Zarr chunks.

Workers encode chunks themselves, in Zarr format 2's plain layout. Going through zarr-python cost
several times the compression itself for each chunk.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from numcodecs.blosc import compress
from numpy.typing import NDArray

from gridcalc.model.jit import kernel
from gridcalc.model.layers import Layer
from gridcalc.model.mesh.grid import Tile
from gridcalc.store.frames import CODEC, joined

# Floats keep 13 bits of mantissa, which is within 0.006 %; the rest is noise that won't compress.
_DROPPED_BITS = 10
_COMPRESSOR = CODEC.cname.encode()


def quantise(layer: Layer, values: NDArray, out: NDArray) -> None:
    """Round values as a layer stores them.

    Args:
        layer: Gives the type, and the step if it is stored as multiples of one.
        values: Finite, in the layer's units. With a step, negative ones become 0.
        out: Receives the result, in the layer's type.
    """
    if layer.step is not None:
        _to_steps(values, np.float32(1 / layer.step), out)
    elif layer.dtype == "float32":
        out[:] = rounded_floats(values)
    else:
        out[:] = values


def rounded_floats(values: NDArray) -> NDArray[np.float32]:
    """Finite `values` in single precision, without the bits that a store drops."""
    bits = np.asarray(values, dtype=np.float32).view(np.uint32)
    half = np.uint32(1 << (_DROPPED_BITS - 1))
    return ((bits + half) >> _DROPPED_BITS << _DROPPED_BITS).view(np.float32)


class ChunkEncoder:
    """Gathers some events' maps of some tiles. Each is packed as it comes, so little is held.

    Args:
        tiles: The tiles of one region.
        offsets: Each cell's pixel within its tile, counted row by row.
        tile_side: A tile's width and height, in cells.
        zeros: Keeps each tile's map and chunk of zeros, by type, for the next encoder.
    """

    def __init__(
        self,
        tiles: Sequence[Tile],
        offsets: NDArray[np.uint32],
        tile_side: int,
        zeros: dict[tuple, bytes],
    ) -> None:
        self._tiles, self._offsets, self._pixels = tiles, offsets, tile_side**2
        self._starts = np.array([tile.start for tile in tiles])
        self._zeros = zeros
        self._canvases: dict[tuple[int, str], NDArray] = {}
        self._packed: dict[tuple[str, int], dict[int, bytes]] = defaultdict(dict)

    def add(self, layer: Layer, row: int, stored: NDArray) -> None:
        """Add one event's map. A map that is never added is 0.

        Args:
            layer: The map's layer.
            row: The event's position in the chunk.
            stored: A value for every cell of the tiles, from `quantise`.
        """
        greatest = np.maximum.reduceat(stored.view(f"u{stored.itemsize}"), self._starts)
        for number in np.flatnonzero(greatest).tolist():
            self._packed[layer.name, number][row] = self._pack(layer, number, stored)

    def chunks(self, layer: Layer, events: int, rows: int) -> Iterator[tuple[Tile, bytes]]:
        """Each tile with its chunk of a layer.

        Args:
            layer: The layer.
            events: How many events the chunk holds.
            rows: How many it has room for. Rows past the catalog's last event are empty, and not 0.
        """
        past = [CODEC.encode(self._sea(layer))] * (rows - events) if rows > events else []
        for number, tile in enumerate(self._tiles):
            if packed := self._packed.pop((layer.name, number), None):
                zero = self._zero(layer, number) if len(packed) < events else b""
                yield tile, joined([packed.get(row, zero) for row in range(events)] + past)
                continue
            if (key := (number, layer.dtype, events, rows)) not in self._zeros:
                self._zeros[key] = joined([self._zero(layer, number)] * events + past)
            yield tile, self._zeros[key]

    def _zero(self, layer: Layer, number: int) -> bytes:
        if (key := (number, layer.dtype)) not in self._zeros:
            self._zeros[key] = self._pack(layer, number, np.zeros(len(self._offsets), layer.dtype))
        return self._zeros[key]

    def _pack(self, layer: Layer, number: int, stored: NDArray) -> bytes:
        # The sea round a tile's land is filled in only once.
        if (key := (number, layer.dtype)) not in self._canvases:
            self._canvases[key] = self._sea(layer)
        tile, canvas = self._tiles[number], self._canvases[key]
        _paint(stored[tile.start : tile.stop], self._offsets[tile.start : tile.stop], canvas)
        # As `CODEC.encode`, whose checks of the array take a sixth as long again.
        return compress(canvas, _COMPRESSOR, CODEC.clevel, CODEC.shuffle, CODEC.blocksize)

    def _sea(self, layer: Layer) -> NDArray:
        return np.full(self._pixels, layer.fill, dtype=layer.dtype)


@kernel
def _to_steps(values: NDArray[np.float32], per_unit: np.float32, out: NDArray[np.int16]) -> None:
    for i in range(len(values)):
        steps = values[i] * per_unit + np.float32(0.5)
        out[i] = np.int32(min(max(steps, np.float32(0)), np.float32(32767)))


@kernel
def _paint(values: NDArray, offsets: NDArray[np.uint32], canvas: NDArray) -> None:
    for i in range(len(offsets)):
        canvas[offsets[i]] = values[i]
