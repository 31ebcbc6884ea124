"""Nothing that a header or a title says is dropped, whichever reader is given the file."""

import logging

import openpyxl
import pytest

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.inputs.exposure.census import read_exposure
from gridcalc.inputs.exposure.municipalities import read_municipalities
from gridcalc.inputs.ground.lists import read_sites
from gridcalc.inputs.observations import read_observations
from gridcalc.inputs.observations.damage import read_damage_counts
from gridcalc.inputs.tables import load
from gridcalc.inputs.tables.headers import Matcher, header_key
from gridcalc.inputs.tables.vocabulary import VOCABULARY
from gridcalc.studies.records.columns import read_columns
from gridcalc.studies.soil.logs import read_profile

EVENT = "lon,lat,mw,{}\n139.7,35.6,7,{}\n"
DEEP_EVENT = "lon,lat,mw,depth,{}\n139.7,35.6,7,30,{}\n"
SITE = "site_id,lon,lat,{}\na,139.7,35.6,{}\n"
CELL = "mesh,{}\n53394611,{}\n"


def counts(file):
    exposure = read_exposure([file], own_kinds=())
    given = {"people": exposure.people, "households": exposure.households, **exposure.houses}
    given["wooden"] = exposure.wooden_houses
    return {name: values.sum() for name, values in given.items() if values is not None}


def soil(file):
    column = read_profile(file)
    return {"top": column.thickness_m[0], "damping": column.damping[0], "vs": column.vs_m_s[0]}


READERS = {
    "event": lambda file: read_catalog(file).table.iloc[0],
    "site": lambda file: read_sites(file).iloc[0],
    "reading": lambda file: read_observations(file).readings.iloc[0],
    "counts": counts,
    "damage": lambda file: read_damage_counts(file).iloc[0],
    "soil": soil,
    "record": lambda file: {"peak": read_columns(load(file), 100).acceleration_gal.max()},
}


@pytest.fixture
def read(saved):
    return lambda kind, text: READERS[kind](saved(text))


def warnings_of(caplog):
    return [record.getMessage() for record in caplog.records if record.levelno > logging.INFO]


