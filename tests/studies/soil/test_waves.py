import numpy as np
import pystrata
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from gridcalc.errors import InputError
from gridcalc.studies.records.fourier import fourier_spectrum, power_ratio_amplification
from gridcalc.studies.records.model import Record
from gridcalc.studies.soil.column import SoilColumn, vs_from_n
from gridcalc.studies.soil.propagation import convolve, deconvolve
from gridcalc.studies.soil.transfer import first_peak, transfer_function

# 4·Σ(H/V) and the first peak, recomputed independently from table 4 of Tsuchida and Uwabe.
# In this order the paper prints periods of 0.229, 0.770, 0.241, 0.197, 0.302, 0.577, 0.841 and
# 1.051, and peaks, read off plots, of 0.182, 0.667, 0.182, 0.213, 0.286, 0.526, 0.833 and 1.111.
# Our copy of its table 5 swaps Aomori with Miyako, and Yokkaichi with Hososhima.
PORTS = {
    "muroran": (0.230, 0.193), "aomori": (0.770, 0.683), "hachinohe": (0.240, 0.182),
    "miyako": (0.197, 0.212), "kashima": (0.297, 0.282), "shinagawa": (0.577, 0.528),
    "yokkaichi": (0.842, 0.855), "hososhima": (1.051, 1.071),
}  # fmt: skip


def column_of(thickness, vs, density=1.8, damping=0.0, n_value=np.nan):
    rest = (np.full(len(vs), value, dtype=float) for value in (vs, density, damping, n_value))
    return SoilColumn(np.array(thickness, dtype=float), *rest)


def port(configs, name, damping=0.0):
    path = configs / "ports" / f"{name}.csv"
    thickness, density, vs = np.genfromtxt(path, delimiter=",", skip_header=1).T
    return column_of(thickness[:-1], vs, density, damping)


def burst(samples=2000):
    noise = np.random.default_rng(3).normal(0, 100, size=(3, samples))
    smooth = np.array([np.convolve(row, np.hanning(7), "same") for row in noise])
    return Record("burst", 0.01, ("ns", "ew", "ud"), smooth * np.hanning(samples))


def during(record, other):
    first = round((other.start_s - record.start_s) / record.step_s)
    return record.acceleration_gal[:, first : first + other.samples]


@pytest.mark.parametrize("name", PORTS)
def test_port_periods(configs, name):
    column = port(configs, name)
    assert (column.period_s, first_peak(column)[0]) == pytest.approx(PORTS[name], rel=0.01)


@pytest.mark.parametrize("damping", [0.0, 0.05])
@pytest.mark.parametrize("name", PORTS)
def test_transfer_function_agrees_with_pystrata(configs, name, damping):
    column = port(configs, name, damping)
    frequency = np.geomspace(0.1, 25, 300)
    layers = zip([*column.thickness_m, 0], column.vs_m_s, column.density_g_cm3, strict=True)
    profile = pystrata.site.Profile(
        [
            pystrata.site.Layer(pystrata.site.SoilType("", 9.80665 * rho, None, damping), h, vs)
            for h, vs, rho in layers
        ]
    )
    base, surface = (profile.location("outcrop", index=index) for index in (-1, 0))
    calculator = pystrata.propagation.LinearElasticCalculator()
    calculator(pystrata.motion.Motion(frequency), profile, base)
    theirs = calculator.calc_accel_tf(base, surface)
    np.testing.assert_allclose(transfer_function(column, frequency), theirs, rtol=1e-6)


@given(st.floats(1, 100), st.floats(60, 500), st.floats(600, 3000))
def test_one_layer_matches_its_closed_form(thickness, vs, base_vs):
    column = column_of([thickness], [vs, base_vs], [1.6, 2.1])
    alpha = 1.6 * vs / (2.1 * base_vs)
    frequency = np.linspace(0, 30, 100)
    phase = 2 * np.pi * frequency * thickness / vs
    expected = 1 / (np.cos(phase) + 1j * alpha * np.sin(phase))
    np.testing.assert_allclose(transfer_function(column, frequency), expected, rtol=1e-9)
    assert first_peak(column) == pytest.approx((4 * thickness / vs, 1 / alpha), rel=1e-4)


@pytest.mark.parametrize(("thickness", "vs"), [([], [400]), ([10], [400, 400]), ([10], [400, 200])])
def test_a_column_that_amplifies_nothing_has_no_peak(thickness, vs):
    assert first_peak(column_of(thickness, vs)) is None


