import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from gridcalc.errors import JobError
from gridcalc.model.hazard.curves import intensity_at
from gridcalc.model.hazard.exceedance import add_exceedances
from gridcalc.model.layers.hazard import CURVE_INTENSITIES
from gridcalc.model.relations import Estimate
from gridcalc.model.relations.bend import Bend, bent

LIMITS = np.array(CURVE_INTENSITIES)[:, None] - 0.005


def sums(estimates, weights, cut=6.0, columns=None, width=None):
    columns = np.arange(len(estimates[0].median)) if columns is None else columns
    totals = np.zeros((len(LIMITS), width or len(columns)))
    add_exceedances(estimates, weights, CURVE_INTENSITIES, cut, columns, totals)
    return totals


def random_estimates(seed, count, sites):
    random = np.random.default_rng(seed)
    medians, sigmas = random.uniform([[[-3]], [[0.2]]], [[[7]], [[0.9]]], (2, count, sites))
    return [Estimate(*row) for row in np.stack([medians, sigmas], 1).astype(np.float32)]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 999), st.integers(1, 4), st.integers(1, 600), st.sampled_from([1, 3, 6]))
def test_the_sum_is_that_of_scipys_normal_tails(seed, count, sites, cut):
    estimates, weights = random_estimates(seed, count, sites), 10.0 ** -np.arange(count)
    beyond = stats.norm.sf(cut)
    tails = np.array([stats.norm.sf(LIMITS, *estimate) for estimate in estimates])
    expected = np.tensordot(weights, ((tails - beyond) / (1 - 2 * beyond)).clip(0, 1), 1)
    np.testing.assert_allclose(sums(estimates, weights, cut), expected, 5e-4, 1e-3 * beyond)


def test_a_site_gets_the_same_bits_with_any_neighbours():
    estimates, some = random_estimates(1, 3, 700), np.arange(5, 700, 7)
    parts = [Estimate(median[some], sigma[some]) for median, sigma in estimates]
    apart = sums(parts, [1, 2, 3], columns=some, width=700)
    assert (apart[:, some] == sums(estimates, [1, 2, 3])[:, some]).all()
    assert not np.delete(apart, some, axis=1).any()


def test_a_bent_scatter_is_normal_in_the_level():
    # Above 4, the intensity rises half as fast as the level: 4.5 is the level 5.
    estimate = bent(np.float32([4.5]), 0.5, Bend((0, 4, 6), (0, 4, 5)))
    levels = np.where(LIMITS > 4, 2 * LIMITS - 4, LIMITS)
    assert sums([estimate], [1]) == pytest.approx(stats.norm.sf(levels, 5, 0.5), 5e-4, 2e-9)


@pytest.mark.parametrize("sigma", [np.nan, 0.0])
def test_no_scatter_is_an_error_and_not_a_chance_of_0(sigma):
    with pytest.raises(JobError, match="no scatter"):
        sums([Estimate(np.float32([5]), sigma)], [1])


@pytest.mark.parametrize(("sigma", "within"), [(0.26, 0.04), (0.5, 0.03)])
def test_the_intensity_at_a_rate_is_the_normal_quantile(sigma, within):
    medians = np.linspace(3.5, 6, 50)
    rates = 0.01 * stats.norm.sf(np.array(CURVE_INTENSITIES)[:, None], medians, sigma)
    found = intensity_at(rates, CURVE_INTENSITIES, 0.002)
    assert found == pytest.approx(stats.norm.isf(0.2, medians, sigma), abs=within)


def test_the_intensity_off_either_end_of_a_curve():
    rates = np.array([[1e-4, 1, 1, 0], [0, 1, 0.02, 0], [0, 1, 0, 0]])
    assert intensity_at(rates, (0.5, 1, 2), 0.01).tolist() == [0, 2, 1.5, 0]
