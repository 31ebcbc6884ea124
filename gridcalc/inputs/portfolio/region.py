"""Which of a portfolio's buildings stand in the job's region, and in which prefecture."""

import numpy as np
import shapely
from numpy.typing import NDArray

from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.mesh.outlines import town_codes, town_tree
from gridcalc.model.mesh.study_area import StudyArea

# Further than any building that is kept can be from the coast.
_SHORE_DEG = 0.05


def is_inside(area: StudyArea, lon: Floats, lat: Floats) -> NDArray[np.bool_]:
    """Whether each point, in degrees, is in the `area`.

    Where it has whole towns, a point off the coast, as on a pier, goes with the nearest land.
    """
    shapely.prepare(area.shape)
    inside = shapely.intersects_xy(area.shape, lon, lat)
    if area.codes:
        others = np.flatnonzero(~inside & np.isfinite(lon))
        points = shapely.points(lon[others], lat[others])
        is_near = shapely.dwithin(area.shape, points, _SHORE_DEG)
        others, points = others[is_near], points[is_near]
        apart_deg = town_tree().query_nearest(points, all_matches=False, return_distance=True)[1]
        inside[others] = shapely.dwithin(area.shape, points, apart_deg + 1e-9)
    return inside


def prefectures_at(lon: Floats, lat: Floats, area: StudyArea | None) -> Integers:
    """The JIS code of the prefecture at or nearest each point: one that the `area` has."""
    towns, shapes = town_codes(), town_tree().geometries
    if area and (own := area.codes + area.cut_towns):
        is_own = np.isin(towns // 1000, np.array(own) // 1000)
        towns, shapes = towns[is_own], shapes[is_own]
    if len(prefectures := np.unique(towns // 1000)) == 1:
        return np.full(len(lon), prefectures[0])
    points, found = shapely.points(lon, lat), np.full(len(lon), -1)
    # The towns are the ones that ask, since those are prepared: many times faster than `nearest`.
    town, point = shapely.STRtree(points).query(shapes, "intersects")
    found[point] = town
    found[found < 0] = shapely.STRtree(shapes).nearest(points[found < 0])
    return towns[found] // 1000
