"""Writes figures: the one that `gridcalc plot` asks for, and the printed maps of a job."""

import logging
from collections.abc import Iterator, Sequence
from math import isfinite
from os import PathLike
from pathlib import Path

from matplotlib.figure import Figure

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.areas import MappedExposure
from gridcalc.inputs.exposure.chosen import Sources
from gridcalc.inputs.facilities import read_facilities
from gridcalc.messages import Message, joined
from gridcalc.results.files import folder_names, output_path
from gridcalc.results.impact.counts import Impact
from gridcalc.results.impact.from_files import impact_of
from gridcalc.results.plotting import FIGURE_SUFFIXES, save_figure
from gridcalc.results.report.figures import figure_of
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.sheet.whole import Extras
from gridcalc.results.report.town_figure import town_figure
from gridcalc.results.report.town_values import CLASS, TOWN_LAYERS, town_layer_named
from gridcalc.store.maps import Maps

logger = logging.getLogger(__name__)

MOST_PRINTED_EVENTS = 10
_OF_SHEETS = ("municipalities", "area_field", "facilities", "slabs")
# What each figure takes, besides an event, a layer, a title and a region.
_SETTINGS = {
    "map": _OF_SHEETS,
    "towns": (*_OF_SHEETS, "exposure", "wooden_share", "curves", "hour", "retrofit"),
    "distance": (),
    "section": ("azimuth",),
}


def plot(
    maps: Maps,
    sources: Sources,
    out: str | PathLike[str],
    figure: str = "map",
    event_id: str | None = None,
    layer: str | None = None,
    language: str = "en",
    title: str | None = None,
    slabs: bool = False,
    azimuth_deg: float | None = None,
) -> Path:
    """Does what `gridcalc plot` does, and returns the file. The arguments are its flags.

    Raises:
        InputError: A name is unknown, or a setting has no part in the figure.
    """
    if figure not in _SETTINGS:
        raise InputError(Message("print.no_such_figure", name=figure, known=joined(_SETTINGS)))
    if azimuth_deg is not None and (figure != "section" or not isfinite(azimuth_deg)):
        raise InputError(Message("report.bad_azimuth"))
    given = [name for name, value in sources._asdict().items() if value not in (None, ())]
    # A region may be a ward of the user's boundaries.
    taken = _SETTINGS[figure] + (_OF_SHEETS[:2] if maps.area and maps.area.files else ())
    if idle := [name for name in given + ["slabs"] * slabs if name not in taken]:
        raise InputError(Message("print.idle_for_figure", flags=_flags(idle), figure=figure))
    path = output_path(out, maps.location, FIGURE_SUFFIXES)
    scene, extras = Scene(maps, language), Extras(title, has_slabs=slabs)
    if figure == "towns":
        name = _town_layer(layer, given)
        event = maps.choose_events([event_id])[0] if event_id else None
        impact = impact_of(maps, sources)
        extras = extras._replace(facilities=impact.facilities)
        drawn = town_figure(scene, impact, event, name, extras)
    else:
        if figure == "map" and (listed := sources.areas()):
            areas = MappedExposure(maps.grid.mesh, maps.cells, None, listed, maps.area)
            extras = extras._replace(areas=areas)
        if sources.facilities:
            extras = extras._replace(facilities=read_facilities(sources.facilities))
        if figure == "map" and layer in TOWN_LAYERS:
            raise InputError(Message("print.layer_of_towns", name=layer))
        drawn = figure_of(scene, figure, event_id, layer, azimuth_deg, extras)
    save_figure(drawn, path)
    return path


def write_printed_maps(
    maps: Maps,
    impact: Impact | None,
    folder: Path,
    formats: Sequence[str],
    languages: Sequence[str],
    event_ids: Sequence[str] | None = None,
) -> list[Path]:
    """Writes `map-EVENT.LANGUAGE.FORMAT`, and where houses are counted `towns-EVENT…` too.

    A hazard map, a loss job and a summary have one `map.LANGUAGE.FORMAT`. Several events also have
    `towns.LANGUAGE.FORMAT`, of each town's worst.

    Args:
        impact: The counts, borders and facilities, if the store is of earthquakes' intensity.
        formats: `pdf` or `png`.
        event_ids: By default all. Only the `MOST_PRINTED_EVENTS` that shake most are drawn.

    Returns:
        The files.
    """
    events, written = _printed_events(maps, event_ids), []
    for language in languages:
        for stem, figure in _sheets(Scene(maps, language), impact, events):
            for suffix in formats:
                written.append(folder / f"{stem}.{language}.{suffix}")
                save_figure(figure, written[-1])
    return written


def _sheets(scene: Scene, impact: Impact | None, events: list[int]) -> Iterator[tuple[str, Figure]]:
    maps, extras = scene.maps, Extras()
    if impact:
        extras = Extras(None, impact if impact.municipalities else None, impact.facilities)
    if not maps.event_layers:
        yield "map", figure_of(scene, "map", extras=extras)
    names = folder_names([maps.event_ids[event] for event in events])
    for event, name in zip(events, names, strict=True):
        yield f"map-{name}", figure_of(scene, "map", maps.event_ids[event], extras=extras)
        if impact and impact.has_losses:
            yield f"towns-{name}", town_figure(scene, impact, event, "collapsed", Extras())
    if impact and impact.has_losses and (len(maps.events) > 1 or not maps.event_layers):
        yield "towns", town_figure(scene, impact, None, "collapsed", Extras())


def _printed_events(maps: Maps, event_ids: Sequence[str] | None) -> list[int]:
    if not maps.event_layers:
        return []
    events = maps.choose_events(event_ids)
    if len(events) <= MOST_PRINTED_EVENTS:
        return events
    logger.warning(Message("print.some_events", most=MOST_PRINTED_EVENTS, events=len(events)))
    measure = next(iter(maps.event_layers))
    peaks = {event: maps.stored(measure, event).max() for event in events}
    events.sort(key=lambda event: (-float(peaks[event]), maps.event_ids[event]))
    return sorted(events[:MOST_PRINTED_EVENTS])


def _town_layer(layer: str | None, given: list[str]) -> str:
    """The layer that is named, or that the settings call for. Refuses settings that do not suit."""
    usual = "collapsed_saved" if "retrofit" in given else "collapsed"
    name = town_layer_named(layer or (usual if "exposure" in given else CLASS))
    settings = TOWN_LAYERS[name].settings
    needed = ["exposure"] * TOWN_LAYERS[name].is_damage + ["retrofit"] * ("retrofit" in settings)
    if lacking := [key for key in needed if key not in given]:
        raise InputError(Message("print.layer_needs", name=name, flags=_flags(lacking)))
    if idle := [key for key in given if key not in (*settings, *_OF_SHEETS)]:
        logger.warning(Message("print.idle_for_layer", flags=_flags(idle), name=name))
    return name


def _flags(settings: Sequence[str]) -> Message:
    return joined("--" + name.replace("_", "-") for name in settings)
