import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import gridcalc
from gridcalc import data
from gridcalc.model.geodesy import destination
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab import Slabs, SlabSurface, bundled_slabs
from gridcalc.model.source import Source
from tests.model.paths.exhaustive import SPHERE, exhaustive_legs, takai_path

KM_PER_DEGREE = 6371 * np.pi / 180


def plane(top_km, dip_deg):
    """A slab that is `top_km` deep at 35°N and dips north, so a meridian cuts a straight line."""
    north_km = (np.arange(20, 50.01, 0.25) - 35) * KM_PER_DEGREE
    depth = np.maximum(top_km + north_km * np.tan(np.radians(dip_deg)), 1)
    grid = np.repeat(depth[:, None], 81, axis=1).astype(np.float32)
    surface = SlabSurface(130.0, 20.0, 0.25, grid, np.ones(grid.shape, bool))
    return Slabs(surface, surface)


def in_slab(lon, lat, depth_km):
    return Source("e", lon, lat, depth_km, 7, 7, type="slab", plate="pacific")


@pytest.mark.parametrize("dip_deg", [0, 10, 30])
@pytest.mark.parametrize("site_km", [0, 15, 80, 250, 600])
def test_snells_law_on_a_plane_slab(dip_deg, site_km):
    top_km, depth_km, dip = 80, 130, np.radians(dip_deg)
    # In the plane's own frame, Snell's law fixes the ray by its angle of incidence.
    below, above = (depth_km - top_km) * np.cos(dip), top_km * np.cos(dip) + site_km * np.sin(dip)
    along = site_km * np.cos(dip) - depth_km * np.sin(dip)

    def refracted(incidence):
        return np.arcsin(np.sin(incidence) * 3.8 / 4.8)

    incidence = brentq(
        lambda i: below * np.tan(i) + above * np.tan(refracted(i)) - along, -1.57, 1.57
    )

    site = Sites(140, 35 + site_km / KM_PER_DEGREE)
    paths = Paths(in_slab(140, 35, depth_km), site, plane(top_km, dip_deg))
    assert paths.l1_km[0] == pytest.approx(below / np.cos(incidence), abs=0.3)
    assert paths.l2_km[0] == pytest.approx(above / np.cos(refracted(incidence)), abs=0.3)


@pytest.mark.slow
@settings(max_examples=15)
@given(st.floats(137, 146), st.floats(31, 44), st.floats(0, 60), st.integers(0, 2**31))
def test_the_fan_finds_the_exhaustive_least_time(lon, lat, below_top_km, seed):
    slabs = bundled_slabs()
    depth_km = float(slabs.pacific.depth_at(lon, lat)) + below_top_km
    sites = Sites(*MESH_1KM.centre(np.random.default_rng(seed).choice(data.land_mesh().codes, 40)))
    paths = Paths(in_slab(lon, lat, depth_km), sites, slabs)
    places = zip(sites.lon, sites.lat, strict=True)
    l1, l2 = np.transpose([exhaustive_legs(slabs.pacific, lon, lat, depth_km, *p) for p in places])

    felt = takai_path(7, l1, l2) > 0
    seconds = paths.l1_km / 4.8 + paths.l2_km / 3.8
    np.testing.assert_allclose(seconds[felt], (l1 / 4.8 + l2 / 3.8)[felt], rtol=0.005)
    error = np.abs(takai_path(7, paths.l1_km, paths.l2_km) - takai_path(7, l1, l2))
    # Where two crossings nearly tie, either may be taken.
    assert (error[felt] > 0.03).sum() <= 2


def test_a_site_does_not_depend_on_its_company():
    cells = data.land_mesh().codes[::7]
    source, slabs = in_slab(137.4, 33.16, 393), bundled_slabs()
    together = Paths(source, Sites(*MESH_1KM.centre(cells)), slabs)
    for part in (slice(0, 1), slice(20_000, 20_050), slice(3, None, 501)):
        apart = Paths(source, Sites(*MESH_1KM.centre(cells[part])), slabs)
        for name in ("l1_km", "l2_km", "r2_km"):
            np.testing.assert_array_equal(getattr(apart, name), getattr(together, name)[part])


def test_a_source_above_the_slab_has_no_slab_leg_unless_it_is_typed_so():
    slabs, site = plane(80, 0), Sites(140, 35)
    crustal = Paths(Source("e", 140, 35, 30, 7, 7), site, slabs)
    assert (crustal.l1_km[0], crustal.l2_km[0]) == (0, 30)
    typed = Paths(in_slab(140, 35, 30), site, slabs)
    assert (typed.l1_km[0], typed.l2_km[0]) == pytest.approx((0, 80), abs=0.05)


@given(st.floats(0, 360), st.floats(0, 5000))
def test_epicentral_distance_is_the_great_circle(azimuth, length_km):
    lon, lat = destination(141, 38, azimuth, length_km)
    found = Paths(in_slab(141, 38, 50), Sites(lon, lat), bundled_slabs()).epicentral_km[0]
    assert found == pytest.approx(SPHERE.inv(141, 38, lon, lat)[2] / 1000, abs=0.01)


@pytest.mark.slow
def test_the_reference_rays_through_slab2_in_run_and_predict(shared, tmp_path):
    rays = pd.read_csv(shared / "testdata/rays/slab2_rays.csv")
    events = rays.drop_duplicates("event_id").drop(columns=["lon", "lat"])
    events = events.rename(columns={"event_lon": "lon", "event_lat": "lat"})
    events[["event_id", "lon", "lat", "depth_km", "mj"]].to_csv(tmp_path / "e.csv", index=False)
    sites = rays.drop_duplicates("mesh").assign(site_id=lambda rows: rows["mesh"])
    sites[["site_id", "mesh", "lon", "lat"]].to_csv(tmp_path / "s.csv", index=False)
    slab = shared / "testdata/slab/slab2_pacific_depth.nc"
    model = {"slab": slab, "site": "none", "relation": "takai2005_path"}

    table = gridcalc.predict(tmp_path / "e.csv", tmp_path / "s.csv", **model)
    wanted = list(zip(rays["event_id"], rays["mesh"].astype(str), strict=True))
    predicted = table.set_index(["event_id", "site_id"]).loc[wanted, "intensity"].to_numpy()
    assert np.mean(np.abs(predicted - rays["intensity"]) <= 0.03) >= 0.99

    out = gridcalc.run(tmp_path / "e.csv", tmp_path / "o.zarr", mesh=tmp_path / "s.csv", **model)
    store = gridcalc.open_store(out)
    where = rays.to_xarray()
    cells = store["intensity"].load().sel(lon=where["lon"], lat=where["lat"], method="nearest")
    mapped = cells.sel(event=where["event_id"]).to_numpy()
    assert np.mean(np.abs(mapped - rays["intensity"]) <= 0.03) >= 0.99
