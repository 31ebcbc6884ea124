"""Reading a ground file of any format onto the 1-km mesh."""

import logging
from importlib import import_module

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.site.layer import SITE_COLUMNS, SiteFile, SiteLayer

_MODULES = {"table": "mesh_table", "raster": "raster", "polygons": "polygons"}

logger = logging.getLogger(__name__)


def read_site_layer(spec: SiteFile, cells: NDArray[np.int64]) -> SiteLayer:
    """The file's values in those of `cells` for which it has any. Its notes are also logged."""
    wanted = np.unique(np.asarray(cells, dtype=np.int64))
    notes: list[str] = []
    module = import_module(f"gridcalc.site.readers.{_MODULES[spec.format or 'table']}")
    values = pd.DataFrame(module.read(spec, wanted, notes)).dropna(how="all").sort_index()
    table = values.reindex(columns=list(SITE_COLUMNS)).astype(float).reset_index(drop=True)
    table.insert(0, "mesh", values.index.to_numpy(dtype=np.int64))
    if not len(table):
        notes.append("has no value in any of the cells wanted")
    notes = list(dict.fromkeys(notes))
    for note in notes:
        logger.warning("%s: %s", spec.path.name, note)
    return SiteLayer(table, tuple(notes))
