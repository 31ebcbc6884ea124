"""The exceedance curves against closed forms, a recursion and simulated years."""

import numpy as np
import pytest
from scipy import integrate, stats

from gridcalc.model.portfolio.exceedance import USUAL_RETURN_PERIODS, Exceedance
from gridcalc.model.portfolio.losses import NONE
from gridcalc.model.portfolio.outcomes import Outcomes
from tests.model.portfolio.made_losses import events_of

PERIODS = np.array(USUAL_RETURN_PERIODS)
# What the manual promises of a year's total.
GRID = 1e-3


def figures(events, samples, periods=PERIODS):
    """The occurrence and annual losses, and then their tail means."""
    return Exceedance(Outcomes(events), np.array(samples, float)).figures(periods).T


def fixed(rates, losses, periods=PERIODS, **columns):
    return figures(events_of(rates, **columns), np.repeat(losses, 2), periods)


def from_distribution(values, chances, periods=PERIODS):
    """By definition: the losses, and the means of the worst 1/T of the chances."""
    values, chances = np.asarray(values)[::-1], np.asarray(chances)[::-1]
    reached = np.cumsum(chances)
    losses = [values[np.argmax(reached >= 1 / period)] for period in periods]
    taken = [np.clip(1 / period - (reached - chances), 0, chances) for period in periods]
    return np.array(losses), np.array(taken) @ values * periods


def panjer(rates, losses, length):
    """The chances of the totals 0, 1, 2… of Poisson events with whole losses."""
    chances = [np.exp(-sum(rates))]
    for n in range(1, length):
        terms = (r * x * chances[n - x] for r, x in zip(rates, losses, strict=True) if x <= n)
        chances.append(sum(terms) / n)
    return np.array(chances)


def test_the_occurrence_loss_of_fixed_losses():
    # The chances of reaching 900, 300 and 50 are 1 − exp(−0.002, −0.01 and −0.11).
    occurrence, _, tail_mean, _ = fixed([0.1, 0.008, 0.002], [50, 300, 900], [5, 10, 100, 101, 501])
    assert list(occurrence) == [0, 50, 50, 300, 900]
    at_900, at_300, at_50 = -np.expm1([-0.002, -0.01, -0.11])
    assert tail_mean[0] == pytest.approx(5 * (50 * at_50 + 250 * at_300 + 600 * at_900))
    assert tail_mean[3:] == pytest.approx([300 + 101 * 600 * at_900, 900])


@pytest.mark.parametrize("rate", [1e-5, 0.003, 0.2, 3, 40, 2000])
def test_the_total_of_one_fixed_loss_is_a_poisson_count(rate):
    counts = np.arange(int(2 * rate) + 60)
    losses, tail_means = from_distribution(7.3 * counts, stats.poisson.pmf(counts, rate))
    _, annual, _, annual_tail_mean = fixed([rate], [7.3])
    assert annual == pytest.approx(losses, rel=1e-12)
    assert annual_tail_mean == pytest.approx(tail_means, rel=GRID)


def test_the_total_agrees_with_panjers_recursion():
    rates, losses = [2.0, 0.4, 0.05, 0.004, 0.0003], [3, 17, 101, 457, 1999]
    expected = from_distribution(np.arange(7000), panjer(rates, losses, 7000))
    _, annual, _, tail_mean = fixed(rates, losses)
    assert annual == pytest.approx(expected[0], rel=GRID)
    assert tail_mean == pytest.approx(expected[1], rel=GRID)


@pytest.mark.parametrize("rate", [0.5, 30, 3000])
def test_the_total_of_exponential_losses_is_a_mixture_of_gammas(rate):
    severities = stats.expon.ppf((np.arange(400_000) + 0.5) / 400_000)
    periods = PERIODS[1:-2]
    _, annual, _, _ = figures(events_of([rate], len(severities)), severities, periods)
    counts = np.arange(1, 2 * rate + 60)[:, None]

    def chance_above(x):
        return (stats.poisson.pmf(counts, rate) * stats.gamma.sf(x, counts)).sum(axis=0)

    assert all(chance_above(annual * (1 + GRID)) < 1 / periods)
    assert all(chance_above(annual * (1 - GRID)) > 1 / periods)


def test_the_occurrence_loss_of_a_lognormal():
    law, rate, periods = stats.lognorm(1.2, scale=1e9), 0.8, np.array([2, 10, 200])
    severities = law.ppf((np.arange(200_000) + 0.5) / 200_000)
    occurrence, _, tail_mean, _ = figures(events_of([rate], len(severities)), severities, periods)

    def loss_at(chance):
        return law.isf(-np.log1p(-chance) / rate)

    assert occurrence == pytest.approx(loss_at(1 / periods), rel=1e-3)
    means = [period * integrate.quad(loss_at, 0, 1 / period)[0] for period in periods]
    assert tail_mean == pytest.approx(means, rel=2e-3)


@pytest.mark.parametrize("families", [2, 40])
def test_families_of_one_fixed_loss_make_a_binomial_count(families):
    counts = np.arange(families + 1)
    losses, tail_means = from_distribution(5.0 * counts, stats.binom.pmf(counts, families, 0.3))
    # Each family's chance is shared by two events, and the families' numbers have gaps.
    family = np.repeat(np.arange(families) * 3, 2)
    _, annual, _, tail_mean = fixed([0.1, 0.2] * families, [5] * len(family), family=family)
    assert annual == pytest.approx(losses, rel=GRID)
    assert tail_mean == pytest.approx(tail_means, rel=GRID)


