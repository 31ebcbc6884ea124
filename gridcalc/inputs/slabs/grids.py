"""Read a user's grid of slab depths: NetCDF (GMT's .grd is one) or GeoTIFF."""

import re
import warnings
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gridcalc.errors import InputError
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
_OTHER_SLAB2_GRIDS = {"dip": "dip", "str": "strike", "thk": "thickness", "unc": "uncertainty"}


@dataclass(frozen=True, eq=False)
class DepthGrid:
    """Depths [lat, lon], positive down and NaN off the slab, on ascending axes."""

    file: Path
    lon: Floats
    lat: Floats
    depth_km: NDArray[np.float32]


def read_grid(file: str | PathLike[str]) -> DepthGrid:
    path = Path(file)
    try:
        with path.open("rb") as stream:
            magic = stream.read(4)
    except OSError as error:
        raise InputError(f"cannot read the slab grid: {error.strerror}", path) from None
    other = re.search(r"_slab2_(dip|str|thk|unc)_", f"{path.name}")
    if other:
        what = _OTHER_SLAB2_GRIDS[other[1]]
        raise InputError(f"this is Slab2's {what} grid; give its depth grid, *_dep_*.grd", path)
    if magic in (b"\x89HDF", b"CDF\x01", b"CDF\x02"):
        reader = _read_netcdf
    elif magic in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
        reader = _read_geotiff
    else:
        raise InputError("a slab grid must be NetCDF (such as Slab2's .grd) or GeoTIFF", path)
    try:
        lon, lat, values, units = reader(path, magic)
    except InputError:
        raise
    except Exception as error:  # HDF5, SciPy and GDAL each have many ways to say so
        raise InputError(f"the slab grid is damaged or cut short ({error})", path) from None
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
            names = ", ".join(map(str, dataset.data_vars)) or "none"
            cause = "expected one variable over latitude and longitude, or one called depth"
            raise InputError(f"{cause}; found {names}", path)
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
    raise InputError(f"no one-dimensional coordinate is called {' or '.join(names)}", path)


def _read_geotiff(path: Path, magic: bytes) -> tuple[Floats, Floats, NDArray, str]:
    import rasterio

    with (
        warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
        rasterio.open(path.resolve(), driver="GTiff") as raster,
    ):
        place = raster.transform
        if place.is_identity:
            raise InputError("this TIFF has no georeferencing", path)
        if (raster.crs and not raster.crs.is_geographic) or place.b or place.d:
            cause = "the grid must run along longitude and latitude"
            raise InputError(f"{cause}: convert it with gdalwarp -t_srs EPSG:6668", path)
        if raster.count != 1:
            raise InputError(f"expected one band of depths, found {raster.count}", path)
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
            raise InputError(
                f"the grid does not cover Japan: its longitudes run from {lon.min():g} to "
                f"{lon.max():g} and its latitudes from {lat.min():g} to {lat.max():g}",
                path,
            )
        inside = inside[np.argsort(axis[inside])]
        if (np.diff(axis[inside]) <= 0).any():
            raise InputError("a longitude or latitude of the grid is repeated", path)
        chosen.append(inside)
    columns, rows = chosen
    if len(columns) * len(rows) > MOST_NODES:
        raise InputError(f"the grid has over {MOST_NODES:,} nodes; resample it to 0.02°", path)
    return columns, rows


def _positive_km(values: NDArray, units: str, path: Path) -> NDArray[np.float32]:
    unit = units.strip().lower()
    if unit not in _METRES + _KILOMETRES:
        raise InputError(f"the grid's unit is {units!r}, but depths must be in km or m", path)
    if values.dtype.kind not in "fiu":
        raise InputError("the grid does not hold numbers", path)
    depth_km = np.where(np.isfinite(values), values / (1000 if unit in _METRES else 1), np.nan)
    known = depth_km[np.isfinite(depth_km)]
    if not known.size:
        raise InputError("the grid holds no depths near Japan", path)
    span = f"the values run from {known.min():g} to {known.max():g}"
    if np.abs(known).max() > DEEPEST_KM:
        raise InputError(
            f"{span}, which is no depth in km; declare the unit if it is m, or the no-data value",
            path,
        )
    if (known == 0).mean() > 0.05:
        raise InputError("much of the grid is 0; if that means no slab, declare it no-data", path)
    sign = np.sign(np.median(known))
    if (sign * known).min() < -_HIGHEST_KM:
        raise InputError(
            f"{span}: depths must be all positive or all negative; declare any no-data value", path
        )
    # Slabs do not lie flat, so a deep extreme that fills whole areas marks the gaps.
    deepest = np.abs(known).max()
    if deepest in (999, 999.9, 1000) and (np.abs(known) == deepest).mean() > 0.01:
        raise InputError(f"much of the grid is {deepest:g}; declare it the no-data value", path)
    return np.maximum(sign * depth_km, 0).astype(np.float32)
