"""A plain table of buildings: its columns, its positions, and what is left out."""

import logging
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gridcalc.errors import InputError
from gridcalc.inputs.portfolio import places, plain, reader
from gridcalc.inputs.portfolio.reader import read_portfolio
from gridcalc.inputs.tables import read_table
from gridcalc.messages import translated
from gridcalc.model.mesh.codes import MESH_1KM

HEADER = "site_id,lon,lat,value,structure,built"
TOKYO = "139.767,35.681"
GOOD = f"a,{TOKYO},30000000,wood,1975"


def said(portfolio):
    return "\n".join(portfolio.notes)


def test_a_clean_table_has_no_notes(read):
    portfolio = read(HEADER + ",avs30", GOOD + ",250", "b,135.502,34.694,5e7,RC,2001,")
    assert portfolio.sites.iloc[0, :9].to_dict() == {
        "site_id": "a", "lon": 139.767, "lat": 35.681, "mesh": 53394611,
        "house_kind": "wooden_1972_1980", "count": 1, "value": 3e7, "deductible": 0,
        "limit": np.inf,
    }  # fmt: skip
    np.testing.assert_equal(portfolio.sites["avs30"].to_numpy(), [250, np.nan])
    assert portfolio.groups.to_dict("list") == {
        "structure": ["wood", "concrete"],
        "prefecture": ["Tokyo", "Osaka"],
    }
    assert (portfolio.notes, portfolio.currency, len(portfolio.left_out)) == ((), "", 0)


def test_a_japanese_table(read):
    portfolio = read(
        "物件番号,緯度,経度,再調達価額（万円）,構造,建築年,棟数,免責（円）,支払限度額(千円),都道府県",
        '007,35.681,139.767,"3,000",木造,昭和55年,2,"100,000",20000,東京都',
        encoding="cp932",
    )
    row = portfolio.sites.iloc[0]
    assert (row["site_id"], row["house_kind"], row["count"]) == ("007", "wooden_1972_1980", 2)
    assert (row["value"], row["deductible"], row["limit"]) == (3e7, 1e5, 2e7)
    assert portfolio.currency == "JPY"
    assert portfolio.groups.to_dict("list") == {"都道府県": ["東京都"], "structure": ["wood"]}
    assert "行全体の金額" in translated(portfolio.notes[0], "ja")


def test_excel_parquet_and_zip_give_the_same(tmp_path):
    frame = pd.DataFrame(
        {
            "site_id": ["01", "02", "03"],
            "mesh": [53394611341, np.nan, 52350430111],
            "value": [1.5e10, 2e7, 0.25],
            "structure": pd.Categorical(["wood", "steel", "RC"]),
            "built": [1975, 1990, np.nan],
            "branch": ["East", "East", None],
        },
        index=[5, 3, 9],
    )
    frame.to_parquet(tmp_path / "p.parquet")
    frame.to_excel(tmp_path / "p.xlsx", index=False)
    for name, text in (("csv", frame.to_csv(index=False)), ("parquet", frame.to_parquet())):
        with zipfile.ZipFile(tmp_path / f"{name}.zip", "w") as archive:
            archive.writestr(f"p.{name}", text)
    first, *others = (read_portfolio(str(file)) for file in sorted(tmp_path.iterdir()))
    assert first.sites["value"].tolist() == [1.5e10, 0.25]
    for other in others:
        pd.testing.assert_frame_equal(other.sites, first.sites)
        pd.testing.assert_frame_equal(other.groups, first.groups)
    with pytest.raises(InputError, match="save it as CSV"):
        read_table(tmp_path / "p.parquet", plain.COLUMNS)


def test_a_parquet_file_that_is_cut_short(tmp_path):
    (tmp_path / "p").write_bytes(pd.DataFrame({"value": [1]}).to_parquet()[:-9])
    with pytest.raises(InputError, match="Parquet file cannot be read"):
        read_portfolio(str(tmp_path / "p"))


def test_a_workbook_with_a_title_a_percentage_and_a_total(tmp_path):
    book = openpyxl.Workbook()
    header = ["メッシュコード", "保険金額", "構造", "免責"]
    for row in (["単位：千円"], header, [53394611, 30000, "木造", 0.05], ["合　計", 30000]):
        book.active.append(row)
    book.active["D3"].number_format = "0%"
    book.save(tmp_path / "p.xlsx")
    portfolio = read_portfolio(str(tmp_path / "p.xlsx"))
    assert portfolio.sites[["value", "deductible"]].to_numpy().tolist() == [[3e7, 1.5e6]]
    assert portfolio.currency == "JPY" and "line 4, which is a row of totals" in said(portfolio)


