"""Background seismicity, and the two short cuts that make it affordable. Both are ours.

- Points that are far from a site, for how far they are from each other, act on it as a few points
  with the same centre and spread. A site's own distances decide this, and the tiling does not.
- The sum over a point's bins of magnitude is taken at fewer magnitudes.

Both are Gauss's quadrature: the few stand-ins have the same moments as the many.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from math import ceil, cos, inf, prod, radians
from typing import NamedTuple

import numpy as np

from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.hazard.source_model import MAGNITUDE_STEP
from gridcalc.model.paths import polar
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab.surface import KM_PER_DEGREE

# Points merge within boxes of this many degrees, which are halved as often as a site needs.
_LARGEST_BOX_DEG = 0.8
# Keeps a regular grid's points off the boxes' edges.
_EDGE_DEG = 0.0123
# Four by four of J-SHIS's points have this spread. The distance from which points merge grows
# faster than their spread, because far shaking falls off exponentially.
_MERGE_SPREAD_KM, _MERGE_GROWTH = 16.0, 1.5
# Shaking changes about this many times as fast with a source's depth as with its distance.
_DEPTH_WEIGHT = 3.0
# Points are taken to lie in a plane, or on a line, if their spread across it is under this share.
_FLAT = 0.2
_FEWEST_POINTS, _FEWEST_MAGNITUDES = 4, 5


class Shortcuts(NamedTuple):
    """How far the short cuts go.

    Attributes:
        merge_km, crustal_merge_km: The distance from which points with an RMS spread of 16 km
            merge. Earthquakes at the plates differ more from place to place than crustal ones.
        bins_each: About how many bins of magnitude one magnitude stands for.
    """

    merge_km: float = 300.0
    crustal_merge_km: float = 150.0
    bins_each: float = 2.0


BRUTE_FORCE = Shortcuts(inf, inf, 1)


class Cluster(NamedTuple):
    """Some points of a background, as they act on some sites.

    Attributes:
        members: Their positions among all the points.
        points: Themselves, or the fewer that stand in for them.
        rates: The yearly rate of each of those.
        site_positions: Where the sites stand among all the sites.
        sites: Those sites.
    """

    members: Integers
    points: Floats
    rates: Floats
    site_positions: Integers
    sites: Sites


def clusters(points: Floats, rates: Floats, sites: Sites, merge_km: float) -> Iterator[Cluster]:
    """Divides the pairs of a point and a site among clusters, so that each pair is in one.

    Args:
        points: A row for each: longitude and latitude in degrees, depth in km, and any further
            numbers, which a stand-in has the mean of.
        rates: Each point's yearly rate, above 0.
        sites: The sites.
        merge_km: As in `Shortcuts`.
    """
    in_degrees = points[:, :3] / (1, 1, KM_PER_DEGREE) + _EDGE_DEG

    def visit(members: Integers, box_deg: float, near: Integers) -> Iterator[Cluster]:
        near_sites = sites.part(near)
        boxes = np.floor(in_degrees[members] / box_deg).astype(np.int64) @ (2**40, 2**20, 1)
        for own in (members[boxes == box] for box in sorted(set(boxes.tolist()))):
            if len(own) <= _FEWEST_POINTS:
                yield Cluster(own, points[own], rates[own], near, near_sites)
                continue
            spread = _Spread(points[own], rates[own])
            lon, lat, depth_km = spread.centre[:3]
            distance_km = polar.slant_km(polar.epicentral_km(lon, lat, near_sites), depth_km)
            is_far = distance_km >= spread.merges_from_km(merge_km)
            if len(far := near[is_far]):
                far_sites = near_sites if len(far) == len(near) else sites.part(far)
                yield Cluster(own, *spread.stand_ins(), far, far_sites)
            if len(far) < len(near):
                yield from visit(own, box_deg / 2, near[~is_far])

    everywhere, every_point = np.arange(len(sites)), np.arange(len(points))
    if merge_km == inf:
        return (Cluster(n, points[n], rates[n], everywhere, sites) for n in every_point[:, None])
    return visit(every_point, _LARGEST_BOX_DEG, everywhere)


class _Spread:
    """How some points lie round their centre, weighted by their rates."""

    def __init__(self, points: Floats, rates: Floats) -> None:
        self._points, self._rate = points[:, :3], rates.sum()
        self._shares = rates / self._rate
        self.centre = self._shares @ points
        east_km = KM_PER_DEGREE * cos(radians(self.centre[1]))
        self._scales = np.array([east_km, KM_PER_DEGREE, _DEPTH_WEIGHT])
        self._offsets_km = (self._points - self.centre[:3]) * self._scales
        self._covariance = self._offsets_km.T * self._shares @ self._offsets_km

    def merges_from_km(self, merge_km: float) -> float:
        spreads = np.sqrt(self._covariance.trace()) / _MERGE_SPREAD_KM
        return merge_km * max(spreads, spreads**_MERGE_GROWTH)

    def stand_ins(self) -> tuple[Floats, Floats]:
        """Two places along each principal axis, with its mean, variance and skewness γ.

        They lie γ/2 ± √(1 + γ²/4) standard deviations from the centre.
        """
        variances, axes = np.linalg.eigh(self._covariance)
        along_axes = []
        for variance, axis in zip(variances, axes.T, strict=True):
            if variance > max(_FLAT**2 * variances[-1], 1e-6):
                half_skew = self._shares @ (self._offsets_km @ axis) ** 3 / variance**1.5 / 2
                reach, step = np.hypot(1, half_skew), np.sqrt(variance) * axis / self._scales
                ends = half_skew + reach, half_skew - reach
                along_axes.append([(end * step, 1 / (2 * reach * abs(end))) for end in ends])
        corners = list(product(*along_axes))
        points = np.tile(self.centre, (len(corners), 1))
        points[:, :3] += [sum((step for step, _ in ends), np.zeros(3)) for ends in corners]
        points[:, 2] = points[:, 2].clip(self._points[:, 2].min(), self._points[:, 2].max())
        return points, self._rate * np.array([prod(share for _, share in ends) for ends in corners])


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
