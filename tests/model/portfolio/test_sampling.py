"""The parts of a loss simulation, against scipy's distributions and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gridcalc.model.geodesy import EARTH_RADIUS_KM, distance_km, unit_vectors
from gridcalc.model.portfolio.buildings import LossCurve
from gridcalc.model.portfolio.draws import FieldPool, binomial, draws_of, uniform
from gridcalc.model.portfolio.event_set import chances_of_being_drawn
from gridcalc.model.portfolio.vulnerability import curve_as_grades, steps_for

KEYS = np.arange(20_000, dtype=np.uint64)


def test_neighbouring_keys_give_independent_uniform_numbers():
    values = np.array([uniform(key) for key in KEYS])
    assert stats.kstest(values, "uniform").pvalue > 0.01
    assert abs(np.corrcoef(values[1:], values[:-1])[0, 1]) < 0.02


@pytest.mark.parametrize(("count", "chance"), [(1, 0.3), (9, 0.02), (40, 0.9), (5000, 0.1), (7, 1)])
def test_binomial_draws_have_the_binomial_distribution(count, chance):
    draws = np.sort([binomial(float(count), float(chance), key) for key in KEYS])
    values = np.arange(count + 1)
    found = np.searchsorted(draws, values, "right") / len(draws)
    assert found == pytest.approx(stats.binom.cdf(values, count, chance), abs=0.015)


def test_samples_from_the_pool_are_normal_with_the_fitted_correlation():
    lon, lat = np.array([139, 139.05, 139.5, 141, 135]), np.full(5, 36.0)
    pool = FieldPool(unit_vectors(lon, lat) * EARTH_RADIUS_KM, seed=0)
    pool.make(np.arange(5))
    draws = draws_of(0, "a", 40_000)
    errors = np.einsum("jk,jkc->cj", draws.weights, pool.values[draws.fields])
    km = distance_km(lon[0], lat[0], lon, lat)
    shares = 0.12 + 0.38 * np.maximum(1 - km / 260, 0) ** 2 + 0.15 * np.maximum(1 - km / 20, 0) ** 2
    assert np.cov(errors)[0] == pytest.approx(shares / 0.65, abs=0.1)
    assert np.exp(errors).mean(axis=1) == pytest.approx(np.exp(0.5), rel=0.03)


@given(st.text(min_size=1), st.integers(1, 50))
def test_the_curves_error_has_one_draw_in_each_stratum_and_pairs_are_neighbours(name, pairs):
    strata = (stats.norm.cdf(draws_of(3, name, 2 * pairs).curve_errors) * 2 * pairs).astype(int)
    assert sorted(strata) == list(range(2 * pairs))
    assert (strata[::2] // 2 == strata[1::2] // 2).all()


@given(st.lists(st.floats(1e-6, 1e6) | st.just(0.0), min_size=1, max_size=50), st.integers(1, 60))
def test_chances_of_being_drawn_follow_the_importance_and_add_up_to_the_count(importance, count):
    importance = np.array(importance)
    chances = chances_of_being_drawn(importance, count)
    assert chances.sum() == pytest.approx(min(count, np.count_nonzero(importance)))
    assert ((chances > 0) == (importance > 0)).all() and chances.max() <= 1
    is_open = (chances > 0) & (chances < 1)
    scales = chances[is_open] / importance[is_open]
    assert scales == pytest.approx(scales[:1].repeat(len(scales)))


@given(st.lists(st.floats(0, 0.9), min_size=3, max_size=3), st.sampled_from([0, 0.1, 0.3]))
def test_a_users_curve_keeps_its_mean_on_the_steps(ratios, cov):
    curve = LossCurve((4.0, 5.0, 6.0), tuple(sorted(ratios)), (cov,) * 3)
    steps = steps_for([curve])
    means = np.diff(steps, prepend=0) @ curve_as_grades(curve, steps).chances
    assert means[[300, 400, 500, 600, 700]] == pytest.approx(
        [0, *curve.ratios, curve.ratios[-1]], abs=1e-5
    )


def test_a_coefficient_of_variation_gives_a_beta_distribution():
    curve = LossCurve((4.0, 6.0), (0.2, 0.2), (0.5, 0.5))
    steps = steps_for([curve])
    chances = curve_as_grades(curve, steps).chances[:, 500]
    middles = (steps + np.append(0, steps[:-1])) / 2
    assert chances == pytest.approx(stats.beta(3, 12).sf(middles), abs=0.01)
