"""The names on a sheet: as many as fit, with none on another."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.patheffects import Stroke
from shapely import Geometry

from gridcalc import data
from gridcalc.messages import Message
from gridcalc.model.arrays import Floats
from gridcalc.model.mesh.outlines import town_codes, town_tree
from gridcalc.model.mesh.town_codes import CITIES_WITH_WARDS, city_of
from gridcalc.results.report.sheet.land import (
    TOKYO,
    Land,
    Town,
    city_code,
    known_names,
    prefecture_land,
)
from gridcalc.results.report.sheet.page import INK, Page
from gridcalc.results.report.sheet.text import shortened, width_pt

# Then Osaka, Nagoya, Sapporo, Fukuoka and Sendai.
_FIRST_CITIES = (TOKYO, 27100, 23100, 1100, 40130, 4100)
# Any other prefecture's capital is a designated city, or else its first city.
_YAMAGUCHI = 35203
# Within a prefecture, the codes of towns and villages follow those of cities.
_FIRST_VILLAGE = 300
_CROWD, _CROWDED_GAP_PT, _LEADING = 120, 3, 5
_PALE_INK = "#77756F"
_LINE, _GAP_PT, _LEAST_PT = 1.15, 1.0, 5.5
_BESIDE_PT = 24
# A town of a smaller side on the page would be lost under its own name.
_LEAST_SIDE_PT = 7
# At a smaller scale, Tokyo's wards are named as one.
_WARDS_KM_PER_PT = 0.35
# Past this many names, each further one costs time and says little.
_MOST_NAMES = 400
_STEPS = np.stack(np.meshgrid(*[np.linspace(-1, 1, 15)] * 2), axis=-1).reshape(-1, 2)
_STEPS = _STEPS[np.argsort(np.hypot(*_STEPS.T), kind="stable")]


def write_names(page: Page, land: Land, values: Mapping[int, str] | None = None) -> None:
    """Names the towns and the neighbours.

    Args:
        values: By a town's row, the text under its name, with the towns that matter most first.
    """
    names, main = _Names(page), main_cities()
    if land.is_wide:
        _name_main_cities(names, page, main)
        return
    if page.km_per_pt > _WARDS_KM_PER_PT and any(city_code(t) == TOKYO for t in land.towns):
        _name_main_cities(names, page, [TOKYO])
    order = {row: rank for rank, row in enumerate(values or ())}
    towns = sorted(land.towns, key=lambda town: _rank(town, main, order))
    sides_pt = np.sqrt(shapely.area([town.shape for town in towns]) * page.pt_per_deg.prod())
    size_pt = float(np.clip(np.median(sides_pt) / 6, 6.5, 10)) if towns else 7
    spellings = _spellings(towns)
    shown = [
        (town, own, land.visible(town.shape))
        for town, own, side_pt in zip(towns, spellings, sides_pt, strict=True)
        if side_pt > _LEAST_SIDE_PT or town.code in main or len(towns) <= _CROWD
    ][:_MOST_NAMES]
    if len(shown) > _CROWD:
        # Not all will fit, and the colours must show between those that do.
        names.gap_pt = _CROWDED_GAP_PT
    else:
        # The first few have their choice. Then the small go first, as the large can move aside.
        first = sum(town.code in main for town, _, _ in shown) + (_LEADING if values else 0)
        shown[first:] = sorted(shown[first:], key=lambda each: each[2].area)
    sizes_pt = size_pt, (size_pt + _LEAST_PT) / 2, _LEAST_PT
    for town, own, shape in shown:
        value = (values or {}).get(town.row)
        texts = [f"{name}\n{value}" for name in own if value] + own
        names.place(shape, [(text, size) for text in texts for size in sizes_pt])
    if len({*map(city_code, towns)}) > 1:
        for city in land.cities:
            names.place(land.visible(city.shape), [(city.name, size_pt + 2.5)])
    _name_neighbours(names, page, land, size_pt)


class _Names:
    def __init__(self, page: Page) -> None:
        self._page, self.gap_pt = page, _GAP_PT

    def place(
        self, shape: Geometry, choices: Sequence[tuple[str, float]], is_pale: bool = False
    ) -> None:
        """Writes the first text, in its size, for which there is room about the shape's middle."""
        if not (shape.area and choices[0][0]):
            return
        page = self._page
        parts = shapely.get_parts(shapely.transform(shape, page.points))
        part = parts[shapely.area(parts).argmax()]
        shapely.prepare(part)
        middle = shapely.get_coordinates(shapely.maximum_inscribed_circle(part, 0.5))[0]
        spots = middle + _STEPS * 0.7 * np.sqrt(part.area)
        spots = spots[shapely.contains_xy(part, *spots.T)]
        for text, size_pt in choices:
            half = np.array([width_pt(text, size_pt), size_pt * _LINE * (text.count("\n") + 1)]) / 2
            boxes = np.hstack([spots - half - self.gap_pt, spots + half + self.gap_pt])
            boxes = boxes[self._is_free(boxes)]
            is_inside = shapely.contains(part, shapely.box(*boxes.T))
            # A neighbour's name must not seem to be of the region.
            if is_inside.any() or (len(boxes) and not is_pale):
                self._write(boxes[is_inside.argmax()], text, size_pt, is_pale)
                return

    def _is_free(self, boxes: Floats) -> np.ndarray:
        frame, taken = self._page.frame, np.array(self._page.taken)
        overlaps: Any = (boxes[:, None, :2] < taken[:, 2:]) & (boxes[:, None, 2:] > taken[:, :2])
        is_framed = (boxes[:, :2] > frame[:2]) & (boxes[:, 2:] < frame[2:])
        return is_framed.all(axis=1) & ~overlaps.all(axis=2).any(axis=1)

    def _write(self, box: Floats, text: str, size_pt: float, is_pale: bool) -> None:
        page, (x_pt, y_pt) = self._page, (box[:2] + box[2:]) / 2
        page.taken.append(box)
        style: dict[str, Any] = {"ha": "center", "va": "center", "linespacing": 1.12}
        if not is_pale:
            # The halo is drawn apart, as an effect would turn the name itself into outlines.
            halo = Stroke(linewidth=0.36 * size_pt, foreground="white", joinstyle="round")
            page.write(x_pt, y_pt, text, size_pt, color="white", path_effects=[halo], **style)
        colour = _PALE_INK if is_pale else INK
        page.write(x_pt, y_pt, text, size_pt, color=colour, zorder=4, label="name", **style)


