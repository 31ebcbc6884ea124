import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from gridcalc.model.hazard import renewal

means, alphas = st.floats(20, 50_000), st.floats(0.1, 1)


@given(means, alphas, st.floats(0, 4), st.floats(1, 1000))
def test_bpt_is_the_inverse_gaussian_distribution(mean, alpha, intervals, years):
    interval = stats.invgauss(alpha**2, scale=mean / alpha**2)
    elapsed = intervals * mean
    expected = -np.expm1(interval.logsf(elapsed + years) - interval.logsf(elapsed))
    counts = renewal.bpt_counts(mean, alpha, elapsed, years)
    assert renewal.bpt_probability(mean, alpha, elapsed, years) == approx(expected, 1e-6, 1e-12)
    assert counts.sum() == approx(expected, 1e-6, 1e-12)
    assert (counts >= 0).all()


def test_a_long_overdue_fault_tends_to_a_steady_rate():
    """The limit of the inverse Gaussian's hazard is 1 / (2·μ·α²)."""
    assert renewal.bpt_probability(100, 0.05, 1e6, 1) == approx(1 - np.exp(-2), rel=1e-3)


@pytest.mark.parametrize(("elapsed", "years"), [(0, 200), (70, 120), (120, 1000)])
def test_counts_are_those_of_simulated_histories(elapsed, years):
    random, size = np.random.default_rng(1), 100_000
    interval = stats.invgauss(0.3**2, scale=90 / 0.3**2)
    first = random.wald(90, 90 / 0.3**2, int(size / interval.sf(elapsed)))
    first = first[first > elapsed] - elapsed
    times = np.column_stack([first, random.wald(90, 90 / 0.3**2, (len(first), 20))]).cumsum(axis=1)
    counts = renewal.bpt_counts(90, 0.3, elapsed, years)
    seen = np.bincount((times < years).sum(axis=1), minlength=len(counts) + 1) / len(first)
    assert counts == approx(seen[1 : len(counts) + 1], abs=0.005)


@pytest.mark.parametrize("expected", [0, 1e-6, 0.4, 45])
@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_a_share_of_a_poisson_process_is_one_too(expected, share):
    counts = renewal.thinned(renewal.poisson_counts(expected), share)
    wanted = stats.poisson.pmf(np.arange(1, len(counts) + 1), expected * share)
    assert counts == approx(wanted, abs=1e-6)
    assert renewal.expected_number(counts) == approx(expected * share, rel=1e-5)


def test_the_fewest_of_two():
    fewest = renewal.fewest([np.array([0.5, 0.2]), np.array([0.1, 0.3, 0.1])])
    assert fewest == approx([0.7 * 0.5 - 0.2 * 0.4, 0.2 * 0.4, 0])
