"""Cloud-Optimized GeoTIFF in real units, with a QGIS style beside each file."""

from pathlib import Path
from weakref import WeakKeyDictionary

import numpy as np

from gridcalc.results.export.cog import CogEncoder
from gridcalc.results.files import write_bytes
from gridcalc.store.gis import qgis
from gridcalc.store.maps import Maps

# One serves all the events of an export.
_encoders: WeakKeyDictionary[Maps, CogEncoder] = WeakKeyDictionary()


def write_geotiffs(maps: Maps, event: int | None, layers: list[str], folder: Path) -> None:
    """Writes LAYER.tif and LAYER.qml for one event, or with None for the whole catalog."""
    for name in layers:
        path = folder / f"{name}.tif"
        write_bytes(path, _geotiff(maps, event, name))
        write_bytes(path.with_suffix(".qml"), qgis.raster_style(maps.palette(name)))


def _geotiff(maps: Maps, event: int | None, name: str) -> bytes:
    if maps not in _encoders:
        _encoders[maps] = CogEncoder(maps.grid, maps.pixels)
    layer = maps.layers[name]
    dtype, sea = ("float32", np.nan) if layer.step else (layer.dtype, layer.fill)
    about = {"long_name": layer.meaning, "gridcalc_version": maps.attributes["gridcalc_version"]}
    if event is not None:
        about["event_id"] = maps.event_ids[event]
    units = "" if layer.units == "1" else layer.units
    return _encoders[maps].encode(maps.values(name, event).astype(dtype), sea, name, units, about)
