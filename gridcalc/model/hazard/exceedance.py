"""The chance that an earthquake's shaking reaches each of some intensities.

    P = (Q(z) − Q(c)) / (1 − 2·Q(c)), held to 0–1        z = (limit − median) / σ

Q is the upper tail of the normal distribution, and c the number of sigmas at which the scatter is
cut. The limit and the median are levels: see relations/bend.py.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import erfc, sqrt

import numpy as np

from gridcalc.errors import JobError
from gridcalc.messages import Message
from gridcalc.model.arrays import Floats, Integers, Singles
from gridcalc.model.jit import fused_kernel, kernel
from gridcalc.model.relations import Estimate
from gridcalc.model.relations.bend import Bend, bend_of
from gridcalc.model.scale import ROUNDING_ALLOWANCE

f32 = np.float32

# Where a scatter that is not cut ends: one earthquake in a thousand million is beyond it.
UNCUT_SIGMAS = 6.0
_BLOCK = 256


def _upper_tail(z: float) -> float:
    return erfc(z / sqrt(2)) / 2


# Q(z) = ½ / p(z)¹⁶, the form of Abramowitz and Stegun's 26.2.19, which needs no table and so
# vectorises. p is fitted anew, to be right in proportion: within 0.05 % as far as 6 sigmas.
_Z = np.linspace(0, UNCUT_SIGMAS, 200)
_P = np.polyfit(_Z, [(2 * _upper_tail(z)) ** (-1 / 16) for z in _Z], 7).astype(f32)


def add_exceedances(
    estimates: Sequence[Estimate],
    weights: Sequence[float],
    intensities: tuple[float, ...],
    cut_sigmas: float,
    site_positions: Integers,
    totals: Floats,
) -> None:
    """totals += Σ weight·P, over some earthquakes that shake the same sites.

    Args:
        estimates: Each earthquake's median intensity and scatter, all of one relation.
        weights: A number for each, such as its yearly rate.
        intensities: The limits, ascending. They are reached as JMA rounds: 5.5 from 5.495.
        cut_sigmas: c, which is at most `UNCUT_SIGMAS`.
        site_positions: The column of `totals` for each site of the estimates.
        totals: A row for each of the intensities. Changed in place.

    Raises:
        JobError: An estimate has no scatter.
    """
    bend = bend_of(estimates[0])
    medians, sigmas = np.empty((2, len(estimates), len(site_positions)), f32)
    for row, estimate in enumerate(estimates):
        medians[row], sigmas[row] = estimate
    if not sigmas.min() > 0:  # NaN would come out as a probability of 0.
        raise JobError(Message("layers.no_scatter_of_event"))
    cut = f32(cut_sigmas), f32(_upper_tail(cut_sigmas))
    levels, limits = bend.level(medians), _limits(bend, intensities)
    _add_tails(levels, sigmas, np.array(weights, f32), limits, *cut, _P, site_positions, totals)


@lru_cache(64)
def _limits(bend: Bend, intensities: tuple[float, ...]) -> Singles:
    return bend.level(np.array(intensities) - ROUNDING_ALLOWANCE)


@kernel
def _add_tails(
    levels: Singles,
    sigmas: Singles,
    weights: Singles,
    limits: Singles,
    cut: f32,
    beyond_cut: f32,
    polynomial: Singles,
    columns: Integers,
    totals: Floats,
) -> None:
    """A block of sites at a time, and only as far up the limits as any of them can reach."""
    sums, scores = np.empty((len(limits), _BLOCK), f32), np.empty(_BLOCK, f32)
    per_sigma = np.empty(_BLOCK, f32)
    for start in range(0, len(columns), _BLOCK):
        own_columns, reached = columns[start : start + _BLOCK], 0
        for row in range(len(weights)):
            level, sigma = levels[row, start : start + _BLOCK], sigmas[row, start : start + _BLOCK]
            weight = weights[row] / (f32(1) - f32(2) * beyond_cut)
            for i in range(len(level)):
                per_sigma[i] = f32(1) / sigma[i]
            for k in range(len(limits)):
                if not _score(limits[k], level, per_sigma, cut, scores):
                    break
                if k == reached:
                    sums[k], reached = 0, k + 1
                _add_chances(scores[: len(level)], weight, cut, beyond_cut, polynomial, sums[k])
        for k in range(reached):
            total, result = sums[k], totals[k]
            for i in range(len(own_columns)):
                result[np.uint64(own_columns[i])] += total[i]


@kernel
def _score(limit: f32, level: Singles, per_sigma: Singles, cut: f32, scores: Singles) -> bool:
    """Puts each site's z into `scores`. False if all are beyond the cut."""
    within = np.int32(0)
    for i in range(len(level)):
        scores[i] = (limit - level[i]) * per_sigma[i]
        within = np.int32(within + (scores[i] < cut))
    return bool(within)


@fused_kernel
def _add_chances(
    scores: Singles, weight: f32, cut: f32, beyond_cut: f32, c: Singles, total: Singles
) -> None:
    c7, c6, c5, c4, c3, c2, c1, c0 = c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7]
    for i in range(len(scores)):
        z = scores[i]
        x = min(abs(z), cut)
        p = c0 + x * (c1 + x * (c2 + x * (c3 + x * (c4 + x * (c5 + x * (c6 + x * c7))))))
        p *= p
        p *= p
        p *= p
        tail = f32(0.5) / (p * p)
        tail = tail if z > f32(0) else f32(1) - tail
        total[i] += (weight if z < cut else f32(0)) * max(tail - beyond_cut, f32(0))