def test_a_family_that_is_certain():
    found = fixed([0.75, 0.25, 0.5], [10, 40, 5], [1, 1.5, 2, 4, 8], family=[0, 0, 1])
    assert list(found[0]) == [10, 10, 10, 40, 40]
    assert found[1] == pytest.approx([10, 10, 15, 40, 45])
    assert found[3][0] == pytest.approx(0.75 * 10 + 0.25 * 40 + 0.5 * 5, rel=1e-6)


def test_events_that_happen_together_are_added_sample_by_sample():
    events = events_of([0.2, 0.1, 0.2], occurrence=[7, 2, 7], family=0)
    occurrence, annual, _, _ = figures(events, [10, 1, 6, 6, 2, 8], [10, 5, 4, 3])
    assert (list(occurrence), list(annual)) == ([10, 8, 6, 0], [12, 9, 6, 0])


@pytest.mark.parametrize("years", [10, 1000, 30_000, 100_000])
def test_simulated_years_are_ranked(years):
    losses = np.random.default_rng(years).permutation(years) + 1.0
    periods = PERIODS[years >= PERIODS]
    occurrence, annual, _, tail_mean = fixed([1 / years] * years, losses, periods, family=0)
    assert list(occurrence) == list(annual) == list(years + 1 - years // periods)
    assert tail_mean == pytest.approx(years - (years // periods - 1) / 2)


def test_no_loss_gives_a_curve_of_zeros():
    assert not fixed([0.1, 0.2], [0, 0], family=[NONE, 0]).any()
    assert not figures(events_of([0.1], samples=0), []).any()


def random_model(seed):
    """Occurrences of one to three events, of which some are in families."""
    random = np.random.default_rng(seed)
    count = random.integers(1, 30)
    family = random.integers(-random.integers(0, 6), 10, count).clip(NONE)
    rates = np.where(family == NONE, 3, 1 / count) * random.uniform(0, 1, count) ** 3
    counts = 2 * random.integers(1, 5, count)
    own = random.permutation(np.repeat(np.arange(count), random.integers(1, 4, count)))
    events = events_of(rates[own], counts[own], occurrence=own, family=family[own])
    size = events["samples"].sum()
    return events, random.lognormal(10, 1.5, size) * (random.random(size) < 0.8)


def simulated_years(events, samples, years):
    """Each year's greatest and total loss, by brute force."""
    random, (greatest, total) = np.random.default_rng(1), np.zeros((2, years))
    of_events = np.split(samples, events["samples"].cumsum()[:-1])
    draws = {family: random.random(years) for family in events["family"].unique()}
    for _, together in events.groupby("occurrence"):
        rate, family = together["annual_rate"].iloc[0], together["family"].iloc[0]
        if family == NONE:
            when = random.integers(years, size=random.poisson(rate * years))
        else:
            when = np.flatnonzero((draws[family] >= 0) & (draws[family] < rate))
            draws[family] -= rate
        which = random.integers(together["samples"].iloc[0], size=len(when))
        for row in together.index:
            np.maximum.at(greatest, when, of_events[row][which])
            np.add.at(total, when, of_events[row][which])
    return greatest, total


@pytest.mark.parametrize("seed", range(6))
def test_a_mixed_model_agrees_with_simulated_years(seed):
    (events, samples), years, periods = random_model(seed), 400_000, np.array([2, 10, 100])
    found, simulated = figures(events, samples, periods), simulated_years(events, samples, years)
    for losses, tail_means, of_years in zip(found[:2], found[2:], simulated, strict=True):
        descending, ranks = np.sort(of_years)[::-1], years // periods
        luck = (4 * np.sqrt(ranks)).astype(int)
        assert all(losses <= descending[ranks - luck] * (1 + GRID))
        assert all(losses >= descending[ranks + luck] * (1 - GRID))
        assert tail_means == pytest.approx([descending[:n].mean() for n in ranks], rel=0.03)
    moments = Outcomes(events).annual_moments(samples)
    assert moments == pytest.approx((simulated[1].mean(), simulated[1].std()), rel=0.03)


@pytest.mark.parametrize("seed", range(30))
def test_order_and_scale_of_any_curve(seed):
    events, samples = random_model(seed)
    occurrence, annual, occurrence_tail, annual_tail = found = figures(events, samples)
    assert (np.diff(found) >= 0).all()
    assert all(occurrence <= annual) and all(occurrence_tail <= annual_tail)
    assert all(occurrence <= occurrence_tail) and all(annual <= annual_tail)
    assert all(occurrence_tail <= samples.max() * (1 + 1e-9))
    assert figures(events, samples * 1e-7) == pytest.approx(found * 1e-7, rel=1e-6, abs=0)
    assert figures(events, samples, [200, 5, 200]) == pytest.approx(found[:, [7, 1, 7]], rel=GRID)


def test_very_long_periods():
    periods, counts = np.array([1e5, 1e6, 1e7]), np.arange(60)
    losses, tail_means = from_distribution(counts, stats.poisson.pmf(counts, 0.7), periods)
    _, annual, _, tail_mean = fixed([0.7], [1], periods)
    assert list(annual) == list(losses) and tail_mean == pytest.approx(tail_means, rel=GRID)
