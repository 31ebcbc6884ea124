"""Facilities on a store's maps: which are kept, their towns and their chances."""

import numpy as np
import pytest
import shapely
from scipy.stats import norm

import gridcalc
from gridcalc import data
from gridcalc.inputs.exposure.chosen import Sources
from gridcalc.results.facilities import facility_table
from gridcalc.results.impact.from_files import impact_of
from gridcalc.store.maps import Maps

KAMAKURA, ZUSHI, FUJISAWA = 14204, 14208, 14205


@pytest.fixture
def counted(saved, tmp_path):
    def count(places, **settings):
        events = saved("event_id,lon,lat,depth_km,mj\na,139.5,35.4,20,7\n")
        rows = "".join(f"{name},{lon},{lat}\n" for name, (lon, lat) in places.items())
        gridcalc.run(events, tmp_path / "a.zarr", relation="jma_eew", **settings)
        sources = Sources(facilities=(str(saved(f"名称,経度,緯度\n{rows}", "b.csv")),))
        return impact_of(Maps(str(tmp_path / "a.zarr")), sources)

    return count


def astride(town, other):
    """A place 50 m inside each of two towns, at one point of their border."""
    first, second = (data.town_outlines()[code] for code in (town, other))
    border = first.boundary.intersection(second.buffer(0.0005)).representative_point()
    lines = (shapely.shortest_line(shape.buffer(-0.0005), border) for shape in (first, second))
    return [line.coords[0] for line in lines]


def test_the_outline_decides_within_a_border_cell_but_not_at_the_coast(counted, caplog):
    inside, beyond = astride(KAMAKURA, FUJISAWA)
    places = {"内": inside, "外": beyond, "由比ガ浜沖": (139.540, 35.3070), "札幌": (141.35, 43.06)}
    assert not data.town_outlines()[KAMAKURA].contains(shapely.Point(places["由比ガ浜沖"]))
    impact = counted(places, municipality=["鎌倉市"])
    assert impact.maps.grid.mesh.code_at(*beyond) in impact.maps.cells
    for event in (0, None):
        table = facility_table(impact, event)
        assert table["name"].to_dict() == {0: "内", 2: "由比ガ浜沖"}
        assert [*table["city_name"]] == ["鎌倉市"] * 2
        assert "p_class_7" not in table
    assert caplog.text.count("2 of the 4 facilities are outside") == 1


def test_each_has_its_own_town_and_its_cells_chances(counted):
    places = dict(zip("ab", astride(KAMAKURA, ZUSHI), strict=True))
    impact = counted(places, bbox=(139.5, 35.25, 139.65, 35.4), sigma=0.5)
    table = facility_table(impact, 0)
    assert [*table["city_name"]] == ["鎌倉市", "逗子市"]
    expected = norm.sf(5.495, table["intensity"], 0.5)
    np.testing.assert_allclose(table["p_class_6lower"], expected, atol=2e-4)


def test_none_may_be_left(counted):
    impact = counted({"札幌": (141.35, 43.06)}, municipality=["鎌倉市"], sigma=0.5)
    assert facility_table(impact, 0)[["city_name", "p_class_7"]].empty
