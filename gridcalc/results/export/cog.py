"""The bytes of a Cloud-Optimized GeoTIFF, from the values of a grid's land cells.

Japan fills a twentieth of its grid, and most of its land is 0 in most layers. GDAL's writer would
resample and compress every pixel of every map; here, tiles of sea or of zeros are compressed once.
The file is TIFF 6.0 with GeoTIFF 1.0's keys, in the order that GDAL's COG driver writes.
"""

import struct
import zlib
from collections.abc import Iterator, Mapping
from enum import IntEnum
from html import escape
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.mesh.grid import Grid
from gridcalc.model.mesh.placement import geotransform
from gridcalc.store.gis.markup import document, element
from gridcalc.store.metadata import JGD2011_EPSG

# Larger tiles hold more sea, which is slow to compress too.
_TILE_SIDE = 128
_LAST_OVERVIEW_SIDE = 256
# zlib's levels. A tile of zeros is compressed once, but stands in most files.
_FAST, _THOROUGH = 1, 4
# By these lines GDAL knows a COG, and that each tile lies between its size and its last 4 bytes.
_LAYOUT = (
    b"LAYOUT=IFDS_BEFORE_DATA\nBLOCK_ORDER=ROW_MAJOR\nBLOCK_LEADER=SIZE_AS_UINT4\n"
    b"BLOCK_TRAILER=LAST_4_BYTES_REPEATED\nKNOWN_INCOMPATIBLE_EDITION=NO\n "
)
_PREAMBLE = b"GDAL_STRUCTURAL_METADATA_SIZE=%06d bytes\n%b\0" % (len(_LAYOUT), _LAYOUT)
_HEADER = b"II*\0" + struct.pack("<I", 8 + len(_PREAMBLE)) + _PREAMBLE

_TEXT, _SHORT, _LONG, _DOUBLE = "u1", "<u2", "<u4", "<f8"
_FIELD_TYPES = {_TEXT: 2, _SHORT: 3, _LONG: 4, _DOUBLE: 12}
_SAMPLE_FORMATS = {"u": 1, "i": 2, "f": 3}
_REDUCED_IMAGE, _DEFLATE, _BLACK_IS_ZERO = 1, 8, 1
_GEO_KEYS = (
    1, 1, 0, 3,  # The version, and the number of keys.
    1024, 0, 1, 2,  # Longitude and latitude.
    1025, 0, 1, 1,  # A pixel is an area.
    2048, 0, 1, JGD2011_EPSG,
)  # fmt: skip


class _Tag(IntEnum):
    SUBFILE_TYPE = 254
    WIDTH = 256
    HEIGHT = 257
    BITS_PER_SAMPLE = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    SAMPLES_PER_PIXEL = 277
    TILE_WIDTH = 322
    TILE_HEIGHT = 323
    TILE_OFFSETS = 324
    TILE_BYTE_COUNTS = 325
    SAMPLE_FORMAT = 339
    PIXEL_SCALE = 33550
    TIE_POINT = 33922
    GEO_KEYS = 34735
    GDAL_METADATA = 42112
    GDAL_NO_DATA = 42113


Integers = NDArray[np.int64]
# A type, and one value or several.
Fields = dict[_Tag, tuple[str, object]]


class _Level(NamedTuple):
    """The map or one of its overviews."""

    width: int
    height: int
    tile_count: int
    # By the number of a tile with land: its land's pixels, and where those stand among the cells.
    land: dict[int, tuple[Integers, Integers]]


class CogEncoder:
    """Encodes any number of maps of the same cells.

    Args:
        grid: The raster.
        pixels: Each cell's position in the flattened raster.
    """

    def __init__(self, grid: Grid, pixels: Integers) -> None:
        self._grid, self._levels = grid, list(_levels(grid, pixels))
        self._blank_tiles: dict[tuple[str, str], dict[tuple[int, int], bytes]] = {}

    def encode(
        self, values: NDArray, sea: float, name: str, units: str, about: Mapping[str, str]
    ) -> bytes:
        """The bytes of one map's file.

        Args:
            values: A value for each cell. The file has their type.
            sea: The value for no data.
            name: The band's description.
            units: The band's unit, or "".
            about: The file's metadata.
        """
        empty = np.full(_TILE_SIDE**2, sea, values.dtype.newbyteorder("<"))
        images = [_image_fields(level, empty.dtype, sea) for level in self._levels]
        images[0] |= _place_fields(self._grid)
        images[0] |= _metadata_field(name, units, about, has_overviews=len(images) > 1)
        for overview in images[1:]:
            overview[_Tag.SUBFILE_TYPE] = _LONG, _REDUCED_IMAGE
        return _file(images, list(self._tiles(values, empty)))

    def _tiles(self, values: NDArray, empty: NDArray) -> Iterator[list[bytes]]:
        blank = self._blank_tiles.setdefault((empty.dtype.str, str(empty[0])), {})
        open_sea = _framed(zlib.compress(empty.data))
        for depth, level in enumerate(self._levels):
            tiles = [open_sea] * level.tile_count
            for number, (pixels, members) in level.land.items():
                land = values.take(members)
                is_blank = not np.count_nonzero(land)
                if is_blank and (depth, number) in blank:
                    tiles[number] = blank[depth, number]
                    continue
                tile = empty.copy()
                tile[pixels] = land
                tiles[number] = _framed(zlib.compress(tile.data, _THOROUGH if is_blank else _FAST))
                if is_blank:
                    blank[depth, number] = tiles[number]
            yield tiles


