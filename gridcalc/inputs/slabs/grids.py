"""Read a user's grid of slab depths: NetCDF (GMT's .grd is one) or GeoTIFF."""

import warnings
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gridcalc.errors import InputError, reason_of
from gridcalc.messages import Message, joined
from gridcalc.model.geodesy import Floats

if TYPE_CHECKING:
    import xarray as xr

# No catalog's event or site lies outside this window: west, south, east, north.
WINDOW = (110.0, 10.0, 170.0, 60.0)
MOST_NODES = 25_000_000
DEEPEST_KM = 1000
_HIGHEST_KM = 5  # a fitted surface may overshoot the sea floor a little
_LON_NAMES = ("lon", "longitude", "long", "x")
_LAT_NAMES = ("lat", "latitude", "y")
_DEPTH_NAMES = ("depth", "depth_km", "z")
_METRES = ("m", "metre", "metres", "meter", "meters")
_KILOMETRES = ("", "km", "kilometre", "kilometres", "kilometer", "kilometers")
# The parts of their files' names, which are also their entries in inputs.po.
_OTHER_SLAB2_GRIDS = ("slab2_dip", "slab2_str", "slab2_thk", "slab2_unc")


@dataclass(frozen=True, eq=False)
class DepthGrid:
    """Depths [lat, lon], positive down and NaN off the slab, on ascending axes."""

    file: Path
    lon: Floats
    lat: Floats
    depth_km: NDArray[np.float32]


def read_grid(file: str | PathLike[str]) -> DepthGrid:
    """Reads the part of a grid that is near Japan. Its depths may be negative, or in metres.

    Raises:
        InputError: If the file is no such grid, or its values cannot be depths.
    """
    path = Path(file)
    try:
        with path.open("rb") as stream:
            magic = stream.read(4)
    except OSError as error:
        raise InputError(Message("inputs.slab_unreadable", cause=reason_of(error)), path) from None
    if other := next((kind for kind in _OTHER_SLAB2_GRIDS if f"_{kind}_" in path.name), None):
        raise InputError(Message(f"inputs.{other}"), path)
    if magic in (b"\x89HDF", b"CDF\x01", b"CDF\x02"):
        reader = _read_netcdf
    elif magic in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        reader = _read_geotiff
    else:
        raise InputError(Message("inputs.slab_format"), path)
    try:
        lon, lat, values, units = reader(path, magic)
    except InputError:
        raise
    except Exception as error:  # HDF5, SciPy and GDAL each have many ways to say so
        raise InputError(Message("inputs.slab_damaged", detail=error), path) from None
    return DepthGrid(path, lon, lat, _positive_km(values, units, path))


def _read_netcdf(path: Path, magic: bytes) -> tuple[Floats, Floats, NDArray, str]:
    import xarray as xr

    engine = "scipy" if magic.startswith(b"CDF") else "h5netcdf"
    # An open file, because HDF5 mangles Japanese paths on Windows.
    with (
        path.open("rb") as stream,
        xr.open_dataset(stream, engine=engine, decode_times=False) as dataset,
    ):
        lon = _axis(dataset, _LON_NAMES, "degrees_east", path)
        lat = _axis(dataset, _LAT_NAMES, "degrees_north", path)
        plane = (lat.dims[0], lon.dims[0])
        found = [v for v in dataset.data_vars.values() if set(v.squeeze().dims) == set(plane)]
        if len(found) > 1:
            found = [v for v in found if str(v.name).lower() in _DEPTH_NAMES]
        if len(found) != 1 or plane[0] == plane[1]:
            names = joined(map(str, dataset.data_vars)) or Message("inputs.no_variables")
            raise InputError(Message("inputs.slab_variable", names=names), path)
        lon_deg, lat_deg = lon.to_numpy().astype(float), lat.to_numpy().astype(float)
        columns, rows = _near_japan(lon_deg, lat_deg, path)
        box = {plane[0]: _span(rows), plane[1]: _span(columns)}
        values = found[0].squeeze().isel(box).transpose(*plane).to_numpy()
        values = values[np.ix_(rows - rows.min(), columns - columns.min())]
        return lon_deg[columns], lat_deg[rows], values, str(found[0].attrs.get("units", ""))


