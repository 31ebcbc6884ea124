"""The places that a page's tables, labels and search know: towns, cities of wards, prefectures."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.inputs.exposure.areas import MappedExposure
from gridcalc.inputs.regions import names
from gridcalc.model.mesh.town_codes import FIRST_DISTRICT, city_of
from gridcalc.results.report.borders import middle, packed_outlines
from gridcalc.results.report.languages import Json, Scenes
from gridcalc.results.report.packing import pack
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.sheet.land import known_names
from gridcalc.results.report.sheet.names import main_cities

# So many of the main cities are labelled before all others, the worst-hit towns too.
_FIRST_CITIES = 6
_KIND_OF_TOWN = r" (City|Town|Village|Ward|23 Wards)$|23区$"
_CITY_OF_WARD = r"^.+市(?=.+区$)|^.+ City (?=.+ Ward$)"


@dataclass
class _Place:
    """Its `code` is as the tables give it. Off the map, it has no `middle`."""

    kind: str
    # The JIS code, or 0 for a district that has none.
    number: int
    code: str
    prefecture: int
    japanese: str
    english: str
    # Where its label stands, and the cell that a search for it holds.
    middle: list[float] | None = None
    at: list[float] | None = None
    weight: float = 0
    # The positions of its towns.
    parts: list[int] = field(default_factory=list)


def places(scenes: Scenes, areas: MappedExposure, weights: NDArray | None) -> Json:
    """What page/places.js reads. The towns come first, in the order of the tables' rows.

    Args:
        scenes: The store.
        areas: Its cells' towns.
        weights: Each cell's people or value, by which the labels take their turns.
    """
    town_of_cell, towns = _towns(scenes.first, areas, weights)
    prefectures = [
        _whole("prefecture", 1000 * code, data.prefecture_names().get(code, ("", "")), towns)
        for code in areas.labels("prefecture")["prefecture"].tolist()
    ]
    every = [*towns, *prefectures, *_cities(towns)]
    every += _landmarks({place.number for place in every if place.middle})
    labelled = [
        n for n, p in enumerate(every) if p.middle and p.japanese and p.kind != "prefecture"
    ]
    main = main_cities()
    labelled.sort(key=lambda position: _turn(every[position], main))
    borders = [own if town.at else None for town, own in zip(towns, areas.outlines, strict=True)]
    columns = {
        name: [getattr(place, name) for place in every]
        for name in ("kind", "code", "prefecture", "middle", "at", "parts")
    }
    columns["spellings"] = [_spellings(place.japanese, place.english) for place in every]
    return {
        "columns": columns | scenes.worded(_names, every),
        "ofCells": pack(town_of_cell),
        "borders": packed_outlines(borders),
        "labelled": labelled,
        "mainLabels": sum(
            place.number in [*main][:_FIRST_CITIES] for place in every if place.middle
        ),
        "spelling": {
            "variants": {chr(old): chr(new) for old, new in names.VARIANTS.items()},
            "englishKind": names.ENGLISH_KIND,
        },
    }


def _towns(
    scene: Scene, areas: MappedExposure, weights: NDArray | None
) -> tuple[NDArray, list[_Place]]:
    """The position of the town that has most of each cell, or -1; and the towns."""
    zones, count = areas.zones("municipality"), len(scene.lon)
    parts = np.flatnonzero((zones.cell < count) & (zones.land > 0))
    parts = parts[np.argsort(-zones.land[parts], kind="stable")]
    cell, town, share = zones.cell[parts], zones.zone[parts], zones.land[parts]
    town_of_cell = np.full(count, -1)
    held, largest = np.unique(cell, return_index=True)
    town_of_cell[held] = town[largest]

    def sums(values: NDArray) -> NDArray:
        return np.bincount(town, values * share, len(zones.labels))

    weight = np.zeros(len(cell)) if weights is None else weights[cell]
    lon, lat, size = scene.lon[cell], scene.lat[cell], sums(np.ones(len(cell)))[town]
    off_middle = np.hypot(*(values - sums(values)[town] / size for values in (lon, lat)))
    # Of its own cells, the most peopled or most valuable, or else that nearest its middle.
    order = np.lexsort((off_middle, -weight, town_of_cell[cell] != town, town))
    mapped, first = np.unique(town[order], return_index=True)
    best, totals = dict(zip(mapped.tolist(), order[first], strict=True)), sums(weight)
    towns = []
    for position, row in enumerate(zones.labels.to_dict("records")):
        name = row["city_name"] or row["city_code"]
        english = row.get("city_name_en") or name
        number = int(zones.codes[position]) * int(zones.codes[position] < FIRST_DISTRICT)
        towns.append(
            place := _Place("town", number, row["city_code"], row["prefecture"], name, english)
        )
        if (part := best.get(position)) is not None:
            centre = [round(float(values[part]), 5) for values in (lon, lat)]
            place.middle, place.weight = (
                middle(areas.outlines[position]) or centre,
                totals[position],
            )
            place.at = centre if town_of_cell[cell[part]] == position else place.middle
    return town_of_cell, towns


def _city_of(town: _Place) -> int:
    """The code of the city that it is a ward of, or 0."""
    city = int(city_of(np.array([town.number]))[0])
    return city if city != town.number and town.japanese.endswith("区") else 0


def _cities(towns: list[_Place]) -> list[_Place]:
    known = known_names()
    codes = sorted({_city_of(town) for town in towns if town.at} & set(known))
    return [_whole("city", code, known[code], towns) for code in codes]


def _whole(kind: str, code: int, both: tuple[str, str], towns: list[_Place]) -> _Place:
    """A prefecture or a city, made of those of its towns that are on the map."""
    parts = [n for n, town in enumerate(towns) if town.at and town.prefecture == code // 1000]
    parts = [n for n in parts if kind == "prefecture" or _city_of(towns[n]) == code]
    place = _Place(kind, code, f"{code:05}", code // 1000, *both, parts=parts)
    if parts:
        place.middle = np.array([towns[n].middle for n in parts]).mean(axis=0).round(4).tolist()
        place.weight = sum(towns[n].weight for n in parts)
    return place


def _landmarks(mapped: set[int]) -> list[_Place]:
    """The main cities beyond the map, which are only labels."""
    known, outlines = known_names(), data.town_outlines()
    # A city that has only wards stands at its first.
    return [
        _Place("landmark", code, f"{code:05}", code // 1000, *known[code], middle(outlines[own]))
        for code in sorted(main_cities().keys() - mapped)
        for own in [code if code in outlines else code + 1]
    ]


def _turn(place: _Place, main: dict[int, int]) -> tuple:
    """With no people, the codes say which come first: the main cities, other cities, then towns."""
    rank = main.get(place.number, len(main))
    return min(rank, _FIRST_CITIES), place.kind != "city", -place.weight, rank, place.code[2:]


def _spellings(japanese: str, english: str) -> list[str]:
    """The whole Japanese name comes first."""
    found = [
        *names.spellings(japanese, english),
        names.plain(re.sub(_CITY_OF_WARD, "", japanese)),
    ]
    return list(dict.fromkeys(filter(None, found)))


def _names(scene: Scene, every: list[_Place]) -> Json:
    """Each place's `name` for tables, with its prefecture's, and its short `text` for the map."""
    is_english, unlisted = scene.words.language == "en", scene.words("unlisted")
    own = [place.english if is_english else place.japanese for place in every]
    prefectures = {code: both[is_english] for code, both in data.prefecture_names().items()}
    above = [prefectures.get(p.prefecture, "") * (p.kind != "prefecture") for p in every]
    return {
        "name": [f"{a} {name or unlisted}".lstrip() for a, name in zip(above, own, strict=True)],
        "text": [re.sub(f"{_CITY_OF_WARD}|{_KIND_OF_TOWN}", "", name) for name in own],
    }
