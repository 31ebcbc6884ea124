import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pyproj import Geod

from tests.results.stores import (
    AT_CELL,
    CELL,
    EAST_CELL,
    EAST_LON,
    LAT,
    LON,
    damage_d1,
    events,
    intensity,
    make_store,
    refused,
    table,
)

SAPPORO = 64414278
SOUTH_KANTO_PEOPLE, SOUTH_KANTO_HOUSEHOLDS = 36_041_055, 17_045_846
DAMAGED = 100 * damage_d1(AT_CELL) + 40 * damage_d1(intensity(EAST_LON))


@pytest.fixture
def exposure(tmp_path):
    rows = f"{CELL},1000,100\n{EAST_CELL},300,40\n{SAPPORO},7,2\n"
    (tmp_path / "people.csv").write_text(f"mesh,people,wooden_houses\n{rows}")
    return f"--exposure={tmp_path / 'people.csv'}"


def test_people_by_class_and_damaged_houses(cli, store, exposure):
    result = cli("impact", store, exposure, "--by=total")
    small, big = (row for _, row in table(result).iterrows())
    people = big.filter(like="people")
    expected = {"people_class_5upper": 300, "people_class_6lower": 1000, "people_outside": 7}
    assert people[people > 0].to_dict() == {"people": 1307, **expected}
    assert small["people_class_4"] == 1300
    assert big["damaged_d1_or_worse"] == pytest.approx(DAMAGED, abs=0.3)
    assert "7 of 1,307 people are in cells that the store lacks" in result.stderr


def test_land_that_the_exposure_does_not_reach_is_reported(cli, store, exposure):
    cells = int(xr.open_zarr(store)["max_intensity"].count())
    warnings = cli("impact", store, exposure).stderr
    assert f"of the store's {cells:,} cells, where nobody is counted" in warnings
    assert "(first-level meshes 5239, 5240, 5340)" in warnings
    assert "rough" not in warnings


def test_a_prefecture_that_the_exposure_lacks_is_blank(cli, configs, exposure, tmp_path):
    wide = tmp_path / "wide.zarr"
    cli("run", configs / "demo.csv", "--out", wide, "--bbox=139,35,140,37.5", "--direct")
    rows = table(cli("impact", wide, exposure, "--envelope")).set_index("prefecture_en")
    fukushima = rows.loc["Fukushima"]
    assert np.isnan(fukushima["people"])
    assert fukushima["area_km2_without_exposure"] == fukushima["area_km2"] > 0
    assert rows["people"].sum() == 1307


def test_each_cell_has_a_row_even_outside_the_store(cli, store, exposure):
    rows = table(cli("impact", store, exposure, "--by=cell", "--event=big")).set_index("mesh")
    assert rows["people"].to_dict() == {CELL: 1000, EAST_CELL: 300, SAPPORO: 7}
    assert rows["prefecture"].tolist() == [13, 13, 1]
    assert rows["jma_class"].tolist()[:2] == ["6-", "5+"]
    assert rows.loc[SAPPORO, ["intensity", "jma_class", "damaged_d1_or_worse"]].isna().all()


def test_a_border_cell_is_counted_once(cli, store, exposure, tmp_path):
    rows = f"{CELL},13101,=A\n{CELL},13102,B\n{CELL},12203,C\n{CELL},12204,D\n{EAST_CELL},13102,B\n"
    (tmp_path / "cities.csv").write_text(f"mesh,city_code,city_name\n{rows}")
    flags = exposure, "--event=big", "--municipalities", tmp_path / "cities.csv"
    cities = table(cli("impact", store, *flags))
    listed = cities.dropna(subset="city_code").set_index("city_name")["people"]
    assert listed.to_dict() == {"'=A": 250, "B": 550, "C": 250, "D": 250}
    assert cities["people"].sum() == 1307
    prefectures = table(cli("impact", store, *flags, "--by=prefecture")).set_index("prefecture_en")
    people = prefectures["people"]
    assert people[people > 0].to_dict() == {"Hokkaido": 7, "Chiba": 500, "Tokyo": 800}


def test_towns_are_named_with_no_list(cli, store, exposure):
    flags = exposure, "--event=big"
    towns = table(cli("impact", store, *flags, "--by=municipality")).set_index("city_code")
    people = towns["people"][towns["people"] > 0]
    assert people.sum() == pytest.approx(1307)
    # Tokyo Station lies on the border of Chiyoda and Chuo; the cell east of it is in Chuo.
    assert people.index.tolist() == ["01100", "13101", "13102"]
    assert 300 < people["13101"] < 900 and people["13102"] > 300
    names = towns.loc["13101", ["prefecture_ja", "city_name", "city_name_en"]]
    assert names.tolist() == ["東京都", "千代田区", "Chiyoda City"]
    prefectures = table(cli("impact", store, *flags)).set_index("prefecture")["area_km2"]
    sums = towns.groupby("prefecture")["area_km2"].sum()
    pd.testing.assert_series_equal(sums, prefectures, atol=0.05)
    cells = table(cli("impact", store, *flags, "--by=cell")).set_index("mesh")
    assert cells.loc[SAPPORO, "city_name"] == "札幌市"


