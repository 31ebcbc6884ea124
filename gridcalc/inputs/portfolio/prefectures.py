"""The prefectures that a portfolio's buildings stand in."""

import numpy as np
import shapely

from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.mesh.outlines import town_codes, town_tree
from gridcalc.model.mesh.study_area import StudyArea


def prefectures_at(lon: Floats, lat: Floats, area: StudyArea | None) -> Integers:
    """The JIS code of the prefecture at or nearest each point: one that the `area` has."""
    towns, shapes = town_codes(), town_tree().geometries
    if area and area.prefectures:
        is_own = np.isin(towns // 1000, area.prefectures)
        towns, shapes = towns[is_own], shapes[is_own]
    if len(prefectures := np.unique(towns // 1000)) == 1:
        return np.full(len(lon), prefectures[0])
    points, found = shapely.points(lon, lat), np.full(len(lon), -1)
    # The towns are the ones that ask, since those are prepared: many times faster than `nearest`.
    town, point = shapely.STRtree(points).query(shapes, "intersects")
    found[point] = town
    found[found < 0] = shapely.STRtree(shapes).nearest(points[found < 0])
    return towns[found] // 1000
