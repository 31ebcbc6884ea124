"""Choosing the event and layer of a figure from what the user named."""

import logging

from matplotlib.figure import Figure

from gridcalc.errors import InputError
from gridcalc.messages import Message
from gridcalc.results.report.distance_figure import distance_figure
from gridcalc.results.report.map_figure import map_figure
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.section_figure import section_figure
from gridcalc.results.report.sheet.text import shortened
from gridcalc.results.report.sheet.whole import Extras

logger = logging.getLogger(__name__)


def figure_of(
    scene: Scene,
    kind: str,
    event_id: str | None = None,
    layer: str | None = None,
    azimuth_deg: float | None = None,
    extras: Extras | None = None,
) -> Figure:
    """Draws a figure of one of a store's layers.

    Args:
        scene: The store and the language.
        kind: `map`, `distance` or `section`.
        event_id: By default all events together for a map, and else the strongest event.
        layer: By default intensity, the store's first measure, or a hazard map's 6-lower.
        azimuth_deg: A section's direction, clockwise from north. By default `usual_azimuth`.
        extras: What the user adds to a map. The other figures take only its title.

    Raises:
        InputError: The event or layer is unknown, or has no such figure.
    """
    maps, extras = scene.maps, extras or Extras()
    if layer:
        maps.choose_layers([layer])
    if maps.horizon or maps.is_loss:
        if kind != "map" or event_id:
            maps.require_event_maps()
        return map_figure(scene, None, layer or maps.first_layer, extras)
    if kind == "map" and not event_id and layer not in maps.event_layers:
        is_alone = len(maps.events) == 1 and bool(maps.event_layers)
        if layer or not is_alone:
            return map_figure(scene, None, layer or next(iter(maps.catalog_layers)), extras)
    if layer in maps.catalog_layers:
        raise InputError(Message("report.layer_of_all_events", layer=layer))
    if kind != "section":
        maps.require_event_maps()
    event = maps.choose_events([event_id])[0] if event_id else scene.strongest_event()
    if not event_id and len(maps.events) > 1:
        logger.info(
            "Drawing the strongest event, %s; --event names another.", maps.event_ids[event]
        )
    name = layer or next(iter(maps.event_layers), None)
    if kind == "map" and name:
        return map_figure(scene, event, name, extras)
    if kind == "distance" and name:
        figure = distance_figure(scene, event, name)
    else:
        figure = section_figure(scene, event, name, azimuth_deg)
    if extras.title:
        figure.axes[0].set_title(shortened(extras.title, 64), loc="left", fontsize=13, pad=20)
    return figure
