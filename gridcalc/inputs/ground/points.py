"""Opens files of sites, whether tables or GIS layers, as tables with a position in each row."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.ground import own_columns
from gridcalc.inputs.ground.folders import COMPANIONS, all_files
from gridcalc.inputs.ground.layers import GEOPACKAGE_MAGIC, SHAPEFILE_MAGIC, first_bytes
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.inputs.tables import Source, Table, load, read_table
from gridcalc.inputs.tables.attributes import attribute_table
from gridcalc.inputs.tables.files import ZIP_MAGIC, FilePath, naming_foreign
from gridcalc.inputs.tables.foreign import is_document
from gridcalc.inputs.tables.vocabulary import Columns
from gridcalc.messages import Message, some_of

_AXES = ("lon", "lat")
# A portal may answer for a town that has no data with JSON that is not GeoJSON.
_EMPTY = ("inputs.no_sites", "tables.not_geojson")
_MOST_NAMED = 5

logger = logging.getLogger(__name__)


class PointTable(NamedTuple):
    """One file of sites: its wanted columns, and all of its own as `own_columns` keeps them."""

    table: Table
    own: pd.DataFrame


def read_point_tables(paths: Sequence[FilePath], wanted: Columns) -> Iterator[PointTable]:
    """Each file that has sites, among files and folders. The `wanted` include `lon` and `lat`.

    Raises:
        InputError: A file cannot be read, or none has a site.
    """
    files = [*{file.resolve(): file for path in paths for file in _main_files(Path(path))}.values()]
    empty = []
    for file in files:
        try:
            yield _read(file, wanted)
        except InputError as error:
            if len(files) == 1 or getattr(error.cause, "key", "") not in _EMPTY:
                raise
            empty.append(file.name)
    if len(empty) == len(files):
        raise InputError(Message("inputs.no_sites"), paths[0])
    if empty:
        names = some_of(empty, _MOST_NAMED)
        logger.warning(Message("sites.empty_files", count=len(empty), names=names))


def _main_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return [file for file in all_files(path) if file.suffix.lower() not in COMPANIONS]


def _read(file: Path, wanted: Columns) -> PointTable:
    # A pipe can be read only once.
    start = first_bytes(file) if file.is_file() else b""
    features = None
    if start.startswith((SHAPEFILE_MAGIC, GEOPACKAGE_MAGIC, ZIP_MAGIC)):
        from gridcalc.inputs.ground.features import read_binary_features

        features = read_binary_features(SiteFile(path=file), any_shapes=True)
    if not features:
        source = load(file)
        if not _is_json_object(source):
            table = read_table(source, wanted, _AXES, keep_others=True)
            if not len(table):
                raise InputError(Message("inputs.no_sites"), file)
            return PointTable(table, own_columns.of_table(table))
        from gridcalc.inputs.ground.features import read_geojson

        with naming_foreign(source):
            features = read_geojson(source)
    if not len(features.shapes):
        raise InputError(Message("inputs.no_sites"), file)
    # The geometry gives the position, whatever the fields say.
    others = {name: column for name, column in wanted.items() if name not in _AXES}
    count = len(features.shapes)
    table = attribute_table(file, features.attributes, others, count, keep_others=True)
    for axis, degrees in zip(_AXES, _positions(features.shapes, features.crs, table), strict=True):
        table.put(axis, np.char.mod("%.9f", degrees).tolist())
    return PointTable(table, own_columns.of_attributes(table, [*features.attributes.values()]))


def _is_json_object(source: Source) -> bool:
    """A table's title may start with a brace too, and GeoJSON may be cut short."""
    if source.is_workbook or not source.head.lstrip().startswith("{"):
        return False
    return is_document(source.head, source.data) or '"Feature' in source.head


def _positions(shapes: np.ndarray, crs: str | None, table: Table) -> tuple[np.ndarray, np.ndarray]:
    """One point for each shape, in degrees: its centroid if that is on it, or else another."""
    import pyproj
    import shapely

    from gridcalc.inputs.ground.sampling import MESH_CRS, crs_of

    counts = shapely.get_num_coordinates(shapes)
    is_finite = np.isfinite(shapely.bounds(shapes)).all(axis=1)
    table.flag((counts == 0) | ~is_finite, Message("sites.no_geometry"))
    table.check()
    points, is_wide = shapely.centroid(shapes), counts > 1
    if is_wide.any():
        table.layout.warn(Message("sites.not_points", count=int(is_wide.sum())))
        whole, centres = shapely.make_valid(shapes[is_wide]), points[is_wide]
        is_on = shapely.intersects(whole, centres)
        points[is_wide] = np.where(is_on, centres, shapely.point_on_surface(whole))
    x, y = shapely.get_x(points), shapely.get_y(points)
    if crs is None:
        if max(np.abs(x).max(), np.abs(y).max()) > 180:
            raise InputError(Message("sites.no_crs"), table.path)
        table.layout.warn(Message("sites.took_degrees"))
        return x, y
    stated = crs_of(SiteFile(path=table.path), crs)
    lon, lat = pyproj.Transformer.from_crs(stated, MESH_CRS, always_xy=True).transform(x, y)
    table.flag(~(np.abs(lon) <= 360), Message("sites.wrong_crs", crs=stated.name))
    return lon, lat
