"""An outline gives the same distances from any starting vertex, either way round, or is refused."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.outlines import is_one_outline
from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.model.events import resolve
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab import bundled_slabs

LON, LAT = np.meshgrid(np.linspace(134.8, 135.6, 7), np.linspace(34.8, 35.4, 7))
# A vertical fault that bends, and two sites on the inside of the bend.
BENT = [[135, 35, 1], [135.2, 35, 1], [135.35, 35.15, 1]]
BENT += [[lon, lat, 16] for lon, lat, _ in BENT[::-1]]


def as_rupture(ring):
    event = {"id": "x", "lon": 135.1, "lat": 35, "depth": 8, "mag": 7}
    geometry = {"type": "MultiPolygon", "coordinates": [[[*ring, ring[0]]]]}
    features = [{"type": "Feature", "geometry": geometry}]
    return {
        "e.json": json.dumps({"type": "FeatureCollection", "metadata": event, "features": features})
    }


def as_table(ring):
    rows = "".join("{},{},{}\n".format(*point) for point in ring)
    event = "lon,lat,depth_km,mw,fault_file\n135.1,35,8,7,f.csv\n"
    return {"e.csv": event, "f.csv": "lon,lat,depth_km\n" + rows}


def as_text(ring):
    points = ", ".join("{} {} {}".format(*point) for point in [*ring, ring[0]])
    return {"e.csv": f'lon,lat,depth_km,mw,fault_corners\n135.1,35,8,7,"POLYGON Z (({points}))"\n'}


def every_way_round(ring):
    return [way[start:] + way[:start] for way in (ring, ring[::-1]) for start in range(len(ring))]


@pytest.fixture
def distances(saved):
    def at(files, lon=LON, lat=LAT):
        """None if the outline is refused."""
        catalog, *_ = (saved(text, name) for name, text in files.items())
        try:
            [source] = resolve(read_catalog(catalog), bundled_slabs())
        except InputError:
            return None
        return Paths(source, Sites(np.ravel(lon), np.ravel(lat)), bundled_slabs()).rupture_km

    return at


def test_a_bent_fault_from_each_of_its_vertices(distances):
    # By plane geometry, to the top edge 1 km down: north of the first leg, or off the second.
    east_km, north_km = 111.195 * np.cos(np.radians(35.05)), 111.195
    leg, site = np.array([0.15 * east_km, 0.15 * north_km]), [-0.05 * east_km, 0.07 * north_km]
    off_second_km = abs(leg[0] * site[1] - leg[1] * site[0]) / np.hypot(*leg)
    expected = np.hypot([0.09 * north_km, min(0.07 * north_km, off_second_km)], 1)
    assert expected == pytest.approx([10.05, 7.84], abs=0.01)
    for ring in every_way_round(BENT):
        found = distances(as_rupture(ring), [135.1, 135.15], [35.09, 35.07])
        assert found == pytest.approx(expected, abs=0.02)


@st.composite
def outlines(draw, most_planes):
    """Bent, dipping and twisted strips, with top edges that need not be level."""
    count = draw(st.integers(1, most_planes)) + 1

    def numbers(low, high, unit):
        return (
            np.array(draw(st.lists(st.integers(low, high), min_size=count, max_size=count))) * unit
        )

    lon, lat = 135 + numbers(5, 20, 0.01).cumsum(), 35 + numbers(-8, 8, 0.01).cumsum()
    top = np.column_stack([lon, lat, numbers(0, 8, 1)])
    down = np.column_stack([numbers(-2, 2, 0.01), numbers(5, 15, 0.01), numbers(0, 20, 1)])
    return np.concatenate([top, (top + down)[::-1]]).round(4).tolist()


@pytest.mark.slow
@pytest.mark.parametrize(("form", "most_planes"), [(as_rupture, 4), (as_table, 1), (as_text, 1)])
@given(st.data())
def test_any_outline_from_any_vertex_in_either_direction(distances, form, most_planes, data):
    ring = data.draw(outlines(most_planes))
    other = data.draw(st.sampled_from(every_way_round(ring)[1:]))
    expected, found = distances(form(ring)), distances(form(other))
    if expected is None:
        assert found is None
    else:
        np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("plunge_km", [0, 4])
@pytest.mark.parametrize("form", [as_table, as_text])
def test_an_outline_of_many_planes_is_refused_where_each_plane_must_have_four_corners(
    distances, form, plunge_km
):
    top = [[135 + n / 10, 35 + n**2 / 100, 1 + n * plunge_km] for n in range(4)]
    ring = top + [[lon, lat + 0.1, depth + 15] for lon, lat, depth in top[::-1]]
    assert all(distances(form(way)) is None for way in every_way_round(ring))


@given(st.lists(outlines(1), min_size=2, max_size=3))
def test_planes_of_four_corners_each_are_not_taken_for_one_outline(planes):
    steep = [np.array(plane) + np.outer([0, 0, 1, 1], [0, 0, 9]) for plane in planes]
    assert not is_one_outline(np.concatenate(steep))


def test_a_level_ring_has_no_top_edge_and_is_refused(read):
    (text,) = as_rupture([[lon, lat + depth / 100, 10] for lon, lat, depth in BENT]).values()
    with pytest.raises(InputError, match="which of its points are the top edge"):
        read(text)