def _rank(town: Town, main: Mapping[int, int], order: Mapping[int, int]) -> tuple:
    """The main cities first, then by any `order` of rows, cities before towns, and by size."""
    is_village = town.code % 1000 >= _FIRST_VILLAGE
    return main.get(town.code, len(main)), order.get(town.row, 0), is_village, -town.shape.area


def main_cities() -> dict[int, int]:
    """The rank of Tokyo, the designated cities and the prefectures' capitals, by code."""
    designated = CITIES_WITH_WARDS.tolist()
    others = data.prefecture_names().keys() - {code // 1000 for code in designated}
    capitals = [_YAMAGUCHI if code == 35 else code * 1000 + 201 for code in sorted(others)]
    first_of_prefecture = [code for code in designated if code % 1000 == 100]
    ranked = dict.fromkeys([*_FIRST_CITIES, *first_of_prefecture, *capitals, *designated])
    return {code: rank for rank, code in enumerate(ranked)}


def _name_main_cities(names: _Names, page: Page, codes: Iterable[int]) -> None:
    cities, shapes = city_of(town_codes()), town_tree().geometries
    for code in codes:
        japanese, english = known_names()[code]
        name = japanese[:-1] if page.language == "ja" else english.removesuffix(" City")
        name = page.say(Message("print.tokyo")) if code == TOKYO else name
        shape = shapely.union_all(shapes[cities == code])
        # The first may stand beside their place, sooner than be left out.
        if code in _FIRST_CITIES and page.shows(shapely.get_coordinates(shape.centroid)).all():
            shape = shape.convex_hull.buffer(_BESIDE_PT / page.pt_per_deg.min())
        names.place(shape, [(name, 8.5 if code in _FIRST_CITIES else 6.5)])


def _name_neighbours(names: _Names, page: Page, land: Land, size_pt: float) -> None:
    if land.is_of_prefectures:
        for code in sorted({town.code // 1000 for town in land.neighbours}):
            name = data.prefecture_names()[code][page.language == "en"]
            names.place(
                land.visible(prefecture_land(code), True), [(name, 10), (name, 7)], is_pale=True
            )
        return
    for town in land.neighbours[:_MOST_NAMES]:
        choices = [(town.name, min(size_pt, 9)), (town.name, _LEAST_PT)]
        names.place(land.visible(town.shape, True), choices, is_pale=bool(land.region))


def _spellings(towns: Sequence[Town]) -> Iterator[list[str]]:
    """Each town's names, the best first. A ward keeps its city's only if it has a namesake."""
    cities = [known_names().get(city_code(town), ("", ""))[0] for town in towns]
    short = [t.name.removeprefix(city) or t.name for t, city in zip(towns, cities, strict=True)]
    uses = Counter(short)
    for town, name in zip(towns, short, strict=True):
        is_shared = uses[name] > 1 and name != town.name
        yield [shortened(text, 24) for text in [town.name] * is_shared + [name]]
