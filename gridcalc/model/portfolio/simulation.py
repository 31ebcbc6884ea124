"""One earthquake's loss to a portfolio: its mean, and samples of it.

The mean is integrated over the scatter. A sample draws three things:

- a field of errors in the level, with the relation's correlation between places;
- the curves' own error, a lognormal factor F that all buildings share;
- each building's step. Its chance, 1 − exp(−rate·F), holds the error that is the building's alone.

The mean of many samples is the integrated mean.
"""

from math import expm1, log
from typing import Any, NamedTuple

import numpy as np

from gridcalc.model.arrays import Floats, Integers, Singles
from gridcalc.model.averaging import value_at
from gridcalc.model.conditioning import fitted_correlation
from gridcalc.model.jit import kernel
from gridcalc.model.losses.calibrations import calibration
from gridcalc.model.losses.curves import LEAST_CHANCE
from gridcalc.model.losses.ranges import MOST_SHARED_SIGMA
from gridcalc.model.portfolio.draws import FIELDS_PER_SAMPLE, Draws, FieldPool, binomial, uniform
from gridcalc.model.portfolio.places import Arranged
from gridcalc.model.portfolio.vulnerability import Tables, Vulnerability, error_sigmas
from gridcalc.model.relations import Estimate
from gridcalc.model.relations.bend import bend_of
from gridcalc.model.source import Source

f32, u64 = np.float32, np.uint64

_LONGEST_RUN = 256
# A long ladder, whose steps never cross, is climbed in about this many strides.
_STRIDES = 7
# Past a step of a smaller chance, the worse ones are not looked up.
_NEGLIGIBLE = 1e-9


class Footprint(NamedTuple):
    """The places at which an earthquake has any chance of doing damage.

    Attributes:
        places: Their positions among all.
        runs: Where in `places` each run of neighbours begins, and where the last ends. The lots and
            sites of a run follow one another too, and fit in the processor's cache.
        levels, sigmas: The median level at each, and its standard deviation.
        shifts: For each of the `Tables`, what is taken off the level.
    """

    places: Integers
    runs: Integers
    levels: Singles
    sigmas: Singles
    shifts: Singles


def footprint_of(
    source: Source, shaking: Estimate, vulnerability: Vulnerability, tables: Tables
) -> Footprint:
    """Where the chance of the lightest step is at least one in a million.

    Args:
        source: The earthquake.
        shaking: Its intensity at all the places.
        vulnerability, tables: The job's.
    """
    shares = np.array([curve.shift_shares for curve in vulnerability.curves], np.float32)
    shifts = shares * np.float32(calibration().shift(source) if shares.any() else 0)
    levels = bend_of(shaking).level(shaking.median)
    sigmas = np.full_like(levels, shaking.sigma)
    places, runs = _reached(tables.greatest, levels - shifts[:, 0].min(), sigmas, sigmas.max())
    return Footprint(places, runs, levels[places], sigmas[places], shifts.ravel())


@kernel
def mean_losses(
    footprint: Footprint, lots: Arranged, tables: Tables, weight: float, rates: Floats
) -> Floats:
    """Σ over lots and steps of P(that step or worse)·what the step adds.

    Args:
        footprint: The earthquake's.
        lots: The portfolio.
        tables: The job's.
        weight: The earthquake's yearly rate.
        rates: By lot and step. It gets weight·P added.

    Returns:
        The mean of each thing that is counted, and then the value within the footprint.
    """
    (places, runs, levels, sigmas, shifts), (_, things, steps) = footprint, lots.gains.shape
    means, gains, chances = np.zeros(things + 1), lots.gains, tables.chances
    for run in range(len(runs) - 1):
        first, stop = places[runs[run]], places[runs[run + 1] - 1] + 1
        for lot in range(u64(lots.first_lots[first]), u64(lots.first_lots[stop])):
            i, chance = u64(runs[run] - first + lots.places[lot]), f32(1)
            for step in range(steps):
                table = u64(lots.tables[lot] + step)
                chance = min(value_at(chances, table, levels[i] - shifts[table], sigmas[i]), chance)
                rates[lot, step] += weight * chance
                for thing in range(things):
                    means[thing] += chance * gains[lot, thing, step]
                if chance < _NEGLIGIBLE:
                    break
            means[things] += lots.values[lot]
    return means


def sampled_losses(
    footprint: Footprint,
    lots: Arranged,
    vulnerability: Vulnerability,
    tables: Tables,
    pool: FieldPool,
    cells: Integers,
    draws: Draws,
) -> Floats:
    """Simulates the earthquake once for each of the `draws`.

    Args:
        footprint: The earthquake's.
        lots: The portfolio.
        vulnerability, tables: The job's.
        pool: The fields of errors.
        cells: Each place's cell in the pool.
        draws: The earthquake's.

    Returns:
        A column for each sample: each thing that is counted, and then the value that was damaged.
    """
    losses = np.zeros((len(draws.keys), len(lots.ratios) + 1))
    pool.make(cells := cells[footprint.places])
    # Readings leave a smaller variance to be shared, and a sigma that is smaller by as much.
    variances, sigmas = pool.variances[cells], footprint.sigmas
    unread = sigmas / np.sqrt(variances + fitted_correlation().own)
    shared = np.minimum(unread, MOST_SHARED_SIGMA) * np.sqrt(variances)
    errors = _Errors(pool.values, cells, shared, np.sqrt(sigmas**2 - shared**2))
    spread = error_sigmas(vulnerability)
    factors = np.exp(np.outer(draws.curve_errors, spread) - spread**2 / 2).astype(f32)
    _sample(footprint, errors, lots, tables.rates, draws, factors, losses)
    return losses.T


