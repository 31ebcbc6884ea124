"""The small files that open a store in QGIS: a project, and a VRT and a style for each layer.

Before 3.8, GDAL reaches one event of an array only by a connection string, which cannot be
relative. So `map.qgs` names the store's place, and `map_portable.qgs` needs the newer GDAL.
An array of one event needs no such string, so all the files of such a store are relative.

The VRTs state their own axis mapping, which GDAL before 3.10.1 gets wrong for a Zarr array in a
geographic CRS (OSGeo/gdal#11381). No form of the store's CRS avoids that: WKT 1, WKT 2, ESRI's
WKT, an EPSG URL, longitude first and unlabelled axes were all tried.
"""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from html import unescape
from pathlib import Path
from urllib.parse import quote
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import ArrayLike

from gridcalc import data
from gridcalc.inputs.checksums import digest
from gridcalc.inputs.locations import is_remote, is_web, without_secrets
from gridcalc.model.layers import MAX_EVENT, Layer
from gridcalc.model.mesh.grid import Box, Grid
from gridcalc.model.mesh.placement import bounds, geotransform
from gridcalc.store.folder import Folder
from gridcalc.store.gis import qgis
from gridcalc.store.gis.markup import document, element
from gridcalc.store.gis.palettes import Palette, first_shown, palette_of
from gridcalc.store.receipts import Manifest

PROJECT, PORTABLE_PROJECT = "map.qgs", "map_portable.qgs"
_MOST_BANDS = 100
_MOST_PROJECT_LAYERS = 120

# The groups of a hazard map's project, by how their layers' names begin.
_HAZARD_GROUPS = {
    "probability of a class": r"p\d+_class_",
    "intensity at a probability": "intensity_",
    "hazard curve": r"p\d+_intensity_",
    "leading sources": "leading_",
    "ground": "",
}

_FOLDER = "qgis"
_OUTLINES = f"{_FOLDER}/prefectures.geojson"
_NO_DATA = element("VRTRasterBand", element("NoDataValue", "0"), dataType="Byte", band=1)
BLANK = document(element("VRTDataset", _NO_DATA, rasterXSize=1, rasterYSize=1))


@dataclass(frozen=True)
class Contents:
    """The facts about a store from which its QGIS files are made."""

    location: str
    job_key: str
    title: str
    grid: Grid
    event_layers: Sequence[Layer]
    catalog_layers: Sequence[Layer]
    event_ids: Sequence[str]
    magnitudes: ArrayLike
    site_labels: Sequence[str]
    # Earlier releases' `max_event` names the first event wherever this layer is 0.
    envelope: str | None = None
    # Those of a hazard map, whose events are its sources.
    source_names: Sequence[str] = ()
    # What a project opens on, if not the whole grid.
    view: Box | None = None

    @cached_property
    def gdal_path(self) -> str:
        return _gdal_path(self.location)

    @property
    def marker(self) -> str:
        """A file that only this job's store has."""
        return f"{_FOLDER}/job/{self.job_key[:16]}.vrt"

    def palette(self, layer: Layer) -> Palette:
        return palette_of(layer, self.event_ids, self.site_labels, self.source_names)


def sidecar_files(contents: Contents) -> dict[str, bytes]:
    """The contents of the QGIS projects, VRTs and styles in a store's own folder, by name."""
    events = _largest(contents, range(len(contents.event_ids)), _MOST_BANDS)
    files = {contents.marker: BLANK}
    files |= project_files(contents, events, "..")
    if contents.event_layers and events:
        folder = f"{_band_folder(contents, events)}-portable"
        for layer in contents.event_layers:
            bands = {
                contents.event_ids[event]: [_source(contents, layer, f"../../{layer.name}", event)]
                for event in events
            }
            files |= _layer_files(contents, layer, folder, bands)
        files[PORTABLE_PROJECT] = _project(contents, events, folder)
    return files


