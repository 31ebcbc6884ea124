"""Each JMA class, or band of probability, as one multipolygon in GeoPackage or GeoJSON."""

from collections import defaultdict
from functools import partial
from io import BytesIO
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from pyogrio.raw import write
from rasterio.features import shapes

from gridcalc.model.mesh.placement import geotransform
from gridcalc.model.scale import CLASS_COLOURS, CLASS_NAMES, CLASS_NAMES_JA
from gridcalc.results.files import write_bytes
from gridcalc.store.gis import qgis
from gridcalc.store.gis.palettes import is_banded, is_intensity
from gridcalc.store.maps import Maps
from gridcalc.store.metadata import JGD2011_EPSG

_SEA = 255


def _write_polygons(
    maps: Maps, event: int | None, layers: list[str], folder: Path, suffix: str
) -> None:
    for name in layers:
        if is_intensity(name):
            _write_classes(maps, event, name, folder / f"{name}_classes{suffix}")
        elif maps.horizon and is_banded(name):
            _write_bands(maps, name, folder / f"{name}_bands{suffix}")


def _write_classes(maps: Maps, event: int | None, name: str, path: Path) -> None:
    classes = maps.classes(event, name)
    areas = _areas(maps, classes)
    present = np.array(list(areas), dtype=np.int32)
    fields = {
        "event_id": np.full(len(present), "" if event is None else maps.event_ids[event], object),
        "class_index": present,
        "jma_class": np.array(CLASS_NAMES, object)[present],
        "jma_class_ja": np.array(CLASS_NAMES_JA, object)[present],
        "cells": np.bincount(classes)[present].astype(np.int32),
        "fill": np.array(CLASS_COLOURS, object)[present],
    }
    _write(path, areas, fields)
    write_bytes(path.with_suffix(".qml"), qgis.class_style("class_index", maps.palette(name)))


def _write_bands(maps: Maps, name: str, path: Path) -> None:
    palette = maps.palette(name)
    bands = palette.index(maps.values(name))
    areas = _areas(maps, bands)
    present = np.array(list(areas), dtype=np.int32)
    fields = {
        "band_index": present,
        "band": np.array(palette.labels, object)[present],
        "cells": np.bincount(bands)[present].astype(np.int32),
        "fill": np.array(palette.colours, object)[present],
    }
    _write(path, areas, fields)
    write_bytes(path.with_suffix(".qml"), qgis.class_style("band_index", palette))


def _write(path: Path, areas: dict[int, shapely.MultiPolygon], fields: dict[str, NDArray]) -> None:
    if path.suffix == ".gpkg":
        # GDAL 3.6 warns of version 1.4, the default.
        options = {"driver": "GPKG", "crs": f"EPSG:{JGD2011_EPSG}", "VERSION": "1.2"}
    else:
        # GeoJSON knows only WGS 84, to which EPSG takes JGD2011 as equal within a metre.
        options = {"driver": "GeoJSON", "crs": "EPSG:4326", "RFC7946": "YES"}
    # In memory, as GDAL gives no cause for a write that fails, and may only log it.
    content, outlines = BytesIO(), shapely.to_wkb(list(areas.values()))
    columns = list(fields.values()), list(fields)
    write(content, outlines, *columns, layer=path.stem, geometry_type="MultiPolygon", **options)
    write_bytes(path, content.getvalue())


def _areas(maps: Maps, classes: NDArray) -> dict[int, shapely.MultiPolygon]:
    raster = maps.raster(classes, _SEA, "uint8")
    west, width, _, north, _, height = geotransform(maps.grid)
    parts = defaultdict(list)
    for geometry, value in shapes(raster, mask=raster != _SEA):
        shell, *holes = (
            np.array(r) * (width, height) + (west, north) for r in geometry["coordinates"]
        )
        parts[int(value)].append(shapely.Polygon(shell, holes))
    return {index: shapely.MultiPolygon(parts[index]) for index in sorted(parts)}


write_gpkg = partial(_write_polygons, suffix=".gpkg")
write_geojson = partial(_write_polygons, suffix=".geojson")
