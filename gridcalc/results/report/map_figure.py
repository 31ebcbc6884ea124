"""A layer's map as a figure."""

import textwrap
from bisect import bisect
from itertools import accumulate
from typing import Any
from unicodedata import east_asian_width

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from gridcalc import data
from gridcalc.model.mesh.grid import Box
from gridcalc.model.mesh.placement import bounds
from gridcalc.results.plotting import new_figure
from gridcalc.results.report.scene import (
    FRONT_COLOUR,
    LAND_COLOUR,
    PLATES,
    SEA_COLOUR,
    SLAB_COLOURS,
    Scene,
)
from gridcalc.store.gis.palettes import SOURCE_LAYERS, by_extent

_MOST_LEGEND_ROWS, _MOST_SOURCE_ROWS = 14, 9
_MOST_STARS = 30


def map_figure(scene: Scene, event: int | None, name: str) -> Figure:
    """Draws the layer `name` for the event at a position, or with None for the whole catalog."""
    maps, words, view = scene.maps, scene.words, scene.view(event)
    stretch = 1 / np.cos(np.radians((view[1] + view[3]) / 2))
    shape = stretch * (view[3] - view[1]) / (view[2] - view[0])
    # Laid out in inches: automatic layout mismanages legends beside axes of a fixed aspect.
    height_in = float(np.clip(6.7 * shape, 4.2, 8.4))
    figure = new_figure(10, height_in + 1.3, layout="none")
    frame = (0.07, 0.6 / (height_in + 1.3), 0.67, height_in / (height_in + 1.3))
    axes = figure.add_axes(frame, facecolor=SEA_COLOUR, anchor="NW")
    rings = [ring for rings in data.prefecture_outlines().values() for ring in rings]
    axes.add_collection(PolyCollection(rings, facecolors=LAND_COLOUR, edgecolors="none", zorder=0))

    layer = maps.layers[name]
    palette, values = scene.palette(layer), maps.values(name, event)
    if name in SOURCE_LAYERS:
        palette, values = by_extent(scene.source_names, values)
    index = palette.index(values)
    is_blank = (values < 0) & bool(scene.blank_label(name))
    index[is_blank] = -1
    if name in (own.name for own in maps.loss_layers):
        from gridcalc.results.report.loss_figure import draw_squares

        palette, title = draw_squares(axes, scene, name, view)
    else:
        colours = (to_rgba_array([*palette.colours, "none"]) * 255).round().astype(np.uint8)
        _draw_cells(axes, scene, colours[maps.raster(index, -1, "int16")], view)
        title = words.layer(layer)
    axes.add_collection(LineCollection(rings, colors="#3A3A3A", linewidths=0.3))

    rows = list(reversed(range(len(palette.labels))))
    if palette.is_named:
        most = _MOST_SOURCE_ROWS if name in SOURCE_LAYERS else _MOST_LEGEND_ROWS
        counts = np.bincount(index[~is_blank], minlength=1)
        rows = [i for i in np.argsort(-counts, kind="stable")[:most] if counts[i]]
    swatches = [Patch(facecolor=palette.colours[i], edgecolor="#777777", lw=0.4) for i in rows]
    # Zones' names differ only at their ends.
    fitted = _wrapped if name in SOURCE_LAYERS else shortened
    labels = [fitted(palette.labels[i], 26) for i in rows]
    if is_blank.any():
        swatches.append(Patch(facecolor=LAND_COLOUR, edgecolor="#777777", lw=0.4))
        labels.append(scene.blank_label(name))
    place = {"frameon": False, "fontsize": 9, "alignment": "left"}
    key = figure.legend(
        swatches, labels, loc="upper left", bbox_to_anchor=(0.745, frame[1] + frame[3]), **place
    )
    key.set_title(textwrap.fill(title, 14 if words.language == "ja" else 26))
    # A zone of a hazard map has no one epicentre, and a loss job's may be only a sample.
    if not (maps.horizon or maps.is_loss):
        figure.legend(
            handles=[*_draw_plates(axes, scene, view), *_draw_sources(axes, scene, event)],
            loc="lower left",
            bbox_to_anchor=(0.745, frame[1]),
            **place | {"fontsize": 8},
        )

    axes.set(xlim=view[::2], ylim=view[1::2], aspect=stretch)
    for axis, side in ((axes.xaxis, "E"), (axes.yaxis, "N")):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(StrMethodFormatter("{x:g}°" + side))
    axes.tick_params(labelsize=8)
    add_title(axes, scene, event)
    return figure


