from math import nan

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.model.events import resolve
from gridcalc.model.geodesy import (
    EARTH_RADIUS_KM,
    destination,
    distance_km,
    rectangle,
    unit_vectors,
)
from gridcalc.model.paths.faults import as_planes
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.paths.lines import distance_to_line_km
from gridcalc.model.paths.planes import distance_to_planes_km
from gridcalc.model.paths.rupture import fault_size_km, plane_corners, reach_km
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab import bundled_slabs
from gridcalc.model.source import Source

planes = st.builds(
    plane_corners,
    lon=st.floats(139, 141),
    lat=st.floats(37, 39),
    depth_km=st.floats(0, 100),
    mw=st.just(7.0),
    type=st.just("slab"),
    strike=st.floats(0, 360),
    dip=st.floats(0, 90),
    length_km=st.floats(0, 300),
    width_km=st.floats(0, 100),
)


def dense_net_km(corners, vectors, steps=120):
    u, v = (part.ravel() for part in np.meshgrid(*[np.linspace(0, 1, steps)] * 2))
    weights = np.array([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v])
    least = np.inf
    for lon, lat, depth_km in corners.transpose(0, 2, 1):
        points = unit_vectors(lon, lat) @ weights
        points *= (EARTH_RADIUS_KM - depth_km @ weights) / np.linalg.norm(points, axis=0)
        gaps = np.linalg.norm(EARTH_RADIUS_KM * vectors[:, :, None] - points[:, None], axis=0)
        least = np.minimum(least, gaps.min(axis=1))
    return least


def test_reference_distances(shared):
    folder = shared / "relations/reference"
    distances = pd.read_csv(folder / "planar_distances.csv")
    for name, row in pd.read_csv(folder / "planar_ruptures.csv", index_col=0).iterrows():
        rows = distances[distances["rupture"] == name]
        corners = row["top_start_lon":].to_numpy().reshape(1, 4, 3)
        found = distance_to_planes_km(corners, Sites(rows["lon"], rows["lat"]).vectors)
        error = np.abs(found - rows["rrup_curved_km"])
        assert len(rows) == 200 and error.max() < 0.5, name


@given(st.lists(planes, min_size=1, max_size=3))
def test_distance_to_planes_against_a_dense_net(pieces):
    corners = np.concatenate(pieces)
    random = np.random.default_rng(1)
    vectors = Sites(random.uniform(137, 143, 12), random.uniform(35, 41, 12)).vectors
    found = distance_to_planes_km(corners, vectors)
    at_most = dense_net_km(corners, vectors)
    # The nearest point may lie up to 1.4 km sideways from the net's nearest node.
    at_least = np.sqrt(np.maximum(at_most**2 - 1.4**2, 0))
    assert (found > at_least - 0.5).all() and (found < at_most + 0.5).all()
    backwards = distance_to_planes_km(corners, np.ascontiguousarray(vectors[:, ::-1]))
    assert found.tolist() == backwards[::-1].tolist()


def test_a_buried_plane_is_centred_and_dips_to_the_right():
    (corners,) = plane_corners(140, 38, 50, 7, "slab", 0, 30, 40, 20)
    assert corners.mean(axis=0) == pytest.approx([140, 38, 50], abs=1e-3)
    assert corners[:, 2] == pytest.approx([45, 45, 55, 55])
    assert distance_km(*corners[0, :2], *corners[1, :2]) == pytest.approx(40, abs=0.01)
    assert corners[1, 1] > corners[0, 1] and corners[2, 0] > corners[1, 0]


def test_a_shallow_plane_slides_down_and_still_holds_its_hypocentre():
    (corners,) = plane_corners(140, 38, 2, 7, "crustal", 0, 45, 40, 20)
    assert corners[:, 2] == pytest.approx([0, 0, 14.142, 14.142], abs=1e-3)
    above = distance_to_planes_km(corners[None], Sites(140, 38).vectors)
    assert above == pytest.approx(2 * np.cos(np.pi / 4), abs=0.05)


