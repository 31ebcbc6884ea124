"""Everything in a store but its maps: Zarr's metadata, the coordinates and the event table."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import zarr
from zarr.storage import MemoryStore

from gridcalc.model.layers import Layer, LayerSet
from gridcalc.model.mesh.grid import Grid
from gridcalc.store.frames import CODEC

JGD2011_EPSG = 6668
_EVENTS_PER_TABLE_CHUNK = 16384


@dataclass(frozen=True)
class Shape:
    """A store's raster, and the extent of its chunks in cells and in events."""

    grid: Grid
    tile_side: int
    events_per_chunk: int


def metadata_files(
    shape: Shape,
    layers: LayerSet,
    events: pd.DataFrame,
    site_labels: list[str],
    attributes: Mapping[str, Any],
) -> dict[str, bytes]:
    """The content of each file, by name.

    Args:
        shape: The raster and its chunks.
        layers: The layers that the store has.
        events: The column `event`, and one for each variable along it.
        site_labels: What each value of `site_source` stands for.
        attributes: The store's global attributes.
    """
    files: dict[str, Any] = {}
    store = MemoryStore(files)
    group = zarr.create_group(store, zarr_format=2, attributes=dict(attributes))
    crs = pyproj.CRS.from_epsg(JGD2011_EPSG)
    _add_coordinates(group, shape.grid, crs)
    for name in events:
        _add_event_variable(group, str(name), events[name])

    # GDAL 3.6 reads only _CRS; xarray and newer GDAL follow the grid mapping.
    placed = {"grid_mapping": "spatial_ref", "coordinates": "spatial_ref"}
    placed_for_gdal = {**placed, "_CRS": {"wkt": crs.to_wkt()}}
    raster, tile = (shape.grid.height, shape.grid.width), (shape.tile_side, shape.tile_side)
    for layer in layers.event_layers():
        extent, chunks = (len(events), *raster), (shape.events_per_chunk, *tile)
        _add_layer(group, layer, extent, chunks, placed_for_gdal)
    for layer in layers.catalog_layers():
        labels = _flags(site_labels) if layer.name == "site_source" else {}
        _add_layer(group, layer, raster, tile, placed_for_gdal | labels)
    zarr.consolidate_metadata(store, zarr_format=2)
    return {name: content.to_bytes() for name, content in files.items()}


def _add_layer(
    group: zarr.Group,
    layer: Layer,
    extent: tuple[int, ...],
    chunks: tuple[int, ...],
    extra: Mapping[str, Any],
) -> None:
    attributes = {
        "_ARRAY_DIMENSIONS": ["event", "lat", "lon"][-len(extent) :],
        "long_name": layer.meaning,
        "units": layer.units,
        **({} if layer.step is None else {"scale_factor": layer.step}),
        **extra,
    }
    group.create_array(
        layer.name,
        shape=extent,
        chunks=chunks,
        dtype=layer.dtype,
        fill_value=layer.fill,
        compressors=CODEC,
        attributes=attributes,
    )


def _flags(labels: list[str]) -> dict[str, Any]:
    return {
        "flag_values": list(range(len(labels))),
        "flag_meanings": " ".join("_".join(label.split()) for label in labels),
        "labels": labels,
    }


def _add_coordinates(group: zarr.Group, grid: Grid, crs: pyproj.CRS) -> None:
    for name, values, axis, standard_name, units in (
        ("lat", grid.lat, "Y", "latitude", "degrees_north"),
        ("lon", grid.lon, "X", "longitude", "degrees_east"),
    ):
        attributes = {"axis": axis, "standard_name": standard_name, "units": units}
        _add_array(group, name, [name], values.shape, values.dtype, attributes)[:] = values
    width_deg, height_deg = 1 / grid.mesh.columns_per_degree, 1 / grid.mesh.rows_per_degree
    west, north = grid.lon[0] - width_deg / 2, grid.lat[0] + height_deg / 2
    transform = " ".join(repr(float(n)) for n in (west, width_deg, 0, north, 0, -height_deg))
    mapping = {**crs.to_cf(), "spatial_ref": crs.to_wkt(), "GeoTransform": transform}
    _add_array(group, "spatial_ref", [], (), np.dtype("int32"), mapping)[...] = 0


def _add_event_variable(group: zarr.Group, name: str, column: pd.Series) -> None:
    attributes = {}
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        # Floats, as they can be NaN; in UTC, as xarray has no time zones.
        epoch = pd.Timestamp("1970-01-01", tz="UTC").as_unit("ms")
        column = ((column.dt.as_unit("ms") - epoch).dt.total_seconds() * 1000).round()
        name, attributes = "time", {"units": "milliseconds since 1970-01-01"}
        attributes["calendar"] = "proleptic_gregorian"
        if column.abs().max() >= 2**63 / 1e6:  # Before 1678 or after 2262, beyond nanoseconds.
            attributes["resolution"] = "ms"
    if pd.api.types.is_numeric_dtype(column):
        dtype = np.dtype("float64")
    else:
        # Fixed width, because GDAL cannot open a group that holds variable-length text.
        dtype = np.dtype(f"<U{np.max(column.str.len().to_numpy(), initial=1)}")
    array = _add_array(group, name, ["event"], (len(column),), dtype, attributes)
    for start in range(0, len(column), _EVENTS_PER_TABLE_CHUNK):
        part = slice(start, start + _EVENTS_PER_TABLE_CHUNK)
        array[part] = np.asarray(column.iloc[part].tolist(), dtype=dtype)


def _add_array(
    group: zarr.Group,
    name: str,
    dimensions: list[str],
    extent: tuple[int, ...],
    dtype: np.dtype,
    attributes: Mapping[str, Any],
) -> zarr.Array:
    return group.create_array(
        name,
        shape=extent,
        chunks=tuple(min(max(length, 1), _EVENTS_PER_TABLE_CHUNK) for length in extent),
        dtype=dtype,
        fill_value=None,
        compressors=CODEC,
        attributes={"_ARRAY_DIMENSIONS": dimensions, **attributes},
        config={"write_empty_chunks": True},
    )
