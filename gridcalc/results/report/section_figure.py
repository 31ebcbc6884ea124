"""A vertical section through a hypocentre: the slab, the rays, and the shaking above them."""

import textwrap
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.model.geodesy import Floats, destination
from gridcalc.model.mesh import codes
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.mesh.land import bundled_positions
from gridcalc.model.paths.section import SLOWNESS_RATIO
from gridcalc.results.plotting import new_figure
from gridcalc.results.report.distance_figure import is_back_arc, style_value_axis
from gridcalc.results.report.map_figure import add_title
from gridcalc.results.report.scene import FRONT_COLOUR, SLAB_COLOURS, Scene

_REACH_KM = 2500
_USUAL_REACH_KM = 700
_RAYS = 9
# Only for the picture: the method gives the slab no underside.
_SHADED_KM = 100


class Section(NamedTuple):
    """Samples at every km of a great circle. x is 0 at the epicentre."""

    x_km: Floats
    lon: Floats
    lat: Floats
    top_km: Floats
    # Each sample's position among the store's cells, which counts only where `on_land`.
    cell: NDArray[np.int64]
    on_land: NDArray[np.bool_]


def section_of(scene: Scene, event: int, azimuth_deg: float) -> Section:
    """Samples the slab and the map through an epicentre, at an azimuth clockwise from north."""
    row = scene.maps.events.iloc[event]
    x_km = np.arange(-_REACH_KM, _REACH_KM + 1.0)
    lon, lat = destination(row["lon"], row["lat"], azimuth_deg, x_km)
    cell, on_land = scene.maps.find(scene.maps.grid.mesh.code_at(lon, lat))
    top_km = scene.slab(scene.plate_of(event)).depth_at(lon % 360, lat)
    return Section(x_km, lon, lat, top_km, cell, on_land & (lon > codes.WEST))


def usual_azimuth(scene: Scene, event: int) -> float:
    """The azimuth (degrees) that crosses the most shaken land nearby, favouring the slab's dip."""
    row, slab = scene.maps.events.iloc[event], scene.slab(scene.plate_of(event))
    azimuths = np.arange(0.0, 180.0, 2.0)
    x_km = np.arange(-_REACH_KM, _REACH_KM + 1.0, 2.0)
    lon, lat = destination(row["lon"], row["lat"], azimuths[:, None], x_km)
    cell, on_land = scene.maps.find(scene.maps.grid.mesh.code_at(lon, lat))
    shaken = np.ones(cell.shape)
    if name := next(iter(scene.maps.event_layers), None):
        values = scene.maps.values(name, event)
        shaken = 0.02 + values[cell] / (values.max() or 1)
    land = (on_land * shaken) @ np.exp(-np.abs(x_km) / 400)
    ahead, behind = (destination(row["lon"], row["lat"], azimuths, km) for km in (60, -60))
    dip = np.abs(slab.depth_at(*ahead) - slab.depth_at(*behind))
    return float(azimuths[np.argmax(land * (0.05 + (dip / (dip.max() + 1e-9)) ** 4))])


def ray(section: Section, depth_km: float, is_intraslab: bool, site_km: float) -> Floats:
    """The least-time ray of Takai's (2005) two-layer method, from the hypocentre to a site.

    Args:
        section: The slab's top along the line.
        depth_km: The hypocentre's depth.
        is_intraslab: Whether the ray starts in the slab even if the hypocentre lies above its top.
        site_km: The site's distance from the epicentre along the line.

    Returns:
        Rows of distance and depth in km: the start, where the ray leaves the slab, and the site.
    """
    top_km = float(np.interp(0, section.x_km, section.top_km))
    if not is_intraslab and depth_km < top_km:
        return np.array([(0, depth_km), (0, depth_km), (site_km, 0)])
    depth_km = max(depth_km, top_km)
    in_slab = np.hypot(section.x_km, section.top_km - depth_km)
    best = np.argmin(SLOWNESS_RATIO * in_slab + np.hypot(site_km - section.x_km, section.top_km))
    return np.array([(0, depth_km), (section.x_km[best], section.top_km[best]), (site_km, 0)])