def project_files(contents: Contents, events: Sequence[int], root: str = "") -> dict[str, bytes]:
    """The contents of a QGIS project for any folder, and of its VRTs and styles, by name.

    Args:
        contents: The store.
        events: The positions of the events to show. Only the largest are taken if there are many.
        root: The store's path as seen from the VRTs, if they are inside it.
    """
    events = _largest(contents, events, _MOST_BANDS)
    folder = _band_folder(contents, events)
    files = {_OUTLINES: _outlines(), PROJECT: _project(contents, events, folder)}
    quoted = contents.gdal_path.replace("\\", "\\\\").replace('"', '\\"')

    def whole_map(name: str) -> str:
        # Over HTTP, GDAL cannot tell that a name is an array's folder.
        is_on_web = is_web(contents.location)
        return f'ZARR:"{quoted}":/{name}' if is_on_web else f"{root or contents.gdal_path}/{name}"

    for layer in contents.catalog_layers:
        sources = [] if root else [_guard(contents)]
        if layer.name == MAX_EVENT.name and contents.envelope:
            sources += _where_shaken(contents, whole_map(layer.name), whole_map(contents.envelope))
        else:
            sources.append(_source(contents, layer, whole_map(layer.name)))
        files |= _layer_files(contents, layer, _FOLDER, {layer.name: sources})
    for layer in contents.event_layers if events else ():
        if root and len(contents.event_ids) == 1:
            for place, up in ((_FOLDER, root), (folder, f"../{root}")):
                sources = [_guard(contents, up), _source(contents, layer, f"{up}/{layer.name}")]
                files |= _layer_files(contents, layer, place, {contents.event_ids[0]: sources})
            continue
        array = f'ZARR:"{quoted}":/{layer.name}'
        bands = {
            contents.event_ids[e]: [_guard(contents), _source(contents, layer, f"{array}:{e}")]
            for e in events
        }
        files |= _layer_files(contents, layer, _FOLDER, bands)
        files[f"{folder}/{layer.name}.vrt"] = files[f"{_FOLDER}/{layer.name}.vrt"]
    return files


def other_store_read(folder: Folder, manifest: Manifest, location: str) -> str | None:
    """The place that the VRTs of events name, if the store was copied or moved from there."""
    content = folder.read(f"{_FOLDER}/{manifest.arrays[0]}.vrt") or b""
    guard = re.search(
        rf'relativeToVRT="0">([^<]*)/{_FOLDER}/job/', content.decode(errors="replace")
    )
    place = unescape(guard[1]) if guard else None
    return None if place == _gdal_path(location) else place


def _gdal_path(location: str) -> str:
    if is_web(location):
        url = without_secrets(location).partition("?")[0].rstrip("/")
        return f"/vsicurl/{quote(url, safe='%/:[]')}"
    if is_remote(location):
        return f"/vsis3/{location.partition('://')[2].rstrip('/')}"
    return Path(location).expanduser().resolve().as_posix()


def _band_folder(contents: Contents, events: Sequence[int]) -> str:
    """A folder named by its events, so that a saved project never shows another in their place."""
    return f"{_FOLDER}/events-{digest([contents.event_ids[event] for event in events])[:10]}"


