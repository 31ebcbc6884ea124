"""The shaking at facilities, from the cells of a store's maps that hold them."""

import logging
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from gridcalc.messages import Message
from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.layers import INTENSITY, MAX_INTENSITY
from gridcalc.model.layers.class_probability import CLASS_PROBABILITY
from gridcalc.model.mesh.outlines import OFFSHORE_DEG, town_codes, town_tree
from gridcalc.model.mesh.town_codes import city_of, jis_codes
from gridcalc.results.impact.counts import STRONG_CLASS, Impact
from gridcalc.store.maps import Maps

logger = logging.getLogger(__name__)

# So that every event's table, in every document, costs one search and gives one warning.
_placed: WeakKeyDictionary[Impact, tuple[pd.DataFrame, Integers]] = WeakKeyDictionary()


def facility_table(impact: Impact, event: int | None) -> pd.DataFrame:
    """A row for each of `impact.facilities` that is on the map, under its own index there.

    Those outside the store's region are left out too, so the table may be empty.

    Returns:
        The columns of its `points`; `city_name`; `intensity`; `level`, the position of its class in
        the JMA scale; and, where the scatter is known, `p_class_5lower` … `p_class_7`, the chances
        of that class or higher. The envelope, whose `event` is None, has no chances.
    """
    if impact not in _placed:
        _placed[impact] = _place(impact)
    maps, (points, cells) = impact.maps, _placed[impact]
    intensity = maps.values(MAX_INTENSITY.name if event is None else INTENSITY, event)
    table = points.assign(intensity=intensity[cells], level=maps.classes(event)[cells])
    if event is not None and impact.estimates and impact.estimates.scatter.is_known:
        chances = zip(CLASS_PROBABILITY, impact.estimates.scatter.class_chances(event), strict=True)
        for layer, chance in [*chances][STRONG_CLASS - 1 :]:
            table[layer.name] = chance[cells].astype(float).round(4)
    return table


def find_points(maps: Maps, lon: Floats, lat: Floats) -> tuple[Integers, NDArray[np.bool_]]:
    """Each point's position among the cells, and whether it is on the `maps` and in any region."""
    cells, is_kept = maps.find(maps.grid.mesh.code_at(lon, lat))
    if maps.area:
        is_kept[is_kept] = maps.area.has_points(lon[is_kept], lat[is_kept])
    return cells, is_kept


def _place(impact: Impact) -> tuple[pd.DataFrame, Integers]:
    """The facilities that are kept, with their towns, and their positions among the map's cells."""
    assert impact.facilities
    maps, points = impact.maps, impact.facilities.points
    lon, lat = points["lon"].to_numpy(), points["lat"].to_numpy()
    cells, is_kept = find_points(maps, lon, lat)
    places = shapely.points(lon, lat)
    if left_out := int((~is_kept).sum()):
        key = "sites.outside_region" if maps.area else "sites.off_the_map"
        logger.warning(Message(key, count=left_out, whole=len(points)))
    cells = cells[is_kept]
    return points[is_kept].assign(city_name=_towns(impact, places[is_kept], cells)), cells


def _towns(impact: Impact, places: NDArray, cells: Integers) -> NDArray[np.object_]:
    """The name of the area whose outline has each place, or else of its cell's main town."""
    labels, outlines = impact.labels("municipality"), np.array(impact.outlines, dtype=object)
    known = labels["city_name"].to_numpy(object)
    names = impact.towns["city_name"].to_numpy(object)[cells]
    # A place that is in no outline is not in the main town either, if that has one.
    names[np.isin(names, known[~shapely.is_missing(outlines)])] = ""
    tree = shapely.STRtree(outlines)
    inside, row = tree.query(places, "intersects")
    names[inside] = known[row]

    # Off a coast, it is in the nearest town or ward. Districts need not cover a town's land.
    rest = np.setdiff1d(np.arange(len(places)), inside)
    near, row = tree.query_nearest(places[rest], OFFSHORE_DEG, all_matches=False)
    codes = jis_codes(impact.zones("municipality").codes)
    bundled = town_codes()[town_tree().nearest(places[rest[near]])]
    agrees = city_of(codes[row]) == city_of(bundled)
    names[rest[near[agrees]]] = known[row[agrees]]
    return names
