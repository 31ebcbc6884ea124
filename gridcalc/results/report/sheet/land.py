"""The land of a sheet: the region, its towns and its pale neighbours, with their borders."""

import re
from collections.abc import Iterable, Mapping
from functools import cache, cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import AbstractPathEffect, withStroke
from shapely import Geometry

from gridcalc import data
from gridcalc.inputs.exposure.areas import MappedExposure
from gridcalc.inputs.regions.names import town_names
from gridcalc.model.mesh.grid import grown
from gridcalc.model.mesh.outlines import joined_land, town_codes, town_tree, towns_land, valid
from gridcalc.model.mesh.study_area import StudyArea
from gridcalc.model.mesh.town_codes import city_of, jis_codes
from gridcalc.results.report.sheet.page import INK, Page

# The 23 wards as one. Each is a municipality, unlike a designated city's.
TOKYO = 13100
NEIGHBOUR_COLOUR = "#F5F4F0"
_PALE_BORDER, _BORDER = "#B5B3AC", "#111111"
# At a smaller scale the towns' borders would hide the colours. A region keeps them longer.
_WIDE_KM_PER_PT = 0.8
_CLOSE_KM_PER_PT = 0.4
_UNSEEN_PT = 0.15
# Two drawings of one coast or border agree on at least this much of the land.
_ALIKE = 0.93


class Town(NamedTuple):
    """A municipality or district.

    Attributes:
        code: Its JIS code, or 0 for a district with none.
        row: Its position among the counted areas, or -1.
    """

    code: int
    name: str
    shape: Geometry
    row: int = -1


