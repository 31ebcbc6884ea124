"""One export: which files go where."""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from tqdm import tqdm

from gridcalc.errors import InputError
from gridcalc.inputs.tables import write_csv
from gridcalc.results.export.cubes import write_netcdf, write_zarr3
from gridcalc.results.export.geotiff import write_geotiffs
from gridcalc.results.export.polygons import write_polygons
from gridcalc.results.export.tables import write_cells
from gridcalc.results.files import folder_names, not_ours, output_path, replacing, write_bytes
from gridcalc.store.gis.palettes import is_intensity
from gridcalc.store.gis.sidecars import Contents, events_in_project, project_files
from gridcalc.store.maps import Maps

logger = logging.getLogger(__name__)

EVENT_LIST = "events.csv"


def _write_project(maps: Maps, events: list[int], layers: list[str], folder: Path) -> None:
    contents = Contents(
        maps.location,
        maps.job_key,
        maps.attributes["title"],
        maps.grid,
        [layer for name, layer in maps.event_layers.items() if name in layers],
        [layer for name, layer in maps.catalog_layers.items() if name in layers],
        maps.event_ids,
        maps.events["mw"],
        maps.site_labels,
    )
    if len(events) > (room := events_in_project(contents)) > 0:
        logger.info("The project lists the %d events of greatest Mw; --event names others.", room)
    for name, content in project_files(contents, events).items():
        write_bytes(folder / name, content)


_FOR_EACH_EVENT: dict[str, Callable[[Maps, int | None, list[str], Path], None]] = {
    "geotiff": write_geotiffs,
    "gpkg": partial(write_polygons, suffix=".gpkg"),
    "geojson": partial(write_polygons, suffix=".geojson"),
    "csv": partial(write_cells, suffix=".csv"),
    "parquet": partial(write_cells, suffix=".parquet"),
}
_FOR_ALL_EVENTS = {"netcdf": write_netcdf, "zarr3": write_zarr3, "qgis": _write_project}


def export(
    maps: Maps,
    out: str,
    formats: Sequence[str] = ("geotiff",),
    event_ids: Sequence[str] | None = None,
    layer_names: Sequence[str] | None = None,
) -> Path:
    """Naming events leaves out the layers of the whole catalog, unless those are named too."""
    folder = output_path(out, maps.location)
    if event_ids:
        maps.require_event_maps()
    events = maps.choose_events(event_ids)
    layers = maps.choose_layers(layer_names or (list(maps.event_layers) if event_ids else None))
    if {"gpkg", "geojson"} & set(formats):
        maps.require_intensity("a polygon of a JMA class")
        if not any(map(is_intensity, layers)):
            raise InputError("polygons are of JMA classes: add --layer intensity or max_intensity")
    whole = [name for name in layers if name in maps.catalog_layers]
    each = [name for name in layers if name in maps.event_layers]
    writers = [write for name, write in _FOR_EACH_EVENT.items() if name in formats]

    names = folder_names(maps.event_ids)
    _list_events(maps, names, folder)
    for write in writers if whole else ():
        write(maps, None, whole, folder)
    if writers and each:
        if renamed := sum(names[event] != maps.event_ids[event] for event in events):
            logger.info(
                "Ids that cannot be file names: %d. %s has their folders.", renamed, EVENT_LIST
            )
        for event in tqdm(events, desc="Exporting", unit="event", delay=2, mininterval=1):
            for write in writers:
                write(maps, event, each, folder / names[event])
    for name, write_all in _FOR_ALL_EVENTS.items():
        if name in formats:
            write_all(maps, events, layers, folder)
    return folder


def _list_events(maps: Maps, names: list[str], folder: Path) -> None:
    table = maps.events.copy()
    table.insert(1, "folder", names)
    table.insert(2, "position", range(len(table)))
    path = folder / EVENT_LIST
    # The user's own catalog may well have this name.
    if path.is_file():
        with path.open("rb") as stream:
            if b"event_id,folder,position" not in stream.readline(100):
                raise not_ours(path)
    with replacing(path) as temporary:
        write_csv(table, temporary, bom=True)
