"""A QGIS project whose layers read the store itself, so that no map is copied."""

import logging
from pathlib import Path

from gridcalc.messages import Message
from gridcalc.model.layers import MAX_INTENSITY
from gridcalc.results.files import write_bytes
from gridcalc.store.gis.sidecars import Contents, events_in_project, project_files
from gridcalc.store.maps import Maps

logger = logging.getLogger(__name__)


def write_project(maps: Maps, events: list[int], layers: list[str], folder: Path) -> None:
    contents = Contents(
        maps.location,
        maps.job_key,
        maps.attributes["title"],
        maps.stored_grid,
        [layer for name, layer in maps.event_layers.items() if name in layers],
        [layer for name, layer in maps.catalog_layers.items() if name in layers],
        maps.event_ids,
        maps.events["mw"],
        maps.site_labels,
        MAX_INTENSITY.name if maps.has_intensity else None,
        maps.source_names,
        maps.area.main_box() if maps.area else None,
    )
    if len(maps.cells) < len(maps.all_cells):
        logger.warning(Message("mesh.project_is_whole"))
    if len(events) > (room := events_in_project(contents)) > 0:
        logger.info("The project lists the %d events of greatest Mw; --event names others.", room)
    for name, content in project_files(contents, events).items():
        write_bytes(folder / name, content)
