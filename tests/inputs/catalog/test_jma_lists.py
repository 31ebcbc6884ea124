"""JMA's earthquakes as its website, its database and P2PQuake list them."""

import json

import pandas as pd
import pytest

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.reader import read_catalog
from tests.inputs.catalog.samples import FEATURE, JMA_LIST, SAMPLES, listed, p2p

PROMPT = listed(ttl="震度速報", ctt="20200203040630", cod="", mag="", anm="", ser=0)
UPDATE = listed(
    ttl="顕著な地震の震源要素更新のお知らせ", ctt="20200203060000", cod="+3833.0+14118.0-41000/"
) | {"mag": "6.7"}
NOWHERE = {"latitude": -200.0, "longitude": -200, "depth": -1, "magnitude": -1.0}


@pytest.fixture
def feed(read):
    return lambda *entries: read(json.dumps(entries, ensure_ascii=False))


def cancelling(entry):
    return entry | {"ift": "取消", "ctt": "20200203070000", "cod": "", "mag": ""}


def values(catalog, *names):
    return catalog.table[list(names)].to_numpy().tolist()


@pytest.mark.parametrize("order", [1, -1])
def test_the_last_telegram_of_the_list_stands(feed, order):
    nankai = {"ttl": "南海トラフ地震関連解説情報", "eid": "20200207170000", "ctt": "20200207170000"}
    catalog = feed(*[nankai, UPDATE, listed(), PROMPT][::order])
    assert values(catalog, "lon", "lat", "depth_km", "mj") == [[141.3, 38.55, 41, 6.7]]
    assert catalog.notes[0] == "skipped 2 records with no hypocentre"


def test_a_cancellation_withdraws_its_own_title(feed):
    assert values(feed(cancelling(UPDATE), UPDATE, listed()), "mj") == [[6.5]]
    catalog = feed(cancelling(listed()), listed(), listed(eid="20200203040555", mag="3.0"))
    assert values(catalog, "mj") == [[3.0]]
    assert catalog.withdrawn == {"20200203040512"}


def test_over_m8_in_the_list(feed):
    great = listed(ctt="20200203041000", mag="Ｍ８を超える巨大地震", cod="+38.0+142.9/")
    catalog = feed(great, listed(mag="7.2"))
    assert values(catalog, "lon", "depth_km", "mw", "mw_is_placeholder") == [[142.9, 10, 8.5, 1]]


def test_distant_and_sizeless_entries(feed):
    abroad = {"ttl": "遠地地震に関する情報", "mag": "7.7"}
    catalog = feed(
        listed(eid="1", cod="+23.8+121.6-20000/", **abroad),
        listed(eid="2", cod="-30.0-071.0-30000/", **abroad),
        listed(eid="3", cod="-20.5-175.4/", **abroad),
        listed(eid="4", mag="Ｍ不明"),
        listed(eid="5", cod="+37.2+136.7+0/"),
    )
    assert values(catalog, "event_id", "depth_km") == [["1", 20], ["5", 0]]
    assert any("no known type as Mj for 1 event" in note for note in catalog.notes)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [(listed(cod="38N"), "coordinate '38N' is not"), (listed(eid=""), "no eid"), (1, "not a JSON")],
)
def test_a_bad_entry_is_named(feed, entry, cause):
    with pytest.raises(InputError, match=f"record 2: .*{cause}"):
        feed(listed(), entry)


@pytest.mark.parametrize("order", [1, -1])
def test_p2pquake_reports_of_one_earthquake(feed, order):
    early = {"code": 556, "earthquake": p2p(magnitude=7.9)["earthquake"]}
    messages = [
        p2p("04:06:00", "ScalePrompt", **NOWHERE),
        p2p("04:08:00", "Destination", magnitude=6.3, latitude=38.4),
        p2p("04:08:00") | {"code": 551.0},
        *(early, {"code": 552, "cancelled": True}, {"code": 561, "time": "2020/02/03 04:05:20.1"}),
    ]
    catalog = feed(*messages[::order])
    assert values(catalog, "event_id", "lat", "mj") == [["20200203040500", 38.5, 6.5]]
    assert catalog.notes[0] == "skipped 3 records of a code other than 551"


