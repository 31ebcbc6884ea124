"""The predictive distribution of gridcalc2028, against quadrature and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.stats import norm

from gridcalc.model.conditioning import fit_correction
from gridcalc.model.damage import Curve
from gridcalc.model.losses.calibrations import REFERENCE, calibration
from gridcalc.model.losses.curves import Curves, chance_table, chances_at
from gridcalc.model.losses.distribution import distribution_of, mean_chances
from gridcalc.model.losses.ranges import Shaken, simulated_counts, simulated_losses
from gridcalc.model.relations import Estimate
from gridcalc.model.relations.bend import bent, part_of
from gridcalc.model.relations.national.formula import BEND
from gridcalc.model.site.sites import Sites
from gridcalc.model.source import Source

SLAB = Source("e", 139.7, 35.6, 50, 7.3, 7.3, "slab", slab_weight=1)
OWN = Curves(own=(("own", (Curve(6.2, 0.4), Curve(5.8, 0.4))),))
# Morikawa and Fujiwara's (2013) a, b, c and d, for SA(1 s) and for half the intensity.
CRUSTAL = (-0.0327, -0.002138, 6.6284, 0.000936), (-0.0321, -0.003736, 6.9301, 0.005078)
INTRASLAB = (-0.0327, -0.002331, 6.8605, 0.000936), (-0.0321, -0.004195, 7.2975, 0.005078)


def motion_per_intensity(rows, mw, x_km):
    motion, intensity = (
        a * (mw - 16) ** 2 + b * x_km + c - np.log10(x_km + d * 10 ** (mw / 2))
        for a, b, c, d in rows
    )
    return 2 * (motion - intensity)


def slab_shift():
    less = motion_per_intensity(CRUSTAL, 7, 10) - motion_per_intensity(INTRASLAB, 7.3, 50)
    return calibration().long_period * less


def test_the_shift_is_the_lack_of_motion_at_one_second():
    assert calibration().shift(REFERENCE) == 0
    assert calibration().shift(SLAB) == pytest.approx(slab_shift(), abs=1e-6)
    assert 0.1 < slab_shift() < 0.5


@given(st.floats(4.5, 6.9), st.floats(0.2, 1))
def test_the_mean_is_the_curve_integrated_over_the_scatter(intensity, sigma):
    fit, z = calibration(), np.linspace(-7, 7, 5601)
    true = np.minimum(BEND.intensity(BEND.level(intensity) + sigma * z - slab_shift()), 7)
    medians = np.c_[[6.95 + fit.collapsed, 6.57 + fit.half_or_worse]]
    chances = norm.cdf(true, medians, (0.44**2 - fit.narrowing**2) ** 0.5)
    shaking = bent(np.float32([intensity]), np.float32([sigma]), BEND)
    found = mean_chances(Curves(), "wooden_1981_1989", SLAB, shaking).ravel()
    assert found == pytest.approx(np.average(chances, 1, norm.pdf(z)), rel=0.02, abs=2e-7)


@given(st.floats(3, 5.5), st.floats(0.05, 0.4))
def test_a_normal_scatter_widens_a_users_curves_and_nothing_shifts_them(intensity, sigma):
    found = mean_chances(OWN, "own", SLAB, Estimate(np.float32([intensity]), sigma)).ravel()
    expected = norm.cdf(intensity, [6.2, 5.8], np.hypot(0.4, sigma))
    assert found == pytest.approx(expected, rel=0.02, abs=1.3e-6)


@pytest.fixture
def town():
    """400 cells in a square of 20 km, with the wide scatter of a place near the source."""
    lon, lat = (axis.ravel() for axis in np.meshgrid(*np.linspace((135, 35), (135.2, 35.2), 20).T))
    return Sites(lon, lat), bent(
        np.linspace(5.2, 6.2, 400, dtype="f4"), np.full(400, 0.7, "f4"), BEND
    )


def simulated(sites, shaking, curves, kinds, source, stations_km=None, seed=0):
    shaken = Shaken(sites.vectors * 6371, *shaking, BEND, stations_km)
    distribution, houses = (
        distribution_of(curves, kinds, source, 0),
        np.full((len(kinds), 400), 500),
    )
    whole = sparse.csr_array(np.ones((1, 400)))
    losses = simulated_losses(shaken, houses.astype("f4"), distribution, whole, seed)
    return simulated_counts(losses, np.array([1e9]), distribution.uncertainty, seed)[0]


@pytest.mark.slow
@pytest.mark.parametrize("has_readings", [False, True])
def test_the_simulations_have_the_mean_that_the_cells_add_up_to(town, has_readings):
    (sites, shaking), kinds = town, ("own", "wooden_houses", "concrete_houses")
    left, stations_km = shaking, None
    if has_readings:
        read = np.arange(0, 400, 7)
        places, prior = Sites(sites.lon[read], sites.lat[read]), part_of(shaking, read)
        correction = fit_correction(places, prior.median.astype(float), prior)
        left, stations_km = correction.apply(shaking, sites), correction.stations_km
    mean = sum(500 * mean_chances(OWN, kind, SLAB, left).sum(axis=1) for kind in kinds)
    counts = [simulated(sites, shaking, OWN, kinds, SLAB, stations_km, seed) for seed in range(8)]
    assert np.mean(counts, axis=(0, 2)) == pytest.approx(mean, rel=0.06)
    assert (np.median(counts, axis=(0, 2)) < 0.7 * mean).all()


@pytest.mark.slow
def test_the_median_map_gives_about_the_median(town):
    (sites, shaking), curves = town, Curves()
    table = chance_table(curves, "wooden_houses", curves.adjustment(REFERENCE, 0))
    estimate = 500 * chances_at(shaking.median, table).sum(axis=1)
    median = np.median(simulated(sites, shaking, curves, ["wooden_houses"], REFERENCE), axis=1)
    assert np.abs(np.log(estimate / median)).max() < np.log(1.5)


@given(st.floats(3, 9.5), st.floats(0, 700), st.floats(0, 1), st.floats(0, 1))
def test_the_loss_changes_smoothly_with_the_type(mw, depth_km, slab, step):
    source = Source("e", 140, 36, depth_km, mw, mw, slab_weight=slab * 0.99)
    nearby = replace(source, slab_weight=source.slab_weight + 0.01 * step, type="slab")
    assert calibration().shift(nearby) == pytest.approx(calibration().shift(source), abs=0.003)
    assert abs(calibration().shift(source)) < 0.8


@given(st.floats(1e-4, 0.99))
def test_the_curves_own_error_keeps_the_mean_and_never_passes_the_stock(share):
    losses = np.full((1, 2, 1000), 1e7 * share, "f4")
    counts = simulated_counts(losses, np.array([1e7]), calibration().uncertainty, 0)
    assert counts.mean() == pytest.approx(1e7 * share, rel=0.005)
    assert counts.max() <= 1e7 and counts.min() < 0.9e7 * share