@pytest.mark.parametrize(
    ("code", "north", "east"),
    [
        ("53394611", 0.5, 0.5),
        ("533946114", 0.75, 0.75),
        ("5339461123", 0.375, 0.625),
        ("53394611112", 0.0625, 0.1875),
        ("5339461109", 0.05, 0.95),
        ("533946005", 0, 0),
        ("5339461", 1.5, 1.5),
        ("533946", 4, 4),
    ],
)
def test_a_mesh_cell_of_any_size_stands_at_its_centre(read, code, north, east):
    row = read("mesh,value,structure", f"{code},1,wood").sites.iloc[0]
    assert row["site_id"] == code
    assert (row["lat"], row["lon"]) == pytest.approx((35.675 + north / 120, 139.7625 + east / 80))


def test_a_large_cell_whose_centre_is_at_sea_keeps_its_buildings(read):
    portfolio = read("mesh,value,structure", "5239,1,wood", "5240,1,wood")
    assert places.cells_from_land(portfolio.sites["mesh"].to_numpy()).tolist() == [0, 0]


def test_coordinates_come_before_a_mesh_code(read):
    rows = f"{TOKYO},52350430,1,wood", ",,52350430,1,wood"
    portfolio = read("lon,lat,mesh,value,structure", *rows)
    assert portfolio.sites["mesh"].tolist() == [53394611, 52350430]
    assert portfolio.sites["site_id"].tolist() == ["52350430#2", "52350430"]
    assert "(line 2) the longitude and latitude are not in the mesh cell" in said(portfolio)


def test_rows_that_cannot_be_computed_are_named_with_their_value(read, caplog):
    caplog.set_level(logging.INFO)
    portfolio = read(
        HEADER,
        GOOD,
        "sea,141.5,34,100,wood,1975",
        "london,-0.1,51.5,200,wood,1975",
        "nowhere,0,0,300,wood,1975",
        "blank,,,400,wood,1975",
        f"brick,{TOKYO},500,brick,1975",
        f"unsaid,{TOKYO},600,,1975",
        f"land,{TOKYO},0,wood,1975",
    )
    assert portfolio.sites["site_id"].tolist() == ["a"] and len(portfolio.groups) == 1
    assert portfolio.left_out["line"].tolist() == [*range(3, 10)]
    assert portfolio.left_out.groupby("cause")["value"].sum().to_dict() == {
        "at sea or abroad": 100, "off the map of Japan": 200, "no position": 700,
        "unknown structure": 1100, "a value of 0": 0,
    }  # fmt: skip
    assert translated(portfolio.left_out["cause"][0], "ja") == "海上または国外です"
    assert "2 rows, 2 buildings, value 1,100: unknown structure (structure 'brick'" in caplog.text
    assert "'brick' (line 7), 'unsaid' (line 8)" in said(portfolio)
    assert "read 8 rows, 8 buildings, value 30,002,100" in caplog.text
    assert "kept 1 row, 1 building, value 30,000,000" in caplog.text


def test_notes_are_kept_when_warnings_are_not_logged(read, caplog):
    caplog.set_level(logging.ERROR, "gridcalc")
    caplog.handler.setLevel(0)
    assert "mix of all periods" in said(read(HEADER, GOOD.removesuffix("1975")))
    assert not caplog.records


def test_airports_on_new_land_are_not_at_sea(read):
    points = ["135.22,34.44", "136.81,34.86", "139.82,35.53", "135.23,34.63", "131.035,33.845"]
    rows = (f"{n},{point},1,steel,2000" for n, point in enumerate(points))
    assert read(HEADER, *rows).left_out.empty


def test_no_inhabited_cell_is_at_sea(shared):
    cells = pd.read_csv(shared / "testdata/census/census2020_1km.csv.gz")["meshcode"].to_numpy()
    assert places.cells_from_land(cells).max() < places.SHORE_CELLS


