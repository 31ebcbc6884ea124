"""Reads the shapes and attributes of a GeoJSON file, a GeoPackage or a shapefile."""

import json
import shutil
import tempfile
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np
import shapely

from gridcalc.errors import InputError, message_of
from gridcalc.inputs.ground.folders import SHAPEFILE_PARTS, shapefile_parts
from gridcalc.inputs.ground.layers import GEOPACKAGE_MAGIC, SHAPEFILE_MAGIC, first_bytes
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.inputs.tables import Source, load
from gridcalc.inputs.tables.attributes import properties_of
from gridcalc.inputs.tables.documents import as_cell, features_of, member, read_json
from gridcalc.inputs.tables.files import ARCHIVE_ERRORS, MAX_BYTES, ZIP_MAGIC, archive_members
from gridcalc.messages import Message, joined

MAX_FEATURES = 2_000_000


@dataclass(frozen=True)
class Features:
    """A layer's shapely geometries in its own coordinates, and its attributes by field."""

    shapes: np.ndarray
    attributes: dict[str, list]
    crs: str | None


def read_features(spec: SiteFile) -> Features:
    """Reads a vector file, zipped or not. Raises InputError if that cannot be done."""
    return read_binary_features(spec) or read_geojson(load(spec.path))


def read_binary_features(spec: SiteFile, any_shapes: bool = False) -> Features | None:
    """Reads a shapefile or a GeoPackage, zipped or not. Any other file gives None.

    Args:
        spec: The file, and any layer of it.
        any_shapes: Whether a GeoPackage's layer may be of other shapes than polygons.
    """
    start = first_bytes(spec.path)
    if start.startswith((SHAPEFILE_MAGIC, GEOPACKAGE_MAGIC)):
        return _with_gdal(spec.path, spec, any_shapes)
    if start.startswith(ZIP_MAGIC):
        with tempfile.TemporaryDirectory() as folder:
            if unpacked := _unpack(spec, Path(folder)):
                return _with_gdal(unpacked, spec, any_shapes)
    return None


def read_geojson(source: Source) -> Features:
    """Reads GeoJSON without GDAL, which takes only UTF-8 and would follow a link to a CRS."""
    document = read_json(source)
    features = features_of(document, source)
    shapes = np.full(len(features), None)
    for number, feature in enumerate(features):
        if geometry := member(feature, "geometry"):
            try:
                shapes[number] = shapely.from_geojson(json.dumps(geometry))
            except shapely.errors.ShapelyError as error:
                cause = Message("inputs.bad_geometry", number=number + 1, detail=error)
                raise InputError(cause, source.path) from error
    crs = as_cell(member(document, "crs", "properties", "name")) or "EPSG:4326"
    return Features(shapes, properties_of(features), crs)


def _unpack(spec: SiteFile, folder: Path) -> Path | None:
    """Put an archive's shapefile or GeoPackage in a folder, under a name of our own."""
    try:
        with zipfile.ZipFile(spec.path) as archive:
            names = {PurePosixPath(n): n for n in archive_members(archive, spec.path, MAX_BYTES)}
            mains = [name for name in names if name.suffix.lower() in (".shp", ".gpkg")]
            if not mains:
                return None
            chosen = mains if len(mains) == 1 else [m for m in mains if m.stem == spec.layer]
            if len(chosen) != 1:
                listed = joined(name.stem for name in mains)
                raise InputError(Message("inputs.choose_packed_layer", names=listed), spec.path)
            for name, member_name in names.items():
                suffix = name.suffix.lower()
                belongs = name.with_suffix("") == chosen[0].with_suffix("")
                if belongs and suffix in (*SHAPEFILE_PARTS, ".gpkg"):
                    target = folder / f"layer{suffix}"
                    with archive.open(member_name) as packed, target.open("wb") as unpacked:
                        shutil.copyfileobj(packed, unpacked)
    except InputError:
        raise
    except ARCHIVE_ERRORS as error:
        cause = Message("tables.damaged_archive", cause=message_of(error))
        raise InputError(cause, spec.path) from error
    return folder / f"layer{chosen[0].suffix.lower()}"


def _with_gdal(path: Path, spec: SiteFile, any_shapes: bool) -> Features:
    import pyogrio

    start = first_bytes(path)
    try:
        if start.startswith(SHAPEFILE_MAGIC):
            options = {"encoding": _dbf_encoding(path)}
        elif start.startswith(GEOPACKAGE_MAGIC):
            choose = _only_layer if any_shapes else _polygon_layer
            options = {"layer": choose(list(pyogrio.list_layers(path.resolve())), spec)}
        else:
            raise InputError(Message("inputs.not_vector"), spec.path)
        with warnings.catch_warnings(action="ignore"):
            meta, _, shapes, columns = pyogrio.raw.read(
                path.resolve(),
                force_2d=True,
                max_features=MAX_FEATURES + 1,
                datetime_as_string=True,
                **options,
            )
            shapes = shapely.from_wkb(shapes, on_invalid="fix")
    except (RuntimeError, UnicodeError, shapely.errors.ShapelyError) as error:
        raise InputError(Message("inputs.unreadable_polygons", detail=error), spec.path) from error
    if len(shapes) > MAX_FEATURES:
        raise InputError(Message("inputs.too_many_polygons", most=MAX_FEATURES), spec.path)
    fields = zip(meta["fields"], columns, meta["dtypes"], strict=True)
    attributes = {name: _values(column, declared) for name, column, declared in fields}
    return Features(shapes, attributes, meta["crs"])


def _values(column: np.ndarray, declared: str) -> list:
    """A field's values, with None for a null. One null makes pyogrio give floats for integers."""
    if column.dtype.kind != "f":
        return column.tolist()
    kind = {"i": int, "b": bool}.get(np.dtype(declared).kind, lambda value: float(str(value)))
    return [None if np.isnan(value) else kind(value) for value in column]


def _only_layer(layers: list[np.ndarray], spec: SiteFile) -> str:
    names = [name for name, kind in layers if kind]
    if len(names) == 1:
        return names[0]
    cause = Message("sites.several_layers", names=joined(names))
    raise InputError(cause if names else Message("inputs.no_sites"), spec.path)


def _polygon_layer(layers: list[np.ndarray], spec: SiteFile) -> str:
    names = [name for name, kind in layers if kind and ("Polygon" in kind or kind == "Unknown")]
    if spec.layer in names or (spec.layer is None and len(names) == 1):
        return spec.layer or names[0]
    cause = Message("inputs.choose_layer", names=joined(names))
    raise InputError(cause if names else Message("inputs.no_polygons"), spec.path)


def _dbf_encoding(path: Path) -> str | None:
    """Japanese shapefiles seldom have the .cpg file that would name their encoding."""
    parts = {file.suffix.lower(): file for file in shapefile_parts(path)}
    if ".cpg" in parts or ".dbf" not in parts:
        return None
    content = parts[".dbf"].read_bytes()
    try:
        content[int.from_bytes(content[8:10], "little") :].decode("utf-8")
        # Field names stand in the first 11 of each 32 bytes of the header.
        for start in range(32, int.from_bytes(content[8:10], "little") - 1, 32):
            content[start : start + 11].partition(b"\0")[0].decode("utf-8")
    except UnicodeDecodeError:
        return "cp932"
    return "utf-8"
