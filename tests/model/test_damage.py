import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from gridcalc.model.damage import WOODEN_HOUSES, Curve, class_probabilities, damage_probabilities
from gridcalc.model.scale import CLASS_NAMES, class_index, reported_intensity

INTENSITIES = np.linspace(-15, 12, 2701, dtype=np.float32)
CURVES = st.lists(st.builds(Curve, st.floats(3, 12), st.floats(0.05, 3)), min_size=5, max_size=5)


def test_the_thesis_values_at_intensity_6():
    grades = np.ravel(damage_probabilities(np.float32([6.0])))
    assert grades == pytest.approx([0.9528, 0.5257, 0.2420, 0.0662, 0.0093], abs=6e-5)


def test_the_curves_are_normal_distributions():
    for grade, curve in zip(damage_probabilities(INTENSITIES), WOODEN_HOUSES, strict=True):
        np.testing.assert_allclose(grade, stats.norm.cdf(INTENSITIES, *curve), atol=3.3e-5)


@given(CURVES, st.floats(0, 2))
def test_grades_stay_in_order_and_rise_with_intensity(curves, scatter):
    grades = np.array(damage_probabilities(INTENSITIES, sorted(curves), scatter))
    assert ((grades >= 0) & (grades <= 1)).all()
    assert (np.diff(grades, axis=0) <= 0).all()
    assert (np.diff(grades, axis=1) >= 0).all()


@pytest.mark.parametrize("scatter", [0.7, np.float32([0.7])])
def test_expected_damage_is_the_integral_over_the_scatter(scatter):
    def weighted(i):
        return stats.norm.cdf(i, 6.42, 0.6) * stats.norm.pdf(i, 5.5, 0.7)

    found = damage_probabilities(np.float32([5.5]), scatter=scatter)[2][0]
    assert found == pytest.approx(integrate.quad(weighted, 0, 11)[0], abs=1e-5)


def test_class_probabilities_agree_with_classing_random_draws():
    classes = class_index(np.random.default_rng(0).normal(4.9, 0.6, 2_000_000))
    expected = [(classes >= k).mean() for k in range(1, 10)]
    assert np.ravel(class_probabilities(np.float32([4.9]), 0.6)) == pytest.approx(
        expected, abs=1e-3
    )


def test_jmas_rounding_rule():
    assert reported_intensity([4.494, 4.495, 5.153]).tolist() == [4.4, 4.5, 5.1]
    assert [CLASS_NAMES[k] for k in class_index([0.49, 4.494, 4.495, 6.5])] == ["0", "4", "5-", "7"]
