"""Reading a ground file of any format, or a folder of them, onto the 1-km mesh."""

import gzip
import logging
import re
import zipfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.inputs.ground.folders import ground_files, joined
from gridcalc.inputs.ground.spec import SiteFile, SiteLayer
from gridcalc.inputs.tables.files import ARCHIVE_ERRORS, ZIP_MAGIC, data_names, unreadable
from gridcalc.model.site.columns import SITE_COLUMNS

TIFF_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
SHAPEFILE_MAGIC = b"\0\0\x27\x0a"
GEOPACKAGE_MAGIC = b"SQLite format 3"

_MODULES = {"table": "mesh_table", "raster": "raster", "polygons": "polygons"}
_START_BYTES = 256

logger = logging.getLogger(__name__)


def read_site_layer(spec: SiteFile, cells: NDArray[np.int64]) -> SiteLayer:
    """The file's values in those of `cells` for which it has any. Its notes are also logged."""
    wanted = np.unique(np.asarray(cells, dtype=np.int64))
    notes: list[str] = []
    if spec.path.is_dir():
        files = ground_files(spec.path)
        parts = {f: _values(spec.model_copy(update={"path": f}), wanted, notes) for f in files}
        values = joined(parts)
    else:
        values = _values(spec, wanted, notes)
    table = values.reindex(columns=list(SITE_COLUMNS)).astype(float).reset_index(drop=True)
    table.insert(0, "mesh", values.index.to_numpy(dtype=np.int64))
    if not len(table):
        notes.append("has no value in any of the cells wanted")
    notes = list(dict.fromkeys(notes))
    for note in notes:
        logger.warning("%s: %s", spec.path.name, note)
    return SiteLayer(table, tuple(notes))


def _values(spec: SiteFile, cells: NDArray[np.int64], notes: list[str]) -> pd.DataFrame:
    detected = detect_format(spec.path)
    module = import_module(f"{__package__}.{_MODULES[spec.format or detected]}")
    return pd.DataFrame(module.read(spec, cells, notes)).dropna(how="all").sort_index()


def first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(_START_BYTES)
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from error


def detect_format(path: Path) -> str:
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
