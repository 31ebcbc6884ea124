"""What is wrong with a user's table is said in Japanese too, under the user's own headers."""

import json
import re

import pytest

from gridcalc.errors import InputError, message_of
from gridcalc.inputs.exposure.census import read_exposure
from gridcalc.inputs.exposure.curves import read_curves
from gridcalc.inputs.ground.lists import read_sites
from gridcalc.inputs.observations import read_observations
from gridcalc.inputs.observations.damage import read_damage_counts
from gridcalc.inputs.tables import foreign, read_table, units
from gridcalc.inputs.tables.headers import Matcher
from gridcalc.inputs.tables.vocabulary import VOCABULARY, columns, name_to_add
from gridcalc.messages import Message, from_record, to_record, translated
from gridcalc.messages.recognition import recognised


def read_events(file):
    table = read_table(file, columns("event_id", "time", "depth_km"), ["depth_km"])
    table.numbers("depth_km", 0, required=True)
    table.times("time")
    if "event_id" in table:
        table.ids("event_id")
    table.check()


def read_counts(file):
    return read_exposure([file])


def refusal(read, file):
    with pytest.raises(InputError) as raised:
        read(file)
    # As it reaches the web page from another process.
    return from_record(json.loads(json.dumps(to_record(raised.value.cause), allow_nan=False)))


CURVES = "区分,全壊_中央値,全壊_標準偏差,全半壊_中央値,全半壊_標準偏差\n"
REFUSALS = [
    (read_events, "深さ\n深い\n", "深さ '深い' は数値ではありません"),
    (read_events, "深さ\n-1\n", "深さ '-1' は下限の 0 を下回っています"),
    (read_events, "深さ,地震番号\n,1\n", "深さ に値がありません"),
    (read_events, "深さ,地震番号\n5,\n", "地震番号 が空欄です"),
    (read_events, "深さ,地震番号\n5,1\n5,1\n", "地震番号 '1' が 2 行目と重複しています"),
    (read_events, "深さ,日時\n5,2024/13/1\n", "日時 '2024/13/1' はありえない日時です"),
    (
        read_events,
        "深さ\nあ\nい\n",
        "\n  3 行目：深さ 'い' は数値ではありません\n読み取れない行は全部で 2",
    ),
    (read_events, "深さ(秒)\n5\n", "列 '深さ(秒)' の単位が '秒' になっていますが、必要なのは長さ"),
    (read_events, "単位：尋\n深さ\n5\n", "単位が '尋' と記載されていますが、'深さ' に必要なのは"),
    (
        read_events,
        "地震番号,備考\n1,\n",
        "必要な列がありません：depth_km（深さ）。ファイルの見出し：地震番号、備考",
    ),
    (read_events, "%PDF-1.7", "これは PDF 文書で、データファイルではありません"),
    (read_sites, "地点,経度,緯度\n甲,139,139°30′E\n", "は緯度ではありません。経度と緯度が逆では"),
    (read_counts, "メッシュ,人口\n5339,5\n", "メッシュ '5339' は 80 km メッシュのコードです"),
    (read_counts, "メッシュ,木造,木造_旧耐震\n53394611,1,5\n", "総数の 木造 が、内訳の合計より"),
    (read_curves, CURVES + "鉄骨,6,0.5,7,0.5\n", "全半壊_中央値 が 全壊_中央値 より大きく"),
    (
        read_damage_counts,
        "全壊,半壊,全半壊\n1,2,4\n",
        "全半壊 が、全壊 と 半壊 の合計と一致しません",
    ),
    (read_observations, "観測点,経度,緯度,震度\n甲,139,35,\n", "震度 に値がありません"),
    (
        read_observations,
        "観測点,経度,緯度,震度\n甲,139,35,3\n甲,140,35,4\n",
        "観測点 '甲' の位置が",
    ),
]


@pytest.mark.parametrize(("read", "text", "expected"), REFUSALS, ids=range(len(REFUSALS)))
def test_a_refusal_is_japanese_and_names_the_users_header(saved, read, text, expected):
    cause = refusal(read, saved(text))
    assert expected in translated(cause, "ja")
    assert not re.search("[a-z]{2} [a-z]{2}", translated(cause, "ja"))
    assert "depth_km" not in cause or cause.key == "tables.missing"


def test_a_count_that_one_file_lacks_is_named_as_the_other_spells_it(saved):
    both = saved("メッシュ,人口,世帯総数\n53394611,5,2\n", "both.csv")
    with pytest.raises(InputError, match=r"one\.csv: no column of 世帯総数, which .*both\.csv has"):
        read_exposure([both, saved("メッシュ,人口\n53394612,5\n", "one.csv")])


def test_warnings_keep_their_japanese(saved, caplog):
    caplog.set_level("INFO")
    read_exposure([saved("単位：千人\nメッシュ,人口\n53394611,5\n")])
    warning, information = caplog.records
    assert translated(warning.msg, "ja").startswith("a.csv：ファイルの記載に従い、'人口' の単位を")
    assert information.getMessage() == "Exposure of 1 cell: 5,000 people"


def test_the_cause_of_a_skipped_telegram_stays_japanese(tmp_path, saved):
    saved('<?xml version="1.0"?>\n<Report xmlns="http://xml.kishou.go.jp/jmaxml1/">', "a.xml")
    with pytest.raises(InputError) as raised:
        read_observations(tmp_path)
    assert "--skip-bad-rows を指定すると" in translated(message_of(raised.value), "ja")
    on_page = translated(raised.value.cause, "ja", on_page=True)
    assert on_page.startswith("XML の書式に誤りがあります") and "--" not in on_page


@pytest.mark.parametrize(
    "stored",
    [
        "skipped 1 reading at stations not in the station table, such as '1'",
        "skipped 1,200 readings of events not among those read, such as '1'",
        "skipped 2 readings with no intensity class",
        "skipped 2 readings of skipped records",
        "skipped 1 reading marked as unknown",
        "kept a station's greatest reading, in place of 3 others",
        "ignored a.xml: not a whole JMA telegram",
        "ignored a.txt: not named events, stations or intensities",
    ],
)
def test_the_warnings_in_older_stores_are_recognised(stored):
    message = recognised(stored)
    assert message == stored and message.key.startswith("observations.")


def test_every_refused_format_and_every_quantity_has_its_message():
    for signs in (foreign._BINARY, foreign._ZIPPED, foreign._ROOTS, foreign._TEXTS):
        for entry in signs.values():
            assert translated(foreign._cause([entry]), "ja").startswith("これは")
    for quantity in vars(units).values():
        assert not isinstance(quantity, units.Units) or Message(quantity.wanted)


def test_the_header_suggested_for_a_missing_column_is_read_as_it():
    assert translated(name_to_add("n_value"), "ja") == "n_value（N値）"
    # 計測震度 would have classes taken as instrumental.
    assert translated(name_to_add("intensity"), "ja") == "intensity（震度）"
    for name in VOCABULARY:
        assert name_to_add(name) == name
        if header := translated(name_to_add(name), "ja").removeprefix(name).strip("（）"):
            assert Matcher(columns(name)).names([header]) == {name}
