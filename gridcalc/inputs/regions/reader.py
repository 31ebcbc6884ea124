"""Turns the user's choice of prefectures, municipalities or polygons into a `StudyArea`."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from gridcalc import data
from gridcalc.errors import InputError
from gridcalc.inputs.exposure.municipalities import Municipalities
from gridcalc.inputs.ground.polygons import read_polygons
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.inputs.regions.names import prefecture_code, town_code, town_names
from gridcalc.inputs.scenario import RegionChoice
from gridcalc.inputs.tables.files import warn
from gridcalc.messages import Message
from gridcalc.model.mesh.outlines import (
    BORDER_ERROR_DEG,
    DETAIL_DEG,
    MOST_OF_A_TOWN,
    joined_land,
    town_codes,
    town_tree,
    towns_land,
    valid,
)
from gridcalc.model.mesh.study_area import StudyArea
from gridcalc.model.mesh.town_codes import city_of

_MOST_NAMES = 3
# Of a town, such as an islet that a simplified polygon lacks.
_STRAY_PART = 0.005


def read_region(choice: RegionChoice, listed: Municipalities | None) -> StudyArea:
    """The region of a `choice` that is not empty: all of its places together.

    Args:
        choice: Names or codes, or else a file of polygons.
        listed: The user's boundaries, which replace the bundled ones and add their wards.

    Raises:
        InputError: A name is unknown or fits several towns, or the file is bad.
    """
    if choice.within:
        if choice.prefecture or choice.municipality:
            raise InputError(Message("region.names_and_polygons"))
        return _from_polygons(choice.within)
    drawn = listed.boundaries if listed else None
    own = np.unique(drawn.codes) if drawn and not drawn.is_districts else np.zeros(0, np.int64)
    towns = town_names(
        {code: listed.names.get(code, f"{code:05}") for code in own.tolist() if listed}
    )
    names = {code * 1000: both for code, both in data.prefecture_names().items()} | dict(towns)
    codes = [1000 * prefecture_code(text) for text in choice.prefecture]
    for text in choice.municipality:
        code = town_code(text, towns)
        if (prefecture := code // 1000 * 1000) in codes:
            # Both might mean the whole prefecture, or only its town of that name.
            whole = names[prefecture][0]
            raise InputError(Message("region.town_in_prefecture", name=names[code][0], whole=whole))
        codes.append(code)
    codes = sorted(set(codes))
    japanese, english = zip(*(names[code] for code in codes[:_MOST_NAMES]), strict=True)
    more = len(codes) > _MOST_NAMES
    named = "・".join(japanese) + "ほか" * more, ", ".join(english) + " and others" * more
    area = StudyArea(*named, tuple(codes), (), shapely.Polygon())
    wards = np.array([code for code in codes if code not in data.town_names()], np.int64)
    given = own[area.holds(own)]
    replaced = np.concatenate([given, city_of(given)])
    lands = [towns_land(lambda towns: area.holds(towns) & ~np.isin(towns, replaced))]
    if drawn:
        lands += [*valid(shapely.simplify(drawn.shapes[area.holds(drawn.towns)], DETAIL_DEG))]
    return replace(
        area,
        cut_towns=tuple(np.setdiff1d(city_of(wards), codes).tolist()),
        shape=joined_land(np.array(lands)),
        files=tuple(listed.files) if listed and lands[1:] else (),
    )


def _from_polygons(file: Path) -> StudyArea:
    """A polygon that follows a town's border takes that town whole, and none of its neighbours."""
    notes: list[str] = []
    shapes, _ = read_polygons(SiteFile(path=file), {}, notes)
    for note in notes:
        warn(file.name, note)
    shape = shapely.union_all(valid(shapely.simplify(shapes, DETAIL_DEG)))
    if shape.is_empty:
        raise InputError(Message("inputs.no_polygons"), file)
    near = town_tree().query(shape, "intersects")
    met, lands = town_codes()[near], town_tree().geometries[near]
    overlap = shapely.area(shapely.intersection(lands, shape))
    beyond = shapely.area(shapely.difference(lands, _widened(shape))) / shapely.area(lands)
    holes = shapely.area(shapely.difference(shapely.buffer(lands, -BORDER_ERROR_DEG), shape))
    is_whole = (overlap >= MOST_OF_A_TOWN * shapely.area(lands)) & (beyond < _STRAY_PART)
    is_whole &= holes < _STRAY_PART / 5 * shapely.area(lands)
    rest = shape.difference(_widened(shapely.union_all(lands[is_whole])))
    is_cut = ~is_whole & shapely.intersects(rest, lands)
    whole, cut = (tuple(np.sort(met[chosen]).tolist()) for chosen in (is_whole, is_cut))
    return StudyArea(file.stem, file.stem, whole, cut, shape)


def _widened(shape: shapely.Geometry) -> shapely.Geometry:
    return shape.simplify(BORDER_ERROR_DEG / 10).buffer(BORDER_ERROR_DEG)
