"""Our relation against its written formula, and its maps against another interpolator."""

from dataclasses import replace
from math import hypot, log, log10

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

import gridcalc
from gridcalc import data
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.paths.rupture import plane_corners
from gridcalc.model.relations.national import bundled_fit, fit_file, fitted_numbers
from gridcalc.model.relations.national.editions import EDITIONS
from gridcalc.model.relations.national.maps import Nodes, TermMaps
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab import bundled_slabs
from gridcalc.model.source import Source

NOTHING = [
    Nodes(np.zeros(0, int), np.zeros(shape, np.int16)) for shape in ((0, 3), (0, 4), 0, (0, 4))
]
NO_MAPS = TermMaps(*NOTHING, 0)
LON, LAT, AVS30 = [140.87, 140.4, 139.76, 135.5], [38.27, 38.15, 35.68, 34.69], [300, 700, 160, 220]


def level(fit, source, sites):
    return fit.level(source, sites, Paths(source, sites, bundled_slabs()))


def ramp(x, start, end):
    return np.interp(x, (start, end), (0, 1))


@pytest.mark.parametrize("name", EDITIONS)
@given(
    st.floats(3, 8.4), st.floats(0, 400), st.floats(0, 0.5), st.floats(0, 0.5), st.floats(0, 1),
    st.booleans(),
)  # fmt: skip
def test_the_formula_is_the_one_written_beside_it(name, mj, depth, i, s, philippine, has_plane):
    corners = plane_corners(141, 38.4, depth, mj, "crustal", 20, 50, 30, 15) if has_plane else None
    source = Source("e", 141, 38.4, depth, mj, mj - 0.2, fault_corners=corners)
    source = replace(source, interface_weight=i, slab_weight=s, philippine_weight=philippine)
    sites, k = (
        Sites(LON, LAT, {"avs30": AVS30, "jcode": [8] * 4}),
        fitted_numbers(name)["coefficients"],
    )
    paths, land = Paths(source, sites, bundled_slabs()), data.land_mesh()
    terrain = land.avs30_m_s[np.searchsorted(land.codes, MESH_1KM.code_at(sites.lon, sites.lat))]
    m = mj - 0.04
    m -= 0.3 * (m - 7.4 + hypot(m - 7.4, 0.6)) / 2
    c, f, p = 1 - i - s, (i + s) * philippine, (i + s) * (1 - philippine)
    expected = []
    for n, x in enumerate(paths.rupture_km.tolist()):
        r = hypot(x, 6) + 3 * 10 ** (0.4 * (m - 6))
        l1, l2 = (leg[n] * min(x / paths.hypocentral_km[n], 1) for leg in paths._through("pacific"))
        y = k["constant"] + k["interface"] * i + k["slab"] * s + k["philippine"] * f
        y += k["magnitude"] * (m - 6) + k["depth"] * min(depth, 100)
        y += k["great_depth"] * max(depth - 100, 0) + k["crustal_depth"] * c * min(depth, 30)
        y -= k["spreading"] * log10(r / 100)
        y += c * (k["moho"] * max(log10(r / 45), 0) - k["past_moho"] * max(log10(r / 125), 0))
        y -= k["plane"] * c * has_plane * np.clip(m - 5.5, 0, 1) * max(log10(125 / r), 0)
        y -= (k["crustal_path"] * c + k["philippine_path"] * f) * x
        wedge = k["pacific_wedge"] + k["deep_wedge"] * np.clip((depth - 100) / 200, 0, 1)
        y -= p * (k["pacific_path"] * (l1 + l2) + wedge * l2)
        soil = k["avs30"] * log10(AVS30[n] / 350) + k["terrain"] * log10(terrain[n] / 350)
        y -= (np.clip(m, 4, 7 if name == "gridcalc2027" else 6.25) - 3.6) / 3 * soil
        if name == "gridcalc2028":
            b, middle = ramp(m, 5.8, 7), corners[..., 2].mean() if has_plane else depth
            y -= b * (k["large_crustal"] * c + k["large_interface"] * i + k["large_slab"] * s)
            y += k["great"] * i * ramp(m, 7, 8.2)
            y += k["deep_magnitude"] * ramp(depth, 70, 170) * np.clip(m - 5.5, -1, 2)
            y += k["near_depth"] * c * (min(middle, 30) - 12) * max(log10(125 / r), 0)
            y -= k["magnitude_spreading"] * (min(m, 7.5) - 6) * log10(r / 100)
            y += (k["subduction_far"] * (i + s) + k["large_far"] * b) * max(log10(r / 45), 0)
            y -= has_plane * k["crustal_plane"] * c * ramp(m, 5.5, 6.5)
            y -= has_plane * k["subduction_plane"] * (i + s) * ramp(m, 6, 8.2)
            y -= k["slower"] * i * (1 - ramp(m, 7.3, 8.1)) * max(y - 2.5, 0)
        expected.append(y)
    bare = replace(bundled_fit(name), maps=NO_MAPS)
    assert level(bare, source, sites) == pytest.approx(expected, abs=1e-3)