def test_query_names_every_town_of_a_cell_and_a_list_wins(cli, store, saved):
    names = ["city_code", "city_name", "other_cities"]
    bundled = table(cli("query", store, CELL, "139.60,35.50", "--event=big")).fillna("")
    assert bundled[names].values.tolist() == [
        ["13101", "千代田区", "中央区"],
        ["14100", "横浜市", ""],
    ]
    listed = saved(f"mesh,city_code,city_name\n{CELL},13103,A\n{CELL},13104,B\n{CELL},13105,\n")
    line = "query", store, CELL, EAST_CELL, "--event=big", "--municipalities", listed
    assert table(cli(*line))[names].fillna("").values.tolist() == [
        ["13103", "A", "B 文京区"],
        ["", "", ""],
    ]


def test_without_exposure_it_gives_land(cli, store):
    rows = table(cli("impact", store, "--event=big")).set_index("prefecture_ja")
    lon, lat = LON + np.array([-1, 1, 1, -1]) / 160, LAT + np.array([-1, -1, 1, 1]) / 240
    cell_m2, _ = Geod(ellps="GRS80").polygon_area_perimeter(lon, lat)
    assert rows.loc["東京都", "area_km2_class_6lower"] == pytest.approx(cell_m2 / 1e6, abs=0.001)
    assert rows.filter(like="_class_").sum(axis=1).tolist() == pytest.approx(
        rows["area_km2"].tolist(), abs=0.01
    )
    assert "people" not in rows


def test_a_summary_store_gives_the_envelope(cli, store, summary_store, exposure):
    rows = table(cli("impact", summary_store, exposure, "--by=total"))
    assert rows["event_id"].tolist() == ["(envelope)"]
    assert rows["damaged_d1_or_worse"][0] == pytest.approx(DAMAGED, abs=0.3)
    assert rows.equals(table(cli("impact", store, exposure, "--by=total", "--envelope")))


def test_damage_with_scatter(cli, tmp_path, exposure):
    store = make_store(tmp_path, events({"big": 7.8}), layers=["expected_damage"], sigma=0.5)
    rows = table(cli("impact", store, exposure, "--by=cell"))
    # A normal scatter widens a normal curve.
    widened = 5.04 + (AT_CELL - 5.04) * 0.574 / np.hypot(0.574, 0.5)
    expected = 100 * damage_d1(widened)
    assert rows["damaged_with_scatter_d1_or_worse"][0] == pytest.approx(expected, abs=0.05)


def test_the_file_is_for_excel_and_never_replaces_an_input(cli, store, exposure, tmp_path):
    assert cli("impact", store, exposure, "--out", tmp_path / "out.csv").returncode == 0
    printed = cli("impact", store, exposure).stdout
    assert (tmp_path / "out.csv").read_text(encoding="utf-8") == f"\ufeff{printed}"
    assert refused(cli("impact", store, exposure, "--out", tmp_path / "people.csv"), "the inputs")


def test_what_cannot_be_counted_is_refused(cli, store, pga_store):
    assert refused(cli("impact", pga_store), "needs intensity")
    assert refused(cli("impact", store, "--wooden-share=0.5"), "--exposure")
    assert refused(cli("impact", store, "--envelope", "--event=big"), "--event or --envelope")


def census_by_pandas(folder):
    parts = []
    for file in folder.iterdir():
        content = file.read_bytes()
        if file.suffix == ".zip":
            with zipfile.ZipFile(file) as archive:
                content = archive.read(archive.namelist()[0])
        parts.append(pd.read_csv(io.BytesIO(content), encoding="cp932", skiprows=[1], index_col=0))
    return pd.concat(parts)["T001100001"]


@pytest.mark.slow
def test_south_kanto_adds_up(cli, shared, tmp_path):
    # The box leaves out the south of the Boso peninsula, so that many people are outside.
    store = make_store(tmp_path, events({"big": 7.8}), bbox=(138.9, 35.2, 141, 36.1))
    folder = shared / "testdata"
    flags = "--exposure", folder / "exposure", "--wooden-share=0.5"
    cli("export", store, "--out", tmp_path / "gis", "--format=parquet")
    classes = pd.read_parquet(tmp_path / "gis/big/cells.parquet").set_index("mesh")["jma_class"]
    census = census_by_pandas(folder / "exposure")
    expected = census.groupby(classes.reindex(census.index).fillna("outside")).sum()
    assert expected.sum() == SOUTH_KANTO_PEOPLE
    assert expected["outside"] > 10_000

    listed = "--municipalities", folder / "mesh"
    for kind, more in (("total", ()), ("prefecture", ()), ("municipality", listed)):
        rows = table(cli("impact", store, *flags, *more, f"--by={kind}"))
        total = rows.sum(numeric_only=True).round()
        assert total["people"] == SOUTH_KANTO_PEOPLE
        assert total.filter(like="people_").sum() == SOUTH_KANTO_PEOPLE
        assert total["people_outside"] == expected["outside"]
        assert total["people_class_5upper"] == expected["5+"]
        assert total["wooden_houses"] == SOUTH_KANTO_HOUSEHOLDS / 2
    assert rows.set_index("city_code").loc["13101", "city_name"] == "千代田区"


@pytest.mark.parametrize(
    ("header", "warning"),
    [("人口（男）", "took the column '人口（男）' as all people"), ("住民", "no column of people")],
)
def test_a_doubtful_column_of_people_is_reported(cli, store, saved, header, warning):
    file = saved(f"mesh,{header},wooden_houses\n53394611,5,1\n")
    result = cli("impact", store, "--exposure", file)
    assert result.returncode == 0
    assert warning in result.stderr
