"""The percentiles of distribution.py's houses lost, from simulated maps of the shaking.

A simulated map is the median's level plus a field of errors. Each also draws a factor for the
curves' own error, and then whole houses.
"""

from collections.abc import Iterator
from math import exp, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import ndtri

from gridcalc.model.arrays import Floats, Integers, Singles
from gridcalc.model.conditioning import fitted_correlation
from gridcalc.model.jit import kernel
from gridcalc.model.losses.areas import AreaHomes
from gridcalc.model.losses.calibrations import CurveUncertainty
from gridcalc.model.losses.curves import LEAST_CHANCE, chances_at, step_of
from gridcalc.model.losses.distribution import Distribution
from gridcalc.model.losses.fields import Fields
from gridcalc.model.relations.bend import Bend

PERCENTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
# Each field is used twice, with both signs.
SIMULATIONS = 1000
# A cell that loses nothing this many deviations above its median is not simulated.
_REACH_SIGMAS = 2.5
_CELLS_AT_ONCE = 2048
# Our choice. The wider scatter near a source is mostly from place to place, so that of a sigma
# beyond this, none is shared.
MOST_SHARED_SIGMA = 0.4


class Shaken(NamedTuple):
    """One earthquake's map, at some cells."""

    places_km: Floats  # Earth-centred, shape (3, cells).
    median: Singles
    sigma: Singles  # Of the level, before any readings.
    bend: Bend
    stations_km: Floats | None  # Of the readings that the median was bent to.


def simulated_losses(
    shaken: Shaken, houses: Singles, distribution: Distribution, areas: sparse.sparray, seed: int
) -> Singles:
    """The houses that the curves expect to lose in each simulated map.

    Args:
        shaken: The earthquake's median and scatter at some cells.
        houses: A row for each kind of house, and a column for each cell.
        distribution: The curves of those kinds.
        areas: A row for each area, of its shares of the cells.
        seed: Of the fields. Each call starts a generator of its own.

    Returns:
        Houses, by area, official grade and simulated map.
    """
    tables, shifts, _, has_own_errors = distribution
    level = shaken.bend.level(shaken.median)
    high = shaken.bend.intensity(level - shifts.min() + _REACH_SIGMAS * shaken.sigma)
    is_at_risk = chances_at(high, tables.max(axis=0))[1] >= LEAST_CHANCE
    at_risk = np.flatnonzero(is_at_risk & houses.any(axis=0))
    by_cell = sparse.csc_array(areas, dtype=np.float32)
    losses = np.zeros((by_cell.shape[0], 2 * SIMULATIONS), np.float32)
    for cells, levels in simulated_levels(shaken, at_risk, seed, has_own_errors):
        for shift in np.unique(shifts):
            intensity, kinds = shaken.bend.intensity(levels - shift), shifts == shift
            losses += by_cell[:, cells] @ _lost(intensity, houses[:, cells][kinds], tables[kinds])
    return losses.reshape(-1, 2, SIMULATIONS)