def section_figure(scene: Scene, event: int, name: str | None, azimuth_deg: float | None) -> Figure:
    """Draws a section through the hypocentre of the event at a position.

    Args:
        scene: The store and the language.
        event: The position.
        name: The layer to plot above the section, or None if the store has no map of the event.
        azimuth_deg: The line's direction, clockwise from north, or None for `usual_azimuth`.
    """
    words, row = scene.words, scene.maps.events.iloc[event]
    azimuth = usual_azimuth(scene, event) if azimuth_deg is None else azimuth_deg % 360
    section = section_of(scene, event, azimuth)
    away_km = np.abs(section.x_km)
    nearest_km = away_km[section.on_land].min() if section.on_land.any() else 0
    land = section.on_land & (away_km < nearest_km + _USUAL_REACH_KM)
    sites_km = section.x_km[land] if land.any() else np.array([-200.0, 200.0])
    picked = np.unique(np.quantile(sites_km, np.linspace(0, 1, _RAYS), method="nearest"))
    rays = np.array([ray(section, row["depth_km"], row["type"] == "slab", km) for km in picked])
    left, right = rays[..., 0].min() - 70, rays[..., 0].max() + 70
    shown = (section.x_km >= left) & (section.x_km <= right)

    figure = new_figure(7, 4.8)
    if name:
        above, below = figure.subplots(2, sharex=True, height_ratios=(1, 2))
        values = scene.maps.values(name, event)[section.cell]
        above.plot(section.x_km[land], values[land], ".", ms=2.5, color="#333333")
        style_value_axis(above, scene, name, values[land] if land.any() else np.zeros(1))
        above.yaxis.label.set(fontsize=9, text=textwrap.fill(above.get_ylabel(), 18))
    else:
        above = below = figure.add_subplot()
    _draw_earth(below, scene, scene.plate_of(event), Section(*(part[shown] for part in section)))
    for number, points in enumerate(rays):
        for leg, colour, key in ((0, "#1F6FB5", "ray_in_slab"), (1, "#D9541E", "ray_above")):
            if leg or (rays[:, 0] != rays[:, 1]).any():
                label = None if number else words(key)
                below.plot(*points[leg : leg + 2].T, color=colour, lw=0.9, label=label)
    below.plot(0, row["depth_km"], "*", ms=13, mfc="white", mec="black", label=words("hypocentre"))
    deepest_km = max(
        1.35 * rays[..., 1].max() + 20, min(section.top_km[shown].max(), (right - left) / 2.5)
    )
    below.set(xlim=(left, right), ylim=(deepest_km, -0.07 * deepest_km), ylabel=words("depth"))
    below.set_xlabel(words("along", azimuth=f"{azimuth:g}"))
    note = textwrap.fill(scene.slab_caveat, 70) or None
    figure.legend(
        loc="outside lower center", ncols=3, fontsize=8, frameon=False, title=note, title_fontsize=7
    )
    add_title(above, scene, event)
    return figure


def _draw_earth(axes: Axes, scene: Scene, plate: str, section: Section) -> None:
    x_km, lon, lat, top_km = section[:4]
    words, colour = scene.words, SLAB_COLOURS[plate]
    mapped = scene.slab(plate).km_off_map(lon, lat) < 3
    axes.fill_between(x_km, top_km, top_km + _SHADED_KM, color=colour, alpha=0.15, lw=0)
    axes.plot(x_km, np.where(mapped, top_km, np.nan), color=colour, lw=1.5, label=words(plate))
    if not mapped.all():
        off_map = np.where(mapped, np.nan, top_km)
        axes.plot(x_km, off_map, ":", color=colour, lw=1.2, label=words("slab_continued"))
    axes.axhline(0, color="#9DB7C9", lw=0.8)
    _, land = bundled_positions(MESH_1KM.code_at(lon, lat))
    axes.plot(x_km, np.where(land, 0, np.nan), color="#555555", lw=3, solid_capstyle="butt")
    # Where the side changes, but for the edges that only close the back-arc's outline.
    behind, front = is_back_arc(plate, lon, lat), data.line(f"volcanic_front_{plate}")
    beside = (lat >= front[:, 1].min()) & (lat <= front[:, 1].max())
    if len(crossings := x_km[1:][(behind[1:] != behind[:-1]) & beside[1:]]):
        axes.plot(
            crossings, 0 * crossings, "^", ms=9, color=FRONT_COLOUR, label=words("front"), zorder=4
        )
    axes.spines[["top", "right"]].set_visible(False)
