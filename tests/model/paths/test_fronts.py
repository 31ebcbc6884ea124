from itertools import pairwise

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from gridcalc import data
from gridcalc.model.paths.lengths import Paths
from gridcalc.model.site.sites import Sites
from gridcalc.model.slab import bundled_slabs
from gridcalc.model.source import Source
from tests.model.paths.exhaustive import SPHERE


def paths_between(lon, lat, site_lon, site_lat, plate="pacific"):
    source = Source("e", lon, lat, 60, 7, 7, type="slab", plate=plate)
    return Paths(source, Sites(site_lon, site_lat), bundled_slabs())


def back_arc_polygon():
    front = data.line("volcanic_front_pacific")
    legs = pairwise(front)
    dense = [point for a, b in legs for point in [tuple(a), *SPHERE.npts(*a, *b, 200)]]
    return shapely.Polygon([*dense, front[-1], (150, 60), (110, 60), (110, 10), (141.6, 10)])


BACK_ARC = back_arc_polygon()
PLACES = st.tuples(st.floats(130, 147), st.floats(28, 45))


@given(PLACES, PLACES)
def test_the_share_behind_the_front_is_that_of_points_along_the_line(epicentre, site):
    if SPHERE.inv(*epicentre, *site)[2] < 1000:
        return
    lon, lat = np.transpose(SPHERE.npts(*epicentre, *site, 2000))
    paths = paths_between(*epicentre, *site)
    share = paths.r2_km[0] / paths.hypocentral_km[0]
    assert share == pytest.approx(shapely.contains_xy(BACK_ARC, lon, lat).mean(), abs=0.003)
    assert paths.r1_km[0] + paths.r2_km[0] == pytest.approx(paths.hypocentral_km[0])


@pytest.mark.parametrize(("place", "r2_km"), [((141.9, 39.6), 0), ((140.1, 39.7), 60)])
def test_at_the_epicentre_its_own_side_counts(place, r2_km):
    assert paths_between(*place, *place).r2_km[0] == pytest.approx(r2_km)


def test_a_philippine_sea_event_has_its_own_front():
    kochi_to_tokushima = (133.5, 33.5, 134.5, 34.0)
    assert paths_between(*kochi_to_tokushima, plate="philippine").r2_km[0] == 0
    assert paths_between(*kochi_to_tokushima, plate="pacific").r1_km[0] == 0
