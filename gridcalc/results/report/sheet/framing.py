"""What part of the land a sheet shows."""

import numpy as np
import shapely

from gridcalc.inputs.exposure.areas import MappedExposure
from gridcalc.messages import Message
from gridcalc.model.mesh.grid import Box, grown
from gridcalc.model.mesh.study_area import StudyArea
from gridcalc.results.impact.counts import STRONG_CLASS
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.sheet.page import Page

_MARGIN = 0.04
# Islands of this share of a region may make its box so many times as long. Tsushima does.
_ISLANDS = ((0, 1.4), (0.05, 1.8))
_LEAST_MARGIN_DEG, _DAMAGE_MARGIN_DEG = 0.003, 0.25


def framed_box(scene: Scene, event: int | None, is_of_shaking: bool) -> Box:
    """The region; or else the land of class 5-lower or higher; or else the whole store."""
    maps = scene.maps
    if maps.area:
        return _with_margin(_region_box(maps.area))
    whole = scene.view(event)
    if not (is_of_shaking and maps.has_intensity):
        return whole
    is_strong = maps.classes(event) >= STRONG_CLASS
    if not is_strong.any():
        return whole
    lon, lat = scene.lon[is_strong], scene.lat[is_strong]
    if event is not None:
        # The store's own box cuts off one that is too far away.
        lon, lat = (np.append(n, maps.events[k][event]) for n, k in ((lon, "lon"), (lat, "lat")))
    box = grown([lon.min(), lat.min(), lon.max(), lat.max()], _DAMAGE_MARGIN_DEG)
    return tuple(np.clip(box, np.tile(whole[:2], 2), np.tile(whole[2:], 2)).tolist())


def box_of_areas(scene: Scene, event: int | None, areas: MappedExposure) -> Box:
    """As `framed_box`, but on the user's own areas where they are less than that."""
    box = framed_box(scene, event, is_of_shaking=True)
    if scene.maps.area or not areas.municipalities:
        return box
    own = _with_margin(shapely.total_bounds(areas.outlines))
    return own if shapely.box(*own).area < shapely.box(*box).area else box


def remark_on_frame(page: Page, scene: Scene) -> None:
    """Says so if the sheet leaves out some of the region, or of the store."""
    if area := scene.maps.area:
        if not page.shows(shapely.bounds(area.shape).reshape(2, 2)).all():
            page.remark(page.say(Message("print.islands_off")))
    elif not page.shows(np.column_stack([scene.lon, scene.lat])).all():
        page.remark(page.say(Message("print.part_shown")))


def _region_box(area: StudyArea) -> np.ndarray:
    """Its main land, with all its islands or else its large ones, if that costs little."""
    main, parts = np.array(area.main_box()), shapely.get_parts(area.shape)
    for least_share, most_growth in _ISLANDS:
        kept = parts[shapely.area(parts) >= least_share * area.shape.area]
        box = shapely.total_bounds([shapely.box(*main), *kept])
        if (box[2:] - box[:2]).max() <= most_growth * (main[2:] - main[:2]).max():
            return box
    return main


def _with_margin(box: np.ndarray) -> Box:
    return grown(box, max(_MARGIN * (box[2:] - box[:2]).max(), _LEAST_MARGIN_DEG))
