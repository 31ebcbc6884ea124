"""One earthquake's loss to a portfolio: its mean, and samples of it.

The mean is integrated over the scatter. A sample draws three things:

- a field of errors in the level, with the relation's correlation between places;
- the curves' own error, a lognormal factor F that all buildings share;
- each building's step. Its chance, 1 − exp(−rate·F), holds the error that is the building's alone.

The mean of many samples is the integrated mean.
"""

from math import expm1, log1p
from typing import NamedTuple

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

_SAMPLES_AT_ONCE = 256
# Past a step of a smaller chance, the worse ones are not looked up.
_NEGLIGIBLE = 1e-9


class Footprint(NamedTuple):
    """The places at which an earthquake has any chance of doing damage.

    Attributes:
        places: Their positions among all.
        levels, sigmas: The median level at each, and its standard deviation.
        shifts: By curve and step, what is taken off the level.
    """

    places: Integers
    levels: Singles
    sigmas: Singles
    shifts: Floats


def footprint_of(
    source: Source, shaking: Estimate, vulnerability: Vulnerability, tables: Tables
) -> Footprint:
    """Where the chance of the lightest step is at least one in a million.

    Args:
        source: The earthquake.
        shaking: Its intensity at all the places.
        vulnerability, tables: The job's.
    """
    shares = np.array([curve.shift_shares for curve in vulnerability.curves])
    shifts = shares * calibration().shift(source) if shares.any() else shares
    bend, sigmas = bend_of(shaking), np.broadcast_to(np.float32(shaking.sigma), len(shaking.median))
    least = _least_level(tables.greatest, float(sigmas.max())) + shifts[:, 0].min()
    places = np.flatnonzero(shaking.median >= bend.intensity(least))
    levels, sigmas = bend.level(shaking.median[places]), sigmas[places]
    kept = _are_reached(tables.greatest, levels, sigmas, shifts[:, 0].min())
    return Footprint(places[kept], levels[kept], sigmas[kept], shifts)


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
    (places, levels, sigmas, shifts), (_, things, steps) = footprint, lots.gains.shape
    means = np.zeros(things + 1)
    for i, place in enumerate(places):
        for lot in range(lots.first_lots[place], lots.first_lots[place + 1]):
            curve, chance = lots.curves[lot], 1.0
            for step in range(steps):
                level = levels[i] - shifts[curve, step]
                chance = min(value_at(tables.chances[curve, step], level, sigmas[i]), chance)
                rates[lot, step] += weight * chance
                for thing in range(things):
                    means[thing] += chance * lots.gains[lot, thing, step]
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
    spread = error_sigmas(vulnerability)[..., None]
    for start in range(0, len(losses) if len(cells) else 0, _SAMPLES_AT_ONCE):
        span = slice(start, start + _SAMPLES_AT_ONCE)
        some = Draws._make(part[span] for part in draws)
        factors = np.exp(spread * some.curve_errors - spread**2 / 2)
        _sample(footprint, errors, lots, tables.rates, some, factors, losses[span])
    return losses.T


class _Errors(NamedTuple):
    """The pool's values; and for each place of a footprint, its cell and the parts of its sigma."""

    pool: np.ndarray
    cells: Integers
    shared_sigmas: Floats
    own_sigmas: Floats


@kernel
def _least_level(greatest: Singles, sigma: float) -> float:
    """No level under this has a chance that counts, even with the greatest sigma."""
    level = -4.0
    while level < 10 and value_at(greatest, level + 0.1, sigma) < LEAST_CHANCE:
        level += 0.1
    return level if level > -4 else -1e3


@kernel
def _are_reached(greatest: Singles, levels: Singles, sigmas: Singles, shift: float) -> np.ndarray:
    are_reached = np.empty(len(levels), np.bool_)
    for i in range(len(levels)):
        are_reached[i] = value_at(greatest, levels[i] - shift, sigmas[i]) >= LEAST_CHANCE
    return are_reached


@kernel
def _sample(
    footprint: Footprint,
    errors: _Errors,
    lots: Arranged,
    rates: Singles,
    draws: Draws,
    factors: Floats,
    losses: Floats,
) -> None:
    """Most buildings are spared, so only the lightest step is looked up for all."""
    fields, weights, _, keys = draws
    amounts, terms, ratios, shifts = lots.amounts, lots.terms, lots.ratios, footprint.shifts
    samples, (things, steps) = len(keys), ratios.shape
    levels, lightest = np.empty(samples), np.empty(samples)
    for i, place in enumerate(footprint.places):
        sigma, pooled = errors.own_sigmas[i], errors.pool[errors.cells[i]]
        for j in range(samples):
            error = np.float32(0)
            for k in range(FIELDS_PER_SAMPLE):
                error += weights[j, k] * pooled[fields[j, k]]
            levels[j] = footprint.levels[i] + errors.shared_sigmas[i] * error
        for lot in range(lots.first_lots[place], lots.first_lots[place + 1]):
            curve = lots.curves[lot]
            table, shift, factor = rates[curve, 0], shifts[curve, 0], factors[curve, 0]
            for j in range(samples):
                lightest[j] = value_at(table, levels[j] - shift, sigma) * factor[j]
            for site in range(lots.first_sites[lot], lots.first_sites[lot + 1]):
                count, site_key = lots.counts[site], lots.keys[site]
                for j in range(samples):
                    key = site_key + keys[j]
                    draw = uniform(key)
                    if draw >= count * lightest[j]:
                        continue
                    # One building reaches a step if this is under the step's rate.
                    luck = -log1p(-draw)
                    rate, hit, chance, paid = lightest[j], count, 1.0, 0.0
                    for step in range(steps):
                        if step:
                            level = levels[j] - shifts[curve, step]
                            own = value_at(rates[curve, step], level, sigma)
                            rate = min(own * factors[curve, step, j], rate)
                        if count == 1:
                            hit = 1.0 * (luck < rate)
                        else:
                            lighter, chance = chance, -expm1(-rate)
                            hit = binomial(hit, chance / lighter, key + np.uint64(step))
                        if not hit:
                            break
                        before, paid = paid, amounts[site, 0] * ratios[0, step] - terms[site, 0]
                        paid = min(max(paid, 0.0), terms[site, 1])
                        losses[j, 0] += hit * (paid - before)
                        for thing in range(1, things):
                            rise = ratios[thing, step] - (ratios[thing, step - 1] if step else 0)
                            losses[j, thing] += hit * amounts[site, thing] * rise
                        if not step:
                            losses[j, things] += hit * amounts[site, 0]
