"""The workbook, read back and set beside closed forms and the table of `gridcalc impact`."""

import re
import zipfile

import openpyxl
import pandas as pd
import pytest

import gridcalc
from gridcalc.errors import InputError
from gridcalc.inputs.exposure.chosen import Sources
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.results.workbook import document
from gridcalc.store.maps import Maps
from tests.results.stores import (
    CELL,
    HOSTILE_IDS,
    LAT,
    LON,
    TOKYO,
    events,
    make_store,
    refused,
)

SAME_IN_IMPACT = {
    "全壊（棟）": "collapsed",
    "全壊の幅下限（棟）": "collapsed_p05",
    "全壊の幅上限（棟）": "collapsed_p95",
    "震度6強以上の確率": "chance_6upper",
    "死者（人）": "deaths_official_formula",
    "重傷者（人）": "seriously_injured_official_formula",
    "避難者（人）": "evacuees_official_formula",
    "耐震化で減る全壊（棟）": "collapsed_saved",
    "耐震化で減る死者（人）": "deaths_saved",
}
WHAT_IF = {"hour": 12, "retrofit": 0.5}


def written(store, folder, language="ja", event_ids=None, **sources):
    out = str(folder / "被害.xlsx")
    return openpyxl.load_workbook(
        document.workbook(Maps(store), Sources(**sources), out, language, event_ids, 0)
    )


def rows_of(sheet, index=1):
    """A sheet's main table with the rows under it, by their names."""
    top = int(re.match(r"A(\d+)", sheet.auto_filter.ref)[1])
    header, *rows = sheet.iter_rows(min_row=top, values_only=True)
    table = pd.DataFrame(rows, columns=[title.replace("\n", "") for title in header])
    return table[table.iloc[:, index].notna()].set_index(table.columns[index])


def text_of(*sheets):
    return "\n".join(str(v) for sheet in sheets for row in sheet.values for v in row if v)


