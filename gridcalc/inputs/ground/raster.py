"""Samples a GeoTIFF of velocities or classes, in any coordinate system, onto the mesh."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

import numpy as np
import pandas as pd
import pyproj
import rasterio
from numpy.typing import NDArray
from rasterio.windows import Window

from gridcalc.errors import InputError
from gridcalc.inputs.ground.layers import TIFF_MAGIC, first_bytes
from gridcalc.inputs.ground.sampling import MESH_CRS, Block, blocks, concatenated, crs_of
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.inputs.ground.values import QUANTITIES, chosen_values, quantity_named, wanted_columns
from gridcalc.inputs.tables import load
from gridcalc.inputs.tables.attributes import attribute_table
from gridcalc.inputs.tables.headers import split_remarks
from gridcalc.messages import Message, joined
from gridcalc.model.arrays import Floats
from gridcalc.model.mesh.codes import Mesh
from gridcalc.model.site.columns import SIDE_M

_MAX_WINDOW_PIXELS = 4096  # a side; a finer raster is thinned as it is read
_FINE_PIXEL_M = 200.0
_PIXEL = "pixel"
_LIKELY_AVS30 = (50, 3000)


def read(
    spec: SiteFile, cells: NDArray[np.int64], mesh: Mesh, notes: list[str]
) -> dict[str, pd.Series]:
    """One band's quantity, averaged over each of the sorted `cells` that the raster covers."""
    with _opened(spec) as raster:
        crs = crs_of(spec, raster.crs.to_wkt() if raster.crs else None)
        if raster.transform.is_identity or raster.transform.is_degenerate:
            raise InputError(Message("inputs.not_georeferenced"), spec.path)
        to_raster = pyproj.Transformer.from_crs(MESH_CRS, crs, always_xy=True)
        band = _band(raster, spec)
        metres = 111_000.0 if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
        pixel_m = min(raster.res) * metres
        parts_per_km = 8 if pixel_m < _FINE_PIXEL_M else 4
        samples = [
            (block, values)
            for block in blocks(cells, mesh, parts_per_km)
            if (values := _sample(raster, band, block, to_raster)) is not None
        ]
        label, unit = raster.descriptions[band - 1] or "", raster.units[band - 1] or ""
    if not samples:
        return {}
    distinct = np.unique(np.concatenate([np.unique(values) for _, values in samples]))
    distinct = distinct[np.isfinite(distinct)]
    quantity = spec.quantity or _quantity(spec, label, distinct, notes)
    spec = spec.model_copy(update={"quantity": quantity, "field": _PIXEL})
    columns = _site_values_of(spec, [*_remarks(label), unit], distinct, notes)
    # Anything that is not finite sorts after the distinct values, to the NaN at the end.
    meanings = {name: np.append(column, np.nan) for name, column in columns.items()}
    parts: dict[str, list[pd.Series]] = {name: [] for name in meanings}
    for block, values in samples:
        positions = np.searchsorted(distinct, values)
        for name, meaning in meanings.items():
            parts[name].append(block.averaged(name, meaning[positions]))
    found = {name: concatenated(series) for name, series in parts.items()}
    if mesh.halvings:
        found[SIDE_M] = pd.Series(max(pixel_m, mesh.side_m), pd.DataFrame(found).index)
    return found


@contextmanager
def _opened(spec: SiteFile) -> Iterator[rasterio.DatasetReader]:
    """Opens the file only as a GeoTIFF: GDAL's other formats can point to files or addresses."""
    is_packed = not first_bytes(spec.path).startswith(TIFF_MAGIC)
    try:
        with warnings.catch_warnings(action="ignore"):
            if is_packed:
                with (
                    rasterio.MemoryFile(load(spec.path).data) as file,
                    file.open("GTiff") as raster,
                ):
                    yield raster
            else:
                with rasterio.open(spec.path.resolve(), driver="GTiff") as raster:
                    yield raster
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        raise InputError(Message("inputs.unreadable_geotiff", detail=error), spec.path) from error


