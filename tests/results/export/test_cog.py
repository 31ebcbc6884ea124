"""Our GeoTIFF writer against GDAL's own, read back by GDAL."""

import struct

import numpy as np
import pytest
import rasterio

from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.mesh.grid import Grid
from gridcalc.model.mesh.placement import geotransform
from gridcalc.results.export.cog import CogEncoder

ABOUT = {"event_id": "地震 <1> &amp; \"2\" 'x'", "long_name": "a & b"}


def by_gdal(path, grid, raster, sea):
    place = {"crs": "EPSG:6668", "transform": rasterio.Affine.from_gdal(*geotransform(grid))}
    form = {"width": grid.width, "height": grid.height, "count": 1, "dtype": raster.dtype}
    overviews = {"blocksize": 256, "overview_resampling": "nearest", "compress": "deflate"}
    with rasterio.open(path, "w", "COG", nodata=sea, **place, **form, **overviews) as file:
        file.write(raster, 1)
        file.set_band_description(1, "pga_gal")
        file.set_band_unit(1, "cm s-2")
        file.update_tags(**ABOUT)


def contents(path):
    with rasterio.open(path) as file:
        found = [file.crs.to_wkt(), file.transform, file.dtypes, str(file.nodata), file.units]
        found += [file.descriptions, file.tags(), file.tags(ns="IMAGE_STRUCTURE")]
        levels = [None, *range(len(file.overviews(1)))]
    for level in levels:
        with rasterio.open(path, overview_level=level) as file:
            found += [file.shape, file.read().tobytes()]
    return found


@pytest.mark.parametrize("shape", [(1, 1), (128, 256), (1, 700), (601, 1035)])
@pytest.mark.parametrize(("dtype", "sea"), [("float32", np.nan), ("int32", -1), ("int8", -1)])
def test_files_hold_what_gdals_do(tmp_path, shape, dtype, sea):
    grid, random = Grid(MESH_1KM, 5000, 3000, *shape), np.random.default_rng(0)
    y, x = np.indices(shape)
    land = random.permutation(np.flatnonzero((np.hypot(y, x) < 550) & ((x + 3 * y) % 7 != 2)))
    encoder = CogEncoder(grid, land)
    # The second map has values where the first left tiles of zeros to be used again.
    for is_shaken in (x < 150, x > 300):
        values = (random.uniform(0, 100, shape) * is_shaken).astype(dtype).flat[land]
        raster = np.full(shape, sea, dtype)
        raster.flat[land] = values
        by_gdal(tmp_path / "gdal.tif", grid, raster, sea)
        (tmp_path / "ours.tif").write_bytes(encoder.encode(values, sea, "pga_gal", "cm s-2", ABOUT))
        assert contents(tmp_path / "ours.tif") == contents(tmp_path / "gdal.tif")


def test_tiles_lie_as_a_cloud_optimized_file_promises(tmp_path):
    """The smallest image's first, each between its size and its end again."""
    land = np.arange(0, 300 * 600, 3)
    content = CogEncoder(Grid(MESH_1KM, 5000, 3000, 300, 600), land).encode(
        np.int32(land), -1, "a", "", {}
    )
    (tmp_path / "a.tif").write_bytes(content)
    position = None
    for level in (1, 0, None):
        with rasterio.open(tmp_path / "a.tif", overview_level=level) as file:
            for (row, column), _ in file.block_windows(1):
                start, size = (
                    int(file.get_tag_item(f"BLOCK_{what}_{column}_{row}", "TIFF", 1))
                    for what in ("OFFSET", "SIZE")
                )
                assert position in (None, start - 4)
                assert content[start - 4 : start] == struct.pack("<I", size)
                position = start + size + 4
                assert content[position - 4 : position] == content[position - 8 : position - 4]
    assert position == len(content)
