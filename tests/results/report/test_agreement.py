"""The report, the workbook and the printed maps say the same thing in the same words."""

import hashlib
import json
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

import gridcalc
from gridcalc.inputs.exposure.chosen import Sources
from gridcalc.inputs.scenario import RegionChoice
from gridcalc.messages import Message
from gridcalc.model.mesh.codes import Mesh
from gridcalc.results import printing
from gridcalc.results.impact.from_files import impact_of
from gridcalc.results.opening import open_maps
from gridcalc.results.report import inputs
from gridcalc.results.report.document import write_report
from gridcalc.results.report.event_payload import whole_numbers
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.stored_warnings import stored_warnings
from gridcalc.results.report.survey import survey
from gridcalc.results.workbook.document import write_workbook
from gridcalc.store.maps import Maps
from tests.results.report.pages import rows
from tests.results.stores import CELL, LAT, LON, events

pytestmark = pytest.mark.slow

WARDS = ["千代田区", "中央区", "港区"]


def two_digits(value):
    exact = Decimal(float(value))
    return int(exact.quantize(Decimal(1).scaleb(max(exact.adjusted() - 1, 0)), ROUND_HALF_UP))


def cut(store, *towns):
    return open_maps(str(store), RegionChoice(municipality=towns), Sources())


def polygon_file(path, name, box):
    shape = shapely.geometry.mapping(shapely.box(*box))
    feature = {"type": "Feature", "properties": {"name": name}, "geometry": shape}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return str(path)


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    """Three wards and a city, with people in every cell, and one small district."""
    folder = tmp_path_factory.mktemp("agreement")
    events({"a": 7.0}, depth_km=10).to_csv(folder / "catalog.csv", index=False)
    towns = [*WARDS, "浦安市"]
    gridcalc.run(folder / "catalog.csv", folder / "a.zarr", municipality=towns, name="都の想定")
    people = pd.DataFrame({"mesh": Maps(folder / "a.zarr").cells, "people": 9000})
    people.assign(wooden_houses=3000).to_csv(folder / "tblT001140S.csv", index=False)
    box = LON - 0.01, LAT - 0.005, LON, LAT + 0.005
    polygon_file(folder / "N03-district.geojson", "駅前", box)
    return folder


def test_the_three_documents_agree(job, tmp_path, monkeypatch):
    maps = cut(job / "a.zarr", "千代田区")
    maps.attributes["created"] = "2030-03-31T15:30:00+00:00"
    sources = Sources((str(job / "tblT001140S.csv"),), None, (str(job / "N03-district.geojson"),))
    impact, figures = impact_of(maps, sources), []
    monkeypatch.setattr(printing, "save_figure", lambda figure, _: figures.append(figure))
    printing.plot(maps, sources, tmp_path / "a.png", "towns", language="ja")
    write_report(maps, impact, tmp_path / "a.html", "ja")
    write_workbook(impact, tmp_path / "a.xlsx", "ja")
    lines = sorted(figures[0].texts, key=lambda text: -text.get_window_extent().y0)
    sheet = "".join(text.get_text() for text in lines).replace("\n", "")
    book = str([[*each.values] for each in openpyxl.load_workbook(tmp_path / "a.xlsx")])
    # Without its data, which hold every phrase.
    page = (tmp_path / "a.html").read_text("utf-8").partition('id="data"')[0]
    for text in (sheet, book, page):
        assert "都の想定（千代田区）" in text
        assert "2030-04-01" in text or "2030年4月1日" in text
        assert "人口・住宅：政府統計の総合窓口（e-Stat）の国勢調査を加工して作成。" in text
        assert "境界：「国土数値情報（行政区域データ）」" in text
        assert "木造住宅の被害のみで" in text and "火災・津波・液状化・土砂災害は含みません" in text
    [total] = impact.columns(0, "total")["collapsed"]
    [district] = impact.columns(0, "municipality")["collapsed"][
        impact.labels("municipality")["city_name"] == "駅前"
    ]
    whole, rest = two_digits(total), two_digits(total - district)
    assert whole > rest and f"合計 約 {whole:,} 棟（うち区分なし 約 {rest:,} 棟）" in sheet


def test_whole_numbers_give_the_two_digits_of_the_unrounded():
    random = np.random.default_rng(1)
    values = np.array([1849.6, 184.6, 1850, 99.6, 2.5, 0.4, *10 ** random.uniform(-1, 4, 3000)])
    packed = whole_numbers(values, np.array(True))
    assert [*map(two_digits, packed)] == [*map(two_digits, values)]
    assert whole_numbers(np.array([1849.6, np.nan]), np.array(False)).tolist() == [1850, -1]


@pytest.mark.server
def test_the_report_ranks_towns_by_houses_collapsed_and_repeats_a_city(report, job):
    people = job / "tblT001140S.csv"
    page = report(job / "a.zarr", "--exposure", people, "--lang=ja")
    impact = impact_of(Maps(job / "a.zarr"), Sources((str(people),)))
    [towns] = impact.by_areas(0, ["municipality"])
    collapsed = towns.set_index("city_name")["collapsed"].nlargest(4)
    *listed, city = rows(page, "#worst")
    assert [(row[0].split()[1], row[3].split()[0]) for row in listed] == [
        (name, f"{two_digits(count):,}") for name, count in collapsed.items()
    ]
    assert (city[0], city[3]) == (
        "（再掲）東京都区部 3 区",
        f"{two_digits(collapsed[WARDS].sum()):,}",
    )
    assert city[0] in page.inner_text("#by-municipality")