def events_in_project(contents: Contents) -> int:
    """How many events a project has room for: QGIS opens every layer before it shows any."""
    layers = len(contents.event_layers)
    return min(max(_MOST_PROJECT_LAYERS // layers, 1), _MOST_BANDS) if layers else 0


def _largest(contents: Contents, events: Sequence[int], count: int) -> list[int]:
    order = np.argsort(
        -np.asarray(contents.magnitudes)[np.asarray(events, dtype=int)], kind="stable"
    )
    return sorted(events[i] for i in order[:count])


def _project(contents: Contents, events: list[int], event_folder: str) -> bytes:
    whole = [
        qgis.Raster(layer.name, f"{_FOLDER}/{layer.name}.vrt", 1, contents.palette(layer))
        for layer in contents.catalog_layers
    ]
    layers = {layer.name: contents.palette(layer) for layer in contents.event_layers}
    groups = []
    # Above the envelope, so that ticking an event's layer shows it.
    for event in _largest(contents, events, events_in_project(contents)):
        event_id, band = contents.event_ids[event], events.index(event) + 1
        rasters = [
            qgis.Raster(f"{event_id} {name}", f"{event_folder}/{name}.vrt", band, palette)
            for name, palette in layers.items()
        ]
        groups.append((event_id, rasters))
    if whole and contents.source_names:
        groups += _hazard_groups(whole)
        whole = groups[0][1]
    elif whole:
        groups.append(("all events", whole))
    shown = whole or groups[0][1]
    shown[0] = shown[0]._replace(visible=True)
    return qgis.project(contents.title, groups, _OUTLINES, contents.view or bounds(contents.grid))


def _hazard_groups(rasters: list[qgis.Raster]) -> list[tuple[str, list[qgis.Raster]]]:
    """A hazard map's layers by kind, with the one to show first at the top."""
    first = first_shown([raster.name for raster in rasters])
    groups: dict[str, list[qgis.Raster]] = {}
    for raster in sorted(rasters, key=lambda raster: raster.name != first):
        kinds = (kind for kind, start in _HAZARD_GROUPS.items() if re.match(start, raster.name))
        groups.setdefault(next(kinds), []).append(raster)
    return list(groups.items())


def _layer_files(
    contents: Contents, layer: Layer, folder: str, bands: dict[str, list[Element]]
) -> dict[str, bytes]:
    # The VRT states its own axis order: GDAL before 3.10.1 swaps that of a Zarr array.
    parts = [
        element("SRS", qgis.crs_wkt(), dataAxisToSRSAxisMapping="2,1"),
        element("GeoTransform", ", ".join(map(repr, geotransform(contents.grid)))),
    ]
    for number, (name, sources) in enumerate(bands.items(), start=1):
        about = element("Description", name), element("NoDataValue", "nan")
        parts.append(element("VRTRasterBand", *about, *sources, dataType="Float32", band=number))
    grid = contents.grid
    raster = element("VRTDataset", *parts, rasterXSize=grid.width, rasterYSize=grid.height)
    return {
        f"{folder}/{layer.name}.vrt": document(raster),
        f"{folder}/{layer.name}.qml": qgis.raster_style(contents.palette(layer)),
    }


def _source(
    contents: Contents, layer: Layer, name: str, event: int = 0, blank: int | None = None
) -> Element:
    """A VRT source. It draws nothing where the array holds `blank`, by default the sea's value."""
    return element(
        "ComplexSource",
        element("SourceFilename", name, relativeToVRT=int(name.startswith(".."))),
        element("SourceBand", str(event + 1)),
        _window("SrcRect", contents.grid.width, contents.grid.height),
        _window("DstRect", contents.grid.width, contents.grid.height),
        element("ScaleOffset", "0"),
        element("ScaleRatio", str(layer.step or 1)),
        element("NODATA", str(layer.fill if blank is None else blank)),
    )


def _where_shaken(contents: Contents, max_event: str, envelope: str) -> list[Element]:
    """Sources that draw the first event wherever anything shakes, and then the other events.

    The events come last, since gdallocationinfo 3.6 shows the last source just as it is stored.
    """
    tables = {envelope: "0:nan,1:0", max_event: f"-1:nan,0:0,{2**24}:{2**24}"}
    sources = [_source(contents, MAX_EVENT, name, blank=0) for name in tables]
    for source, table in zip(sources, tables.values(), strict=True):
        source.append(element("LUT", table))
    return sources


def _guard(contents: Contents, root: str = "") -> Element:
    """A source that adds nothing, and fails if another job's store has taken this one's place."""
    name = f"{root or contents.gdal_path}/{contents.marker}"
    return blank_source(name, contents.grid.width, contents.grid.height)


def blank_source(name: str, width: int, height: int) -> Element:
    """A VRT source that draws nothing. `name` is a file that holds `BLANK`, or that text itself."""
    return element(
        "ComplexSource",
        element("SourceFilename", name, relativeToVRT=int(name.startswith(".."))),
        element("SourceBand", "1"),
        _window("SrcRect", 1, 1),
        _window("DstRect", width, height),
        element("NODATA", "0"),
    )


def _window(tag: str, width: int, height: int) -> Element:
    return element(tag, xOff=0, yOff=0, xSize=width, ySize=height)


@cache
def _outlines() -> bytes:
    features = [
        {
            "type": "Feature",
            "properties": {"code": code, "name": data.prefecture_names()[code][0]},
            "geometry": {"type": "MultiLineString", "coordinates": [r.tolist() for r in rings]},
        }
        for code, rings in data.prefecture_outlines().items()
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()
