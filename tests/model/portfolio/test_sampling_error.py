"""The stated errors against the true spread between seeds."""

import numpy as np
import pytest
from scipy import stats

from gridcalc.model.portfolio.exceedance import Exceedance
from gridcalc.model.portfolio.losses import NONE
from gridcalc.model.portfolio.outcomes import Outcomes
from gridcalc.model.portfolio.sampling_error import (
    error_of_annual_mean,
    replicate_rates,
    standard_errors,
)
from tests.model.portfolio.made_losses import events_of

PERIODS = np.array([10, 200])
SEEDS = 100
# The losses of all ruptures together are lognormal: this much is between them, and this within.
BETWEEN, WITHIN, RATE = 1.2, 0.6, 2.0
MEDIANS = np.exp(BETWEEN * stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000))
MEAN = RATE * np.exp((BETWEEN**2 + WITHIN**2) / 2)
OCCURRENCE_LOSSES = stats.lognorm(np.hypot(BETWEEN, WITHIN)).isf(-np.log1p(-1 / PERIODS) / RATE)


def with_samples(random, events, medians):
    means = medians * np.exp(WITHIN**2 / 2)
    scatter = random.lognormal(0, WITHIN, events["samples"].sum())
    return events, means, np.repeat(medians, events["samples"]) * scatter


def every_rupture(random):
    medians = MEDIANS[2::5]
    return with_samples(random, events_of([RATE / len(medians)] * len(medians), 4), medians)


def ruptures_by_importance(random):
    """One from each stratum of equal guessed loss, with the largest all computed."""
    guesses = MEDIANS * np.random.default_rng(0).lognormal(0, 0.5, len(MEDIANS))
    inclusions = np.minimum(guesses / 25, 1)
    order = np.argsort(guesses)
    sure, rest = order[inclusions[order] == 1], order[inclusions[order] < 1]
    ends = np.cumsum(inclusions[rest])
    points = np.arange(np.ceil(ends[-1])) + random.random(int(np.ceil(ends[-1])))
    drawn = rest[np.searchsorted(ends, points[points < ends[-1]])]
    rows, strata = [*drawn, *sure], [*range(len(drawn)), *[NONE] * len(sure)]
    rates = RATE / len(MEDIANS) / inclusions[rows]
    events = events_of(rates, inclusion=inclusions[rows], stratum=strata)
    return with_samples(random, events, MEDIANS[rows])


def simulated_years(random):
    year = np.sort(random.integers(4000, size=random.poisson(RATE * 4000)))
    events = events_of([1 / 4000] * len(year), occurrence=year, stratum=year, family=0, inclusion=0)
    return with_samples(random, events, random.choice(MEDIANS, len(year)))


def assert_errors_are_true(found, errors):
    ratios = np.sqrt(np.mean(np.square(errors), axis=0)) / np.std(found, axis=0, ddof=1)
    assert ((ratios > 0.8) & (ratios < 1.25)).all(), ratios


@pytest.mark.slow
@pytest.mark.parametrize("draw", [every_rupture, ruptures_by_importance, simulated_years])
def test_the_errors_of_the_curve_match_the_spread_between_seeds(draw):
    found, errors = [], []
    for seed in range(SEEDS):
        events, _, samples = draw(np.random.default_rng(seed))
        exceedance = Exceedance(Outcomes(events), samples)
        found.append(exceedance.figures(PERIODS))
        errors.append(standard_errors(exceedance.deviations(PERIODS)))
    assert np.mean(found, axis=0)[:, 0] == pytest.approx(OCCURRENCE_LOSSES, rel=0.03)
    assert_errors_are_true(found, errors)


@pytest.mark.slow
def test_the_errors_of_a_difference_match_its_spread_between_seeds():
    found, errors = [], []
    for seed in range(SEEDS):
        events, _, samples = ruptures_by_importance(np.random.default_rng(seed))
        first, second = (Exceedance(Outcomes(events), each) for each in (samples, samples**0.95))
        found.append(second.figures(PERIODS) - first.figures(PERIODS))
        errors.append(standard_errors(second.deviations(PERIODS) - first.deviations(PERIODS)))
    assert_errors_are_true(found, errors)


@pytest.mark.slow
@pytest.mark.parametrize("draw", [ruptures_by_importance, simulated_years])
def test_the_error_of_the_mean_matches_its_spread_between_seeds(draw):
    draws = [draw(np.random.default_rng(seed)) for seed in range(2 * SEEDS)]
    found = [events["annual_rate"] @ means for events, means, _ in draws]
    assert np.mean(found) == pytest.approx(MEAN, rel=0.01)
    errors = [error_of_annual_mean(Outcomes(events), means) for events, means, _ in draws]
    assert_errors_are_true(found, errors)


def test_the_error_of_the_mean_by_hand():
    events = events_of([1, 2, 3, 4], inclusion=[1, 0.7, 0.8, 0.36], stratum=[NONE, 4, 5, 9])
    # A pair that differs by 3·10 − 2·5, and one whose partner lost nothing.
    expected = np.hypot(0.5 * 20, 0.8 * 4 * 2)
    error = error_of_annual_mean(Outcomes(events), np.array([99.0, 5, 10, 2]))
    assert error == pytest.approx(expected)


def test_fixed_losses_of_a_whole_catalog_have_no_error():
    events = events_of([0.3, 0.02, 0.004] * 4, family=[NONE, NONE, *range(10)])
    means = np.arange(1.0, 13)
    assert error_of_annual_mean(Outcomes(events), means) == 0
    deviations = Exceedance(Outcomes(events), np.repeat(means, 2)).deviations(PERIODS)
    assert np.abs(deviations).max() < 1e-6


def test_a_replicate_has_no_negative_rate_and_no_family_above_certainty():
    events = events_of([0.6, 0.3, 5], family=[0, 0, NONE], inclusion=0.5, stratum=[0, 1, 2])
    rates = np.array(list(replicate_rates(Outcomes(events))))
    assert rates.min() > 0 and rates[:, :4].sum(axis=1).max() == pytest.approx(1)
    assert rates[:, 4:].sum(axis=1).max() == pytest.approx(5 * (1 + 0.5**0.5))
