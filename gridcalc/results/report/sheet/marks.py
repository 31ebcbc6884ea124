"""What a sheet draws over its colours: faults, epicentres, facilities and slabs.

Each function returns the lines of its legend.
"""

from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gridcalc import data
from gridcalc.inputs.facilities import Facilities
from gridcalc.messages import Message
from gridcalc.results.facilities import find_points
from gridcalc.results.report.scene import FRONT_COLOUR, PLATES, SEA_COLOUR, SLAB_COLOURS, Scene
from gridcalc.results.report.sheet.land import casing
from gridcalc.results.report.sheet.page import Page

_MOST_STARS = 30
_FAULT: dict[str, Any] = {"facecolor": "none", "edgecolor": "#10306B", "lw": 1.0, "ls": (0, (5, 2))}


def draw_sources(page: Page, scene: Scene, event: int | None) -> list[Artist]:
    """The epicentre and fault of an event, or of all."""
    events = scene.maps.events if event is None else scene.maps.events.iloc[[event]]
    star: dict[str, Any] = {"marker": "*", "ms": 13, "mfc": "white", "mec": "black", "mew": 0.9}
    dot: dict[str, Any] = {"marker": ".", "ms": 2, "color": "black", "alpha": 0.5}
    are_few, places = len(events) <= _MOST_STARS, events[["lon", "lat"]].to_numpy(float)
    is_shown = page.shows(places)
    label = scene.words("epicentre")
    if not is_shown.any():
        label = page.say(Message("print.off_sheet", what=label))
    style = star if are_few else dot
    style.update(ls="", zorder=6, label=label)
    handles: list[Artist] = [*page.axes.plot(*places[is_shown].T, **style)]
    if are_few:
        page.taken += [np.concatenate([at - 5, at + 5]) for at in page.points(places[is_shown])]
    if edges := [
        edge for name in events["event_id"] if are_few for edge in scene.fault_edges(name)
    ]:
        outlines = PolyCollection(edges, zorder=4, path_effects=casing(1.5), **_FAULT)
        page.axes.add_collection(outlines, autolim=False)
        label, view = scene.words("fault"), shapely.box(*page.view)
        if not any(view.intersects(shapely.LineString(edge)) for edge in edges):
            is_under = any(view.intersects(shapely.Polygon(edge)) for edge in edges)
            key = "print.under_sheet" if is_under else "print.off_sheet"
            label = page.say(Message(key, what=label))
        handles.append(Patch(label=label, **_FAULT))
    return handles


def draw_facilities(page: Page, scene: Scene, facilities: Facilities) -> list[Artist]:
    """The points that are on the map's cells, in any region, and on the sheet."""
    maps, places = scene.maps, facilities.points[["lon", "lat"]].to_numpy(float)
    places = places[find_points(maps, *places.T)[1] & page.shows(places)]
    key = "print.facilities" if len(places) == len(facilities.points) else "print.some_facilities"
    label = Message(key, shown=len(places), given=len(facilities.points))
    size_pt = float(np.clip(90 / np.sqrt(len(places) + 1), 2, 5))
    style: dict[str, Any] = {"mfc": "#00794B", "mec": "white", "mew": size_pt / 7, "zorder": 5}
    return [*page.axes.plot(*places.T, "o", ms=size_pt, label=page.say(label), **style)]


def draw_slabs(page: Page, scene: Scene) -> list[Artist]:
    """Contours of the slabs' tops, and the volcanic fronts."""
    axes, maps = page.axes, scene.maps
    handles: list[Artist] = []
    labelled: list[np.ndarray] = []
    low, high = np.array(page.view[:2]), np.array(page.view[2:])
    for plate in PLATES:
        colour = SLAB_COLOURS[plate]
        for km, line in scene.contours(plate):
            axes.plot(*line.T, color=colour, lw=0.6, alpha=0.8, zorder=4)
            placed = (line - low) / (high - low)
            is_free = (np.abs(placed - 0.5) < 0.44).all(axis=1)
            is_sea = ~maps.find(maps.grid.mesh.code_at(*line.T))[1]
            for other in labelled:
                is_free &= np.hypot(*(placed - other).T) > 0.035
            if is_free.any():
                # The southernmost, and off the colours if it can be.
                best = np.where(is_free, line[:, 1] - 90 * is_sea, np.inf).argmin()
                labelled.append(placed[best])
                at, backing = page.points(line[best]), {"fc": SEA_COLOUR, "ec": "none", "pad": 0.6}
                style: dict[str, Any] = {"ha": "center", "va": "center", "bbox": backing}
                page.write(at[0], at[1], str(km), 6.5, color=colour, **style)
                page.taken.append(np.concatenate([at - 6, at + 6]))
        label = scene.words("slab_top", slab=scene.words(plate))
        handles.append(Line2D([], [], color=colour, lw=0.8, label=label))
        front = data.line(f"volcanic_front_{plate}")
        [drawn] = axes.plot(*front.T, "--", color=FRONT_COLOUR, lw=1, zorder=4)
    drawn.set_label(scene.words("front"))
    return [*handles, drawn]
