"""Chosen events and layers as one NetCDF-4 file, or as a store in Zarr format 3."""

import json
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.inputs.disks import disk_full, free_bytes
from gridcalc.model.layers import MAX_EVENT
from gridcalc.model.mesh.placement import geotransform
from gridcalc.results.files import replacing
from gridcalc.store.maps import Maps

if TYPE_CHECKING:
    import xarray as xr

_SIDE = 160
_SPARE_BYTES, _TABLE_BYTES_PER_EVENT = 2**21, 1000


def write_netcdf(maps: Maps, events: list[int], layers: list[str], folder: Path) -> None:
    """Writes maps.nc. `events` are positions among the store's events."""
    import h5netcdf

    frame = _frame(maps, events)
    frame.attrs = {name: _flat(value) for name, value in frame.attrs.items()}
    target = folder / "maps.nc"

    def require_space(needed_bytes: int = 0) -> None:
        """Before every write, and with no cache, as HDF5 crashes the process after a failed one."""
        if free_bytes(target) < needed_bytes + _SPARE_BYTES:
            raise disk_full(target)

    with replacing(target) as temporary:
        require_space(len(events) * _TABLE_BYTES_PER_EVENT)
        frame.to_netcdf(temporary, engine="h5netcdf")
        with h5netcdf.File(temporary, "a", rdcc_nbytes=0) as file:
            for name in layers:
                layer = maps.layers[name]
                array = file.create_variable(
                    name,
                    maps.dataset[name].dims,
                    layer.dtype,
                    fillvalue=np.dtype(layer.dtype).type(layer.fill),
                    chunks=_chunk_shape(maps, name),
                    compression="gzip",
                    compression_opts=1,
                    shuffle=True,
                )
                for key, value in _attributes(maps, name).items():
                    array.attrs[key] = np.int16(value) if key == "flag_values" else _flat(value)
                for where, values in _pieces(maps, name, events):
                    require_space()
                    array[where] = values


def write_zarr3(maps: Maps, events: list[int], layers: list[str], folder: Path) -> None:
    """Writes maps.zarr. `events` are positions among the store's events."""
    import zarr

    target = folder / "maps.zarr"
    with replacing(target) as temporary, warnings.catch_warnings():
        # Format 3 has not standardised consolidated metadata, without which xarray warns.
        warnings.filterwarnings("ignore", "Consolidated metadata")
        _frame(maps, events).to_zarr(temporary, zarr_format=3, consolidated=False)
        group = zarr.open_group(temporary)
        for name in layers:
            layer = maps.layers[name]
            # In format 3, xarray masks by this attribute and not by the array's fill value.
            mask = {} if layer.dtype == "float32" else {"_FillValue": layer.fill}
            array = group.create_array(
                name,
                shape=(len(events), maps.grid.height, maps.grid.width)[-maps.dataset[name].ndim :],
                chunks=_chunk_shape(maps, name),
                dtype=layer.dtype,
                fill_value=layer.fill,
                dimension_names=[str(dimension) for dimension in maps.dataset[name].dims],
                attributes=_attributes(maps, name) | mask,
            )
            for where, values in _pieces(maps, name, events):
                array[where] = values
        zarr.consolidate_metadata(temporary)


def _frame(maps: Maps, events: list[int]) -> "xr.Dataset":
    """A dataset with the coordinates and the event table, and no layers yet."""
    frame = maps.dataset.drop_vars(list(maps.layers))
    # `max_event` counts along all the store's events, of which only some may be here.
    frame = frame.assign(event_position=("event", np.arange(len(maps.events), dtype=np.int32)))
    frame = frame.isel(event=events).load().drop_encoding()
    if maps.grid != maps.stored_grid:
        frame = frame.assign_coords(
            lat=("lat", maps.grid.lat, frame["lat"].attrs),
            lon=("lon", maps.grid.lon, frame["lon"].attrs),
        )
        frame["spatial_ref"].attrs["GeoTransform"] = " ".join(map(repr, geotransform(maps.grid)))
    for name, variable in list(frame.variables.items()):
        if variable.dtype.kind == "U":
            frame[name] = variable.to_base_variable().astype(object)
    for name in ("lat", "lon"):
        frame[name].encoding["_FillValue"] = None
    frame.attrs = {name: value for name, value in frame.attrs.items() if name != "format_version"}
    return frame


def _attributes(maps: Maps, name: str) -> dict[str, Any]:
    attributes = maps.dataset[name].attrs | {"coordinates": "spatial_ref"}
    attributes.pop("_CRS", None)
    if step := maps.layers[name].step:
        attributes["scale_factor"] = step
    if name == MAX_EVENT.name:
        attributes["long_name"] = "event_position of the strongest event"
    return attributes


def _flat(value: Any) -> Any:
    """NetCDF's attributes cannot nest."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value


def _chunk_shape(maps: Maps, name: str) -> tuple[int, ...]:
    shape = 1, min(_SIDE, maps.grid.height), min(_SIDE, maps.grid.width)
    return shape[-maps.dataset[name].ndim :]


def _pieces(maps: Maps, name: str, events: list[int]) -> Iterator[tuple[tuple, NDArray]]:
    """The chunks that hold land: where each goes, and its values as stored."""
    layer = maps.layers[name]
    y, x = np.divmod(maps.pixels, maps.grid.width)
    members_by_chunk = pd.Series(y).groupby([y // _SIDE * _SIDE, x // _SIDE * _SIDE]).indices
    for position, event in enumerate(events if name in maps.event_layers else [None]):
        stored = maps.stored(name, event)
        # Chunk by chunk, as the grid of a region with remote islands is huge.
        for (top, left), members in cast(dict[tuple[int, int], NDArray], members_by_chunk).items():
            height, width = min(_SIDE, maps.grid.height - top), min(_SIDE, maps.grid.width - left)
            chunk = np.full((height, width), layer.fill, layer.dtype)
            chunk[y[members] - top, x[members] - left] = stored[members]
            window = slice(top, top + height), slice(left, left + width)
            yield window if event is None else (position, *window), chunk
