"""The shaking of every earthquake that a source may have."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.arrays import Integers
from gridcalc.model.hazard.background import Shortcuts, clusters, magnitude_shares
from gridcalc.model.hazard.sources import SOURCE_FIELDS, NamedSource
from gridcalc.model.layers import NO_FLOOR, Floor
from gridcalc.model.magnitudes import mj_from_mw, mw_from_mj, shallow_crustal_weight
from gridcalc.model.relations import Estimate
from gridcalc.model.relations.bend import bend_of
from gridcalc.model.scale import INTENSITY
from gridcalc.model.shaking import Model, Shaking, shake
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import WEIGHT_NAMES, JshisRule, JshisSource, Source

# Points of a background merge only if these are the same, and then those are averaged.
_ALIKE = ("max_magnitude", "b_value", "mj_is_given", "type", "plate")
_AVERAGED = ("lon", "lat", "depth_km", *WEIGHT_NAMES)


class Shaken(NamedTuple):
    """Earthquakes that differ only in size, and how each shakes the sites at `site_positions`."""

    ruptures: list[Source]
    shakings: list[Shaking]
    site_positions: Integers


def shaken(
    source: NamedSource, sites: Sites, model: Model, shortcuts: Shortcuts, floor: Floor
) -> Iterator[Shaken]:
    """Shakes the sites with all of a source's ruptures, each of which has its own yearly rate.

    Args:
        source: A Poisson source or a background.
        sites: The sites.
        model: The relation and the slabs.
        shortcuts: How far to go with those for a background.
        floor: The shaking that adds nothing. A point's magnitudes below it may be left out.
    """
    if np.isfinite(source.ruptures["b_value"][0]):
        for points in _alike_points(source.ruptures):
            yield from _shaken_by_points(points, source.rule, sites, model, shortcuts, floor)
        return
    for _, same_place in groupby(ruptures_of(source), _place):
        yield shaken_by(same_place, sites, model)


def ruptures_of(source: NamedSource) -> list[Source]:
    """A `Source` for each of the records of `source`."""
    rows = source.ruptures[SOURCE_FIELDS].tolist()
    return [_rupture(dict(zip(SOURCE_FIELDS, row, strict=True)), source.rule) for row in rows]


def shaken_by(
    ruptures: Iterable[Source], sites: Sites, model: Model, floor: Floor = NO_FLOOR
) -> Shaken:
    """`shake` for earthquakes that share their distances and rays.

    Args:
        ruptures: They have one hypocentre, type and fault.
        sites: The sites.
        model: The relation and the slabs.
        floor: If given, the ruptures descend in size, and end where all sites are under it.
    """
    some = Shaken([], [], np.arange(len(sites)))
    for rupture in ruptures:
        paths = some.shakings[-1].paths.resized(rupture) if some.shakings else None
        some.ruptures.append(rupture)
        some.shakings.append(shake(rupture, sites, model, paths))
        if _is_under(some.shakings[-1].estimates[INTENSITY], floor):
            break
    return some


def _is_under(estimate: Estimate, floor: Floor) -> bool:
    if estimate.median[0] >= floor.intensity:  # The usual case, which costs nothing to see.
        return False
    level, limit = bend_of(estimate).level([estimate.median.max(), floor.intensity]).tolist()
    return bool(level + floor.sigmas * np.max(estimate.sigma) < limit)


def _place(rupture: Source) -> tuple:
    hypocentre = rupture.lon, rupture.lat, rupture.depth_km
    return *hypocentre, rupture.type, rupture.plate, id(rupture.fault_corners)


def _rupture(attributes: dict[str, Any], rule: JshisRule | None) -> Source:
    return JshisSource(**attributes, rule=rule) if rule else Source(**attributes)


def _alike_points(points: NDArray) -> Iterable[NDArray]:
    points, kinds = points[points["annual_rate"] > 0], defaultdict(list)
    least = np.where(points["mj_is_given"], points["mj"], points["mw"]).tolist()
    for row, kind in enumerate(zip(least, points[list(_ALIKE)].tolist(), strict=True)):
        kinds[kind].append(row)
    return (points[rows] for rows in kinds.values())


def _shaken_by_points(
    points: NDArray,
    rule: JshisRule | None,
    sites: Sites,
    model: Model,
    shortcuts: Shortcuts,
    floor: Floor,
) -> Iterator[Shaken]:
    first = dict(zip(points.dtype.names or (), points[0].tolist(), strict=True))
    is_mj, common = first["mj_is_given"], {name: first[name] for name in SOURCE_FIELDS}
    common["mw_is_given"] = not is_mj
    law = first["mj" if is_mj else "mw"], first["max_magnitude"], first["b_value"]
    sizes = magnitude_shares(*law, shortcuts.bins_each)
    averaged = np.column_stack([points[name] for name in _AVERAGED])
    merge_km = shortcuts.crustal_merge_km if first["type"] == "crustal" else shortcuts.merge_km
    for cluster in clusters(averaged, points["annual_rate"], sites, merge_km):
        common["event_id"] = points["event_id"][cluster.members[0]]
        for point, rate in zip(cluster.points.tolist(), cluster.rates.tolist(), strict=True):
            place = common | dict(zip(_AVERAGED, point, strict=True))
            some = shaken_by(_largest_first(place, rule, rate, *sizes), cluster.sites, model, floor)
            yield some._replace(site_positions=cluster.site_positions)


def _largest_first(
    place: dict[str, Any],
    rule: JshisRule | None,
    annual_rate: float,
    magnitudes: tuple[float, ...],
    shares: tuple[float, ...],
) -> Iterator[Source]:
    crustal = 1 - place["interface_weight"] - place["slab_weight"]
    shallow = round(float(shallow_crustal_weight(crustal, place["depth_km"])), 9)
    on_both_scales = _both_scales(magnitudes, place["mj_is_given"], shallow)
    for (mj, mw), share in zip(on_both_scales[::-1], shares[::-1], strict=True):
        place.update(mj=mj, mw=mw, annual_rate=annual_rate * share)
        yield _rupture(place, rule)


@lru_cache(1024)
def _both_scales(magnitudes: tuple[float, ...], is_mj: bool, shallow: float) -> list[list[float]]:
    converted = (mw_from_mj if is_mj else mj_from_mw)(magnitudes, shallow)
    return np.column_stack([magnitudes, converted] if is_mj else [converted, magnitudes]).tolist()
