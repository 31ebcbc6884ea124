"""Reads a ground file of any format, or a folder of them, onto a job's cells."""

import gzip
import logging
import re
import zipfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.inputs.ground.folders import ground_files, merge_files
from gridcalc.inputs.ground.gaps import without_water
from gridcalc.inputs.ground.spec import SiteFile, SiteLayer
from gridcalc.inputs.tables.files import ARCHIVE_ERRORS, ZIP_MAGIC, data_names, unreadable
from gridcalc.messages import Message
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.site.columns import SIDE_M, SITE_COLUMNS

TIFF_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
SHAPEFILE_MAGIC = b"\0\0\x27\x0a"
GEOPACKAGE_MAGIC = b"SQLite format 3"

_MODULES = {"table": "mesh_table", "raster": "raster", "polygons": "polygons"}
_START_BYTES = 256

logger = logging.getLogger(__name__)


def read_site_layer(spec: SiteFile, cells: NDArray[np.int64], mesh: Mesh = MESH_1KM) -> SiteLayer:
    """A ground file's values in the cells for which it has any. Its notes are also logged.

    Args:
        spec: The file or folder, and what its values are.
        cells: The codes of the cells wanted, in any order.
        mesh: The size of those cells.

    Raises:
        InputError: If a file cannot be read, or has a bad value.
    """
    wanted = np.unique(np.asarray(cells, dtype=np.int64))
    notes: list[str] = []
    if spec.path.is_dir():
        specs = [spec.model_copy(update={"path": file}) for file in ground_files(spec.path)]
        values = merge_files({each.path: _values(each, wanted, mesh, notes) for each in specs})
    else:
        values = _values(spec, wanted, mesh, notes)
    values = values.reindex(columns=[*SITE_COLUMNS, *[SIDE_M] * bool(mesh.halvings)]).astype(float)
    values = without_water(values) if mesh.halvings else values
    table = values.reset_index(drop=True)
    table.insert(0, "mesh", values.index.to_numpy(dtype=np.int64))
    if not len(table):
        notes.append(Message("inputs.no_wanted_cells"))
    notes = list(dict.fromkeys(notes))
    for note in notes:
        logger.warning(Message("common.in_file", file=spec.path.name, cause=note))
    return SiteLayer(table, tuple(notes))


def _values(spec: SiteFile, cells: NDArray[np.int64], mesh: Mesh, notes: list[str]) -> pd.DataFrame:
    detected = detect_format(spec.path)
    module = import_module(f"{__package__}.{_MODULES[spec.format or detected]}")
    return pd.DataFrame(module.read(spec, cells, mesh, notes)).dropna(how="all").sort_index()


def first_bytes(path: Path) -> bytes:
    """The start of a file, which shows its format. Raises InputError if it cannot be read."""
    try:
        with path.open("rb") as stream:
            return stream.read(_START_BYTES)
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from error


def detect_format(path: Path) -> str:
    """`table`, `raster` or `polygons`, by the content of the file or of its archive."""
    start = first_bytes(path)
    try:
        if start.startswith(b"\x1f\x8b"):
            with gzip.open(path) as stream:
                start = stream.read(_START_BYTES)
        elif start.startswith(ZIP_MAGIC):
            with zipfile.ZipFile(path) as archive:
                names = data_names(archive)
                if any(name.lower().endswith(".shp") for name in names):
                    return "polygons"
                if len(names) == 1:
                    with archive.open(names[0]) as member:
                        start = member.read(_START_BYTES)
    except ARCHIVE_ERRORS:
        return "table"  # whose reader says what is wrong with the archive
    if start.startswith(TIFF_MAGIC):
        return "raster"
    is_json = re.search(rb"(?m)^\s*\{", start.translate(None, b"\0\xef\xbb\xbf\xff\xfe"))
    is_vector = is_json or start.startswith((SHAPEFILE_MAGIC, GEOPACKAGE_MAGIC))
    return "polygons" if is_vector else "table"