@pytest.mark.parametrize("other", [{"latitude": 33.0, "magnitude": 6.4}, {"magnitude": 3.1}])
@pytest.mark.parametrize("in_one_file", [True, False])
def test_two_earthquakes_in_one_minute(feed, save, other, in_one_file):
    messages = [p2p("04:12:00", magnitude=6.6), p2p("04:10:00", **other), p2p("04:09:00")]
    files = [save(json.dumps(message), f"{n}.json") for n, message in enumerate(messages)]
    catalog = feed(*messages) if in_one_file else read_catalog(files[0].parent)
    expected = [["20200203040500", 6.6], ["20200203040500-2", other["magnitude"]]]
    assert values(catalog, "event_id", "mj") == expected
    assert any("may be a revision: 20200203040500-2" in note for note in catalog.notes)


def test_a_distant_earthquake_of_no_depth_revises_nothing(feed):
    distant = p2p("04:30:00", "Foreign", latitude=-20, longitude=-175, depth=-1, magnitude=7.8)
    assert values(feed(distant, p2p()), "mj") == [[6.5]]


def test_what_may_be_over_m8_is_not_skipped_quietly(feed):
    catalog = feed(p2p("04:10:00", magnitude=-1, tsunami="Warning"), p2p())
    assert '"over M8"' in catalog.notes[0]


def test_geojson_with_the_feeds_keys_is_still_geojson(read):
    extra = {"maxScale": 40, "code": 551, "eid": "20200203040512"}
    feature = FEATURE | {"properties": FEATURE["properties"] | extra}
    assert values(read(json.dumps(feature)), "mw") == [[6.4]]


def test_a_page_of_the_daily_list(read):
    rows = (
        "2020  2  3 14:05 59.9  37° 7.5'N 137° 6.0'E    0    -0.3  石川県能登地方   \n\n"
        "2020  2  3 15:00  0.1  23°30.0'N 121°45.0'E   12       -  TAIWAN REGION\n"
    )
    catalog = read(f"震源リスト\n2020年02月03日\n{JMA_LIST}{rows}補足説明\n")
    assert values(catalog, "lon", "lat", "depth_km", "mj")[1] == [137.1, 37.125, 0, -0.3]
    assert catalog.table.at[1, "time"] == pd.Timestamp("2020-02-03T05:05:59.9Z")
    assert catalog.notes == ("skipped 1 record with no magnitude",)
    assert len(read(rows)) == 1


@pytest.mark.parametrize(
    "row",
    [
        "2020  2  3 14:05 59.9  37° 7.5'N 137° 6.0'E   3.0  沖",
        "2020  2  3 14:05 59.9  37° 7.5'N 137° 6.0'E   1 0   3.0  沖",
        "2020  2  3 14:0",
        "37° 7.5'N 137° 6.0'E   10  3.0  沖",
    ],
)
def test_a_damaged_row_of_the_daily_list(read, row):
    with pytest.raises(InputError, match="line 4: "):
        read(JMA_LIST + row)


def test_felt_reports_of_no_time_in_the_database(read):
    header, row = SAMPLES["database"][0].splitlines(keepends=True)
    vague = "1950年03月,日時分不明データ,不明,不明,不明,不明,震度１\n"
    vague += "1960/01/02,時分不明データ,不明,不明,不明,不明,震度２\n"
    catalog = read(header + vague * 60 + row + row.replace("04:05:06.0", "時分不明データ"))
    assert catalog.table.at[0, "time"] == pd.Timestamp("2020-02-02T19:05:06Z")
    assert catalog.table.at[1, "time"] is pd.NaT
    assert catalog.notes[0] == "skipped 120 records with no hypocentre"
    assert "gave no time to 1 event" in catalog.notes[1]
