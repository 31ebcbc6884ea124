"""A store's VRTs and projects as a web server gives them, and the rasters that those VRTs read.

The stored VRTs name folders, which GDAL cannot recognise over HTTP, and paths on the server.
Pointing them at the arrays' URLs would not do: GDAL takes every failed request for a chunk, even to
a server that is down, for no data. So each band reads a GeoTIFF, where a failure is an error. Its
name is relative, so that any host and password carry over, and holds the job's key, so that a VRT
never shows another job's map.
"""

import re
from collections.abc import Iterator
from urllib.parse import quote
from xml.etree.ElementTree import fromstring
from xml.sax.saxutils import escape

import numpy as np

from gridcalc.model.layers import MAX_EVENT, MAX_INTENSITY
from gridcalc.store.checked_chunks import Chunks
from gridcalc.store.gis.markup import document
from gridcalc.store.gis.sidecars import BLANK, blank_source

# The start of the job's key, the layer, and the event's position unless it is of the whole catalog.
RASTER = re.compile(r"qgis/job/([0-9a-f]{16})/([^/]+)/(?:all|(0|[1-9]\d{0,8}))\.tif", re.ASCII)
_SLICE = re.compile(r'ZARR:".*":/([^/:]+)(?::(\d+))?', re.DOTALL)


def served_vrt(name: str, stored: bytes, chunks: Chunks) -> bytes:
    """A stored VRT, with each band pointed at a served GeoTIFF. `name` is its path in the store."""
    raster = fromstring(stored)
    width, height = int(raster.attrib["rasterXSize"]), int(raster.attrib["rasterYSize"])
    job = f"{'../' * (name.count('/') - 1)}job/{chunks.manifest.job_key[:16]}"
    for band in raster.findall("VRTRasterBand"):
        *guards, source = band.findall("ComplexSource")
        file, number = source.find("SourceFilename"), source.find("SourceBand")
        assert file is not None and file.text and number is not None and number.text
        sliced = _SLICE.fullmatch(file.text)
        layer = sliced[1] if sliced else file.text.rpartition("/")[2]
        event = sliced[2] if sliced else int(number.text) - 1
        file.text = f"{job}/{quote(layer)}/{event if len(chunks.shape(layer)) > 2 else 'all'}.tif"
        file.set("relativeToVRT", "1")
        number.text = "1"
        for stored_source in (*guards, source):
            band.remove(stored_source)
        # gdal_translate copies a band as empty, and succeeds, if none of its sources will open.
        band.extend([blank_source(BLANK.decode().strip(), width, height), source])
    return document(raster)


def served_project(stored: bytes, url: str) -> bytes:
    """A stored QGIS project that reads the store's `url`, and so opens wherever it is saved."""
    return stored.replace(b"<datasource>./", f"<datasource>/vsicurl/{escape(url)}/".encode())


def served_raster(chunks: Chunks, layer: str, event: int | None) -> bytes | None:
    """One map as a GeoTIFF of its stored values, which its VRT scales.

    Args:
        chunks: The store's.
        layer: The layer's name.
        event: The event's position, or None for a layer of the whole catalog.

    Returns:
        None if the store has no such map.
    """
    from rasterio.io import MemoryFile
    from rasterio.transform import Affine

    array = chunks.metadata.get(f"{layer}/.zarray", {})
    if len(array.get("shape", ())) != (2 if event is None else 3):
        return None
    if event is not None and event >= array["shape"][0]:
        return None
    batch, slot = (None, 0) if event is None else divmod(event, array["chunks"][0])
    height, width = array["shape"][-2:]
    side, sea = array["chunks"][-1], float(array["fill_value"])
    # With room for the tiles that overhang the edge.
    values = np.full((height + side, width + side), sea, array["dtype"])
    tiles = chunks.tiles_with_land

    def windows(name: str) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each tile's part of `values`, with its pixels of a layer."""
        packed = chunks.packed_maps(name, batch, tiles)[slot]
        for (row, column), pixels in zip(tiles, chunks.unpacked(name, packed), strict=True):
            y, x = row * side, column * side
            yield values[y : y + side, x : x + side], pixels.reshape(side, side)

    for window, pixels in windows(layer):
        window[:] = pixels
    if layer == MAX_EVENT.name and MAX_INTENSITY.name in chunks.manifest.arrays:
        # Releases 1.0.0 and 1.1.0 named the first event where nothing shakes.
        for window, steps in windows(MAX_INTENSITY.name):
            window[steps == 0] = sea
    transform = Affine.from_gdal(*chunks.geotransform)
    form = {"width": width, "height": height, "count": 1, "dtype": values.dtype, "nodata": sea}
    packing = {"tiled": True, "sparse_ok": True, "compress": "deflate", "zlevel": 1}
    with MemoryFile() as file:
        with file.open(driver="GTiff", transform=transform, **form, **packing) as raster:
            raster.write(values[:height, :width], 1)
        return bytes(file.read())
