import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridcalc.studies.records.fourier import fourier_spectrum
from gridcalc.studies.records.measures import instrumental_intensity, velocity_cm_s


def swelling_circle(frequency_hz, step_s, radius_gal=100.0):
    """Circular motion, whose vector length is steady, faded in and out over 30 s."""
    time = np.arange(0, 100, step_s)
    envelope = np.sin(np.pi / 2 * np.clip(np.minimum(time, 100 - time) / 30, 0, 1)) ** 2
    phase = 2 * np.pi * frequency_hz * time
    return radius_gal * envelope * np.array([np.cos(phase), np.sin(phase), 0 * phase])


# Period effect × high cut × low cut, worked from the notification's formulas.
@pytest.mark.parametrize(
    ("frequency_hz", "gain"),
    [(0.5, 1.41421 * 0.99913 * 0.79506), (1, 0.99654 * 0.99983), (10, 0.31623 * 2.001859**-0.5)],
)
@pytest.mark.parametrize("step_s", [0.01, 0.005])
def test_intensity_of_steady_motion(frequency_hz, gain, step_s):
    intensity = instrumental_intensity(swelling_circle(frequency_hz, step_s), step_s)
    assert intensity == pytest.approx(2 * np.log10(100 * gain) + 0.94, abs=0.001)


@given(st.floats(0, 6.28), st.floats(-2, 2))
def test_intensity_ignores_direction_and_gains_two_for_a_factor_of_ten(angle, decades):
    motion = np.random.default_rng(1).normal(size=(3, 500))
    cos, sin = np.cos(angle), np.sin(angle)
    turned = np.array([[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]]) @ motion * 10**decades
    expected = instrumental_intensity(motion, 0.01) + 2 * decades
    assert instrumental_intensity(turned, 0.01) == pytest.approx(expected)


@pytest.mark.parametrize(("frequency_hz", "passed"), [(2.0, 1.0), (0.1, 0.5**0.5)])
def test_velocity_of_a_sine(frequency_hz, passed):
    velocity = velocity_cm_s(swelling_circle(frequency_hz, 0.01), 0.01)
    expected = passed * 100 / (2 * np.pi * frequency_hz)
    assert np.hypot(*velocity[:2, 5000]) == pytest.approx(expected, rel=0.01)


def test_fourier_amplitude_of_a_gaussian_pulse():
    time = np.arange(-10, 10, 0.01)
    spectrum = fourier_spectrum(np.exp(-np.pi * time**2), 0.01)
    expected = np.exp(-np.pi * spectrum.frequency_hz**2)
    np.testing.assert_allclose(spectrum.amplitude_cm_s, expected, atol=1e-9)


@given(st.integers(30, 3000))
def test_power_integrates_to_the_mean_square_smoothed_or_not(samples):
    motion = np.random.default_rng(samples).normal(size=samples)
    spectrum = fourier_spectrum(motion, 0.02)
    for power in (spectrum.power_gal2_hz, spectrum.smoothed_power_gal2_hz):
        assert power.sum() * spectrum.frequency_hz[1] == pytest.approx(np.mean(motion**2))
