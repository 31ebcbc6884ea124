"""How many times a fault breaks in a window of years, by a renewal or a Poisson process.

The renewal process is the Brownian passage time (BPT), which Japan's Earthquake Research Committee
uses. "Counts" are the chances of exactly one earthquake, exactly two and so on, as in
`SourceModel.recurrences`. What they leave of 1 is the chance of none.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, gammaln, log_ndtr, pdtrc, xlog1py, xlogy

from gridcalc.model.arrays import Floats

# Counts stop where any more earthquakes have less than this share of the chance of one.
_NEGLIGIBLE = 1e-7
# The time of the first earthquake is summed over this many steps.
_STEPS = 2000


def bpt_probability(
    mean_years: ArrayLike, alpha: ArrayLike, elapsed_years: ArrayLike, years: ArrayLike
) -> Floats:
    """The chance of at least one earthquake in a window, given that the fault is quiet until then.

        P = 1 − S(T + ΔT) / S(T)
        S(t) = Φ(−u₁) − exp(2 / α²)·Φ(−u₂)        u₁, u₂ = (√(t / μ) ∓ √(μ / t)) / α

    Args:
        mean_years: μ, the mean interval between earthquakes, in years.
        alpha: α, the interval's standard deviation over its mean.
        elapsed_years: T, the years from the last earthquake to the window's start; 0 or more.
        years: ΔT, the window's length, in years.
    """
    start = _log_survival(np.divide(elapsed_years, mean_years), alpha)
    end = _log_survival(np.add(elapsed_years, years) / np.asarray(mean_years), alpha)
    return -np.expm1(np.minimum(end - start, 0.0)) + 0.0


def bpt_counts(mean_years: float, alpha: float, elapsed_years: float, years: float) -> Floats:
    """The chances of exactly one earthquake in a window, exactly two and so on, by BPT.

    They add up to `bpt_probability`.

    Args:
        mean_years: The mean interval between earthquakes, in years.
        alpha: The interval's standard deviation over its mean.
        elapsed_years: The years from the last earthquake to the window's start; 0 or more.
        years: The window's length, in years.
    """
    return renewal_counts(
        lambda t: bpt_probability(mean_years, alpha, elapsed_years, t), mean_years, alpha, years
    )


def renewal_counts(
    first: Callable[[Floats], Floats], mean_years: float, alpha: float, years: float
) -> Floats:
    """The counts in a window whose first earthquake has any distribution, and the rest BPT's.

    The sum of k intervals is itself BPT, with mean k·μ and aperiodicity α / √k. If that has the
    distribution Fₖ, and the first earthquake G:

        P(more than k) = ∫ Fₖ(ΔT − t) dG(t)

    Args:
        first: G, the chance that the first has come by each number of years into the window.
        mean_years: μ, the mean interval between earthquakes, in years.
        alpha: α, the interval's standard deviation over its mean.
        years: ΔT, the window's length, in years.
    """

    def following(k: int, left_years: ArrayLike) -> Floats:
        return bpt_probability(k * mean_years, alpha / np.sqrt(k), 0.0, left_years)

    if following(1, years) < _NEGLIGIBLE:
        return first(np.array([float(years)]))
    # Shorter steps at the start, where an overdue fault has all of its chance.
    edges = years * np.linspace(0, 1, _STEPS + 1) ** 2
    come = first(edges)
    left_years = years - (edges[1:] + edges[:-1]) / 2
    at_least = [come[-1]]
    while (more := np.diff(come) @ following(len(at_least), left_years)) > _NEGLIGIBLE * come[-1]:
        at_least.append(more)
    return _exactly(np.array(at_least))


def poisson_counts(expected: float) -> Floats:
    """The counts of a Poisson process: P(k) = λᵏ·exp(−λ) / k!

    Args:
        expected: λ, the mean number of earthquakes in the window.
    """
    at_least = pdtrc(np.arange(int(expected + 8 * np.sqrt(expected)) + 12), expected)
    return _exactly(at_least[at_least >= _NEGLIGIBLE * at_least[0]] if expected else np.zeros(1))


def expected_number(counts: Floats) -> float:
    """The mean number of earthquakes, from their `counts`: Σ k·P(k)."""
    return float(counts @ np.arange(1, len(counts) + 1))


def thinned(counts: Floats, share: float) -> Floats:
    """The counts of those earthquakes that are of one kind.

        P′(j) = Σₖ P(k)·C(k, j)·sʲ·(1 − s)ᵏ⁻ʲ

    Args:
        counts: P, the counts of all the earthquakes.
        share: s, the chance that any one of them is of that kind.
    """
    k = np.arange(1, len(counts) + 1)
    j = k[:, None]
    others = np.maximum(k - j, 0)
    ways = gammaln(k + 1) - gammaln(j + 1) - gammaln(others + 1)
    return np.triu(np.exp(ways + xlogy(j, share) + xlog1py(others, -share))) @ counts


def fewest(counts: Sequence[Floats]) -> Floats:
    """The counts of the least of several independent numbers, each of which has its `counts`."""
    return _exactly(np.cumsum(stacked(counts)[:, ::-1], axis=1)[:, ::-1].prod(axis=0))


def stacked(counts: Sequence[Floats]) -> Floats:
    """Several `counts` as the rows of one array, padded with zeros."""
    rows = np.zeros((len(counts), max(map(len, counts))))
    for row, chances in zip(rows, counts, strict=True):
        row[: len(chances)] = chances
    return rows


def _exactly(at_least: Floats) -> Floats:
    return np.maximum(at_least - np.append(at_least[1:], 0.0), 0.0)


def _log_survival(intervals: ArrayLike, alpha: ArrayLike) -> Floats:
    """ln S, after a time that is given in mean intervals."""
    root = np.sqrt(np.maximum(intervals, 1e-200))
    u1, u2 = np.divide(root - 1 / root, alpha), np.divide(root + 1 / root, alpha)
    # As u₂² − u₁² = 4 / α², the second term over the first needs no exp(2 / α²), which overflows.
    return log_ndtr(-u1) + np.log1p(-erfcx(u2 / np.sqrt(2)) / erfcx(u1 / np.sqrt(2)))
