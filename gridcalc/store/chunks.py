"""Values of land cells to the bytes of Zarr chunks.

Workers encode chunks themselves, in Zarr format 2's plain layout. Going through zarr-python cost
several times the compression itself for each chunk.
"""

import numpy as np
from numcodecs import Blosc, blosc
from numpy.typing import NDArray

from gridcalc.model.jit import kernel
from gridcalc.model.layers import Layer

# One block holds a whole chunk, so each event's coast is found in the one before. That halves the
# time, and makes a map of zeros six times smaller.
CODEC = Blosc(cname="zstd", clevel=1, shuffle=Blosc.SHUFFLE, blocksize=2**20)
# Floats keep 13 bits of mantissa, which is within 0.006 %; the rest is noise that won't compress.
_DROPPED_BITS = 10

# Blosc's own threads finish blocks in any order, and would take cores from other workers.
blosc.use_threads = False


def quantise(layer: Layer, values: NDArray, out: NDArray) -> None:
    """Write finite values into `out` as the layer stores them. Negative ones become 0."""
    if layer.step is not None:
        _to_steps(values, np.float32(1 / layer.step), out)
    elif layer.dtype == "float32":
        bits = np.asarray(values, dtype=np.float32).view(np.uint32)
        half = np.uint32(1 << (_DROPPED_BITS - 1))
        out[:] = ((bits + half) >> _DROPPED_BITS << _DROPPED_BITS).view(np.float32)
    else:
        out[:] = values


class TileEncoder:
    """Encodes the layers of one tile in turn. The sea around its land is filled in only once."""

    def __init__(
        self,
        offsets: NDArray[np.uint32],
        tile_side: int,
        events_per_chunk: int,
        all_zero: dict[str, bytes] | None = None,
    ) -> None:
        """`all_zero` keeps the tile's chunk of zeros, by type, for its next encoder."""
        self._offsets = offsets
        self._shape = (events_per_chunk, tile_side * tile_side)
        self._canvases: dict[str, NDArray] = {}
        self._all_zero = {} if all_zero is None else all_zero

    def encode(self, layer: Layer, values: NDArray, start: int) -> bytes:
        """`values` has a row for each event; this tile's cells begin at column `start`."""
        # Far from every event, all the damage layers are the same chunk of zeros.
        is_zero = values[:, start : start + len(self._offsets)].max() == 0
        if is_zero and layer.dtype in self._all_zero:
            return self._all_zero[layer.dtype]
        if layer.dtype not in self._canvases:
            self._canvases[layer.dtype] = np.full(self._shape, layer.fill, dtype=layer.dtype)
        canvas = self._canvases[layer.dtype]
        _paint(values, start, self._offsets, canvas)
        encoded = CODEC.encode(canvas)
        if is_zero:
            self._all_zero[layer.dtype] = encoded
        return encoded


@kernel
def _to_steps(values: NDArray[np.float32], per_unit: np.float32, out: NDArray[np.int16]) -> None:
    for i in range(len(values)):
        steps = values[i] * per_unit + np.float32(0.5)
        out[i] = np.int32(min(max(steps, np.float32(0)), np.float32(32767)))


@kernel
def _paint(values: NDArray, start: int, offsets: NDArray[np.uint32], canvas: NDArray) -> None:
    for event in range(len(values)):
        row, target = values[event, start:], canvas[event]
        for i in range(len(offsets)):
            target[offsets[i]] = row[i]
