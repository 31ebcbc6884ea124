"""What headers, cells and scenario files say in passing must not be lost."""

import json
import re

import pandas as pd
import pytest

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.inputs.scenario_file import load_scenario
from tests.inputs.catalog.samples import FEATURE, SAMPLES, quakeml

PLANES = (
    "event_id,lon,lat,top_km,strike,dip,length_km,width_km\n"
    "main,141,38,3 km,0,30,20,40\n{},141,38.2,3,0,30,20,40\n"
)
WITH_PLANES = "event_id,lon,lat,depth_km,mw,fault_file\nmain,141.1,38.1,9,7,planes.csv\n"


@pytest.mark.parametrize(
    ("header", "utc"),
    [
        ("time (UTC+9)", "03:00"),
        ("Time [GMT+09:00]", "03:00"),
        ("time (UTC-3:30)", "15:30"),
        ("time_utc", "12:00"),
        ("Time (UT)", "12:00"),
        ("日時（日本時間）", "03:00"),
    ],
)
def test_a_header_names_the_zone(read, header, utc):
    catalog = read(f"{header},lon,lat,depth,mw\n2020-01-02 12:00,141,38,9,6\n")
    assert catalog.table.at[0, "time"] == pd.Timestamp(f"2020-01-02 {utc}Z")
    assert not catalog.notes


def test_the_hour_column_names_the_zone(read):
    catalog = read("year,month,day,hour (UTC),lon,lat,depth,mw\n2020,1,2,12,141,38,9,6\n")
    assert catalog.table.at[0, "time"] == pd.Timestamp("2020-01-02 12:00Z")


@pytest.mark.parametrize(
    ("header", "column"), [("M(Mw)", "mw"), ("Magnitude (Mww)", "mw"), ("Mag (JMA)", "mj")]
)
def test_a_header_names_the_magnitude_type(read, header, column):
    catalog = read(f"lon,lat,depth,{header}\n141,38,9,6\n", magnitude_type="mb")
    assert catalog.table.at[0, column] == 6


def test_a_bare_magnitude_of_9_cannot_be_mj(read):
    table = read("lon,lat,depth,M\n142.9,38.1,24,9.0\n141,38,9,7.3\n").table
    assert table[["mj", "mw"]].fillna(0).to_numpy().tolist() == [[0, 9], [7.3, 0]]


@pytest.mark.parametrize(
    "header",
    [
        "lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec",
        "緯度(度),緯度(分),緯度(秒),経度(度),経度(分),経度(秒)",
        "北緯,分,秒,東経,分,秒",
    ],
)
def test_minutes_and_seconds_in_columns_of_their_own(read, header):
    text = f"年,月,日,時,分,{header},深さ,Mj\n2020,1,2,12,5,38,30,36,141,15,,9,6\n"
    event = read(text).table.iloc[0]
    assert (event["lat"], event["lon"]) == pytest.approx((38.51, 141.25))
    assert event["time"] == pd.Timestamp("2020-01-02 12:05+09:00")
    cause = f"line 2: {header.partition(',')[0]} '38.5' is not in whole degrees"
    with pytest.raises(InputError, match=re.escape(cause)):
        read(text.replace(",38,", ",38.5,"))


def test_a_misspelt_column_is_pointed_out(save, cli):
    result = cli("catalog", save("lon,lat,depth,mw,stirke,note\n141,38,9,7,10,x\n"))
    assert result.stderr.count("ignored") == 1
    assert "ignored the column 'stirke'; is it strike?" in result.stderr


@pytest.mark.parametrize("second", ["MAIN", "ｍａｉｎ"])
def test_planes_belong_to_their_event_in_any_case_or_width(save, second):
    save(PLANES.format(second), "planes.csv")
    assert len(read_catalog(save(WITH_PLANES)).fault_corners["main"]) == 2


def test_planes_of_no_event_are_reported(save):
    save(PLANES.format("mian"), "planes.csv")
    catalog = read_catalog(save(WITH_PLANES))
    assert len(catalog.fault_corners["main"]) == 1
    assert catalog.notes == ("planes.csv also has planes of no event here: 'mian'",)


@pytest.mark.parametrize("name", ["jma", "ndk", "fnet", "fsp", "jma-list", "cmtsolution"])
def test_text_copied_from_a_web_page(read, name):
    text, columns = SAMPLES[name][0], ["time", "lon", "lat", "depth_km", "mj", "mw"]
    assert read(text.replace(" ", "\xa0")).table[columns].equals(read(text).table[columns])


@pytest.mark.parametrize(
    ("declared", "encoding", "name"),
    [("windows-1251", "cp1251", "Курилы"), ("Shift_JIS", "cp932", "①沖"), ("GBK", "utf-8", "沖")],
)
def test_xml_in_its_declared_encoding(save, declared, encoding, name):
    body = quakeml().replace("</event>", f"<description><text>{name}</text></description></event>")
    file = save(f'<?xml version="1.0" encoding="{declared}"?>{body}', encoding=encoding)
    assert read_catalog(file).table.at[0, "name"] == name


def test_geojson_times_in_seconds_are_pointed_out(read):
    feature = FEATURE | {"properties": FEATURE["properties"] | {"time": 1580670306}}
    assert "early 1970" in read(json.dumps(feature)).notes[0]


def test_filters_take_a_month_and_full_width_digits(read):
    text = "id,time,lon,lat,depth,mw\na,2020-01-31,141,38,9,6\nb,2020-02-01,141,38,9,6\n"
    assert list(read(text, since="2020-02", region="１３９，35,142,39").table["event_id"]) == ["b"]


def test_a_scenario_keeps_names_and_classes_as_typed(save):
    text = "name: 1.10\ntile_size: 080\nsite: {path: a, classes: {010: 1, no: 2, 8: null}}\n"
    scenario = load_scenario(save(text))
    assert (scenario.name, scenario.tile_size) == ("1.10", 80)
    assert scenario.site[0].classes == {"010": 1, "no": 2, "8": None}


def test_a_scenario_typed_on_a_japanese_keyboard(save):
    scenario = load_scenario(save("name：想定　Ａ\nselect:\n　min_magnitude:\xa05.5\n"))
    assert (scenario.name, scenario.select.min_magnitude) == ("想定　Ａ", 5.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("select:\n\tsince: 2011\n", "line 2: .*Indent with spaces"),
        ("select:\n  min_magnitud: 5\n", "line 2: .*is it min_magnitude"),
    ],
)
def test_a_scenario_s_slips_are_explained(save, text, message):
    with pytest.raises(InputError, match=message):
        load_scenario(save(text))


def test_a_file_name_may_start_with_a_tilde(save, tmp_path):
    assert load_scenario(save("catalog: ~2020.csv\n")).catalog == str(tmp_path / "~2020.csv")
