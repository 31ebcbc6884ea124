"""A job for a region: its cells, and tables whose parts add up to the whole."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

import gridcalc
from gridcalc import data
from gridcalc.errors import InputError
from gridcalc.inputs.cells import job_cells
from gridcalc.inputs.exposure.areas import MappedExposure
from gridcalc.inputs.exposure.census import read_exposure
from gridcalc.inputs.exposure.municipalities import read_municipalities
from gridcalc.inputs.regions.reader import read_region
from gridcalc.inputs.scenario import RegionChoice
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.mesh.land import town_shares
from tests.results.stores import refused

# The south-west corner and the size of cell 53394611, in central Tokyo.
CELL, WEST, SOUTH, WIDE, HIGH = 53394611, 139.7625, 35.675, 1 / 80, 1 / 120
# The census of 2020, and the Geospatial Information Authority's areas.
KANAGAWA_PEOPLE, KANAGAWA_KM2, JAPAN_KM2 = 9_237_337, 2416.1, 377_975
CATALOG = "event_id,lon,lat,depth_km,mw\nbay,139.8,35.5,30,7.3\n"


def strip(west, east):
    """A part of CELL, from south to north."""
    return shapely.box(WEST + west * WIDE, SOUTH, WEST + east * WIDE, SOUTH + HIGH)


@pytest.fixture
def polygons(saved):
    def write(name, *features):
        listed = [
            {"type": "Feature", "geometry": shape.__geo_interface__, "properties": fields}
            for shape, fields in features
        ]
        return saved(json.dumps({"type": "FeatureCollection", "features": listed}), name)

    return write


def totals(mapped):
    """People and km² of each area, by name."""
    areas = mapped.by_area(("municipality",))
    labels = mapped.labels("municipality")
    amounts = pd.DataFrame(areas.amounts, columns=areas.names).groupby(areas.part_areas).sum()
    return amounts.set_axis(
        labels["city_name"]
        .where(labels["city_name"] != "", labels["city_code"])
        .iloc[amounts.index]
    )


def in_region(choice, mesh=MESH_1KM, exposure=None, listed=None):
    area = read_region(choice, listed)
    return MappedExposure(mesh, job_cells(None, None, mesh, area), exposure, listed, area)


def test_only_land_is_counted():
    japan = MappedExposure(MESH_1KM, job_cells(None, None), None, None)
    assert japan.area_km2.sum() == pytest.approx(JAPAN_KM2, rel=0.001)


@pytest.mark.slow
@pytest.mark.parametrize("halvings", [0, 2])
@pytest.mark.parametrize("has_list", [False, True])
def test_kanagawa_has_its_own_people_and_land(shared, saved, halvings, has_list):
    official = pd.read_csv(shared / "testdata/mesh/mesh1km_municipality.csv.gz")
    own = saved(official[official["pref_code"] == 14].to_csv(index=False))
    census = read_exposure([shared / "testdata/census/census2020_1km.csv.gz"])
    listed = read_municipalities([own]) if has_list else None
    mapped = in_region(RegionChoice(["神奈川県"]), Mesh(halvings), census, listed)
    found = totals(mapped)
    assert found["people"].sum() == pytest.approx(KANAGAWA_PEOPLE, rel=0.001)
    assert found["area_km2"].sum() == pytest.approx(KANAGAWA_KM2, rel=0.002)
    assert mapped.outside("people") == 0 and set(mapped.labels("prefecture")["prefecture"]) == {14}
    assert len(found.query("people > 0")) == (58 if has_list else 33)
    assert len(mapped.notes) == bool(halvings) * (1 + has_list)


@pytest.mark.parametrize("halvings", [0, 1, 2])
def test_people_are_shared_by_the_finest_census_and_land_by_area(saved, polygons, halvings):
    """Of the four columns of 250 m cells, the district has the first and a fifth of the second."""
    rows = {f"{CELL}11": 100, f"{CELL}12": 50, f"{CELL}44": 850}
    text = "mesh,people,households\n" + "".join(f"{m},{n},{n / 2}\n" for m, n in rows.items())
    districts = polygons(
        "d.geojson", (strip(0, 0.3), {"name": "W"}), (strip(0.3, 1), {"name": "E"})
    )
    mesh = Mesh(halvings)
    mapped = MappedExposure(
        mesh,
        mesh.divided(np.array([CELL])),
        read_exposure([saved(text)]),
        read_municipalities([districts]),
    )
    found = totals(mapped)
    assert found["people"].to_dict() == pytest.approx({"W": 110, "E": 890})
    assert found["area_km2"]["W"] / found["area_km2"].sum() == pytest.approx(0.3)
    # The default share of wooden houses goes by the 500 households of the whole 1-km cell.
    assert found["wooden_houses"]["W"] == pytest.approx(55 * 0.87 / (1 + 500 / 3800), rel=0.01)
    assert not mapped.notes


def test_a_coarser_census_is_spread_evenly_and_said_to_be(saved):
    text = f"mesh,people\n{CELL}1,400\n{CELL + 1},1600\n"
    mesh = Mesh(2)
    mapped = MappedExposure(
        mesh, mesh.divided(np.array([CELL, CELL + 1])), read_exposure([saved(text)]), None
    )
    assert mapped.counts["people"] == pytest.approx([100] * 4 + [0] * 12 + [100] * 16, rel=0.1)
    assert "only by cells of 1,000 m" in mapped.notes[0]


@pytest.mark.parametrize("halvings", [0, 2])
def test_a_polygon_takes_its_part_of_a_cell(saved, polygons, halvings):
    region = RegionChoice(within=polygons("r.geojson", (strip(0.1, 0.5), {})))
    census = read_exposure([saved(f"mesh,people\n{CELL},1000\n{CELL + 1},500\n64414278,9\n")])
    mapped = in_region(region, Mesh(halvings), census)
    assert len(mapped.cells) == (8 if halvings else 1)
    assert totals(mapped)["people"].sum() == pytest.approx(400, rel=0.03)
    assert mapped.counts["people"].sum() == pytest.approx(totals(mapped)["people"].sum())


def test_a_fine_census_in_a_region_is_not_called_coarse(saved):
    census = read_exposure([saved(f"mesh,people\n{CELL}11,1000\n6441427811,9\n")])
    assert not in_region(RegionChoice((), ["千代田区"]), Mesh(2), census).notes


def test_a_polygon_along_a_town_s_border_is_that_town(polygons):
    moved = shapely.affinity.translate(data.town_outlines()[14213], 0.001)
    mapped = in_region(RegionChoice(within=polygons("r.geojson", (moved, {}))))
    assert totals(mapped)["area_km2"].to_dict() == pytest.approx({"大和市": 27.09}, rel=0.03)


def test_a_hole_in_a_polygon_stays_out(polygons):
    town = data.town_outlines()[14216]
    hole = town.centroid.buffer(0.003)
    mapped = in_region(RegionChoice(within=polygons("r.geojson", (town.difference(hole), {}))))
    whole = in_region(RegionChoice((), ["座間市"]))
    assert 1 - mapped.area_km2.sum() / whole.area_km2.sum() == pytest.approx(
        hole.area / town.area, abs=0.004
    )


def test_a_city_drawn_whole_is_in_a_polygon_of_its_wards(polygons):
    kyoto = shapely.union_all([data.town_outlines()[code] for code in range(26101, 26112)])
    file = polygons("r.geojson", (kyoto, {"city_code": 26100}))
    mapped = in_region(RegionChoice(within=file), listed=read_municipalities([file]))
    assert totals(mapped)["area_km2"]["26100"] == pytest.approx(827.8, rel=0.01)


def test_a_district_of_two_towns_keeps_its_people_at_the_prefecture_s_border(saved, polygons):
    """It is drawn about 200 m further into Tokyo than the bundled border."""
    both = shapely.union_all([data.town_outlines()[code] for code in (14213, 14150)]).buffer(0.002)
    cells = job_cells(None, (139, 35.3, 139.6, 35.8))
    census = read_exposure([saved("mesh,people\n" + "".join(f"{c},1000\n" for c in cells))])
    listed = read_municipalities([polygons("d.geojson", (both, {"name": "A"}))])
    uncut = totals(MappedExposure(MESH_1KM, cells, census, listed))["people"]["A"]
    cut = totals(in_region(RegionChoice(["14"]), MESH_1KM, census, listed))["people"]["A"]
    assert cut == pytest.approx(uncut)


@pytest.mark.parametrize("halvings", [0, 2])
def test_e_stat_s_file_of_a_prefecture_is_not_cut_at_its_border_again(saved, halvings):
    land = data.land_mesh().codes
    towns = town_shares(land)
    cells = np.unique(land[towns.cell[towns.code // 1000 == 14]])
    text = "mesh,people\n" + "".join(f"{cell},100\n" for cell in cells)
    mapped = in_region(
        RegionChoice(["14"]), Mesh(halvings), read_exposure([saved(text, "tblT001100S14.txt")])
    )
    assert mapped.counts["people"].sum() == pytest.approx(100 * len(cells), rel=0.002)


def test_a_district_that_reaches_into_tokyo_adds_nothing_to_kanagawa(polygons):
    across = polygons("d.geojson", (shapely.box(139.645, 35.555, 139.68, 35.585), {"name": "B"}))
    chosen = RegionChoice(["14"])
    divided, whole = in_region(chosen, listed=read_municipalities([across])), in_region(chosen)
    assert divided.area_km2.sum() == pytest.approx(whole.area_km2.sum(), abs=0.1)


def test_what_a_list_or_a_map_lacks_is_warned_of(saved):
    area = read_region(RegionChoice((), ["横浜市"]), None)
    cells = job_cells(None, None, MESH_1KM, area)
    listed = read_municipalities([saved("mesh,city_code\n53391446,14106\n")])
    assert (
        "only some wards of 横浜市" in MappedExposure(MESH_1KM, cells, None, listed, area).notes[0]
    )
    [note] = MappedExposure(MESH_1KM, cells[: len(cells) // 4 + 1], None, None, area).notes
    assert "cover only 25 %" in note


@pytest.mark.slow
def test_a_small_region_is_told_of_an_extrapolation(saved, cli, tmp_path):
    catalog = saved(
        "lon,lat,depth_km,mw,type,subducting_plate\n139.46,35.48,42,7.3,slab,philippine\n"
    )
    people = saved("mesh,people,households\n53391376,9000,4000\n", "p.csv")
    flags = "--municipality=大和市", "--exposure", people, "--direct"
    result = cli("run", catalog, "--out", tmp_path / "a.zarr", *flags)
    assert result.returncode == 0 and "extrapolation" in result.stderr


def test_a_map_opens_on_tokyo_and_not_its_islands():
    west, south, east, north = read_region(RegionChoice(["東京都"]), None).main_box()
    assert (west, south, east, north) == pytest.approx((138.94, 35.5, 139.92, 35.9), abs=0.03)


@pytest.mark.slow
def test_a_region_is_the_same_in_the_job_and_cut_from_a_larger_store(saved, tmp_path):
    cells = job_cells(None, (139.3, 35.3, 139.9, 35.7))
    people = saved("mesh,people,households\n" + "".join(f"{c},1000,400\n" for c in cells), "p.csv")
    catalog, chosen = saved(CATALOG), {"municipality": ["大和市", 14218]}
    own = gridcalc.run(
        catalog,
        tmp_path / "own.zarr",
        **chosen,
        products={"exposure": people, "counts": "municipality"},
    )
    large = gridcalc.run(catalog, tmp_path / "large.zarr", bbox=(139.3, 35.3, 139.9, 35.7))
    counted = pd.read_csv(f"{own}.products/counts-municipality.csv")
    cut = gridcalc.impact(large, by="municipality", exposure=people, **chosen)
    whole = gridcalc.impact(large, by="municipality", exposure=people)
    assert counted["city_name"].tolist() == cut["city_name"].tolist() == ["大和市", "綾瀬市"]
    for name in ("people", "area_km2", "collapsed", "highest_estimated_intensity"):
        expected = whole.set_index("city_name")[name][["大和市", "綾瀬市"]].tolist()
        assert counted[name].tolist() == pytest.approx(expected) == cut[name].tolist()
    for by in ("total", "prefecture", "cell"):
        found = gridcalc.impact(own, by=by, exposure=people)["people"].sum()
        assert found == pytest.approx(counted["people"].sum())


@pytest.mark.slow
def test_a_ward_s_store_is_still_the_ward_without_its_boundaries(saved, polygons, tmp_path):
    inland = shapely.box(139.55, 35.45, 139.57, 35.47), shapely.box(139.57, 35.45, 139.6, 35.47)
    fields = [
        {"N03_004": "横浜市", "N03_005": n, "N03_007": c}
        for n, c in (("旭区", 14112), ("泉区", 14116))
    ]
    wards = polygons("w.geojson", *zip(inland, fields, strict=True))
    products = {"counts": "municipality", "municipalities": wards}
    store = gridcalc.run(
        saved(CATALOG), tmp_path / "a.zarr", municipality="旭区", mesh=250, products=products
    )
    counted, later = (
        pd.read_csv(f"{store}.products/counts-municipality.csv"),
        gridcalc.impact(store, by="municipality"),
    )
    assert counted["city_name"].tolist() == ["横浜市旭区"] and later["city_name"].tolist() == [
        "横浜市"
    ]
    km2 = 0.02 * 110.95 * 0.02 * 90.78
    assert [counted["area_km2"][0], later["area_km2"][0]] == pytest.approx([km2, km2], rel=0.01)


@pytest.mark.slow
def test_a_neighbour_s_reading_is_not_the_region_s(saved, tmp_path):
    rows = "bay,大和市下鶴間,139.458,35.487,5.1\nbay,町田市森野,139.445,35.522,6.3\n"
    readings = saved("event_id,station,lon,lat,intensity\n" + rows, "r.csv")
    store = gridcalc.run(
        saved(CATALOG), tmp_path / "a.zarr", prefecture=14, mesh=500, observations=readings
    )
    for by in ("total", "municipality"):
        stations = gridcalc.impact(store, by=by)["highest_observed_station"]
        assert stations.dropna().tolist() == ["大和市下鶴間"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--mesh", "250"], "up to 100,000 km², as any one prefecture is, or take cells of 500 m"),
        (["--mesh", "125"], "give 250, 500 or 1000"),
        (["--prefecture", "48"], "no prefecture is called"),
        (["--prefecture", "東京都", "--municipality", "町田市"], "as 東京都町田市"),
        (["--prefecture", "14", "--within", "x.json"], "not both"),
        (["--prefecture", "14", "--bbox", "130,31,131,32"], "130,31,131,32"),
        (["--hour", "12"], "exposure"),
    ],
)
def test_a_bad_request_is_refused(cli, saved, tmp_path, flags, cause):
    result = cli("run", saved(CATALOG), "--out", tmp_path / "a.zarr", "--direct", *flags)
    assert refused(result, cause)


def test_a_mesh_is_a_size_unless_a_file_has_that_name(saved):
    assert [
        load_scenario(saved(f"mesh: {text}\n", "s.yaml")).mesh for text in ("250", "500m", "1km")
    ] == [250, 500, 1000]
    listed = saved(f"{CELL}\n", "250")
    assert load_scenario(saved("mesh: 250\n", "s.yaml")).mesh_file == listed


def test_a_region_of_flags_replaces_that_of_the_file(saved):
    scenario = load_scenario(
        saved("prefecture: [14, 東京都]\n", "s.yaml"), {"municipality": "大和市"}
    )
    assert scenario.region == RegionChoice((), ("大和市",), None)
    with pytest.raises(InputError, match="empty"):
        gridcalc.impact("a.zarr", prefecture=[])