def _levels(grid: Grid, pixels: Integers) -> Iterator[_Level]:
    width, height, members = grid.width, grid.height, np.arange(len(pixels))
    y, x = np.divmod(pixels, width)
    while True:
        across, down = -(-width // _TILE_SIDE), -(-height // _TILE_SIDE)
        tile = (y // _TILE_SIDE * across + x // _TILE_SIDE).astype(np.uint16)
        within = y % _TILE_SIDE * _TILE_SIDE + x % _TILE_SIDE
        order = np.argsort(tile, kind="stable")
        groups = np.split(order, np.cumsum(np.bincount(tile))[:-1])
        land = {n: (within[group], members[group]) for n, group in enumerate(groups) if len(group)}
        yield _Level(width, height, across * down, land)
        if max(width, height) <= _LAST_OVERVIEW_SIDE:
            return
        # Pixels are picked: an average of two events' numbers, or prefectures', would name a third.
        (height, y), (width, x) = _halved(height, y), _halved(width, x)
        kept = (y >= 0) & (x >= 0)
        y, x, members = y[kept], x[kept], members[kept]


def _halved(size: int, positions: Integers) -> tuple[int, Integers]:
    """The size of an axis in the next overview, and the positions along it, or -1 if dropped."""
    half = max(size // 2, 1)
    moved = np.full(size, -1)
    moved[(0.5 + np.arange(half) * (size / half)).astype(int)] = np.arange(half)
    return half, moved[positions]


def _framed(tile: bytes) -> bytes:
    return struct.pack("<I", len(tile)) + tile + tile[-4:]


def _image_fields(level: _Level, dtype: np.dtype, sea: float) -> Fields:
    return {
        _Tag.WIDTH: (_LONG, level.width),
        _Tag.HEIGHT: (_LONG, level.height),
        _Tag.BITS_PER_SAMPLE: (_SHORT, 8 * dtype.itemsize),
        _Tag.COMPRESSION: (_SHORT, _DEFLATE),
        _Tag.PHOTOMETRIC: (_SHORT, _BLACK_IS_ZERO),
        _Tag.SAMPLES_PER_PIXEL: (_SHORT, 1),
        _Tag.TILE_WIDTH: (_SHORT, _TILE_SIDE),
        _Tag.TILE_HEIGHT: (_SHORT, _TILE_SIDE),
        _Tag.SAMPLE_FORMAT: (_SHORT, _SAMPLE_FORMATS[dtype.kind]),
        _Tag.GDAL_NO_DATA: (_TEXT, bytearray(f"{sea:.17g}\0".encode())),
    }


def _place_fields(grid: Grid) -> Fields:
    west, width_deg, _, north, _, southward_deg = geotransform(grid)
    return {
        _Tag.PIXEL_SCALE: (_DOUBLE, (width_deg, -southward_deg, 0)),
        _Tag.TIE_POINT: (_DOUBLE, (0, 0, 0, west, north, 0)),
        _Tag.GEO_KEYS: (_SHORT, _GEO_KEYS),
    }


def _metadata_field(name: str, units: str, about: Mapping[str, str], has_overviews: bool) -> Fields:
    # GDAL undoes XML's escapes twice.
    items = [element("Item", escape(text, quote=False), name=key) for key, text in about.items()]
    items += [
        element("Item", escape(text, quote=False), name=role.upper(), sample=0, role=role)
        for role, text in (("description", name), ("unittype", units))
        if text
    ]
    if has_overviews:
        items.append(
            element("Item", "nearest", name="OVERVIEW_RESAMPLING", domain="IMAGE_STRUCTURE")
        )
    return {
        _Tag.GDAL_METADATA: (_TEXT, bytearray(document(element("GDALMetadata", *items)) + b"\0"))
    }


def _file(images: list[Fields], tiles: list[list[bytes]]) -> bytes:
    """The directories from the largest image down, and then the tiles from the smallest up."""
    sizes = [np.array(list(map(len, framed))) for framed in tiles]
    for fields, framed_bytes in zip(images, sizes, strict=True):
        # The offsets are not known yet, but take as much room as the counts.
        fields[_Tag.TILE_OFFSETS] = fields[_Tag.TILE_BYTE_COUNTS] = _LONG, framed_bytes - 8
    position = len(_head(images))
    for fields, framed_bytes in reversed(list(zip(images, sizes, strict=True))):
        fields[_Tag.TILE_OFFSETS] = _LONG, position + np.cumsum(framed_bytes) - framed_bytes + 4
        position += framed_bytes.sum()
    return b"".join([_head(images), *(tile for framed in reversed(tiles) for tile in framed)])


def _head(images: list[Fields]) -> bytes:
    """The directories in a chain, and after them the values that are too long for an entry."""
    head, long_values = bytearray(_HEADER), bytearray()
    end = len(head) + sum(2 + 12 * len(fields) + 4 for fields in images)
    for fields in images:
        head += struct.pack("<H", len(fields))
        for tag, (kind, value) in sorted(fields.items()):
            array = np.array(value, kind)
            content = array.tobytes()
            if len(content) > 4:
                place = struct.pack("<I", end + len(long_values))
                long_values += content + bytes(len(content) % 2)
                content = place
            head += struct.pack("<HHI4s", tag, _FIELD_TYPES[kind], array.size, content)
        head += struct.pack("<I", 0 if fields is images[-1] else len(head) + 4)
    return bytes(head + long_values)
