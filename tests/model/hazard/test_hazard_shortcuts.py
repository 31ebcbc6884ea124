"""The short cuts against brute force: every point and every bin of magnitude, summed with scipy."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from gridcalc.model.catalog import NUMBER_COLUMNS, TEXT_COLUMNS, Catalog
from gridcalc.model.events import resolve
from gridcalc.model.hazard.background import BRUTE_FORCE, Shortcuts, clusters, magnitude_shares
from gridcalc.model.hazard.curves import Curves
from gridcalc.model.hazard.source_model import RUPTURE_COLUMNS, SourceModel
from gridcalc.model.hazard.sources import resolve_sources
from gridcalc.model.layers.hazard import CURVE_INTENSITIES, Horizon
from gridcalc.model.relations import get_relation
from gridcalc.model.relations.bend import bend_of
from gridcalc.model.shaking import Model, shake
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab import bundled_slabs

BINS = np.arange(5.05, 7.5, 0.1)


def catalog_of(table):
    blanks = dict.fromkeys(TEXT_COLUMNS, "") | dict.fromkeys(NUMBER_COLUMNS, np.nan)
    blanks |= dict.fromkeys(RUPTURE_COLUMNS, np.nan)
    table = table.assign(**{name: blank for name, blank in blanks.items() if name not in table})
    return Catalog(table.assign(event_id=[f"e{n}" for n in range(len(table))]))


def background(kind, step_deg=0.1):
    """Uneven rates on a grid over northern Kanto, in the crust or on the dipping Pacific slab."""
    lon, lat = np.meshgrid(np.arange(139.9, 141.7, step_deg), np.arange(36, 37.5, step_deg))
    lon, lat = lon.ravel(), lat.ravel()
    top_km = bundled_slabs().pacific.depth_at(lon, lat)
    depth_km = {"crustal": 3.0, "interface": top_km, "slab": top_km + 15}[kind]
    rates = 2e-3 * np.exp(np.sin(5 * lon) + np.cos(4 * lat))
    columns = {"lon": lon, "lat": lat, "depth_km": depth_km, "annual_rate": rates}
    return pd.DataFrame(columns).assign(type=kind, subducting_plate="pacific")


def some_sites():
    """From among the points to 1,000 km away, on soft and hard ground."""
    random = np.random.default_rng(0)
    away_deg = np.geomspace(0.05, 9, 80)
    lon, lat = 140.6 - away_deg, 36.9 - away_deg * random.uniform(-0.3, 0.5, 80)
    return Sites(lon, lat, {"avs30": random.uniform(140, 700, 80)})


def brute_force(points, sites, model, cut):
    shares = 10 ** (-0.9 * BINS) / (10 ** (-0.9 * BINS)).sum()
    every = points.merge(pd.DataFrame({"mj": BINS, "share": shares}), how="cross")
    every["annual_rate"] *= every["share"]
    rows = []
    for rupture in resolve(catalog_of(every), model.slabs):
        estimate = shake(rupture, sites, model).estimates["intensity"]
        rows.append(
            [bend_of(estimate).level(estimate.median), estimate.sigma * np.ones(len(sites))]
        )
    levels, sigmas = np.moveaxis(rows, 1, 0)
    limits, beyond = (
        bend_of(estimate).level(np.array(CURVE_INTENSITIES) - 0.005),
        stats.norm.sf(cut),
    )
    tails = (stats.norm.sf(limit, levels, sigmas) for limit in limits)
    chances = (((tail - beyond) / (1 - 2 * beyond)).clip(0, 1) for tail in tails)
    return np.array([every["annual_rate"].to_numpy() @ chance for chance in chances])


def computed(points, sites, model, cut, shortcuts):
    table = points.assign(source_id="zone", mj=5.0, max_magnitude=7.5, b_value=0.9)
    names = pd.DataFrame({"source_id": ["zone"], "name": "", "group": ""})
    [source] = resolve_sources(SourceModel(names, catalog_of(table)), model.slabs, Horizon())
    rates = np.zeros((len(CURVE_INTENSITIES), len(sites)))
    Curves((30, 50), cut, shortcuts=shortcuts).add_poisson(source, sites, model, rates)
    return rates


@pytest.mark.slow
@pytest.mark.parametrize(("relation", "cut"), [("gridcalc2028", 6), ("jshis", 3)])
def test_the_short_cuts_stay_within_2_per_cent(relation, cut):
    sites, model = some_sites(), Model(get_relation(relation))
    zones = [background(kind) for kind in ("crustal", "interface", "slab")]
    expected = np.array([brute_force(points, sites, model, cut) for points in zones])
    found = np.array([computed(points, sites, model, cut, Shortcuts()) for points in zones])

    # Each zone alone, from class 4 up, at any distance.
    counts = (30 * expected > 1e-3) & (np.array(CURVE_INTENSITIES)[:, None] >= 3.5)
    assert counts.sum(axis=(1, 2)).min() > 300
    assert found[counts] == pytest.approx(expected[counts], rel=0.02)
    # The whole curve, where a place has sources within 300 km, as all of Japan does.
    expected, found = (rates.sum(axis=0)[:, sites.lon > 136.6] for rates in (expected, found))
    counts = 30 * expected > 1e-4
    assert found[counts] == pytest.approx(expected[counts], rel=0.02)


@pytest.mark.parametrize("relation", ["gridcalc2028", "takai2005_path", "si_midorikawa1999_ne"])
def test_sharing_rays_among_magnitudes_changes_nothing(relation):
    points, sites = background("slab", 0.7), some_sites()
    model = Model(get_relation(relation), sigma=0.5)
    expected = brute_force(points, sites, model, 6)
    assert computed(points, sites, model, 6, BRUTE_FORCE) == pytest.approx(expected, 1e-3, 1e-11)


def test_a_site_gets_the_same_curve_among_other_sites():
    points, sites = background("slab", 0.2), some_sites()
    few = Sites(sites.lon[::9], sites.lat[::9], {"avs30": sites.given("avs30")[::9]})
    together, apart = (computed(points, own, Model(), 6, Shortcuts()) for own in (sites, few))
    assert (together[:, ::9] == apart).all()


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(0, 999), st.integers(1, 120), st.sampled_from([0, 0.01, 0.5, 4]))
def test_each_point_acts_on_each_site_once(seed, count, width_deg):
    random, sites = np.random.default_rng(seed), some_sites()
    points = (140.5, 36.8, 0) + random.random((count, 3)) * (width_deg, width_deg, 50 * width_deg)
    rates, times = random.uniform(0.1, 1, count), np.zeros((count, len(sites)))
    for cluster in clusters(points, rates, sites, Shortcuts().merge_km):
        times[np.ix_(cluster.members, cluster.site_positions)] += 1
        assert cluster.rates.sum() == pytest.approx(rates[cluster.members].sum())
        centre = np.average(points[cluster.members, :2], axis=0, weights=rates[cluster.members])
        assert np.average(cluster.points[:, :2], 0, cluster.rates) == pytest.approx(centre)
        assert (cluster.sites.lon == sites.lon[cluster.site_positions]).all()
    assert (times == 1).all()


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(1, 40), st.floats(0.5, 1.5), st.sampled_from([1, 2, 3]), st.floats(0, 3))
def test_fewer_magnitudes_give_the_sum_over_all_bins(bins, b_value, bins_each, growth):
    middles = 5.05 + 0.1 * np.arange(bins)
    expected = np.average(10 ** (growth * middles), weights=10 ** (-b_value * middles))
    magnitudes, shares = np.array(magnitude_shares(5, 5 + bins / 10, b_value, bins_each))
    assert shares @ 10 ** (growth * magnitudes) == pytest.approx(expected, rel=1e-4)