@pytest.mark.server
def test_land_in_no_district_has_a_row_and_no_rank(report, job):
    flags = "--exposure", job / "tblT001140S.csv", "--municipalities", job / "N03-district.geojson"
    page = report(job / "a.zarr", *flags, "--lang=ja")
    assert [row[0] for row in rows(page, "#worst")] == ["東京都 駅前"]
    assert "区分なし" in page.inner_text("#by-municipality")


@pytest.mark.parametrize(("mj", "misleading"), [(6.7, "half_or_worse"), (7.25, "area_km2")])
def test_the_worst_event_is_the_comparisons(tmp_path, mj, misleading):
    """`wide` shakes more land or half collapses more houses, but `near` is worse by the rule."""
    catalog = events({"wide": 7.6, "near": mj}, depth_km=[60, 5], type=["slab", "crustal"])
    catalog.to_csv(tmp_path / "catalog.csv", index=False)
    store = gridcalc.run(tmp_path / "catalog.csv", tmp_path / "a.zarr", prefecture="東京都")
    maps, homes = Maps(store), tmp_path / "homes.csv"
    pd.DataFrame({"mesh": maps.cells, "wooden_houses": 1000}).to_csv(homes, index=False)
    exposure = (str(homes),) * (misleading == "half_or_worse")
    [worst] = gridcalc.compare(store, by="total", exposure=exposure)["worst_event_id"]
    found = survey(maps, impact_of(maps, Sources(exposure)))
    assert maps.event_ids[found.columns[misleading].argmax()] == "wide"
    assert maps.event_ids[found.ranking[0]] == worst == "near"


def test_many_files_are_one_line_and_a_few_keep_their_own(job, tmp_path):
    def sha(text):
        return hashlib.sha256(text.encode()).hexdigest()

    kinds = []
    for folder, count in (("census250", 2), ("many", 11), ("few", 2)):
        (tmp_path / folder).mkdir()
        kinds.append([tmp_path / folder / f"{n:02}.csv" for n in range(count)])
        for number, file in enumerate(kinds[-1]):
            file.write_text(str(number))
    of_all = [sha("".join(sorted(f"{sha(str(n))}\n" for n in range(count)))) for count in (2, 11)]
    assert inputs.file_lines(Scene(Maps(job / "a.zarr")), *kinds)[1:] == [
        ("census250 (2 files)", of_all[0]),
        ("00.csv … 10.csv (11 files)", of_all[1]),
        ("00.csv", sha("0")),
        ("01.csv", sha("1")),
    ]


def test_cautions_of_the_ground_count_the_cut_map(tmp_path):
    """The 16 cells of Tokyo Station's square kilometre have their own ground."""
    own = [CELL * 100 + 10 * half + quarter for half in range(1, 5) for quarter in range(1, 5)]
    pd.DataFrame({"mesh": own, "avs30": 200}).to_csv(tmp_path / "ground.csv", index=False)
    events({"a": 7.0}).to_csv(tmp_path / "catalog.csv", index=False)
    settings = {"municipality": WARDS, "mesh": 250, "site": [tmp_path / "ground.csv"]}
    store = gridcalc.run(tmp_path / "catalog.csv", tmp_path / "a.zarr", **settings)

    maps = cut(store, "千代田区")
    cells, guessed = len(maps.cells), (Mesh(2).km_cells(maps.cells) != CELL).sum()
    said = "".join(stored_warnings(Scene(maps)))
    assert guessed < cells and said.count(f" {guessed} of {cells} places") == 2
    said = "".join(stored_warnings(Scene(maps := cut(store, "港区"), "ja")))
    assert "地盤はすべて約 1 km" in said and "全 " not in said
    maps.warnings = [Message("mesh.ground_from_neighbours", source="a", count=3)]
    assert stored_warnings(Scene(maps))[0].startswith("In the whole job")


def test_facilities_print_one_page_wide_and_have_one_position(job, tmp_path):
    wide = dict.fromkeys(["住所", "備考", "連絡先", "設備"], "長" * 30)
    point = {"名称": "駅", "緯度": LAT, "経度": LON, **wide}
    pd.DataFrame([point]).to_csv(tmp_path / "points.csv", index=False)
    file = gridcalc.workbook(
        job / "a.zarr", tmp_path / "a.xlsx", facilities=tmp_path / "points.csv"
    )
    sheet = openpyxl.load_workbook(file)["施設"]
    header = [cell.value for cell in sheet[3]]
    assert (header.count("緯度"), header.count("経度"), header[4]) == (1, 1, "住所")
    assert sheet.print_area.endswith("$A$1:$D$4") and sheet.sheet_properties.pageSetUpPr.fitToPage
    assert "E 列以降は印刷しません" in sheet["A2"].value
