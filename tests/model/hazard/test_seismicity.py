"""Declustering, completeness and smoothing, against closed forms and made-up catalogs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridcalc.model.hazard import seismicity, smoothing
from gridcalc.model.hazard.declustering import main_shocks, windows
from gridcalc.model.paths.faults import corner_positions
from gridcalc.model.slab import bundled_slabs

seeds = st.integers(0, 2**32 - 1)


@pytest.mark.parametrize(
    ("magnitude", "km", "days"), [(5, 40, 155), (6, 54, 510), (7, 70, 915), (8, 94, 985)]
)
def test_the_windows_are_those_of_gardner_and_knopoffs_table(magnitude, km, days):
    assert windows(magnitude) == pytest.approx((km, days), rel=0.08)


def test_a_sequence_has_one_main_shock():
    # A foreshock, the main shock, an aftershock; then one too far, too deep and too late.
    days = np.array([-2, 0, 100, 5, 5, 1000.0])
    x_km, z_km = np.array([5, 0, 60, 200, 0, 0.0]), np.array([0, 0, 0, 0, 300, 0.0])
    sizes = np.array([6.2, 7, 6, 5, 5, 5])
    assert main_shocks(days, np.column_stack([x_km, 0 * x_km, z_km]), sizes).tolist() == [
        1, 1, 1, 3, 4, 5,
    ]  # fmt: skip


@given(seeds)
def test_no_main_shock_follows_a_larger_one_within_its_window_whatever_the_order(seed):
    random = np.random.default_rng(seed)
    days, km = random.uniform(0, 3000, 80), random.uniform(0, 150, (80, 3))
    sizes = 5 + random.exponential(0.5, 80)
    owners = main_shocks(days, km, sizes)
    assert (owners[owners] == owners).all() and (sizes[owners] >= sizes).all()
    mains = np.unique(owners)
    for one in mains:
        reach_km, after_days = windows(sizes[one])
        near = np.linalg.norm(km[mains] - km[one], axis=1) <= reach_km
        later = (days[mains] > days[one]) & (days[mains] <= days[one] + after_days)
        assert not (near & later & (sizes[mains] < sizes[one])).any()
    order = random.permutation(80)
    assert (order[main_shocks(days[order], km[order], sizes[order])] == owners[order]).all()


@pytest.mark.parametrize("b", [0.7, 1.0, 1.3])
@pytest.mark.parametrize(("decimals", "least"), [(1, 4.95), (6, 5.0)])
def test_b_is_recovered_from_rounded_and_exact_magnitudes(b, decimals, least):
    sizes = least + np.random.default_rng(1).exponential(np.log10(np.e) / b, 100_000)
    edges = seismicity.lower_edges(sizes.round(decimals))
    assert edges.min() == least and seismicity.b_value(edges, least) == pytest.approx(b, rel=0.01)


def test_completeness_begins_where_nearly_all_are_detected():
    random = np.random.default_rng(2)
    sizes = 2 + random.exponential(np.log10(np.e), 300_000)
    found = sizes[sizes > random.normal(3.5, 0.15, len(sizes))]
    assert 3.7 <= seismicity.completeness_magnitude(seismicity.lower_edges(found)) <= 3.9


def test_a_steady_rate_seldom_shows_a_change_or_a_gap():
    random, alarms = np.random.default_rng(3), 0
    for count in [50, 200, 1000] * 300:
        years = np.sort(random.uniform(0, 40, count))
        alarms += bool(seismicity.rate_change(years, 0, 40)) + len(seismicity.gaps(years, 0, 40))
    assert alarms <= 3


def test_a_step_and_a_gap_are_found():
    random = np.random.default_rng(4)
    years = np.sort([*random.uniform(1900, 1970, 700), *random.uniform(1970, 2020, 1500)])
    assert seismicity.rate_change(years, 1900, 2020) == pytest.approx((1970, 3), abs=0.6)
    years = years[(years > 1970) & (years // 1 != 2011)]
    (gap,) = seismicity.gaps(years, 1970, 2020)
    assert gap == pytest.approx((2011, 2012), abs=0.2)


@given(seeds)
def test_smoothing_keeps_every_earthquake(seed):
    random = np.random.default_rng(seed)
    hypocentres = random.uniform((135, 34, 0), (137, 36, 90), (random.integers(1, 9), 3))
    nodes = smoothing.crust_nodes(smoothing.Box(135, 34, 136, 35))
    points, counts = smoothing.smoothed(hypocentres, nodes)
    assert len(points) == len(counts) and counts.min() > 0
    assert counts.sum() == pytest.approx(len(hypocentres))


def test_the_kernel_is_the_power_law():
    """Within r it holds 1 − d / √(r² + d²), of the same to its reach."""
    hypocentres = np.array([[135.05, 35.05, 10.0]])
    nodes = smoothing.crust_nodes(smoothing.Box(129, 30, 141, 40))
    points, counts = smoothing.smoothed(hypocentres, nodes)
    km = np.linalg.norm(corner_positions(points) - corner_positions(hypocentres), axis=1)
    within = 1 - 100 / np.hypot([150, 400], 100)
    assert counts[km < 150].sum() == pytest.approx(within[0] / within[1], rel=0.01)


def test_a_slabs_earthquakes_stay_in_it_and_a_stray_where_it_was():
    slab, box = bundled_slabs().pacific, smoothing.Box(130, 30, 148, 45)
    lon, lat = np.array([139.5, 140.5, 141.5, 133.0]), np.array([39, 39, 39, 35.0])
    hypocentres = np.column_stack([lon, lat, [*slab.depth_at(lon, lat)[:3] + 25, 60]])
    nodes = smoothing.slab_nodes(hypocentres, box, slab, is_interface=False)
    points, counts = smoothing.smoothed(hypocentres, nodes)
    assert points[:-1, 2] - slab.depth_at(*points[:-1, :2].T) == pytest.approx(25)
    assert (points[-1].tolist(), counts[-1]) == ([133, 35, 60], 1)