def _band(raster: rasterio.DatasetReader, spec: SiteFile) -> int:
    names = [name or "" for name in raster.descriptions]
    numbers = [str(band) for band in raster.indexes]
    for choices in (names, numbers):
        if spec.field and spec.field in choices:
            return choices.index(spec.field) + 1
    if spec.field is None and raster.count == 1:
        return 1
    listed = joined(name or number for name, number in zip(names, numbers, strict=True))
    raise InputError(Message("inputs.choose_band", names=listed), spec.path)


def _sample(
    raster: rasterio.DatasetReader, band: int, block: Block, to_raster: pyproj.Transformer
) -> NDArray[np.float32] | None:
    """The pixel under each part's centre, or None if the raster misses the block."""
    x, y = to_raster.transform(*block.centres())
    inverse = ~raster.transform
    with np.errstate(invalid="ignore"):
        column = np.floor(inverse.a * x + inverse.b * y + inverse.c)
        row = np.floor(inverse.d * x + inverse.e * y + inverse.f)
    inside = (column >= 0) & (column < raster.width) & (row >= 0) & (row < raster.height)
    if not inside.any():
        return None
    column, row = column[inside].astype(np.int64), row[inside].astype(np.int64)
    window = Window(column.min(), row.min(), np.ptp(column) + 1, np.ptp(row) + 1)
    shape = (min(window.height, _MAX_WINDOW_PIXELS), min(window.width, _MAX_WINDOW_PIXELS))
    pixels = raster.read(band, window=window, out_shape=shape, masked=True)
    picked = pixels[
        (row - window.row_off) * shape[0] // window.height,
        (column - window.col_off) * shape[1] // window.width,
    ]
    scaled = (
        picked.astype(float).filled(np.nan) * raster.scales[band - 1] + raster.offsets[band - 1]
    )
    values = np.full(len(inside), np.nan, dtype=np.float32)
    values[inside] = np.where(np.abs(scaled) < 1e30, scaled, np.nan)
    return values


def _quantity(spec: SiteFile, label: str, values: NDArray[np.float32], notes: list[str]) -> str:
    words = re.split(r"[\W_]+", spec.path.name)
    # The mark is a word of its own in a name such as japan_vs30_modelled.tif.
    is_marked = any(quantity_named(a + b) == "avs30_modelled" for a, b in pairwise(words))
    for word in (label, *words):
        if named := quantity_named(word):
            return "avs30_modelled" if named == "avs30" and is_marked else named
    positive = values[values > 0]
    low, high = _LIKELY_AVS30
    if spec.classes is None and ((positive >= low) & (positive <= high)).all():
        notes.append(Message("inputs.taken_as_avs30"))
        return "avs30"
    raise InputError(Message("inputs.choose_raster_quantity", names=QUANTITIES), spec.path)


def _remarks(label: str) -> list[str]:
    """What a band's description has in brackets, but for the mark in `AVS30 (modelled)`."""
    remarks = split_remarks(label)[1]
    return [remark for remark in remarks if quantity_named(f"avs30{remark}") != "avs30_modelled"]


def _site_values_of(
    spec: SiteFile, units: list[str], distinct: NDArray[np.float32], notes: list[str]
) -> dict[str, Floats]:
    """The site columns, with a value for each distinct pixel value, read as a table's are.

    `units` is what the band's description has in brackets, and the band's own unit.
    """
    cells = distinct.astype(str).astype(object)
    if spec.classes is None:
        # Many rasters mark the sea with 0 or -9999 without declaring it.
        empty = distinct < 0 if spec.quantity in ("sd", "z1400_m") else distinct <= 0
        cells[empty] = ""
        if empty.any():
            notes.append(Message("inputs.empty_pixels", value=distinct[empty][0]))
    header = _PIXEL + "".join(f" ({unit})" for unit in units if unit)
    table = attribute_table(spec.path, {header: cells.tolist()}, wanted_columns(spec), len(cells))
    values = chosen_values(table, spec, notes)
    if table.bad.any():
        causes = [table.cause(row) for row in np.flatnonzero(table.bad)[:5]]
        raise InputError(
            Message("inputs.bad_pixels", causes=joined(causes, "semicolon")), spec.path
        )
    return values