def simulated_levels(
    shaken: Shaken, cells: Integers, seed: int, has_own_errors: bool = True
) -> Iterator[tuple[Integers, Singles]]:
    """Some of the `cells` of `shaken` at a time, with their levels in each map of a `seed`.

    With `has_own_errors`, those include the error that is each place's own.
    """
    fields = Fields(fitted_correlation(), SIMULATIONS // 2, seed, shaken.stations_km)
    for start in range(0, len(cells), _CELLS_AT_ONCE):
        some = cells[start : start + _CELLS_AT_ONCE]
        errors = fields.at(shaken.places_km[:, some])
        if has_own_errors:
            shared = np.minimum(MOST_SHARED_SIGMA / shaken.sigma[some, None], 1)
            own = fitted_correlation().own + (1 - shared**2) * errors.var(axis=1, keepdims=True)
            errors = shared * errors + np.sqrt(own) * fields.own_at(shaken.places_km[:, some])
        errors *= shaken.sigma[some, None]
        yield some, shaken.bend.level(shaken.median[some])[:, None] + np.hstack([errors, -errors])


def simulated_homes(
    shaken: Shaken, areas: AreaHomes, distribution: Distribution, seed: int
) -> Singles:
    """`simulated_losses` of `areas`, from `shaken` at its homes, a `distribution` and a `seed`."""
    houses = np.array([*areas.homes.houses.values()], dtype=np.float32)
    houses[:, areas.shares.sum(axis=0) == 0] = 0  # So that cells of no area are not simulated.
    return simulated_losses(shaken, houses, distribution, areas.shares, seed)


def simulated_counts(
    losses: Singles, houses: Floats, uncertainty: CurveUncertainty, seed: int
) -> Singles:
    """Whole houses that might be counted: Poisson, with a mean of losses · a lognormal factor.

    Args:
        losses: As `simulated_losses` gives them.
        houses: Each area's houses, which no count exceeds.
        uncertainty: Of the curves, which is that factor.
        seed: Of the draws.
    """
    # The same draws for every area, so that its range does not depend on the others asked for.
    random = np.random.default_rng([seed, 1])
    errors, draws = ((random.permutation(SIMULATIONS) + 0.5) / SIMULATIONS for _ in range(2))
    factors = (uncertainty.median * np.exp(np.outer(uncertainty[1:3], ndtri(errors)))).astype("f4")
    means = _eased(losses, houses, factors) if uncertainty.keeps_mean else losses * factors
    counts = _poisson(means, draws, ndtri(draws))
    counts[:, 1] = counts.max(axis=1)
    return np.minimum(counts, houses[:, None, None], out=counts)


def range_of(counts: Singles, estimates: Floats) -> Floats:
    """The `PERCENTILES` of `counts` over their last axis. The ends always hold the `estimates`."""
    low, middle, high = np.quantile(counts, [*PERCENTILES.values()], axis=-1, method="nearest")
    return np.array([np.minimum(low, estimates), middle, np.maximum(high, estimates)])


def eased_rates(shares: NDArray, factors: NDArray) -> Floats:
    """The rates at which the mean of 1 − exp(−rate·factor) over `factors` is each of `shares`."""
    rates = np.geomspace(1e-5, 1e4, 300)
    means = -np.expm1(-np.outer(rates, factors)).mean(axis=1)
    return shares * np.interp(shares, means, rates / means)


def _eased(losses: Singles, houses: Floats, factors: NDArray) -> Singles:
    """houses·(1 − exp(−rate·factor)), at the rate whose mean over the factors gives the losses.

    That is losses·factor while the share lost is small, and it never passes the houses.
    """
    stock, means = np.maximum(houses, 1e-9).astype("f4")[:, None], np.empty_like(losses)
    for grade, own in enumerate(factors):
        means[:, grade] = -stock * np.expm1(-eased_rates(losses[:, grade] / stock, own) * own)
    return means


@kernel
def _lost(intensity: Singles, houses: Singles, tables: Singles) -> Singles:
    lost = np.zeros((len(intensity), 2, intensity.shape[1]), np.float32)
    for cell, kind in np.ndindex(len(intensity), len(houses)):
        count, table = houses[kind, cell], tables[kind]
        for simulation in range(intensity.shape[1] if count else 0):
            step = step_of(intensity[cell, simulation])
            lost[cell, 0, simulation] += count * table[0, step]
            lost[cell, 1, simulation] += count * table[1, step]
    return lost.reshape(len(lost), -1)


@kernel
def _poisson(means: Singles, draws: Floats, normal_draws: Floats) -> Singles:
    """The Poisson quantile of each draw: exact for small means, and else nearly normal."""
    counts = np.zeros_like(means)
    for area, grade, simulation in np.ndindex(means.shape):
        mean, count = float(means[area, grade, simulation]), 0
        if mean > 50:
            z = float(normal_draws[simulation])
            count = round(mean + z * sqrt(mean) + (z * z - 1) / 6)
        else:
            chance = below = exp(-mean)
            while below < draws[simulation]:
                count += 1
                chance *= mean / count
                below += chance
        counts[area, grade, simulation] = count
    return counts