def interpolated(places, values, steps, at):
    """`places` has a row of node numbers for each axis."""
    first = places.min(axis=1) - 1
    grid = np.zeros((*(places.max(axis=1) - first + 2), *values.shape[1:]), np.float32)
    grid[tuple(places - first[:, None])] = values / 1000
    axes = [
        (n + np.arange(size)) * step
        for n, size, step in zip(first, grid.shape, steps, strict=False)
    ]
    return RegularGridInterpolator(axes, grid, bounds_error=False, fill_value=0)(at)


@pytest.mark.parametrize(
    "lon, lat, depth", [(141.83, 38.61, 47), (130.77, 32.75, 11), (150, 20, 0)]
)
@pytest.mark.parametrize("size", [5, 6.8])
def test_the_maps_are_linear_between_their_nodes_and_fade_near_a_large_event(lon, lat, depth, size):
    random, fit = np.random.default_rng(1), bundled_fit()
    cells = np.sort(random.choice(data.land_mesh().codes, 3000))
    sites = Sites(*MESH_1KM.centre(cells), {"avs30": np.full(3000, 300)})
    source = Source("e", lon, lat, depth, size, size)
    m = size - 5 - 0.3 * (hypot(size - 7.4, 0.6) + size - 7.4) / 2
    x_km = Paths(source, sites, bundled_slabs()).rupture_km
    kept = 1 - 0.85 * max(m - 0.5, 0) / 1.5 / (1 + (x_km / 25) ** 2)
    log_r = np.log10((np.hypot(x_km, 6) + 3 * 10 ** (0.4 * (m - 1))) / 100)
    height, expected = log(1 + depth / 25), np.zeros(3000)
    at_source = np.tile([height, lat, (lon - 100) / 1.25], (3000, 1))
    at_sites = np.column_stack([sites.lat, (sites.lon - 100) / 1.25])
    factors = np.column_stack([np.ones(3000), np.full(3000, m), log_r, np.full(3000, height - 1)])

    for lattice, step in enumerate([1.6, 0.4, 0.1, 0.025]):
        keys, values = (part[fit.maps.site.keys >> 24 == lattice] for part in fit.maps.site)
        places = np.array([keys >> 12, keys]) & 4095
        expected += (interpolated(places, values, [step] * 2, at_sites) * factors).sum(axis=1)
    for lattice, (step, rise) in enumerate(
        [(3.2, 1.2), (1.6, 0.6), (0.8, 0.6), (0.4, 0.6), (0.2, 0.3)]
    ):
        keys, values = (part[fit.maps.source.keys >> 30 == lattice] for part in fit.maps.source)
        places, steps = np.array([keys >> 20, keys >> 10, keys]) & 1023, [rise, step, step]
        of_source = (interpolated(places, values, steps, at_source) * factors[:, :3]).sum(1)
        expected += kept * of_source * (1 - 0.5 * ramp(m + 5, 5.5, 7))
        for region, width in enumerate([1.6, 0.4]):
            keys, values = fit.maps.path
            places = np.array([keys >> 46, keys >> 36, keys >> 26, keys >> 12, keys])
            places &= np.array([[1023]] * 3 + [[4095]] * 2)
            near = (np.abs(places[:3].T - at_source[0] / steps) < 1).all(axis=1)
            if (own := near & (keys >> 56 == lattice) & (keys >> 24 & 3 == region)).any():
                both = np.hstack([at_source, at_sites])
                path = interpolated(places[:, own], values[own], [*steps, width, width], both)
                expected += kept * path
    added = level(fit, source, sites) - level(replace(fit, maps=NO_MAPS), source, sites)
    assert added == pytest.approx(expected, abs=1e-4)
    assert added.std() > 0.1