def test_a_building_just_off_the_land_is_kept_and_named(read):
    coast = MESH_1KM.code_at(np.full(30, 140.5), np.linspace(35.6, 35.3, 30))
    cell = coast[places.cells_from_land(coast) == 1][0]
    portfolio = read("mesh,value,structure,built", f"{cell},1,wood,2000")
    assert "just off the bundled land" in said(portfolio)
    assert portfolio.groups["prefecture"][0] == "Chiba"


@pytest.mark.parametrize(
    "row", ["合計,,,30000000,,", "Total,279.5,71.4,5,,3950", ",,,30000000,,", ",,,1,木造計,"]
)
def test_a_row_of_totals_is_no_building(read, row):
    portfolio = read(HEADER, GOOD, row)
    assert len(portfolio.sites) == 1 and portfolio.left_out.empty
    assert "line 3, which is a row of totals" in said(portfolio)


def test_a_building_may_be_called_total(read):
    portfolio = read(HEADER, GOOD.replace("a,", "Total,"), "Total Tower,,,5,steel,")
    assert (len(portfolio.sites), len(portfolio.left_out)) == (1, 1)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (GOOD, "site_id 'a'"),
        (f",{TOKYO},1,wood,1975", "site_id"),
        (f"b,{TOKYO},-1,wood,1975", "value '-1'"),
        (f"b,{TOKYO},1O0,wood,1975", "value '1O0' is not a number"),
        (f"b,{TOKYO},,wood,1975", "value"),
        (f"b,{TOKYO},1e300,wood,1975", "more than any buildings are worth"),
        (f"b,{TOKYO},1,wood,45", "built '45'"),
        ("b,35.681,139.767,1,wood,1975", "swapped"),
        (f"b,{TOKYO},1,000,wood,1975", "7 "),
    ],
)
def test_a_bad_row_is_an_error(read, row, cause):
    with pytest.raises(InputError, match=f"portfolio.csv, line 3: .*{cause}"):
        read(HEADER, GOOD, row)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["site_id,lon,lat,structure", f"a,{TOKYO},wood"], "add a column value"),
        (["mesh,value", "53394611,1"], "add a column structure"),
        (["address,value,structure", "Tokyo,1,wood"], "add the columns lon and lat, or mesh"),
        ([HEADER], "no rows"),
        ([HEADER, "a,141.5,34,1,wood,"], r"every row was left out \(at sea or abroad\)"),
        ([HEADER + ",count", GOOD + ",0"], "count '0'"),
        ([HEADER + ",count", GOOD + ",1.5"], "count '1.5'"),
    ],
)
def test_what_is_no_portfolio(read, lines, cause):
    with pytest.raises(InputError, match=cause):
        read(*lines)


def test_too_many_rows(read, monkeypatch):
    monkeypatch.setattr(reader, "MAX_ROWS", 10)
    with pytest.raises(InputError, match="limit of 10 rows"):
        read(HEADER, *[GOOD] * 300)


def test_groups(read):
    lines = [HEADER + ",支店,owner,商品名,empty"]
    lines += [f"{n},{TOKYO},1,木造,S50,0{n % 2},person {n},x," for n in range(60)]
    portfolio = read(*lines)
    assert [*portfolio.groups] == ["支店", "商品名", "structure", "prefecture"]
    assert portfolio.groups["支店"][:2].tolist() == ["00", "01"]
    assert "'owner', which has too many different values; --group-by" in said(portfolio)
    chosen = read(*lines, group_by=("Owner", "built"))
    assert chosen.groups.iloc[0].to_dict() == {
        "owner": "person 0", "built": "1975", "structure": "wood", "prefecture": "Tokyo"
    }  # fmt: skip
    with pytest.raises(InputError, match=r"no column 'agent' .* 支店, owner"):
        read(*lines, group_by=("agent",))


def test_default_ids_depend_on_neither_the_order_nor_a_retrofit(read):
    rows = [f"{TOKYO},20,wood,1970", f"{TOKYO},10,wood,1975", "135.5,34.7,30,RC,1960", ",,5,RC,"]
    first, second = (
        read("lon,lat,value,structure,built", *lines)
        for lines in (rows, [row.replace("1975", "2020") for row in reversed(rows)])
    )
    for portfolio in (first, second):
        assert portfolio.sites.set_index("site_id")["value"].to_dict() == {
            "35.681N139.767E": 10, "35.681N139.767E#2": 20, "34.7N135.5E": 30
        }  # fmt: skip
    assert first.left_out["site_id"].tolist() == ["line-5"]
