"""Bends an event's predicted intensity to its readings: an event term, and kriged residuals."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridcalc.model.damage import class_levels
from gridcalc.model.geodesy import EARTH_RADIUS_KM
from gridcalc.model.jit import inline_kernel, kernel
from gridcalc.model.relations import Estimate
from gridcalc.model.relations.arithmetic import under_ceiling
from gridcalc.model.relations.bend import STRAIGHT, bend_of, bent
from gridcalc.model.relations.gridcalc2027 import fitted_numbers
from gridcalc.model.scale import CLASS_LIMITS
from gridcalc.model.site.sites import Sites

Doubles = NDArray[np.float64]

# The covariance of this many readings takes 290 MB. Japan has about 4,400 stations.
MOST_READINGS = 6000
_NEWTON_STEPS = 4


class Correlation(NamedTuple):
    """Shares of a residual's variance. Two fall off with distance, and reach 0 at their ranges."""

    event: float
    regional: float
    regional_km: float
    local: float
    local_km: float
    own: float


def fitted_correlation() -> Correlation:
    return Correlation(**fitted_numbers()["correlation"])


@dataclass(frozen=True)
class Correction:
    """To the level, which for most relations is the intensity itself."""

    correlation: Correlation
    event_term: float
    stations_km: Doubles  # Earth-centred, shape (3, readings).
    weights: Doubles
    # The share of the variance between events that the readings leave unexplained.
    event_doubt: float
    # Of the strongest shaking by the readings, from 0 to 1. The curves of damage follow it.
    coverage: float = 1.0

    def apply(self, estimate: Estimate, sites: Sites) -> Estimate:
        shares, bend = self.correlation, bend_of(estimate)
        places_km = sites.vectors * EARTH_RADIUS_KM
        shift, nearest_km = _field(places_km, self.stations_km, self.weights, shares)
        median = bend.intensity(bend.level(estimate.median) + (self.event_term + shift))
        # An approximation of the kriging variance: each share is settled by the nearest reading.
        left = shares.own + shares.event * self.event_doubt
        for share, range_km in (shares[1:3], shares[3:5]):
            left = left + share * (1 - np.maximum(1 - nearest_km / range_km, 0) ** 4)
        return bent(under_ceiling(median), (estimate.sigma * np.sqrt(left)).astype("f4"), bend)


def fit_correction(
    stations: Sites, observed: Doubles, prior: Estimate, correlation: Correlation | None = None
) -> Correction:
    """`prior` is the relation's estimate at the stations.

    Stations under 0.5 do not report, so weak readings are the high tail of their neighbourhood.
    A relation that was fitted to silent stations too has a bend, and with it we allow for that.
    """
    from scipy.linalg import cho_factor, cho_solve

    shares, bend = correlation or fitted_correlation(), bend_of(prior)
    stations_km, level = stations.vectors * EARTH_RADIUS_KM, bend.level(prior.median)
    residuals = targets = (bend.level(observed) - level).astype(float)
    noise, shift = np.full(len(level), shares.own), np.zeros(len(level))
    is_cut = bend is not STRAIGHT and observed.min() >= CLASS_LIMITS[0]
    for _ in range(_NEWTON_STEPS if is_cut else 1):
        if is_cut:
            # An approximation: each reading is cut off alone, with all the scatter within events.
            within = prior.sigma * (1 - shares.event) ** 0.5
            mean, variance = _above((class_levels(bend)[0] - level - shift) / within)
            targets = shift + (residuals - shift - within * mean) / variance
            noise = shares.own / variance
        # The transpose of a symmetric matrix is itself, in the order that LAPACK factors in place.
        matrix = covariance_matrix(stations_km, noise, shares).T
        factor = cho_factor(matrix, overwrite_a=True, check_finite=False)
        sides = np.column_stack([targets, np.ones_like(targets)])
        weights, unit = cho_solve(factor, sides, check_finite=False).T
        shift = targets - noise * weights
        del matrix, factor  # Or the next step would hold two.
    event_term, doubt = shares.event * weights.sum(), 1 - shares.event * unit.sum()
    return Correction(shares, float(event_term), stations_km, weights.copy(), float(doubt))


def _above(limit: Doubles) -> tuple[Doubles, Doubles]:
    """The mean and variance of a standard normal variable, given that it is above the limit."""
    from scipy.special import erfcx

    mean = (2 / np.pi) ** 0.5 / erfcx(np.maximum(limit, -20) / 2**0.5)
    # A floor on the variance only shortens Newton's steps, which could else overshoot.
    return mean, np.maximum(1 - mean * (mean - limit), 0.1)


@inline_kernel
def _covariance(apart_km: float, shares: Correlation) -> float:
    """Askey's function (1 − d/range)², which is a valid covariance in three dimensions."""
    local = max(1 - apart_km * (1 / shares.local_km), 0.0)
    regional = max(1 - apart_km * (1 / shares.regional_km), 0.0)
    return shares.local * local * local + shares.regional * regional * regional


@kernel
def covariance_matrix(points: Doubles, noise: Doubles, shares: Correlation) -> Doubles:
    x, y, z = points[0], points[1], points[2]
    matrix = np.empty((len(x), len(x)))
    for i in range(len(x)):
        for j in range(len(x)):
            apart_km = np.sqrt((x[i] - x[j]) ** 2 + (y[i] - y[j]) ** 2 + (z[i] - z[j]) ** 2)
            matrix[i, j] = shares.event + _covariance(apart_km, shares)
        matrix[i, i] += noise[i]
    return matrix


@kernel
def covariance_between(places: Doubles, stations: Doubles, shares: Correlation) -> NDArray:
    """Without the event's share. A row for each place."""
    x, y, z = stations[0], stations[1], stations[2]
    matrix = np.empty((places.shape[1], len(x)), np.float32)
    for i in range(len(matrix)):
        a, b, c = places[0, i], places[1, i], places[2, i]
        for j in range(len(x)):
            apart_km = np.sqrt((x[j] - a) ** 2 + (y[j] - b) ** 2 + (z[j] - c) ** 2)
            matrix[i, j] = _covariance(apart_km, shares)
    return matrix


@kernel
def _field(
    sites: Doubles, stations: Doubles, weights: Doubles, shares: Correlation
) -> tuple[Doubles, Doubles]:
    """The interpolated residual at each site, and the distance to the nearest station."""
    shift, nearest_km = np.zeros(sites.shape[1]), np.full(sites.shape[1], shares.regional_km)
    for start in range(0, len(shift), 512):
        stop = start + 512
        x, y, z = sites[0, start:stop], sites[1, start:stop], sites[2, start:stop]
        total, nearest = shift[start:stop], nearest_km[start:stop]
        spread_km = np.sqrt((x - x[0]) ** 2 + (y - y[0]) ** 2 + (z - z[0]) ** 2).max()
        for j in range(len(weights)):
            a, b, c, weight = stations[0, j], stations[1, j], stations[2, j], weights[j]
            from_block_km = np.sqrt((x[0] - a) ** 2 + (y[0] - b) ** 2 + (z[0] - c) ** 2)
            if from_block_km - spread_km < shares.regional_km:
                for i in range(len(x)):
                    apart_km = np.sqrt((x[i] - a) ** 2 + (y[i] - b) ** 2 + (z[i] - c) ** 2)
                    total[i] += weight * _covariance(apart_km, shares)
                    nearest[i] = min(nearest[i], apart_km)
    return shift, nearest_km