def test_a_faults_maps_are_the_mean_of_its_parts_wherever_it_began():
    corners = plane_corners(135.2, 33.2, 20, 9, "interface", 245, 10, 600, 180)
    source, fit = Source("e", 133, 32.6, 20, 8.4, 9, fault_corners=corners), bundled_fit()
    sites = Sites(LON, LAT, {"avs30": AVS30})
    elsewhere = replace(source, lon=137.5, lat=34, fault_corners=np.roll(corners, 1, axis=1))
    assert level(fit, source, sites) == pytest.approx(level(fit, elsewhere, sites), abs=1e-4)

    def added(source):
        # With no ground there is no site map, whose slope would take the point's own depth.
        total, bare = np.zeros(4, np.float32), Sites(LON, LAT)
        paths = Paths(source, bare, bundled_slabs())
        log_r, paths.rupture_km = np.full((2, 4), [[0.3], [200]], np.float32)
        fit.maps.add_to(total, log_r, paths, source, fit.maps.at_sites(bare))
        return total

    u, v = np.random.default_rng(0).random((2, 1500, 1))
    a, b, c, d = corners[0]
    points = (1 - v) * ((1 - u) * a + u * b) + v * ((1 - u) * d + u * c)
    parts = [added(Source("e", *point, 8.4, 9)) for point in points.tolist()]
    assert np.std(parts) > 0.2
    assert added(source) == pytest.approx(np.mean(parts, axis=0), abs=0.03)


def test_the_maps_are_under_5_mb():
    assert all(fit_file(name, ".npz").stat().st_size < 5e6 for name in EDITIONS)


@pytest.fixture
def predict(tmp_path):
    def call(events, sites, **settings):
        pd.DataFrame(events).to_csv(tmp_path / "events.csv", index=False)
        pd.DataFrame(sites).to_csv(tmp_path / "sites.csv", index=False)
        return gridcalc.predict(tmp_path / "events.csv", tmp_path / "sites.csv", **settings)

    return call


def test_the_scatter_widens_with_what_is_unknown():
    # A JMA station in Ishikari, the same place with no id, and a place far from any station.
    lon, lat = [141.3167, 141.3167, 141.1], [43.1667, 43.1667, 42.8]
    sites = Sites(lon, lat, {"avs30": [260] * 3}, ["1000000", "a", "b"])

    def sigma(**facts):
        source = Source("e", 141, 43, 10, 7.3, 7.0, **facts)
        return bundled_fit().sigma(source, sites, Paths(source, sites, bundled_slabs()))

    known = sigma(fault_corners=plane_corners(141, 43, 10, 7, "crustal", 90, 90, 45, 15))
    assert known[0] < known[1] < known[2]
    assert (sigma() > known).all() and (sigma(mj_is_given=False) > sigma()).all()


YOKOHAMA = {"site_id": ["soft", "hard"], "lon": 139.638, "lat": 35.444}
# Crustal events that give moderate shaking there, and the strongest.
MODERATE = {"lon": [139.0], "lat": 35.3, "depth_km": 10, "mj": 6.5, "type": "crustal"}
STRONGEST = MODERATE | {"lon": [139.64], "lat": 35.44, "mj": 7.8}


