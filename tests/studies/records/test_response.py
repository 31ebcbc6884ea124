import numpy as np
import pyrotd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from gridcalc.studies.records.response import response_spectrum

TIME = np.arange(0, 6, 0.01)


def wavelet(time):
    return 100 * np.exp(-((time - 3) ** 2) / 0.5) * (np.sin(9 * time) + np.sin(55 * time))


@pytest.mark.parametrize(("period", "damping"), [(0.11, 0), (0.11, 0.05), (0.7, 0.2), (4, 0.9)])
def test_peaks_match_a_general_integrator(period, damping):
    omega = 2 * np.pi / period

    def rates(time, state):
        return state[1], -wavelet(time) - 2 * damping * omega * state[1] - omega**2 * state[0]

    times = np.arange(0, 10, 0.0005)
    x, v = solve_ivp(rates, (0, 10), (0, 0), "DOP853", times, rtol=1e-8, max_step=0.02).y
    ours = response_spectrum(wavelet(TIME), 0.01, [period], damping)
    absolute = 2 * damping * omega * v + omega**2 * x
    assert ours.displacement_cm[0] == pytest.approx(np.abs(x).max(), rel=0.005)
    assert ours.velocity_cm_s[0] == pytest.approx(np.abs(v).max(), rel=0.005)
    assert ours.acceleration_gal[0] == pytest.approx(np.abs(absolute).max(), rel=0.005)


@given(st.floats(2, 20))
def test_a_peak_after_the_end_of_the_record_is_found(period):
    time = np.arange(-0.2, 0.2, 0.01)
    unit_impulse = np.exp(-np.pi * (time / 0.05) ** 2) / 0.05
    spectrum = response_spectrum(unit_impulse, 0.01, [period], 0)
    assert spectrum.displacement_cm[0] == pytest.approx(period / (2 * np.pi), rel=0.003)


def test_a_rigid_oscillator_follows_the_ground():
    spectrum = response_spectrum(wavelet(TIME), 0.01, [0.001], 0.05)
    peak = np.abs(wavelet(np.arange(0, 6, 1e-4))).max()
    assert spectrum.acceleration_gal[0] == pytest.approx(peak, rel=0.002)


def assert_agrees_with_pyrotd(motion, monkeypatch):
    monkeypatch.setattr(pyrotd, "processes", 1)
    periods = np.geomspace(0.1, 4, 30)
    # At its default of 5, pyRotd looks at ten points a cycle and can miss a peak by 5 %.
    theirs = pyrotd.calc_spec_accels(0.01, motion, 1 / periods, 0.05, max_freq_ratio=20)
    ours = response_spectrum(motion, 0.01, periods, 0.05)
    np.testing.assert_allclose(ours.pseudo_acceleration_gal, theirs.spec_accel, rtol=0.01)


def test_noise_agrees_with_pyrotd(monkeypatch):
    burst = np.random.default_rng(2).normal(size=2000) * np.hanning(2000)
    # pyRotd's response is periodic, so it needs quiet in which to die away.
    assert_agrees_with_pyrotd(np.pad(burst, (0, 8000)), monkeypatch)


@pytest.mark.parametrize("name", ["AA06EA01", "Q4149CF2", "Q416EED018"])
def test_real_records_agree_with_pyrotd(shared, name, monkeypatch):
    path = shared / "testdata" / "records" / f"{name}.csv"
    for motion in np.loadtxt(path, skiprows=7, delimiter=",", encoding="cp932").T[:2]:
        assert_agrees_with_pyrotd(motion, monkeypatch)
