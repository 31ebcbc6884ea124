"""How far a figure would move with another seed, measured from neighbouring draws.

Sampling has two stages: which occurrences were drawn, and the samples of each. At both, draws come
in pairs from neighbouring strata, and the difference within a pair measures the error.
"""

from collections.abc import Iterator

import numpy as np

from gridcalc.model.arrays import Floats, Integers
from gridcalc.model.portfolio.losses import NONE
from gridcalc.model.portfolio.outcomes import Outcomes

# An error from this many is itself uncertain by about an eighth.
REPLICATES = 32
_SEED = 0


def error_of_annual_mean(outcomes: Outcomes, event_means: Floats) -> float:
    """The standard error of Σ rate·mean, which comes only from which occurrences were drawn.

        error² = Σ over pairs of strata a²·(y₁ − y₂)²

    y is an occurrence's rate times its mean loss, and a² is the pair's mean of 1 − inclusion.

    Args:
        outcomes: Those of the events.
        event_means: Each event's mean loss, or the difference between two portfolios' means.
    """
    rates = outcomes.occurrences["annual_rate"].to_numpy(float)
    means = np.bincount(outcomes.occurrence_of_event, event_means, len(rates))
    pairs, swings = _pairs_of_strata(outcomes)
    return float(np.sqrt((np.bincount(pairs, swings * rates * means) ** 2).sum()))


def replicate_rates(outcomes: Outcomes) -> Iterator[Floats]:
    """The rates of the `outcomes` in each half-sample replicate. Every call gives the same ones.

        rate · (1 ± a) · (1 ± b),   a² = 1 − inclusion,   b² = (1 − a²) / (1 + a²)

    The first sign is random for each pair of strata and the second for each pair of samples, and
    the two of a pair get opposite signs. The difference between two strata already holds the share
    a² of their samples' variance, and b adds the rest. No rate is ever negative.
    """
    pairs, swings = _pairs_of_strata(outcomes)
    sample_swings = np.sqrt((1 - swings**2) / (1 + swings**2))[outcomes.occurrence]
    sample_swings[1::2] *= -1
    random = np.random.default_rng(_SEED)
    for _ in range(REPLICATES):
        stratum_signs = random.choice([-1.0, 1.0], len(pairs))[pairs]
        sample_signs = random.choice([-1.0, 1.0], len(sample_swings) // 2).repeat(2)
        factors = (1 + stratum_signs * swings)[outcomes.occurrence]
        rates = outcomes.rates * factors * (1 + sample_signs * sample_swings)
        # A family's chances cannot add up to more than 1.
        sums = np.maximum(np.bincount(outcomes.families - NONE, rates, 1), 1.0)
        sums[0] = 1.0
        yield rates / sums[outcomes.families - NONE]


def standard_errors(deviations: Floats) -> Floats:
    """The root mean square of `deviations`: each replicate's figures less the whole sample's."""
    return np.sqrt(np.mean(deviations**2, axis=0))


def _pairs_of_strata(outcomes: Outcomes) -> tuple[Integers, Floats]:
    """Each occurrence's pair, numbered from 0, and its ±a, which is 0 if it was not drawn."""
    strata = outcomes.occurrences["stratum"].to_numpy(np.int64)
    pairs = np.unique(strata // 2, return_inverse=True)[1]
    # One a for both, or two equal losses of unequal inclusion would seem to differ.
    inclusions = np.bincount(pairs, outcomes.occurrences["inclusion"]) / np.bincount(pairs)
    signs = np.where(strata == NONE, 0, 1 - 2 * (strata % 2))
    return pairs, signs * np.sqrt(np.maximum(1 - inclusions, 0.0))[pairs]