class Land:
    """The shapes within a page's frame.

    Args:
        area: The region, if there is one.
        areas: The counted areas, in place of the bundled towns.

    Attributes:
        towns: Those of the region, or all in view if there is none.
        neighbours: The other bundled towns in view.
    """

    def __init__(self, page: Page, area: StudyArea | None, areas: MappedExposure | None) -> None:
        self._page, self._area = page, area
        self.is_wide = page.km_per_pt > _WIDE_KM_PER_PT * (2 if area else 1)
        self._unseen_deg = _UNSEEN_PT / page.pt_per_deg.max()
        # A little beyond the frame, so that no cut edge is drawn as a border.
        self._window = grown(page.view, 30 * self._unseen_deg)
        self._view = shapely.box(*page.view)
        codes = town_codes()[town_tree().query(self._view, "intersects")]
        self._bundled = [
            Town(code, _bundled_name(code, page.language), data.town_outlines()[code])
            for code in sorted(codes.tolist())
        ]
        self._has_own = bool(areas and areas.municipalities)
        # Whether the region's edge runs through towns, and perhaps over the sea.
        self._is_cut = bool(area and (area.cut_towns or not area.codes))
        self.towns = self._bundled
        if areas:
            counted = _counted_towns(areas, page.language)
            self.towns = [town for town in counted if self._view.intersects(town.shape)]
        elif area:
            codes = np.array([town.code for town in self._bundled], np.int64)
            self.towns = [*compress(self._bundled, area.holds(codes) | area.cuts(codes))]
        # With no region, the user's own areas may cover a small part of the map.
        self.neighbours = self._uncovered() if area or self._has_own else []

    @cached_property
    def region(self) -> Geometry | None:
        """The region's land, by the borders that are drawn."""
        if not (area := self._area):
            return None
        if self._is_cut:
            near = [town.shape for town in self._bundled if town.shape.intersects(area.shape)]
            land = shapely.intersection(area.shape, joined_land(np.array(near, object)))
            return area.shape if land.area > _ALIKE * area.shape.area or not land.area else land
        if self._has_own and self.towns:
            own = joined_land(self._shapes(self.towns))
            [seen] = self._seen([area.shape])
            if own.intersection(seen).area > _ALIKE * max(own.area, seen.area):
                return own
        return area.shape

    def clip(self, artist: Any) -> None:
        """Keeps an artist's colour within the region, or else on land."""
        artist.set_clip_path(self._colourable, self._page.axes.transData)

    def fill(self, shapes: Iterable[Geometry], colour: str, zorder: float = 1) -> PathPatch:
        # An edge of its own colour closes the slivers between neighbours.
        return self._draw(shapes, fc=colour, ec=colour, lw=0.3, zorder=zorder)

    def draw(self) -> None:
        """The pale land under the colours, and the borders over them."""
        self.fill(self._all_land, NEIGHBOUR_COLOUR, 0)
        if self.is_wide:
            prefectures = self._all_land
        else:
            near = {
                town.code // 1000 for town in (self.neighbours if self._area else self._bundled)
            }
            prefectures = [*map(prefecture_land, sorted(near))]
            if not self.is_of_prefectures:
                self._outline((town.shape for town in self.neighbours), _PALE_BORDER, 0.3, 0.5)
            thin_pt = 0.45 if self._page.km_per_pt < _CLOSE_KM_PER_PT else 0.25
            for towns, width_pt in ((self.towns, thin_pt), (self.cities, 2.2 * thin_pt)):
                lines = self._outline((town.shape for town in towns), _BORDER, width_pt, 3)
                lines.set_path_effects(casing(width_pt))
                if self.region:
                    self.clip(lines)
        if self.region:
            self._outline(prefectures, _PALE_BORDER, 0.7, 0.5)
            self._outline(
                [self.region], INK, 0.9 if self._page.km_per_pt < _CLOSE_KM_PER_PT else 0.5, 3
            )
            inner = {town.code // 1000 for town in self.towns} - {0}
            if len(inner) > 1:
                self.clip(self._outline(map(prefecture_land, inner), INK, 0.7, 3))
        else:
            self._outline(prefectures, INK, 0.3 if self.is_wide else 0.7, 3)

    @property
    def is_of_prefectures(self) -> bool:
        """Whether the region is of whole prefectures, whose neighbours are then prefectures too."""
        codes = self._area.codes if self._area else ()
        return bool(codes) and not any(code % 1000 for code in codes)

    @cached_property
    def cities(self) -> list[Town]:
        """The designated cities whose wards are among the towns."""
        wards: dict[int, list[Town]] = {}
        for town in self.towns:
            if (city := city_code(town)) not in (town.code, TOKYO):
                wards.setdefault(city, []).append(town)
        return [
            Town(city, _bundled_name(city, self._page.language), joined_land(self._shapes(own)))
            for city, own in wards.items()
        ]

    def visible(self, shape: Geometry, is_neighbour: bool = False) -> Geometry:
        """The part of a shape on which its name may stand."""
        part = shapely.intersection(self._seen([shape])[0], self._view)
        if self.region:
            return (shapely.difference if is_neighbour else shapely.intersection)(
                part, self._inside
            )
        return part

    @cached_property
    def _inside(self) -> Geometry:
        return self._seen([self.region])[0]

    @cached_property
    def _all_land(self) -> list[Geometry]:
        if self.is_wide:
            rings = [ring for rings in data.prefecture_outlines().values() for ring in rings]
            return [*map(shapely.Polygon, rings)]
        own = [town.shape for town in self.towns if self._has_own]
        return [*(town.shape for town in self._bundled), *([self.region] if self.region else own)]

    @cached_property
    def _colourable(self) -> Path:
        return self._path([self.region] if self.region else self._all_land)

    def _uncovered(self) -> list[Town]:
        """The bundled towns that `towns` do not stand in for."""
        drawn = {code for town in self.towns for code in (town.code, city_code(town))}
        others = [town for town in self._bundled if town.code not in drawn]
        tree = shapely.STRtree([town.shape for town in self.towns])
        middles = shapely.point_on_surface([town.shape for town in others])
        covered = set(tree.query(middles, "intersects")[0].tolist()) if others else set()
        return [town for position, town in enumerate(others) if position not in covered]

    def _shapes(self, towns: Iterable[Town]) -> np.ndarray:
        cut = shapely.clip_by_rect(np.array([town.shape for town in towns], object), *self._window)
        return valid(cut)

    def _seen(self, shapes: Iterable[Geometry]) -> np.ndarray:
        """Without what is off the page or too fine to print, which keeps a PDF small."""
        cut = shapely.clip_by_rect(np.array([*shapes], object), *self._window)
        plain = shapely.simplify(cut, self._unseen_deg, preserve_topology=False)
        return valid(plain)

    def _path(self, shapes: Iterable[Geometry]) -> Path:
        parts = shapely.get_parts(shapely.orient_polygons(self._seen(shapes)))
        points, ring = shapely.get_coordinates(shapely.get_rings(parts), return_index=True)
        codes = np.full(len(points), Path.LINETO)
        codes[np.diff(ring, prepend=-1) != 0] = Path.MOVETO
        codes[np.diff(ring, append=-1) != 0] = Path.CLOSEPOLY
        return Path(points, codes)

    def _outline(
        self, shapes: Iterable[Geometry], colour: str, width_pt: float, zorder: float
    ) -> PathPatch:
        return self._draw(shapes, fc="none", ec=colour, lw=width_pt, zorder=zorder)

    def _draw(self, shapes: Iterable[Geometry], **style: Any) -> PathPatch:
        patch = PathPatch(self._path(shapes), joinstyle="round", snap=False, **style)
        # `add_patch` would walk the whole path to find its limits.
        self._page.axes.add_artist(patch)
        return patch


def casing(width_pt: float) -> list[AbstractPathEffect]:
    """A pale edge for a dark line, which would be lost on the colours of classes 6 and 7."""
    return [withStroke(linewidth=width_pt + 0.7, foreground="#FFFFFF", alpha=0.3)]


def city_code(town: Town) -> int:
    """A ward's city, and any other town's own code."""
    return town.code and int(city_of(np.array(town.code)))


@cache
def prefecture_land(code: int) -> Geometry:
    """A prefecture's land, with the same borders as its bundled towns."""
    return towns_land(lambda towns: towns // 1000 == code)


@cache
def known_names() -> Mapping[int, tuple[str, str]]:
    """The Japanese and English names of the bundled towns, and of the cities of bundled wards."""
    return town_names({})


def _bundled_name(code: int, language: str) -> str:
    japanese, english = known_names().get(code, ("", ""))
    if language == "ja":
        return japanese
    return re.sub(r"^.+ City (?=.+ Ward$)| (City|Town|Village)$", "", english)


def _counted_towns(areas: MappedExposure, language: str) -> Iterable[Town]:
    zones = areas.zones("municipality")
    texts, names = zones.labels["city_code"], zones.labels["city_name"]
    rows = zip(jis_codes(zones.codes).tolist(), texts, names, areas.outlines, strict=True)
    for row, (code, text, name, shape) in enumerate(rows):
        # N03 puts a town's county before its name.
        if code in known_names() and (not name or name.endswith(known_names()[code][0])):
            name = _bundled_name(code, language)
        if shape is not None:
            yield Town(code, name or text, shape, row)