def _axis(dataset: "xr.Dataset", names: tuple[str, ...], units: str, path: Path) -> "xr.DataArray":
    for name, variable in dataset.variables.items():
        if variable.ndim == 1 and (
            str(name).lower() in names or variable.attrs.get("units") == units
        ):
            return dataset[name]
    raise InputError(Message("inputs.slab_axis", names=joined(names, "or")), path)


def _read_geotiff(path: Path, magic: bytes) -> tuple[Floats, Floats, NDArray, str]:
    import rasterio

    with (
        warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
        rasterio.open(path.resolve(), driver="GTiff") as raster,
    ):
        place = raster.transform
        if place.is_identity:
            raise InputError(Message("inputs.slab_not_georeferenced"), path)
        if (raster.crs and not raster.crs.is_geographic) or place.b or place.d:
            raise InputError(Message("inputs.slab_projected"), path)
        if raster.count != 1:
            raise InputError(Message("inputs.slab_bands", bands=raster.count), path)
        lon = place.c + place.a * (np.arange(raster.width) + 0.5)
        lat = place.f + place.e * (np.arange(raster.height) + 0.5)
        columns, rows = _near_japan(lon, lat, path)
        window = rasterio.windows.Window.from_slices(_span(rows), _span(columns))
        values = raster.read(1, window=window, masked=True).astype(float).filled(np.nan)
        values = values[np.ix_(rows - rows.min(), columns - columns.min())]
        values = values * raster.scales[0] + raster.offsets[0]
        return lon[columns], lat[rows], values, raster.units[0] or ""


def _span(indices: NDArray) -> slice:
    return slice(int(indices.min()), int(indices.max()) + 1)


def _near_japan(lon: Floats, lat: Floats, path: Path) -> tuple[NDArray, NDArray]:
    """The columns and rows inside the window, west to east and south to north.

    Japan's longitudes are the same whether a grid runs from 0 to 360 or from −180 to 180.
    """
    west, south, east, north = WINDOW
    chosen = []
    for axis, low, high in ((lon, west, east), (lat, south, north)):
        inside = np.flatnonzero((axis >= low - 1e-6) & (axis <= high + 1e-6))
        if len(inside) < 2:
            limits = {"west": lon.min(), "east": lon.max(), "south": lat.min(), "north": lat.max()}
            raise InputError(Message("inputs.slab_elsewhere", **limits), path)
        inside = inside[np.argsort(axis[inside])]
        if (np.diff(axis[inside]) <= 0).any():
            raise InputError(Message("inputs.slab_repeats"), path)
        chosen.append(inside)
    columns, rows = chosen
    if len(columns) * len(rows) > MOST_NODES:
        raise InputError(Message("inputs.slab_too_large", most=MOST_NODES), path)
    return columns, rows


def _positive_km(values: NDArray, units: str, path: Path) -> NDArray[np.float32]:
    unit = units.strip().lower()
    if unit not in _METRES + _KILOMETRES:
        raise InputError(Message("inputs.slab_unit", unit=units), path)
    if values.dtype.kind not in "fiu":
        raise InputError(Message("inputs.slab_not_numbers"), path)
    depth_km = np.where(np.isfinite(values), values / (1000 if unit in _METRES else 1), np.nan)
    known = depth_km[np.isfinite(depth_km)]
    if not known.size:
        raise InputError(Message("inputs.slab_empty"), path)
    span = {"low": known.min(), "high": known.max()}
    if np.abs(known).max() > DEEPEST_KM:
        raise InputError(Message("inputs.slab_too_deep", **span), path)
    if (known == 0).mean() > 0.05:
        raise InputError(Message("inputs.slab_zeros"), path)
    sign = np.sign(np.median(known))
    if (sign * known).min() < -_HIGHEST_KM:
        raise InputError(Message("inputs.slab_signs", **span), path)
    # Slabs do not lie flat, so a deep extreme that fills whole areas marks the gaps.
    deepest = np.abs(known).max()
    if deepest in (999, 999.9, 1000) and (np.abs(known) == deepest).mean() > 0.01:
        raise InputError(Message("inputs.slab_filler", value=deepest), path)
    return np.maximum(sign * depth_km, 0).astype(np.float32)