@pytest.mark.parametrize(
    ("kind", "text", "name", "value"),
    [
        # Units and scales in headers.
        ("event", EVENT.format("depth (meters)", 500), "depth_km", 0.5),
        ("event", EVENT.format("Depth in m", 500), "depth_km", 0.5),
        ("event", EVENT.format("震源の深さ〔ｍ〕", 500), "depth_km", 0.5),
        ("event", EVENT.format("depth [0.1 km]", 305), "depth_km", 30.5),
        ("event", EVENT.format("depth (m below sea level)", 500), "depth_km", 0.5),
        ("event", EVENT.format("depth_miles", 10), "depth_km", 16.09344),
        ("event", EVENT.format("depth (m)", "30 km"), "depth_km", 30),
        ("event", DEEP_EVENT.format("年発生率(%)", 0.5), "annual_rate", 0.005),
        ("event", DEEP_EVENT.format("年発生率(%)", "0.5%"), "annual_rate", 0.005),
        ("event", DEEP_EVENT.format("annual_rate (per 1000 years)", 5), "annual_rate", 0.005),
        ("event", DEEP_EVENT.format("年発生頻度（回／年）", 0.005), "annual_rate", 0.005),
        ("event", DEEP_EVENT.format("strike (rad)", 1.5707963268), "strike", 90),
        ("event", DEEP_EVENT.format("走向,断層の長さ,断層の幅", "9,34,18"), "length_km", 34),
        ("event", DEEP_EVENT.format("走向,断層長さ(m),断層幅(m)", "9,900,800"), "width_km", 0.8),
        ("site", SITE.format("Vs30_mps", 760), "avs30", 760),
        ("site", SITE.format("AVS30 (km/s)", 0.76), "avs30", 760),
        ("site", SITE.format("z1400_km", 0.5), "z1400_m", 500),
        ("counts", CELL.format("人口（千人）", 12.3), "people", 12_300),
        ("counts", CELL.format("人口（総数）（万人）", 1.23), "people", 12_300),
        ("counts", CELL.format("population_thousands", 12.3), "people", 12_300),
        ("counts", CELL.format('"population (1,000s)"', 12.3), "people", 12_300),
        ("counts", CELL.format("木造（旧耐震）（百棟）,木造（新耐震）", "2,50"), "wooden", 250),
        ("damage", "全壊（千棟）\n1.1\n", "collapsed", 1100),
        ("soil", "層厚(cm),vs,減衰定数(%)\n250,150,2\n,400,\n", "top", 2.5),
        ("soil", "層厚(cm),vs,減衰定数(%)\n250,150,2\n,400,\n", "damping", 0.02),
        ("soil", "深度(GL-m),Vs(km/s)\n5,0.15\n,0.4\n", "vs", 150),
        ("record", "ns (m/s²),ew (m/s²)\n1,0\n0,0\n", "peak", 100),
        # In titles, and wherever else people note them.
        ("counts", "単位：千人\n" + CELL.format("人口", 12.3), "people", 12_300),
        ("counts", ",（単位：千人）\n" + CELL.format("人口", 12.3), "people", 12_300),
        ("counts", "Population in thousands\n" + CELL.format("pop", 12.3), "people", 12_300),
        ("counts", "メッシュ別人口（千人）\n" + CELL.format("人口", 12.3), "people", 12_300),
        ("counts", "単位：千人、世帯\n" + CELL.format("人口,世帯数", "2,900"), "households", 900),
        ("counts", CELL.format("人口", 12.3) + "# 単位：千人\n", "people", 12_300),
        ("counts", CELL.format("人口,（単位：千人）", 12.3), "people", 12_300),
        ("counts", CELL.format("人口,単位", "12.3,千人"), "people", 12_300),
        ("event", "# depth in metres\n" + EVENT.format("depth", 500), "depth_km", 0.5),
        ("event", "深さの単位はm\n" + EVENT.format("深さ", 500), "depth_km", 0.5),
        ("event", "単位：m\n" + EVENT.format("深さ", 500), "depth_km", 0.5),
        ("record", "UNIT  = m/s2\nns,ew\n1,0\n0,0\n", "peak", 100),
        ("event", "深さ：m\n" + EVENT.format("深さ", 500), "depth_km", 0.5),
        ("event", "# depth units are metres\n" + EVENT.format("depth", 500), "depth_km", 0.5),
        ("event", EVENT.format("depth,depth_unit", "500,m"), "depth_km", 0.5),
        ("event", "年発生率は％表示\n" + DEEP_EVENT.format("年発生率", 5), "annual_rate", 0.05),
        ("counts", "人口は1000人単位\n" + CELL.format("人口", 12), "people", 12_000),
        ("counts", "Thousands of people\n" + CELL.format("人口", 12), "people", 12_000),
        ("record", "# acceleration in m/s2\nns,ew\n1,0\n0,0\n", "peak", 100),
        # The units of other things, and titles that state none.
        ("event", EVENT.format("深さ,すべり量（単位：m）", "10,3"), "depth_km", 10),
        ("event", "標高の単位：m\n" + EVENT.format("深さ", 10), "depth_km", 10),
        ("event", "# units: slip in m\n" + EVENT.format("深さ", 10), "depth_km", 10),
        ("counts", CELL.format("人口,観光客（単位：千人）", "12,5"), "people", 12),
        ("counts", "対象人口：約 35 万人\n" + CELL.format("人口", 12), "people", 12),
        ("counts", "人口は百人単位で四捨五入\n" + CELL.format("人口", 1200), "people", 1200),
        ("record", "最大加速度(g),0.3\nns,ew\n1,0\n0,0\n", "peak", 1),
        ("counts", "別表（10）メッシュ別人口\n" + CELL.format("人口", 12), "people", 12),
        ("counts", "# Population in 100 cells\n" + CELL.format("人口", 12), "people", 12),
        ("counts", "八王子市千人町 メッシュ別人口\n" + CELL.format("人口", 12), "people", 12),
        ("counts", "1kmメッシュ単位 人口\n" + CELL.format("人口", 12), "people", 12),
        ("counts", "単位：人　資料：国勢調査\n" + CELL.format("人口,木造", "12,3"), "wooden", 3),
        ("counts", CELL.format("人口（人/メッシュ）", 12), "people", 12),
        ("site", SITE.format("avs30,unit", "300,Sales"), "avs30", 300),
        ("site", "id,経度（10進数表記）,緯度(JGD2011/度)\na,139.7,35.6\n", "lat", 35.6),
        ("event", ",震源位置,,,規模\nid,経度,緯度,深さ,Mw\na,139.7,35.6,10,7\n", "lat", 35.6),
        ("counts", ",令和2年国勢調査,\nmesh,人口,世帯数\n53394611,5,2\n", "people", 5),
        ("counts", "千葉県の人口（1kmメッシュ）\n" + CELL.format("人口", 12), "people", 12),
        ("counts", "集計単位：メッシュ\n" + CELL.format("人口", 12), "people", 12),
        ("counts", "作成日,2024/1/1\n" + CELL.format("人口", 12), "people", 12),
        ("counts", ",2024/1/1\n" + CELL.format("人口", 12), "people", 12),
        ("event", "Events (100 km) in Japan\n" + EVENT.format("depth", 50), "depth_km", 50),
        ("site", "単位：千円\n" + SITE.format("avs30", 300), "avs30", 300),
        # Headers of several rows.
        ("counts", ",木造,\nメッシュコード,旧耐震,新耐震\n53394611,50,300\n", "wooden", 350),
        ("counts", "メッシュ,木造,,人口\n,旧耐震,新耐震,\n53394611,50,300,9\n", "wooden", 350),
        ("counts", "地域,木造,,\nメッシュ,旧耐震,新耐震,人口\n53394611,5,3,9\n", "people", 9),
        ("counts", "mesh,木造,,計\n,S55以前,S56以降,\n53394611,50,300,350\n", "wooden", 350),
        ("counts", "mesh,人口\n,千人\n53394611,12.3\n", "people", 12_300),
        ("counts", "mesh,人口\n,（千人）\n53394611,12.3\n", "people", 12_300),
        ("counts", "mesh,木造,\n,旧耐震,新耐震\n,千棟,千棟\n53394611,1,2\n", "wooden", 3000),
        ("damage", "都道府県,住家被害,\n,全壊,半壊\n東京都,100,500\n", "areas", (13,)),
        ("event", "lon,lat,depth,mw\ndeg,deg,m,\n139.7,35.6,500,7\n", "depth_km", 0.5),
        ("event", "# lon lat depth mw\n# deg deg m -\n139.7 35.6 500 7\n", "depth_km", 0.5),
        ("event", "経度,緯度,深さ(m),Mw\nlon,lat,depth,mw\n139.7,35.6,500,7\n", "depth_km", 0.5),
        ("event", "経度,,緯度,,深さ,Mw\n度,分,度,分,km,\n139,30,35,45,5,7\n", "lat", 35.75),
        ("site", 'site_id,"経度\n（度）","緯度\n（度）"\na,139.7,35.6\n', "lat", 35.6),
        # The more specific of two columns, or two that agree.
        ("site", "観測点番号,震度発表名称,観測点緯度,観測点経度\n9,市,35.6,139.7\n", "lat", 35.6),
        ("site", "id,緯度,経度,観測点位置緯度,観測点位置経度\nA,36,140,36,140\n", "lat", 36),
        ("site", SITE.format("震源緯度,震源経度", "38,142"), "lat", 35.6),
        ("site", SITE.format("緯度,経度", "35°36′,139°42′"), "lat", 35.6),
        ("event", DEEP_EVENT.format("Station Lat.,Station Long.", "38,142"), "lat", 35.6),
        ("event", EVENT.format("depth_km,depth_m", "30,30000"), "depth_km", 30),
        ("reading", SITE.format("震度,計測震度", "5強,5.4"), "intensity", 5.4),
        # A point that can only mark decimals.
        ("counts", "mesh;人口（千人）\n53394611;1.200\n", "people", 1200),
        ("soil", "層厚\tvs\n1.125\t150.125\n\t400\n", "top", 1.125),
        ("event", "lon;lat;depth;mw\n139.125;35.625;10.125;7\n", "depth_km", 10.125),
    ],
)
def test_what_is_stated_is_understood(read, caplog, kind, text, name, value):
    assert read(kind, text)[name] == pytest.approx(value)
    assert not [text for text in warnings_of(caplog) if "column " in text and "no col" not in text]


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("event", EVENT.format("depth (s)", 5), "line 1: .* is in 's', but must be in km or m"),
        ("event", EVENT.format("depth (fathoms)", 5), "is in 'fathoms'"),
        ("event", EVENT.format("depth (hm)", 5), "is in 'hm'"),
        ("event", EVENT.format("depth (km×10)", 5), "must be in km or m"),
        ("event", DEEP_EVENT.format("年発生率(×10^-3)", 5), "must be a number a year"),
        ("event", DEEP_EVENT.format("年発生率(年)", 5), "must be a number a year"),
        ("event", "lon,lat,depth,M(×10)\n139.7,35.6,30,7\n", "must be a plain number"),
        ("event", "lon,緯度(度分秒),depth,mw\n139.7,35.4122,30,7\n", "line 2: .*may be decimal"),
        ("event", "津波高（単位：m）\n" + EVENT.format("深さ", 10), "line 1: is '深さ' in the 'm'"),
        ("event", EVENT.format("深さ,すべり量,単位", "10,3,m"), "is '深さ' in the 'm'"),
        ("event", "緯度,,経度,,深さ,Mw\n35,36,139,42,10,7\n", "line 1: .*has no header"),
        ("site", "id,経度(度.分),緯度(度.分)\nA,139.42,35.36\n", "line 2: .*may be decimal"),
        ("site", "単位：度分秒\nid,経度,緯度\nA,139.42,35.36\n", "line 3: .*may be decimal"),
        ("reading", "単位：MMI\n" + SITE.format("震度", 6), "the unit is given as 'mmi'"),
        ("record", "# velocity (cm/s)\nns,ew\n1,0\n0,0\n", "must be an acceleration"),
        ("damage", "都道府県,区名,全壊\n東京都,千代田区,100\n", "towns are known by their codes"),
        ("event", "単位：尋\n" + EVENT.format("深さ", 500), "line 1: the unit is given as"),
        ("event", EVENT.format("depth,深さ", "30,40"), "line 2: two columns give depth_km"),
        ("site", SITE.format("vs30,avs30", "300,400"), "two columns give avs30, and differ"),
        ("reading", SITE.format("intensity (MMI)", 6), "is in 'MMI'"),
        ("event", "lon,lat,depth,mw\n,,(kg),\n139.7,35.6,5,7\n", "line 1: .* is in 'kg'"),
        ("counts", CELL.format("人口（％）", 5), "must be a plain count"),
        ("counts", CELL.format("人口（人/km2）", 5), "must be a plain count"),
        ("counts", CELL.format("people (x1000)", 5), "must be a plain count"),
        ("counts", CELL.format("人口（男）,人口（女）", "5,6"), "two columns give people"),
        ("counts", "単位：千人\n" + CELL.format("人口,世帯数", "5,2"), "'世帯数' must be"),
        ("counts", "単位：千人\n" + CELL.format("人口（人）", 5), "in the '千人' that is given"),
        ("counts", "単位：％\n" + CELL.format("人口", 5), "the unit is given as '%'"),
        ("counts", "mesh;people\n53394611;1.200\n53394612;850\n", "line 2: .* is ambiguous"),
        ("counts", "mesh\tpeople\n53394611\t1.200\n", "point may mark decimals or thousands"),
        ("counts", ",人口,\nmesh,男,女\n53394611,5,6\n", "two columns give people"),
        ("record", "UNIT = counts\nns,ew\n1,0\n0,0\n", "must be an acceleration"),
    ],
)
def test_what_cannot_be_understood_is_refused(read, kind, text, cause):
    with pytest.raises(InputError, match=cause):
        read(kind, text)


