"""Background seismicity, and the two short cuts that make it affordable. Both are ours.

- Points that are far from a site, for how far they are from each other, act on it as one point at
  their centre of rate. A site's own distances decide this, so no result depends on the tiling.
- The sum over a point's bins of magnitude is taken by Gauss's quadrature, at fewer magnitudes.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.geodesy import EARTH_RADIUS_KM
from gridcalc.model.hazard.source_model import MAGNITUDE_STEP
from gridcalc.model.paths import polar
from gridcalc.model.paths.faults import corner_positions
from gridcalc.model.site.sites import Sites

# Points merge within boxes of this many degrees, which are halved as often as a site needs.
_LARGEST_BOX_DEG = 1.6
_KM_PER_DEG = np.radians(EARTH_RADIUS_KM)
# Keeps a regular grid's points off the boxes' edges.
_EDGE_DEG = 0.0123
# Four of J-SHIS's points have this spread. The distance from which points merge grows faster than
# their spread, because far shaking falls off exponentially.
_MERGE_SPREAD_KM, _MERGE_GROWTH = 7.0, 1.3
_FEWEST_MAGNITUDES = 5


class Shortcuts(NamedTuple):
    """How far the short cuts go.

    Attributes:
        merge_km: The distance from which points with an RMS spread of 7 km merge.
        bins_near, bins_far: How many bins a magnitude stands for, at one point and at merged ones.
    """

    merge_km: float = 100.0
    bins_near: float = 2.0
    bins_far: float = 3.0


BRUTE_FORCE = Shortcuts(inf, 1, 1)


class Cluster(NamedTuple):
    """Points that act as one.

    Attributes:
        centre: The mean of their columns, weighted by their rates.
        annual_rate: The sum of their rates.
        members: Their positions among the points.
        site_positions: Where the sites that they act on stand among all the sites.
        sites: Those sites.
    """

    centre: Floats
    annual_rate: float
    members: Integers
    site_positions: Integers
    sites: Sites


def clusters(points: Floats, rates: Floats, sites: Sites, merge_km: float) -> Iterator[Cluster]:
    """Divides the pairs of a point and a site among clusters, so that each pair is in one.

    Args:
        points: A row for each: longitude and latitude in degrees, depth in km, and any further
            numbers to average.
        rates: Each point's yearly rate, above 0.
        sites: The sites.
        merge_km: As in `Shortcuts`.
    """
    positions_km = corner_positions(points[:, :3])
    in_degrees = points[:, :3] / (1, 1, _KM_PER_DEG) + _EDGE_DEG

    def visit(members: Integers, box_deg: float, near: Integers) -> Iterator[Cluster]:
        near_sites = sites.part(near)
        boxes = np.floor(in_degrees[members] / box_deg).astype(np.int64) @ (2**40, 2**20, 1)
        for own in (members[boxes == box] for box in sorted(set(boxes.tolist()))):
            if len(own) == 1:
                yield Cluster(points[own[0]], rates[own[0]], own, near, near_sites)
                continue
            shares = rates[own] / (rate := rates[own].sum())
            centre, offsets_km = (
                shares @ points[own],
                positions_km[own] - shares @ positions_km[own],
            )
            spread_km = np.sqrt(shares @ np.square(offsets_km).sum(axis=1))
            distance_km = polar.slant_km(polar.epicentral_km(*centre[:2], near_sites), centre[2])
            is_far = distance_km >= merge_km * (spread_km / _MERGE_SPREAD_KM) ** _MERGE_GROWTH
            if is_far.all():
                yield Cluster(centre, rate, own, near, near_sites)
                continue
            if len(far := near[is_far]):
                yield Cluster(centre, rate, own, far, sites.part(far))
            yield from visit(own, box_deg / 2, near[~is_far])

    everywhere, every_point = np.arange(len(sites)), np.arange(len(points))
    if merge_km == inf:
        return (Cluster(points[n], rates[n], np.array([n]), everywhere, sites) for n in every_point)
    return visit(every_point, _LARGEST_BOX_DEG, everywhere)


@lru_cache(1024)
def magnitude_shares(
    least: float, greatest: float, b_value: float, bins_each: float = 1
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The magnitudes at which a point is computed, and the share of its rate that each stands for.

    A bin's share is in proportion to 10^(−b·M) (Gutenberg and Richter, 1944). Fewer magnitudes than
    bins are the nodes of Gauss's quadrature for a sum over N even steps. They are the eigenvalues
    of a matrix with βₖ = √(k²·(N² − k²) / (16·k² − 4)) beside its diagonal
    (Golub and Welsch, 1969).

    Args:
        least, greatest: The lower edge of the first bin, and the upper edge of the last.
        b_value: The slope b.
        bins_each: About how many bins a magnitude may stand for. With 1 they are the bins' middles.
    """
    bins = max(round((greatest - least) / MAGNITUDE_STEP), 1)
    count = min(max(ceil(bins / bins_each), _FEWEST_MAGNITUDES), bins)
    k = np.arange(1, count)
    steps, vectors = np.linalg.eigh(np.diag(k * np.sqrt((bins**2 - k**2) / (16 * k**2 - 4)), -1))
    width = (greatest - least) / bins
    of_bins = 10 ** (-b_value * width * (np.arange(bins) - (bins - 1) / 2))
    shares = bins * vectors[0] ** 2 * 10 ** (-b_value * width * steps) / of_bins.sum()
    magnitudes = np.round((least + greatest) / 2 + width * steps, 9)
    return tuple(magnitudes.tolist()), tuple(shares.tolist())
