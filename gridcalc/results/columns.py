"""A store's maps as the columns of a table with a row for each mesh cell."""

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.layers import MAX_EVENT, SITE_SOURCE
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.scale import CLASS_NAMES, CLASS_NAMES_JA
from gridcalc.store.gis.palettes import is_intensity
from gridcalc.store.maps import Maps


def cell_columns(cells: NDArray[np.int64]) -> dict[str, NDArray]:
    lon, lat = MESH_1KM.centre(cells)
    return {"mesh": cells, "lon": lon.round(6), "lat": lat.round(6)}


def layer_columns(maps: Maps, event: int | None, layers: list[str]) -> dict[str, NDArray]:
    """Values in real units, with names for numbered things and the JMA class after an intensity."""
    names = {MAX_EVENT.name: maps.event_ids, SITE_SOURCE.name: maps.site_labels}
    columns = {}
    for name in layers:
        values = maps.values(name, event)
        if name in names:
            # The last is for -1, where no event shakes a cell.
            values = np.array([*names[name], None], dtype=object)[values]
        elif values.dtype == np.float32:
            values = _significant(values)
        columns[name] = values
        if is_intensity(name):
            classes, prefix = maps.classes(event), "max_" if event is None else ""
            columns[f"{prefix}jma_class"] = np.array(CLASS_NAMES, dtype=object)[classes]
            columns[f"{prefix}jma_class_ja"] = np.array(CLASS_NAMES_JA, dtype=object)[classes]
    return columns


def _significant(values: NDArray[np.float32]) -> NDArray[np.float64]:
    """Five digits: a store's floats hold no more."""
    wide = values.astype(np.float64)
    scale = 10.0 ** (4 - np.floor(np.log10(np.where(wide > 0, wide, 1))))
    return np.rint(wide * scale) / scale