@pytest.mark.parametrize(
    "event, band, least", [(MODERATE, (3, 4.5), 0.6), (STRONGEST, (6, 7), 0.33)]
)
def test_a_measured_velocity_counts_more_than_a_modelled_one(predict, event, band, least):
    measured, modelled = (
        predict(event, YOKOHAMA | {column: [150, 600]})["intensity"]
        for column in ("avs30", "avs30_modelled")
    )
    assert measured.between(*band).all()
    assert measured[0] - measured[1] >= least
    assert 0 < modelled[0] - modelled[1] < 0.7 * (measured[0] - measured[1])


def test_a_measured_velocity_replaces_the_proxy():
    # Tokyo's lowland and a mountainside, at the same distance from a hypocentre between them.
    lon, source = [139.85, 138.75], Source("e", 139.3, 35.7, 10, 7, 6.6)
    fit = replace(bundled_fit(), maps=NO_MAPS)
    measured = level(fit, source, Sites(lon, [35.7] * 2, {"avs30": [300] * 2}))
    modelled = level(fit, source, Sites(lon, [35.7] * 2, {"avs30": [300] * 2, "jcode": [8] * 2}))
    assert measured[0] == pytest.approx(measured[1], abs=1e-3)
    assert modelled[0] > modelled[1] + 0.3


def test_the_scatter_shrinks_as_the_ground_is_better_known(predict):
    grounds = {"avs30_modelled": [None, 300, None], "avs30": [None, None, 300]}
    sites = YOKOHAMA | grounds | {"site_id": ["nothing", "modelled", "measured"]}
    nothing, modelled, measured = predict(MODERATE | {"mj": 5.8}, sites, layers=["scatter"])[
        "intensity_sigma"
    ]
    assert nothing > modelled > measured


def test_a_stations_id_counts_only_at_that_station(predict):
    event = {"lon": [141.0], "lat": 43.0, "depth_km": 10, "mj": 7.3}
    sites = {"site_id": ["1000000", "a"], "lon": 141.3167, "lat": 43.1667}
    assert predict(event, sites)["intensity"].nunique() == 2
    assert predict(event, sites | {"lon": 140.7, "lat": 41.8})["intensity"].nunique() == 1


def test_mountains_stay_under_the_plains_in_a_great_earthquake(predict):
    fault = {"strike": 245, "dip": 10, "length_km": 600, "width_km": 180, "type": "interface"}
    event = {"lon": [135.2], "lat": 33.3, "depth_km": 20, "mw": 9.1, **fault}
    sites = {"site_id": ["Tokushima", "Tsurugi"], "lon": [134.57, 134.09], "lat": [34.07, 33.86]}
    plain, mountain = predict(event, sites)["intensity"]
    assert 5.5 < plain < 6.5 and mountain < min(plain - 0.3, 6.0)


@pytest.mark.slow
def test_peaks_are_unbiased_against_records_near_the_fault(shared, predict, tmp_path):
    folder, ids = shared / "testdata", {"event_id": str, "site_id": str}
    planes = pd.read_csv(folder / "for_fitting/fault_planes.csv", dtype=ids)
    records = pd.read_csv(folder / "motions/jma_pga.csv.gz", dtype=ids)
    events = pd.read_csv(folder / "observations/events.csv", dtype=ids).drop(columns="merged")
    events = events[events["event_id"].isin(set(planes["event_id"]) & set(records["event_id"]))]
    planes[["event_id", "lon", "lat", "depth_km"]].to_csv(tmp_path / "planes.csv", index=False)
    stations = pd.read_csv(folder / "observations/stations.csv", dtype=ids)
    rows = predict(events.assign(fault_file="planes.csv"), stations, measures=["pga_gal"])
    rows = rows.merge(records, on=["event_id", "site_id"], suffixes=("", "_recorded"))
    errors = np.log10(rows["pga_gal"] / rows["pga_gal_recorded"])
    by_band = errors.groupby(pd.cut(rows["rupture_km"], [0, 30, 60, 100, 200]))
    assert by_band.size().min() > 400
    assert by_band.mean().abs().max() < 0.07