@pytest.mark.parametrize(
    ("kind", "text", "named"),
    [
        ("site", SITE.format("Station Lat.,Station Long.", "36,140"), "and not 'lat'"),
        ("site", SITE.format("obs_lat", 36), "'obs_lat'; is it lat?"),
        ("site", SITE.format("slat", 36), "'slat'; is it lat?"),
        ("event", "Events (m)\n" + EVENT.format("depth", 500), "did not take 'depth' as in"),
        ("counts", "単位：千人\n" + CELL.format("人口", 12), "took '人口' as in '千人'"),
        ("counts", "メッシュ（日本測地系）,人口\n53394611,5\n", "（日本測地系）' as mesh"),
        ("site", SITE.format("shear velocity", 760), "'shear velocity'; is it avs30?"),
        ("site", SITE.format("地盤増幅率", 1.5), "'地盤増幅率'"),
        ("site", "id,経度,緯度（日本測地系）\na,139.7,35.6\n", "'緯度（日本測地系）' as lat"),
        ("event", DEEP_EVENT.format("再来間隔", 4000), "is it annual_rate?"),
        ("event", DEEP_EVENT.format("L (km)", 40), "length_km?"),
        ("event", DEEP_EVENT.format("fault", "a.csv"), "is it fault_file?"),
        ("event", DEEP_EVENT.format("震源の深さ", 10), "and not 'depth'"),
        ("counts", CELL.format("人口（男）", 5), "as all people"),
        ("counts", CELL.format("世帯数,夜間人口", "5,9"), "'夜間人口'; is it people?"),
        ("damage", "都道府県,非住家,\n,全壊,半壊\n東京都,1,5\n", "(非住家)' as all half"),
        ("soil", "層厚,vs,単位体積重量\n5,150,17\n,400,20\n", "is it density_g_cm3?"),
    ],
)
def test_a_column_that_might_have_changed_the_result_is_named(read, caplog, kind, text, named):
    read(kind, text)
    assert any(named in warning for warning in warnings_of(caplog))


