"""A polygon draped over a slab's top, and a dip over 90°."""

import io
import json
import re

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.inputs.catalog.writer import write_catalog
from gridcalc.model.events import resolve
from gridcalc.model.geodesy import unit_vectors
from gridcalc.model.paths.faults import area_km2
from gridcalc.model.paths.planes import distance_to_planes_km
from gridcalc.model.slab import SlabSurface, bundled_slabs
from gridcalc.model.slab.draping import draped
from tests.inputs.catalog.test_fuzz import damaged, fuzzing
from tests.inputs.catalog.test_jshis import nearest_km

RING = [[134.03, 32.0], [136.5, 32.97], [135.2, 33.41], [135.8, 34.6], [133.4, 34.1]]
OUTLINE = shapely.Polygon(RING).wkt
HEADER = "event_id,lon,lat,depth_km,mw,type,top_km,bottom_km"
CATALOG = f'{HEADER},fault_outline\na,134.5,33.3,19,8.4,interface,12,30,"{OUTLINE}"\n'
BY_FILE = f"{HEADER},fault_file\na,134.5,33.3,19,8.4,interface,12,30,outline\n"


def geojson(*rings):
    shapes = ({"type": "Polygon", "coordinates": [[*ring, ring[0]]]} for ring in rings)
    features = [{"type": "Feature", "properties": {}, "geometry": shape} for shape in shapes]
    return json.dumps({"type": "FeatureCollection", "features": features})


def corners_of(catalog):
    return resolve(catalog, bundled_slabs()).fault_corners["a"]


def test_distances_against_a_dense_net_on_the_slab(read):
    lon, lat = np.mgrid[133:137:0.004, 31.9:34.7:0.004].reshape(2, -1)
    depth_km = bundled_slabs().philippine.depth_at(lon, lat)
    inside = shapely.contains_xy(shapely.Polygon(RING), lon, lat)
    net = np.column_stack([lon, lat, depth_km])[inside & (depth_km > 12) & (depth_km < 30)]
    sites = np.random.default_rng(0).uniform((132, 31.5), (137, 35.5), (100, 2))
    found = distance_to_planes_km(corners_of(read(CATALOG)), unit_vectors(*sites.T))
    # Where the slab is nearly level, 50 m of depth moves its 12-km contour by a km.
    assert found == pytest.approx(nearest_km(net, sites), abs=0.6, rel=0.015)


@pytest.mark.slow
@given(st.floats(0, 25), st.floats(1, 30), st.floats(0, 1))
def test_the_area_on_an_even_slope(top_km, span_km, shift_deg):
    """The slab sinks 10 km a degree northwards, and is mapped only east of 133.025°E."""
    lat, lon = np.mgrid[30:37:0.05, 130:138:0.05]
    slab = SlabSurface(130, 30, 0.05, 10 * (lat - 30), lon > 133.01)
    box = shapely.box(132, 30, 135 + shift_deg, 36.5)
    hole = shapely.box(134, 30, 134.33, 36.5)
    corners = draped((box - hole).wkt, slab, top_km, top_km + span_km)
    band = shapely.box(133.05, 30 + top_km / 10, 140, 30 + (top_km + span_km) / 10)
    expected = (box - hole) & band
    covered = shapely.union_all(shapely.make_valid(shapely.polygons(corners[..., :2])))
    assert covered.symmetric_difference(expected).area < 1e-4
    level_km2 = abs(Geod(a=6371e3, f=0).geometry_area_perimeter(expected.segmentize(0.1))[0]) / 1e6
    assert area_km2(corners) == pytest.approx(level_km2, rel=0.02)
    assert corners[..., 2] == pytest.approx(10 * (corners[..., 1] - 30), abs=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        geojson(RING[::-1]),
        geojson([[*point, 0] for point in RING]),
        geojson(RING[:3] + RING[4:], RING[2:]),
        "経度,緯度\n" + "".join(f"{lon},{lat}\n" for lon, lat in RING[2:] + RING[:3]),
    ],
)
def test_a_file_gives_the_same_fault(read, save, text):
    save(text, "outline")
    assert np.array_equal(corners_of(read(BY_FILE)), corners_of(read(CATALOG)))


