"""Blosc frames with a block for each event, so that each map is packed and read by itself.

A frame is a header, the offset of each block, and the blocks (Blosc's chunk format). Equal blocks
are written once and share their offset, so a map of zeros costs a chunk four bytes and no work.
"""

import struct
from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from numcodecs import Blosc

# A block has room for one map of the largest tile.
CODEC = Blosc(cname="zstd", clevel=1, shuffle=Blosc.SHUFFLE, blocksize=2**21)

# The versions, flags and item size; then the bytes of the content, of a block and of the frame.
_HEADER = struct.Struct("<4s3i")
_OFFSET = struct.Struct("<i")
_ONLY_BLOCK = _HEADER.size + _OFFSET.size
# Flags: what would not compress is kept as it came, with no blocks; a block is a single stream.
_COPIED, _UNSPLIT = 0x02, 0x10


def joined(frames: Sequence[bytes]) -> bytes:
    """Join the frames of maps, which are of one type and length, into a chunk's frame."""
    distinct = dict.fromkeys(frames)
    kind, map_bytes, _, _ = _HEADER.unpack_from(frames[0])
    if not all(frame[:4] == kind and _has_blocks_of(frame, map_bytes) for frame in distinct):
        content = b"".join(map(CODEC.decode, frames))
        return CODEC.encode(np.frombuffer(content, f"u{kind[3]}"))
    blocks = [frame[_ONLY_BLOCK:] for frame in distinct]
    *starts, end = accumulate(map(len, blocks), initial=_HEADER.size + _OFFSET.size * len(frames))
    offsets = dict(zip(distinct, map(_OFFSET.pack, starts), strict=True))
    header = _HEADER.pack(kind, map_bytes * len(frames), map_bytes, end)
    return b"".join([header, *map(offsets.__getitem__, frames), *blocks])


def split(frame: bytes, map_bytes: int) -> list[bytes]:
    """Split a chunk's frame into a frame for each map, of `map_bytes` when unpacked."""
    kind, content_bytes, _, _ = _HEADER.unpack_from(frame)
    if content_bytes == map_bytes:
        return [frame]
    if not _has_blocks_of(frame, map_bytes):  # Release 1.0.0 put many events in a block.
        maps = np.frombuffer(CODEC.decode(frame), f"u{kind[3]}").reshape(-1, map_bytes // kind[3])
        return [CODEC.encode(values) for values in maps]
    starts = struct.unpack_from(f"<{content_bytes // map_bytes}i", frame, _HEADER.size)
    frames = {}
    for start in set(starts):
        block = frame[start : start + _OFFSET.size + _OFFSET.unpack_from(frame, start)[0]]
        header = _HEADER.pack(kind, map_bytes, map_bytes, _ONLY_BLOCK + len(block))
        frames[start] = header + _OFFSET.pack(_ONLY_BLOCK) + block
    return [frames[start] for start in starts]


def _has_blocks_of(frame: bytes, map_bytes: int) -> bool:
    kind, _, block_bytes, _ = _HEADER.unpack_from(frame)
    return block_bytes == map_bytes and kind[2] & (_COPIED | _UNSPLIT) == _UNSPLIT