class _Errors(NamedTuple):
    """The pool's values; and for each place of a footprint, its cell and the parts of its sigma."""

    pool: np.ndarray
    cells: Integers
    shared_sigmas: Singles
    own_sigmas: Singles


@kernel
def _reached(
    greatest: Singles, levels: Singles, sigmas: Singles, greatest_sigma: float
) -> tuple[Integers, Integers]:
    """The `places` and `runs` of a footprint."""
    least = 10.0  # Most places are under the level that counts even with the greatest sigma.
    while least > -5 and value_at(greatest, 0, least, greatest_sigma) >= LEAST_CHANCE:
        least -= 0.1
    least = least if least > -5 else -np.inf
    places, runs = np.empty(len(levels), np.int64), np.empty(len(levels) + 1, np.int64)
    count = begun = 0
    for i in range(len(levels)):
        if levels[i] > least and value_at(greatest, 0, levels[i], sigmas[i]) >= LEAST_CHANCE:
            if not count or places[count - 1] != i - 1 or count - runs[begun - 1] == _LONGEST_RUN:
                runs[begun], begun = count, begun + 1
            places[count], count = i, count + 1
    runs[begun] = count
    return places[:count], runs[: begun + 1]


@kernel
def _sample(
    footprint: Footprint,
    errors: _Errors,
    lots: Arranged,
    rates: Singles,
    draws: Draws,
    factors: Singles,
    losses: Floats,
) -> None:
    """Most buildings are spared, so only the lightest step is looked up for all."""
    (places, runs, medians, _, shifts), (fields, weights, _, keys) = footprint, draws
    pool, cells, shared_sigmas, own_sigmas = errors
    place_of, table_of, lot_of, site_keys = lots.places, lots.tables, lots.lots, lots.keys
    counts, (things, steps) = lots.counts, lots.ratios.shape
    levels, lightest = np.empty(len(places), f32), np.empty(len(place_of), f32)
    at_risk = np.empty(len(lot_of) + 1, np.uint32)

    # Numba writes these out in place, whereas a kernel of their own would count references.
    def rate_of(lot: int, step: int, at: Any, j: int) -> float:
        table = table_of[lot] + np.uint32(step)
        level = levels[at] - shifts[table]
        return value_at(rates, table, level, own_sigmas[at]) * factors[j, table]

    def add(buildings: float, site: int, step: int, j: int) -> None:
        paid = lots.amounts[site, 0] * lots.ratios[0, step] - lots.terms[site, 0]
        losses[j, 0] += buildings * min(max(paid, 0.0), lots.terms[site, 1])
        for thing in range(1, things):
            losses[j, thing] += buildings * lots.amounts[site, thing] * lots.ratios[thing, step]
        losses[j, things] += buildings * lots.amounts[site, 0]

    def damage_one(site: int, at: Any, j: int) -> None:
        """It reaches each step whose rate is above its luck, which is exponential."""
        lot, luck = lot_of[site], -log(1 - uniform(site_keys[site] + keys[j]))
        if luck < lightest[lot]:
            step, stride = 0, 1 + steps // _STRIDES
            while stride:
                if step + stride < steps and luck < rate_of(lot, step + stride, at, j):
                    step += stride
                else:
                    stride //= 2
            add(1.0, site, step, j)

    def damage_many(site: int, at: Any, j: int) -> None:
        """Those that reach a step are a binomial share of those that reach the one before."""
        lot, key = lot_of[site], site_keys[site] + keys[j]
        chance = -expm1(-np.float64(lightest[lot]))
        step, reaching = 0, binomial(counts[site], chance, key)
        while reaching:
            further = 0.0
            if step + 1 < steps:
                worse = min(-expm1(-np.float64(rate_of(lot, step + 1, at, j))), chance)
                further, chance = binomial(reaching, worse / chance, key + u64(step + 1)), worse
            add(reaching - further, site, step, j)
            step, reaching = step + 1, further

    for run in range(len(runs) - 1):
        first, stop = places[runs[run]], places[runs[run + 1] - 1] + 1
        first_lot, stop_lot = u64(lots.first_lots[first]), u64(lots.first_lots[stop])
        first_site, stop_site = u64(lots.first_sites[first_lot]), u64(lots.first_sites[stop_lot])
        offset = runs[run] - first
        for j in range(len(keys)):
            for i in range(u64(runs[run]), u64(runs[run + 1])):
                error = f32(0)
                for k in range(FIELDS_PER_SAMPLE):
                    error += weights[j, k] * f32(pool[fields[j, k], u64(cells[i])])
                levels[i] = medians[i] + shared_sigmas[i] * error
            for lot in range(first_lot, stop_lot):
                lightest[lot] = rate_of(lot, 0, u64(offset + place_of[lot]), j)
            found, key = u64(0), keys[j]
            for site in range(first_site, stop_site):
                at_risk[found] = site
                found += u64(uniform(site_keys[site] + key) < counts[site] * lightest[lot_of[site]])
            for n in range(found):
                site = at_risk[n]
                at = u64(offset + place_of[lot_of[site]])
                if counts[site] == 1:
                    damage_one(site, at, j)
                else:
                    damage_many(site, at, j)