def test_a_missing_size_comes_from_the_scaling_law():
    assert fault_size_km(9.0, "interface") == pytest.approx((614, 189), abs=0.5)
    (corners,) = plane_corners(140, 38, 20, 7, "crustal", 0, 90, nan, nan)
    assert np.ptp(corners[:, 2]) == pytest.approx(17.0, abs=0.05)
    assert distance_km(*corners[0, :2], *corners[1, :2]) == pytest.approx(49.0, abs=0.05)


def hypocentre_only_km(mw, epicentral_km):
    paths = Paths(Source("a", 140, 38, 30.0, mw, mw, "interface"), None, None)
    paths.epicentral_km, paths.hypocentral_km = epicentral_km, np.hypot(epicentral_km, 30)
    return paths.rupture_km


def test_the_allowance_grows_smoothly_from_a_point():
    epicentral_km = np.float32([0, 10, 100, 1000])
    distances = np.array([hypocentre_only_km(mw, epicentral_km) for mw in np.arange(5, 9.5, 0.01)])
    assert distances[100] == pytest.approx(np.hypot(epicentral_km, 30))
    assert distances[:, 0] == pytest.approx(30)
    steps = np.diff(distances, axis=0)
    assert steps.max() < 1e-3 and steps.min() > -5


def test_far_away_the_allowance_is_the_mean_over_all_strikes():
    site = Sites(*destination(140, 38, 90, 800))
    corners = (plane_corners(140, 38, 30, 8, "interface", s, nan, nan, nan) for s in range(360))
    mean_km = np.mean([distance_to_planes_km(plane, site.vectors) for plane in corners])
    assert reach_km(Source("a", 140, 38, 30.0, 8, 8, "interface")) > 70
    assert hypocentre_only_km(8.0, np.float32([800])) == pytest.approx(mean_km, rel=0.01)


def test_signed_distance_to_a_bent_line():
    line = np.array([[140.0, -5.0], [140.0, 0.0], [145.0, 0.0]])
    sites = Sites([141, 139, 143, 143, 139, 141, 150], [-3, -3, -1, 1, 1, -9, 1])
    degree_km = np.radians(EARTH_RADIUS_KM)
    expected = np.array([1, -1, 1, -1, -(2**0.5), np.cos(np.radians(9)), -1]) * degree_km
    assert distance_to_line_km(line, sites.vectors) == pytest.approx(expected, abs=0.2)


@pytest.mark.parametrize(
    ("name", "place", "nearest_km", "farthest_km"),
    [
        ("tohoku2011", (140.87, 38.27), 50, 90),  # Sendai, 175 km from the epicentre
        ("chuetsu2004", (138.80, 37.31), 0, 15),  # Ojiya
        ("nankai", (133.53, 33.56), 25, 45),  # Kochi, over the western plane
        ("nankai", (137.73, 34.71), 35, 55),  # Hamamatsu, over the eastern
    ],
)
def test_the_example_faults(configs, name, place, nearest_km, farthest_km):
    (source,) = resolve(read_catalog(configs / f"{name}.csv"), bundled_slabs())
    assert nearest_km < Paths(source, Sites(*place), None).rupture_km[0] < farthest_km


@pytest.mark.slow
@given(st.integers(0, 2**32), st.floats(0.001, 3), st.floats(0.001, 8))
def test_no_block_of_sites_misses_its_nearest_point_or_plane(seed, fault_deg, sites_deg):
    random = np.random.default_rng(seed)
    points = random.normal((137, 35, 30), (fault_deg, fault_deg, 5), (200, 3))
    lon, lat = random.normal((138, 36), sites_deg, (300, 2)).T
    vectors = Sites(lon, lat).vectors
    in_space = unit_vectors(*points.T[:2]) * (EARTH_RADIUS_KM - points[:, 2])
    gaps = np.linalg.norm(EARTH_RADIUS_KM * vectors[:, :, None] - in_space[:, None], axis=0)
    found = distance_to_planes_km(as_planes(points), vectors)
    assert found == pytest.approx(gaps.min(axis=1), rel=1e-6)
    small = np.array([rectangle(point, 9 * point[2], 40, 20, 10) for point in points[:30]])
    each = [distance_to_planes_km(plane[None], vectors) for plane in small]
    assert distance_to_planes_km(small, vectors) == pytest.approx(np.min(each, axis=0), rel=1e-6)