def test_what_catalog_prints_reads_back(read, save):
    save(geojson(RING), "outline")
    write_catalog(read(BY_FILE), stream := io.StringIO())
    assert np.array_equal(corners_of(read(stream.getvalue())), corners_of(read(CATALOG)))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("interface", "", "its type must be interface"),
        ("12,30", "30,12", "top_km must be above bottom_km"),
        ("12,30", "70,75", "no part of the top of the Philippine Sea slab"),
        ("134.5,33.3,19", "143,39,19", "no part of the top of the Pacific slab"),
        ("134.5,33.3,19", "132,30.5,19", "km or more from the hypocentre"),
        ("135.2 33.41", "133 33.41", "not cross itself"),
        ("135.2 33.41", "33.41 135.2", "not near Japan"),
        ("POLYGON ((", "LINESTRING ((", "not a POLYGON"),
    ],
)
def test_a_bad_outline_is_named(save, cli, old, new, cause):
    sites = save("site_id,lon,lat\na,135,34\n", "sites.csv")
    result = cli("predict", save(CATALOG.replace(old, new)), "--sites", sites)
    assert result.returncode == 2 and re.search(f"catalog, line 2: .*{cause}", result.stderr)


def test_corners_whose_depth_has_an_unknown_header_are_no_outline(read, save):
    save("lon,lat,z\n" + "".join(f"{lon},{lat},9\n" for lon, lat in RING[:4]), "outline")
    with pytest.raises(InputError, match="missing column depth_km"):
        read(BY_FILE)


def test_a_given_plate_wins_and_a_doubtful_one_is_asked_for(read):
    """Under Boso the Philippine Sea slab is 25 to 35 km deep, and the Pacific one below 40."""
    box = shapely.box(140.3, 35.3, 140.5, 35.5).wkt
    text = (
        f'{HEADER},subducting_plate,fault_outline\na,140.4,35.4,{{}},7,interface,,,{{}},"{box}"\n'
    )
    assert corners_of(read(text.format(58, "フィリピン海")))[..., 2].max() < 35
    assert corners_of(read(text.format(25, "Pacific")))[..., 2].min() > 40
    assert corners_of(read(text.format(58, "")))[..., 2].min() > 40
    with pytest.raises(InputError, match="give subducting_plate"):
        corners_of(read(text.format(37, "")))


def test_a_layer_of_several_scenarios_gives_each_its_own(read, save):
    layer = json.loads(geojson(RING, [[lon + 0.5, lat] for lon, lat in RING]))
    two = BY_FILE + "b,135,33.3,19,8.4,interface,12,30,outline\n"
    save(json.dumps(layer), "outline")
    assert "all of it is the outline of each of 2 events" in read(two).notes[0]
    for feature, name in zip(layer["features"], "Ab", strict=True):
        feature["properties"]["EVENT_ID"] = name
    save(json.dumps(layer), "outline")
    assert np.array_equal(corners_of(read(two)), corners_of(read(CATALOG)))


@pytest.mark.parametrize(("mw", "is_odd"), [(6.5, True), (8.4, False), (9.6, True)])
def test_an_area_unlike_the_magnitude_is_pointed_out(save, cli, mw, is_odd):
    sites = save("site_id,lon,lat\na,135,34\n", "sites.csv")
    result = cli("predict", save(CATALOG.replace("8.4", str(mw))), "--sites", sites)
    assert ("too large or too small" in result.stderr) == is_odd


def test_a_dip_over_90_leans_to_the_left(read, save):
    save("lon,lat,top_km,strike,dip,length_km,width_km\n135,35,0,0,150,20,20\n", "planes")
    text = "event_id,lon,lat,depth_km,mw,strike,dip,rake,length_km,width_km,fault_file\n"
    catalog = read(text + "a,135,35,9,7,0,150,90,20,20,\nb,135,35,9,7,,,,,,planes\n")
    assert catalog.notes == ("the rake is not used for 1 event with a dip over 90°",)
    for (plane,) in resolve(catalog, bundled_slabs()).fault_corners.values():
        west_km = (plane[:2, 0].mean() - plane[2:, 0].mean()) * 91.1
        assert (west_km, plane[2, 2] - plane[0, 2]) == pytest.approx((17.32, 10), abs=0.05)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@fuzzing
@given(
    st.tuples(damaged(CATALOG), st.just(b""))
    | st.tuples(st.just(BY_FILE.encode()), damaged(geojson(RING)))
)
def test_damaged_outlines_give_a_fault_or_an_input_error(tmp_path, files):
    for name, content in zip(("a.csv", "outline"), files, strict=True):
        (tmp_path / name).write_bytes(content)
    try:
        events = resolve(read_catalog(tmp_path / "a.csv"), bundled_slabs())
    except InputError:
        return
    assert all(np.isfinite(corners).all() for corners in events.fault_corners.values())
