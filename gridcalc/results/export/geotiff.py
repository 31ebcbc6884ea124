"""Cloud-Optimized GeoTIFF in real units, with a QGIS style beside each file."""

from pathlib import Path

import numpy as np
from rasterio import Affine, MemoryFile

from gridcalc.inputs.disks import remove
from gridcalc.model.mesh.placement import geotransform
from gridcalc.results.files import replacing, write_bytes
from gridcalc.store.gis import qgis
from gridcalc.store.gis.palettes import palette_of
from gridcalc.store.maps import Maps
from gridcalc.store.metadata import JGD2011_EPSG


def write_geotiffs(maps: Maps, event: int | None, layers: list[str], folder: Path) -> None:
    for name in layers:
        path = folder / f"{name}.tif"
        with replacing(path) as temporary:
            temporary.write_bytes(_geotiff(maps, event, name))
            # A GIS keeps the earlier file's overviews and statistics here. If they cannot go, the
            # earlier file must stay, or they would be shown as the new one's.
            for ending in (".ovr", ".aux.xml"):
                remove(path.with_name(path.name + ending))
        palette = palette_of(maps.layers[name], maps.event_ids, maps.site_labels)
        write_bytes(path.with_suffix(".qml"), qgis.raster_style(palette))


def _geotiff(maps: Maps, event: int | None, name: str) -> bytes:
    layer = maps.layers[name]
    dtype, sea = ("float32", np.nan) if layer.step else (layer.dtype, layer.fill)
    raster = maps.raster(maps.values(name, event), sea, dtype)
    with MemoryFile() as memory:
        with memory.open(
            driver="COG",
            width=maps.grid.width,
            height=maps.grid.height,
            count=1,
            dtype=dtype,
            nodata=sea,
            crs=f"EPSG:{JGD2011_EPSG}",
            transform=Affine.from_gdal(*geotransform(maps.grid)),
            compress="deflate",
            blocksize=256,
            # An average of two events' numbers, or of two prefectures', would name a third.
            overview_resampling="nearest",
        ) as file:
            file.write(raster, 1)
            file.set_band_description(1, name)
            file.set_band_unit(1, "" if layer.units == "1" else layer.units)
            file.update_tags(
                long_name=layer.meaning,
                gridcalc_version=maps.attributes["gridcalc_version"],
                **({} if event is None else {"event_id": maps.event_ids[event]}),
            )
        return memory.read()