def add_title(axes: Axes, scene: Scene, event: int | None) -> None:
    maps, words = scene.maps, scene.words
    if maps.horizon:
        title = shortened(maps.attributes["configuration"]["name"] or words("hazard_title"), 64)
        start = maps.attributes.get("from_year")
        since = [words("from_year", start=f"{start:g}")] if start else []
        facts = " · ".join([scene.counted(len(maps.events)), *since, words("unofficial")])
    elif maps.is_loss:
        title = shortened(maps.attributes["configuration"]["name"] or words("title"), 64)
        is_summed = len(maps.events) > 1 and not maps.has_rates
        facts = " · ".join([scene.counted(len(maps.events)), *[words("summed")] * is_summed])
    elif event is None:
        title, facts = words("all_events"), scene.counted(len(maps.events))
    else:
        title, facts = shortened(scene.event_name(event), 64), scene.event_facts(event)
    axes.set_title(title, loc="left", fontsize=13, pad=20)
    axes.annotate(
        facts,
        (0, 1),
        (0, 6),
        xycoords="axes fraction",
        textcoords="offset points",
        fontsize=9,
        color="#555555",
    )


def shortened(text: str, most: int) -> str:
    """One line no wider than `most` letters, of which a Japanese character takes two."""
    line = "".join(character if character.isprintable() else " " for character in text)
    ends = list(accumulate(2 if east_asian_width(c) in "WF" else 1 for c in line))
    return line if not ends or ends[-1] <= most else f"{line[: bisect(ends, most - 2)]}…"


def _wrapped(text: str, most: int) -> str:
    """As `shortened`, but in up to three lines."""
    line = shortened(text, 3 * most)
    is_wide = any(east_asian_width(character) in "WF" for character in line)
    lines = textwrap.wrap(line, most // 2 + 3 if is_wide else most + 2)
    return "\n".join(lines[:3]) + "…" * (len(lines) > 3)


def _draw_cells(axes: Axes, scene: Scene, image: np.ndarray, view: Box) -> None:
    """Draws only the part in view, since matplotlib works on a copy in floats."""
    west, south, east, north = bounds(scene.maps.grid)
    lon = np.linspace(west, east, image.shape[1] + 1)
    lat = np.linspace(north, south, image.shape[0] + 1)
    left, right = np.clip(np.searchsorted(lon, view[::2]) - [1, 0], 0, len(lon) - 1)
    top, bottom = np.clip(np.searchsorted(-lat, [-view[3], -view[1]]) - [1, 0], 0, len(lat) - 1)
    extent = lon[left], lon[right], lat[bottom], lat[top]
    axes.imshow(image[top:bottom, left:right], extent=extent, interpolation="none", zorder=1)


def _draw_plates(axes: Axes, scene: Scene, view: Box) -> list[Artist]:
    handles: list[Artist] = []
    labelled: list[np.ndarray] = []
    low, high = np.array(view[:2]), np.array(view[2:])
    for plate in PLATES:
        colour = SLAB_COLOURS[plate]
        for km, line in scene.contours(plate):
            axes.plot(*line.T, color=colour, lw=0.6, alpha=0.8)
            placed = (line - low) / (high - low)
            is_free = (np.abs(placed - 0.5) < 0.47).all(axis=1)
            is_free &= ~scene.maps.find(scene.maps.grid.mesh.code_at(*line.T))[1]
            for other in labelled:
                is_free &= np.hypot(*(placed - other).T) > 0.035
            if is_free.any():
                southernmost = np.where(is_free, line[:, 1], np.inf).argmin()
                labelled.append(placed[southernmost])
                lon, lat = line[southernmost]
                backing = {"facecolor": SEA_COLOUR, "edgecolor": "none", "pad": 0.6}
                axes.text(
                    lon,
                    lat,
                    str(km),
                    color=colour,
                    fontsize=6.5,
                    ha="center",
                    va="center",
                    bbox=backing,
                )
        label = scene.words("slab_top", slab=scene.words(plate))
        handles.append(Line2D([], [], color=colour, lw=0.8, label=label))
        front = data.line(f"volcanic_front_{plate}")
        [drawn] = axes.plot(*front.T, "--", color=FRONT_COLOUR, lw=1, label=scene.words("front"))
    if scene.slab_caveat:
        axes.set_xlabel(textwrap.fill(scene.slab_caveat, 70), fontsize=7)
    return [*handles, drawn]


def _draw_sources(axes: Axes, scene: Scene, event: int | None) -> list[Artist]:
    events = scene.maps.events if event is None else scene.maps.events.iloc[[event]]
    star: dict[str, Any] = {"marker": "*", "ms": 14, "mfc": "white", "mec": "black", "mew": 0.9}
    dot: dict[str, Any] = {"marker": ".", "ms": 2, "color": "black", "alpha": 0.5}
    few = len(events) <= _MOST_STARS
    style = star if few else dot
    style.update(ls="", zorder=5, label=scene.words("epicentre"))
    handles: list[Artist] = [*axes.plot(events["lon"], events["lat"], **style)]
    edges = [edge for name in events["event_id"] if few for edge in scene.fault_edges(name)]
    if edges:
        axes.add_collection(
            PolyCollection(edges, facecolors="none", edgecolors="black", lw=0.8, zorder=4)
        )
        handles.append(Patch(facecolor="none", edgecolor="black", label=scene.words("fault")))
    return handles
