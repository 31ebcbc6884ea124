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
from gridcalc.model.mesh.outlines import joined_land, towns_land
from gridcalc.model.mesh.study_area import StudyArea
from gridcalc.model.mesh.town_codes import city_of

_MOST_NAMES = 3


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
    own = listed.town_outlines if listed else {}
    towns = town_names(
        {code: listed.names.get(code, f"{code:05}") for code in own} if listed else {}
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
    area = StudyArea(*named, tuple(codes), shapely.Polygon())
    given = np.array([*own], np.int64)
    given = given[area.holds(given)]
    replaced = np.concatenate([given, city_of(given)])
    rest = towns_land(lambda towns: area.holds(towns) & ~np.isin(towns, replaced))
    shape = joined_land(np.array([rest, *(own[code] for code in given.tolist())]))
    return replace(area, shape=shape, files=tuple(listed.files) if listed and len(given) else ())


def _from_polygons(file: Path) -> StudyArea:
    notes: list[str] = []
    shapes, _ = read_polygons(SiteFile(path=file), {}, notes)
    for note in notes:
        warn(file.name, note)
    valid = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    shape = shapely.union_all(valid)
    if shape.is_empty:
        raise InputError(Message("inputs.no_polygons"), file)
    return StudyArea(file.stem, file.stem, (), shape)