def test_every_other_unread_column_is_listed(saved, cli):
    result = cli("catalog", saved(DEEP_EVENT.format("memo,xyz,empty", "a,1,")))
    assert "did not read 'memo', 'xyz'\n" in result.stderr and "warning" not in result.stderr


def test_k_net_headers_give_the_stations_and_not_the_epicentre(saved):
    file = saved(
        "Lat.,Long.,Mag.,Station Code,Station Lat.,Station Long.,計測震度\n"
        "35.65,139.75,7.0,A,35.681,139.767,5.4\n35.65,139.75,7.0,B,36.4,140.4,2.6\n"
    )
    for places in (read_sites(file), read_observations(file).stations):
        assert places[["lon", "lat"]].to_numpy().tolist() == [[139.767, 35.681], [140.4, 36.4]]


def test_the_national_list_of_town_codes_has_line_breaks_in_its_headers(saved):
    names = saved(
        '団体コード,"都道府県名\n（漢字）","市区町村名\n（漢字）","市区町村名\n（カナ）"\n'
        "130001,東京都,,\n131016,東京都,千代田区,ﾁﾖﾀﾞｸ\n"
    )
    cells = saved("mesh,city_code\n53394611,13101\n", "cells.csv")
    assert read_municipalities([cells, names]).names == {13101: "千代田区"}


def test_a_cell_shown_as_a_percentage_is_not_divided_twice(tmp_path):
    book = openpyxl.Workbook()
    for row in (["経度", "緯度", "深さ", "Mw", "年発生率(%)"], [139.7, 35.6, 30, 7, 0.005]):
        book.active.append(row)
    book.active["E2"].number_format = "0.0%"
    book.save(tmp_path / "a.xlsx")
    assert read_catalog(tmp_path / "a.xlsx").table.at[0, "annual_rate"] == 0.005


@pytest.mark.parametrize("name", VOCABULARY)
def test_every_header_of_the_vocabulary_finds_its_column(name):
    column, matcher = VOCABULARY[name], Matcher({name: VOCABULARY[name]})
    headers = f"{name} {column.specific} {column.names} {column.fallbacks}".split()
    assert {matcher.find(header).name for header in headers} == {name}
    assert len(set(map(header_key, headers))) == len(headers)
