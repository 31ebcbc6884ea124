"""Skipping changes no number. The expected values are those of computing every cell."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from gridcalc import data
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.paths.rupture import plane_corners
from gridcalc.model.relations.national import bundled_fit
from gridcalc.model.relations.national.bounds import Bounds
from gridcalc.model.relations.national.editions import EDITIONS
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab import bundled_slabs
from gridcalc.model.source import Source

FRAIL = {f"d{k}": {"median": 2.5 + k / 2, "sigma": 1.0} for k in range(1, 6)}
SHARES = st.floats(0, 1) | st.sampled_from([0.0, 1.0])


@pytest.fixture(scope="module", params=EDITIONS)
def country(request):
    """Every 13th cell, on ground from the softest to the hardest, and each one's square."""
    lon, lat = MESH_1KM.centre(data.land_mesh().codes[::13])
    random, fit = np.random.default_rng(0), bundled_fit(request.param)
    avs30 = random.uniform(80, 1500, len(lon))
    modelled = np.where(random.random(len(lon)) < 0.5, avs30, np.nan)
    sites = Sites(lon, lat, {"avs30": avs30, "avs30_modelled": modelled})
    terms = fit.site_terms(sites)
    squares = np.unique(terms.run_nodes, return_inverse=True)[1].repeat(np.diff(terms.run_starts))
    return fit, sites, Bounds(fit, sites), squares


@st.composite
def sources(draw):
    place = draw(st.floats(120, 155)), draw(st.floats(20, 50)), draw(st.floats(0, 700))
    mj, interface = draw(st.floats(2, 9)), draw(SHARES)
    source = Source(
        "a", *place, mj, mj + draw(st.floats(-0.5, 0.5)), mj_is_given=draw(st.booleans()),
        interface_weight=interface, slab_weight=(1 - interface) * draw(SHARES),
        philippine_weight=draw(SHARES),
    )  # fmt: skip
    if draw(st.booleans()):
        return source
    shape = draw(st.floats(0, 360)), draw(st.floats(5, 90)), draw(st.floats(1, 500)), 30.0
    return replace(source, fault_corners=plane_corners(*place, mj, "crustal", *shape))


@pytest.mark.slow
@settings(max_examples=300, derandomize=True, deadline=None)
@given(sources())
def test_no_cell_passes_its_squares_bounds(country, source):
    fit, sites, bounds, squares = country
    paths = Paths(source, sites, bundled_slabs())
    level, x_km = bounds.greatest_level(source, bundled_slabs())
    assert (fit.level(source, sites, paths, fit.edition.lift) < level[squares]).all()
    sigma = bounds.greatest_sigma(source, x_km)
    assert (fit.sigma(source, sites, paths) <= sigma[squares]).all()
    positions = np.arange(len(sites))
    assert ((bounds.starts[squares] <= positions) & (positions < bounds.stops[squares])).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "rate, options",
    [
        (None, {}),
        (None, {"fragility": FRAIL}),
        (None, {"layers": ["class_probability"], "site": "none"}),
        (None, {"summary": True}),
        (None, {"relation": "gridcalc2027"}),
        (0.01, {"summary": True}),
        (0.01, {"sigma": 1.2}),
    ],
)
def test_a_store_is_the_same_without_skipping(maps, random_events, monkeypatch, rate, options):
    random = np.random.default_rng(1)
    events = random_events(40, mj=(2, 7.3)).assign(annual_rate=rate)
    events = events.assign(lon=random.uniform(137, 145, 40), lat=random.uniform(34, 43, 40))
    events.loc[::4, ["strike", "dip", "length_km", "width_km"]] = 20, 60, 40, 10
    monkeypatch.setattr("gridcalc.job.plan.REGION_CELLS", 3000)
    options = {"bbox": (140.2, 36.5, 140.6, 40.5), "tile_size": 80, **options}
    skipping = maps(events, "skipping.zarr", **options)
    monkeypatch.setattr("gridcalc.job.steps.has_bounds", lambda model: False)
    monkeypatch.setattr("gridcalc.job.event.above", lambda *_: slice(0, None))
    xr.testing.assert_equal(skipping, maps(events, "whole.zarr", **options))
    assert np.nanmax(skipping.max_intensity) > 3  # Enough for some damage.


@pytest.mark.parametrize("summary", [False, True])
def test_an_event_out_of_reach_is_never_computed(maps, monkeypatch, summary):
    monkeypatch.setattr("gridcalc.job.event.shake", None)
    kyushu = pd.DataFrame([{"event_id": "a", "lon": 130.7, "lat": 32.8, "depth_km": 10, "mj": 4.5}])
    store = maps(kyushu, summary=summary)
    np.testing.assert_array_equal(store.max_intensity, 0 * store.site_source)