@pytest.fixture(scope="module")
def tokyo(tmp_path_factory):
    """Crustal earthquakes under Tokyo Station and Yokohama, with people in every cell."""
    folder = tmp_path_factory.mktemp("workbook")
    where = {"lon": [LON, 139.6], "lat": [LAT, 35.42], "depth_km": 10, "name": ["東京", "横浜"]}
    events({"tokyo": 7.0, "yokohama": 7.0}, **where).to_csv(folder / "catalog.csv", index=False)
    gridcalc.run(folder / "catalog.csv", folder / "a.zarr", bbox=TOKYO)
    cells = pd.DataFrame({"mesh": Maps(folder / "a.zarr").cells})
    cells.assign(population=1234, households=567).to_csv(folder / "people.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def book(tokyo):
    points = f"名称,経度,緯度,備考\n駅,{LON},{LAT},=1+1\n札幌,141.35,43.06,\n"
    (tokyo / "points.csv").write_text(points, "utf-8")
    files = {"exposure": (str(tokyo / "people.csv"),), "facilities": (str(tokyo / "points.csv"),)}
    return written(tokyo / "a.zarr", tokyo, **files, **WHAT_IF)


def test_the_numbers_are_those_of_impact(tokyo, book):
    assert book.sheetnames == ["概要", "1 東京", "2 横浜", "地震の比較", "施設", "前提条件・出典"]
    counted = {"exposure": tokyo / "people.csv", "event": "yokohama", **WHAT_IF}
    towns = gridcalc.impact(tokyo / "a.zarr", by="municipality", **counted).set_index("city_code")
    [(_, total)] = gridcalc.impact(tokyo / "a.zarr", by="total", **counted).iterrows()
    rows = rows_of(book["2 横浜"])
    listed = rows[rows["最大震度"].notna() & ~rows.index.str.contains("合計|再掲")]
    assert len(listed) > 30
    for header, name in SAME_IN_IMPACT.items():
        assert listed[header].tolist() == towns.loc[listed["コード"], name].tolist(), name
        assert rows.loc["合計", header] == total[name], name
    half = (towns["half_or_worse"] - towns["collapsed"])[listed["コード"]]
    assert listed["半壊（棟）"].tolist() == pytest.approx(half.tolist(), rel=0.02, abs=1)
    losses, savings, *_ = (row for row in book["概要"].values if row[0] == 2)
    assert [*losses[2:], *savings[2:5]] == rows.loc["合計"].tolist()[1:]


def test_the_rows_add_up_to_the_total(tokyo, book):
    for name in ("1 東京", "2 横浜"):
        rows = rows_of(book[name]).filter(regex="^(?!全壊の幅).*（[人棟]）")
        assert (rows.loc[:"合計"][:-1].sum() == rows.loc["合計"]).all()
        assert rows.loc["合計", "人口（人）"] == 1234 * len(Maps(tokyo / "a.zarr").cells)


def test_wards_are_added_up_by_city(book):
    rows = rows_of(book["1 東京"])
    wards = rows[rows["コード"].between("13101", "13123")]
    city = rows.loc["（再掲）東京都区部 23 区"]
    assert city["全壊（棟）"] == pytest.approx(wards["全壊（棟）"].sum(), rel=0.01)
    chance = (wards["震度6強以上の確率"] * wards["人口（人）"]).sum() / wards["人口（人）"].sum()
    assert city["震度6強以上の確率"] == pytest.approx(chance, abs=0.002)
    # Their errors are not wholly correlated, so the city's range is within the sum of theirs.
    assert wards["全壊の幅下限（棟）"].sum() < city["全壊の幅下限（棟）"] < city["全壊（棟）"]


def test_a_towns_worst_scenario_is_the_one_under_it(book):
    rows = rows_of(book["地震の比較"])
    assert rows.loc[["東京都 千代田区", "神奈川県 横浜市"], "影響が最大の地震"].tolist() == [
        "1 東京",
        "2 横浜",
    ]
    own = rows_of(book["2 横浜"]).loc["神奈川県 横浜市", "全壊（棟）"]
    assert rows.loc["神奈川県 横浜市", "全壊（棟）2 横浜"] == own


def test_the_worst_hit_towns_are_listed_in_order(book):
    _, _, *listed = (row for row in book["概要"].values if row[0] == 2)
    towns = rows_of(book["2 横浜"]).dropna(subset="コード").query("コード != '13100'")
    most = towns["全壊（棟）"].nlargest(5)
    assert [(row[1], row[6]) for row in listed] == list(most.items())


def test_facilities_keep_their_columns_and_those_off_the_map_are_counted(book):
    rows = rows_of(book["施設"], 0)
    assert rows.index.tolist() == ["駅"] and rows.loc["駅", "備考"] == "=1+1"
    assert "ほかの 1 施設" in text_of(book["施設"])


def test_it_says_what_it_assumes_in_japanese_and_prints_on_a4(book):
    text = text_of(book["前提条件・出典"])
    for part in ("12 時", "50 % を耐震化", "1 km メッシュ", "液状化", "0.0676", "people.csv"):
        assert part in text
    assert not re.findall(r"[a-z]{2,} [a-z]{2,}|--[a-z]|D1", text_of(*book))
    assert {sheet.page_setup.paperSize for sheet in book} == {9}
    assert all(sheet.freeze_panes and sheet.print_title_rows for sheet in book.worksheets[1:])


def test_with_no_exposure_it_gives_land_and_only_the_affected_towns(store, tmp_path):
    """By eq. 3.13, `big` gives 5.7 on the soft cell of Chiyoda, and `small` 4.4 at most."""
    book = written(store, tmp_path)
    big = rows_of(book["2 big"])
    assert big.loc["東京都 千代田区", "最大震度"] == "震度6弱" and "全壊（棟）" not in big
    assert rows_of(book["1 small"]).index.drop("端数", errors="ignore").tolist() == [
        "その他の地域",
        "合計",
    ]
    assert "震度5弱以上になるか" in text_of(book["1 small"])
    assert "人口データを与えていない" in text_of(book["概要"])
    colours = {c.fill.fgColor.rgb for row in book["2 big"] for c in row if c.value == "震度6弱"}
    assert colours == {"00FF2800"}


def test_people_off_the_map_are_shown(store, tmp_path):
    sapporo = MESH_1KM.code_at(141.35, 43.06)
    (tmp_path / "p.csv").write_text(f"mesh,population\n{CELL},100\n{sapporo},50\n")
    book = written(store, tmp_path, "en", ["big"], exposure=(str(tmp_path / "p.csv"),))
    total = rows_of(book["1 big"]).loc["Total"]
    assert total[["People", "Of whom off the map", "People in 6- or more (median)"]].tolist() == [
        150,
        50,
        100,
    ]


def test_any_name_gives_a_valid_sheet_and_no_formula(tmp_path):
    names = ["'a'", "概要", "a/b\\c[d]:*?", "長" * 99, "長" * 99, "\x07", "𠮷" * 40, "=1+1", "#N/A"]
    catalog = events(dict.fromkeys(HOSTILE_IDS, 7.8), name=names)
    book = written(make_store(tmp_path, catalog, bbox=(139.7, 35.6, 139.8, 35.7)), tmp_path)
    assert len({name.casefold() for name in book.sheetnames}) == len(names) + 3
    for name in book.sheetnames:
        assert len(name.encode("utf-16-le")) <= 62 and not re.search(r"[\[\]:*?/\\']", name)
    assert [sheet["A1"].value for sheet in book.worksheets[8:10]] == names[-2:]
    with zipfile.ZipFile(tmp_path / "被害.xlsx") as parts:
        assert not [n for n in parts.namelist() if re.search(b'<f>|t="e"', parts.read(n))]


def test_a_long_catalog_gives_its_ten_worst_and_refuses_more_than_twenty(tmp_path):
    catalog = events({f"e{n}": 6 + n / 10 for n in range(21)})
    store = make_store(tmp_path, catalog, bbox=(139.7, 35.6, 139.8, 35.7))
    book = written(store, tmp_path)
    assert book.sheetnames[1:11] == [f"{n + 1} e{20 - n}" for n in range(10)]
    assert "21 件の地震のうち、影響の大きい 10 件" in text_of(book["概要"])
    with pytest.raises(InputError, match="at most 20 scenarios"):
        written(store, tmp_path, event_ids=catalog["event_id"].tolist())


def test_a_summary_gives_its_envelope_and_says_so(summary_store, tmp_path):
    book = written(summary_store, tmp_path)
    assert book.sheetnames == ["概要", "1 全地震の最大値", "前提条件・出典"]
    assert "1 回の地震でこの規模になるわけではありません" in text_of(book["概要"])
    with pytest.raises(InputError, match="summary store"):
        written(summary_store, tmp_path, event_ids=["big"])


def test_stores_without_an_earthquakes_intensity_are_refused(hazard_store, pga_store, tmp_path):
    for store, cause in ((hazard_store, "this is a hazard map"), (pga_store, "needs intensity")):
        with pytest.raises(InputError, match=f"a workbook .*{cause}"):
            written(store, tmp_path)


def test_the_command_writes_japanese_and_overwrites_no_input(store, tmp_path, cli):
    assert cli("workbook", store, "--out", tmp_path / "a.xlsx").returncode == 0
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames[0] == "概要"
    assert refused(cli("workbook", store, "--out", tmp_path / "a.xls"), ".xlsx")
    people = tmp_path / "people.xlsx"
    pd.DataFrame({"mesh": [CELL], "population": [1]}).to_excel(people, index=False)
    assert refused(cli("workbook", store, "--out", people, "--exposure", people), "input")