def test_deconvolution_matches_the_papers_recursion_in_time():
    column = column_of([5, 16], [100, 200, 700], [1.5, 1.8, 2.0])  # 5 and 8 samples thick
    motions = deconvolve(column, burst())
    up = down = motions.surface.horizontal_gal / 2
    for boundary, (shift, alpha) in enumerate([(5, 150 / 360), (8, 360 / 1400)], start=1):
        early, late = np.roll(up, -shift, axis=1), np.roll(down, shift, axis=1)
        up = ((1 + alpha) * early + (1 - alpha) * late) / 2
        down = ((1 - alpha) * early + (1 + alpha) * late) / 2
        np.testing.assert_allclose(motions.boundaries_gal[boundary], up + down, atol=1e-8)
    np.testing.assert_allclose(motions.incident.horizontal_gal, up, atol=1e-8)


@given(
    st.lists(st.tuples(st.floats(0.5, 8), st.floats(120, 500)), min_size=1, max_size=4),
    st.sampled_from([0.0, 0.02]),
)
def test_down_and_up_again_returns_the_record(layers, damping):
    thickness, vs = zip(*layers, strict=True)
    column, record = column_of(thickness, [*vs, 800], damping=damping), burst(500)
    down = deconvolve(column, record)
    up = convolve(column, down.incident)
    peak = np.abs(record.acceleration_gal).max()
    np.testing.assert_allclose(during(up.surface, record), record.acceleration_gal, atol=peak / 1e4)
    peaks = [np.abs(motions.boundaries_gal).max(axis=2) for motions in (down, up)]
    np.testing.assert_allclose(*peaks, rtol=1e-3)


def test_long_ringing_is_kept_and_does_not_wrap_round():
    column = column_of([50], [100, 3000])  # each echo keeps 29/31, a second after the last
    pulse = np.zeros((1, 100))
    pulse[0, 10] = 1
    surface = convolve(column, Record("pulse", 0.01, ("ns",), pulse)).surface
    echoes = np.searchsorted(surface.time_s, 0.595 + np.arange(100))
    expected = 4 * 30 / 31 * (-29 / 31) ** np.arange(100)
    np.testing.assert_allclose(surface.acceleration_gal[0, echoes], expected, atol=1e-3)


def test_endless_ringing_is_refused():
    with pytest.raises(InputError, match="damping"):
        convolve(column_of([500], [20, 5000]), burst(100))


def test_undoing_damping_cannot_blow_noise_up():
    column = column_of([200], [200, 200], damping=0.2)  # exp(63) at the Nyquist frequency
    record = burst()
    outcrop = deconvolve(column, record).outcrop
    gain = np.linalg.norm(outcrop.horizontal_gal) / np.linalg.norm(record.horizontal_gal)
    assert 10 < gain <= 20


@pytest.mark.parametrize("name", PORTS)
def test_the_power_spectrum_ratio_reproduces_the_transfer_function(configs, name):
    column = port(configs, name)
    motions = deconvolve(column, burst())
    top, base = (
        fourier_spectrum(record.horizontal_gal[0], 0.01)
        for record in (motions.surface, motions.outcrop)
    )
    band = top.frequency_hz < 15
    ratio = np.sqrt(top.power_gal2_hz / base.power_gal2_hz)[band]
    np.testing.assert_allclose(ratio, abs(transfer_function(column, top.frequency_hz[band])), 1e-3)


@pytest.mark.parametrize("name", ["aomori", "hachinohe", "shinagawa"])
def test_the_smoothed_ratio_follows_the_transfer_function(configs, name):
    column = port(configs, name)
    motions = deconvolve(column, burst(8000))
    frequency, ratio = power_ratio_amplification(
        motions.surface.horizontal_gal, motions.outcrop.horizontal_gal, 0.01
    )
    band = (frequency > 0.2) & (frequency < 15)
    error = np.abs(ratio[band] / np.abs(transfer_function(column, frequency[band])) - 1)
    assert np.median(error) < 0.01
    assert error.max() < 0.15  # smoothing blunts the sharpest peaks


def test_average_velocities_cut_a_layer_or_reach_into_the_half_space():
    column = column_of([10, 15], [100, 200, 500])
    assert column.average_vs_m_s(20) == pytest.approx(20 / (0.1 + 0.05))
    assert column.average_vs_m_s(30) == pytest.approx(30 / (0.1 + 0.075 + 0.01))


@pytest.mark.parametrize(
    ("rule", "vs"), [("imai", 208), ("shibata", 126.5), ("sugimura", 244.2), ("yoshikawa", 189.7)]
)
def test_vs_rules_at_sixteen_blows_and_at_none(rule, vs):
    assert vs_from_n(16, rule) == pytest.approx(vs, abs=0.05)
    assert vs_from_n(0, rule) == vs_from_n(1, rule) > 0


@pytest.mark.parametrize("gamma_depth", [0.0, 0.15])
def test_sd_matches_quadrature(gamma_depth):
    column = column_of([4, 6], [100, 200, 400], n_value=[0, 12, 50])
    expected, _ = quad(lambda x: np.exp(-0.04 * 12 * (x > 4) - gamma_depth * x), 0, 10, points=[4])
    assert column.goto_sd(0.04, gamma_depth) == pytest.approx(expected)
