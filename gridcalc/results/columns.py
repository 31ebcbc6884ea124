"""A store's maps as the columns of a table with a row for each mesh cell."""

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.layers import MAX_EVENT, SITE_SOURCE
from gridcalc.model.mesh.codes import Mesh
from gridcalc.model.scale import CLASS_NAMES, CLASS_NAMES_JA
from gridcalc.store.gis.palettes import SOURCE_LAYERS, is_intensity
from gridcalc.store.maps import Maps


def cell_columns(mesh: Mesh, cells: NDArray[np.int64]) -> dict[str, NDArray]:
    """The columns `mesh`, `lon` and `lat`: each cell's code, and its centre in degrees."""
    lon, lat = mesh.centre(cells)
    return {"mesh": cells, "lon": lon.round(6), "lat": lat.round(6)}


def layer_columns(maps: Maps, event: int | None, layers: list[str]) -> dict[str, NDArray]:
    """A column for each layer, in the layer's own unit, with a row for each of the store's cells.

    Events and sources are given by name, and the JMA class follows an earthquake's intensity.

    Args:
        maps: The store.
        event: A position among its events, or None for the layers of the whole catalog.
        layers: The layers' names.
    """
    names = {MAX_EVENT.name: maps.event_ids, SITE_SOURCE.name: maps.site_labels}
    names |= dict.fromkeys(SOURCE_LAYERS, maps.source_names)
    columns = {}
    for name in layers:
        values = maps.values(name, event)
        if name in names:
            # The last is for -1, where no event shakes a cell.
            values = np.array([*names[name], None], dtype=object)[values]
        elif values.dtype == np.float32:
            values = significant(values, 5)  # A store's floats hold no more.
        columns[name] = values
        if is_intensity(name) and not maps.horizon:
            classes, prefix = maps.classes(event), "max_" if event is None else ""
            columns[f"{prefix}jma_class"] = np.array(CLASS_NAMES, dtype=object)[classes]
            columns[f"{prefix}jma_class_ja"] = np.array(CLASS_NAMES_JA, dtype=object)[classes]
    return columns


def significant(values: NDArray[np.floating], digits: int) -> NDArray[np.float64]:
    """Values of 0 or more, rounded to so many significant digits."""
    wide = values.astype(np.float64)
    scale = 10.0 ** (digits - 1 - np.floor(np.log10(np.where(wide > 0, wide, 1))))
    return np.rint(wide * scale) / scale
