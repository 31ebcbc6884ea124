"""Bends an event's predicted intensity to its readings: an event term, and kriged residuals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.geodesy import EARTH_RADIUS_KM
from gridcalc.model.jit import inline_kernel, kernel
from gridcalc.model.relations import Estimate
from gridcalc.model.relations.arithmetic import under_ceiling
from gridcalc.model.site.sites import Sites

Doubles = NDArray[np.float64]

# Shares of a residual's variance. The last two fall off with the distance between sites, and
# reach 0 at their ranges. All are our choice; docs/accuracy.md scores them.
EVENT_SHARE = 0.30
OWN_SHARE = 0.22
LOCAL_SHARE, LOCAL_RANGE_KM = 0.18, 40.0
REGIONAL_SHARE, REGIONAL_RANGE_KM = 0.30, 400.0
# The covariance of this many readings takes 290 MB. Japan has about 4,400 stations.
MOST_READINGS = 6000


@dataclass(frozen=True)
class Correction:
    event_term: float
    stations_km: Doubles  # Earth-centred, shape (3, readings).
    weights: Doubles
    # The share of the variance between events that the readings leave unexplained.
    event_doubt: float

    def apply(self, estimate: Estimate, sites: Sites) -> Estimate:
        shift, nearest_km = _field(sites.vectors * EARTH_RADIUS_KM, self.stations_km, self.weights)
        median = under_ceiling(estimate.median + (self.event_term + shift).astype(np.float32))
        # An approximation of the kriging variance: each share is settled by the nearest reading.
        left = OWN_SHARE + EVENT_SHARE * self.event_doubt
        for share, range_km in ((LOCAL_SHARE, LOCAL_RANGE_KM), (REGIONAL_SHARE, REGIONAL_RANGE_KM)):
            left = left + share * (1 - np.maximum(1 - nearest_km / range_km, 0) ** 4)
        return Estimate(median, (estimate.sigma * np.sqrt(left)).astype(np.float32))


def fit_correction(stations: Sites, residuals: Doubles) -> Correction:
    """`residuals` are observed less predicted intensities."""
    from scipy.linalg import cho_factor, cho_solve

    stations_km = stations.vectors * EARTH_RADIUS_KM
    # The transpose of a symmetric matrix is itself, in the order that LAPACK can factor in place.
    factor = cho_factor(_covariance_matrix(stations_km).T, overwrite_a=True, check_finite=False)
    sides = np.column_stack([residuals, np.ones_like(residuals)])
    weights, unit = cho_solve(factor, sides, check_finite=False).T
    event_term, doubt = EVENT_SHARE * weights.sum(), 1 - EVENT_SHARE * unit.sum()
    return Correction(float(event_term), stations_km, weights.copy(), float(doubt))


@inline_kernel
def _covariance(apart_km: float) -> float:
    """Askey's function (1 − d/range)², which is a valid covariance in three dimensions."""
    local = max(1 - apart_km / LOCAL_RANGE_KM, 0.0)
    regional = max(1 - apart_km / REGIONAL_RANGE_KM, 0.0)
    return LOCAL_SHARE * local * local + REGIONAL_SHARE * regional * regional


@kernel
def _covariance_matrix(points: Doubles) -> Doubles:
    x, y, z = points[0], points[1], points[2]
    matrix = np.empty((len(x), len(x)))
    for i in range(len(x)):
        for j in range(len(x)):
            apart_km = np.sqrt((x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2 + (z[i] - z[j]) ** 2)
            matrix[i, j] = EVENT_SHARE + _covariance(apart_km)
        matrix[i, i] += OWN_SHARE
    return matrix


@kernel
def _field(sites: Doubles, stations: Doubles, weights: Doubles) -> tuple[Doubles, Doubles]:
    """The interpolated residual at each site, and the distance to the nearest station."""
    shift, nearest_km = np.zeros(sites.shape[1]), np.full(sites.shape[1], REGIONAL_RANGE_KM)
    for start in range(0, len(shift), 512):
        stop = start + 512
        x, y, z = sites[0, start:stop], sites[1, start:stop], sites[2, start:stop]
        total, nearest = shift[start:stop], nearest_km[start:stop]
        spread_km = np.sqrt((x - x[0]) ** 2 + (y - y[0]) ** 2 + (z - z[0]) ** 2).max()
        for j in range(len(weights)):
            a, b, c, weight = stations[0, j], stations[1, j], stations[2, j], weights[j]
            from_block_km = np.sqrt((x[0] - a) ** 2 + (y[0] - b) ** 2 + (z[0] - c) ** 2)
            if from_block_km - spread_km < REGIONAL_RANGE_KM:
                for i in range(len(x)):
                    apart_km = np.sqrt((x[i] - a) ** 2 + (y[i] - b) ** 2 + (z[i] - c) ** 2)
                    total[i] += weight * _covariance(apart_km)
                    nearest[i] = min(nearest[i], apart_km)
    return shift, nearest_km
