"""Exports a store into a folder: the whole catalog's layers, and a subfolder for each event."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path

from tqdm import tqdm

from gridcalc.errors import InputError
from gridcalc.inputs.tables import write_csv
from gridcalc.messages import Message
from gridcalc.results.export.formats import FORMATS
from gridcalc.results.files import folder_names, output_path, replacing
from gridcalc.results.merging import merging_into
from gridcalc.store.gis.palettes import is_banded, is_intensity
from gridcalc.store.maps import Maps

logger = logging.getLogger(__name__)

EVENT_LIST = "events.csv"


def export(
    maps: Maps,
    out: str,
    formats: Sequence[str] = ("geotiff",),
    event_ids: Sequence[str] | None = None,
    layer_names: Sequence[str] | None = None,
) -> Path:
    """Exports a store into a folder that may hold a user's files and earlier exports.

    Args:
        maps: The store.
        out: The folder.
        formats: Keys of `FORMATS`.
        event_ids: The events to export. By default, all.
        layer_names: The layers to export. By default all, or those of single events if some
            events are named.

    Returns:
        The folder.

    Raises:
        InputError: An event or layer is unknown, or the export would overwrite a user's input.
    """
    folder = output_path(out, maps.location)
    chosen = choose(maps, formats, event_ids, layer_names)
    _refuse_inputs(folder, formats)
    with merging_into(folder) as merger:
        write_export(maps, merger.staged, formats, *chosen, after_each_event=merger.deliver)
    return folder


def choose(
    maps: Maps,
    formats: Sequence[str],
    event_ids: Sequence[str] | None,
    layer_names: Sequence[str] | None,
) -> tuple[list[int], list[str]]:
    """The positions of the events and the names of the layers that `export` would write."""
    if event_ids:
        maps.require_event_maps()
    events = maps.choose_events(event_ids)
    layers = maps.choose_layers(layer_names or (list(maps.event_layers) if event_ids else None))
    if "jshis" in formats and not maps.horizon:
        raise InputError(Message("results.jshis_needs_hazard"), maps.shown)
    has_polygons = {"gpkg", "geojson"} & set(formats)
    if has_polygons and maps.is_loss:
        raise InputError(Message("results.polygons_not_of_loss"), maps.shown)
    if has_polygons and maps.horizon:
        if not any(is_intensity(name) or is_banded(name) for name in layers):
            raise InputError(Message("results.polygons_need_hazard_layer"))
    elif has_polygons:
        maps.require_intensity(Message("results.polygon"))
        if not any(map(is_intensity, layers)):
            raise InputError(Message("results.polygons_need_layer"))
    return events, layers


def write_export(
    maps: Maps,
    folder: Path,
    formats: Sequence[str],
    events: list[int],
    layers: list[str],
    after_each_event: Callable[[], None] = lambda: None,
) -> None:
    """Writes an export into a folder that holds nothing of a user's.

    Args:
        maps: The store.
        folder: Where to write.
        formats: Keys of `FORMATS`.
        events: Positions among the store's events, from `choose`.
        layers: Names of layers, from `choose`.
        after_each_event: Called whenever the files so far are whole.
    """
    maps = maps.cropped() if maps.area else maps
    whole = [name for name in layers if name in maps.catalog_layers]
    each = [name for name in layers if name in maps.event_layers]
    chosen = [kind for name, kind in FORMATS.items() if name in formats]
    writers = [kind.load() for kind in chosen if kind.for_each_event]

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
            after_each_event()
    for kind in chosen:
        if not kind.for_each_event:
            kind.load()(maps, events, layers, folder)


def _list_events(maps: Maps, names: list[str], folder: Path) -> None:
    table = maps.events.copy()
    table.insert(1, "folder", "" if maps.horizon or maps.is_loss else names)
    table.insert(2, "position", range(len(table)))
    with replacing(folder / EVENT_LIST) as temporary:
        write_csv(table, temporary, bom=True)


def _refuse_inputs(folder: Path, formats: Sequence[str]) -> None:
    """Refuses to overwrite a user's own events.csv or maps.zarr, which a later job may need."""
    if (path := folder / EVENT_LIST).is_file():
        with path.open("rb") as stream:
            if b"event_id,folder,position" not in stream.readline(100):
                raise InputError(Message("results.not_an_export"), path)
    if "zarr3" in formats and (path := folder / "maps.zarr").exists():
        description = path / "zarr.json"
        if not description.is_file() or b'"gridcalc_version"' not in description.read_bytes():
            raise InputError(Message("results.not_an_export"), path)
