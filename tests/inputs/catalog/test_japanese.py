"""A catalog's errors and warnings keep their Japanese, and name the user's own headers."""

import ast
import re
from pathlib import Path
from string import Formatter

import pytest

from gridcalc.errors import InputError, message_of
from gridcalc.inputs import catalog as package
from gridcalc.inputs.catalog import download
from gridcalc.inputs.catalog.fetch import read_remote_catalog
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.messages import translated
from gridcalc.messages.catalog import template
from gridcalc.messages.recognition import recognised
from gridcalc.model.catalog import is_bad_rows_note, is_placeholder_note
from tests.inputs.catalog.samples import SAMPLES, hypocentre
from tests.inputs.catalog.telegrams import OVER_M8, report

HEADER = "経度,緯度,深さ,マグニチュード\n"
ONE_BAD_ROW = HEADER + "141,38,10,7\n141,38,9000,7\n"


def refusal(read, text, **options):
    with pytest.raises(InputError) as caught:
        read(text, **options)
    return caught.value


@pytest.mark.parametrize(
    ("text", "english", "japanese"),
    [
        (HEADER + "141,38,9000,7", "深さ 9000 is deeper", "深さ 9000 は深すぎます"),
        (HEADER + "38,141,10,7", "緯度 141 is not a latitude", "緯度 141 は緯度ではありません"),
        (HEADER + "141,38,,7", "深さ has no value", "深さ に値がありません"),
        (HEADER + "141,38,10,77", "マグニチュード 77 is an", "マグニチュード 77 はありえない"),
        ("lon,lat,depth,Mjma,MW\n141,38,9,7,1", "Mjma 7 and MW 1 disagree", "Mjma 7 と MW 1 の差"),
        ("lon,lat,depth,M,Mb\n141,38,9,,12", "Mb 12 is an", "Mb 12 はありえない"),
        ("lon,lat,深さ(m),mj\n141,38,-9000,7", "深さ(m) -9000 is above", "深さ(m) -9000 は地表"),
        (hypocentre(depth=" 4x00"), "the depth in columns 45-49", "45〜49 桁目の深さ"),
        (SAMPLES["cmtsolution"][0] + "x\n", "'x' follows the", "地震の最後の行の後に、'x'"),
    ],
)
def test_a_bad_row_is_explained_in_the_files_own_words(read, text, english, japanese):
    cause = refusal(read, text).cause
    assert cause.startswith(english) and translated(cause, "ja").startswith(japanese)


def test_the_command_says_nothing_in_english(save, cli, monkeypatch):
    monkeypatch.setenv("GRIDCALC_LANG", "ja")
    said = cli("catalog", save(ONE_BAD_ROW, "表"), "--skip-bad-rows").stderr
    assert "警告：表：読み取れない 1 行を除きました：\n  3 行目：深さ 9000 は深すぎます" in said
    said = cli("catalog", save(ONE_BAD_ROW), "--placeholder-magnitude", 7).stderr
    assert not re.search("[a-z]+ [a-z]+", said)


def test_a_folder_keeps_the_japanese_of_each_file(save):
    save(ONE_BAD_ROW, "a.csv"), save(HEADER + "142,39,10,7\n", "b.csv")
    folder = save("lon,lat,mj\n141,38,7\n", "c.csv").parent
    with pytest.raises(InputError) as caught:
        read_catalog(folder)
    on_page = translated(message_of(caught.value), "ja", on_page=True)
    assert "c.csv の 1 行目：必要な列がありません" in on_page and "--skip" not in on_page
    notes = read_catalog(folder, CatalogOptions(skip_bad_rows=True)).notes
    (bad_rows,) = filter(is_bad_rows_note, notes)
    assert translated(bad_rows, "ja").startswith("a.csv：読み取れない 1 行を除きました")
    assert translated(notes[-1], "ja").startswith("読み取れないファイルを除きました")


def test_a_fetched_catalog_keeps_its_japanese_and_names_no_temporary_file(monkeypatch):
    text = "lon,lat,depth_km,mj,fault_file\n141,38,9,7,\n141,38,9,7,f.csv\n"
    monkeypatch.setattr(download, "download", lambda *_: download.Answer(text.encode(), True))
    url = "http://127.0.0.1/lists/a.csv"
    catalog, _ = read_remote_catalog(url, CatalogOptions(skip_bad_rows=True))
    note = translated(catalog.notes[0], "ja")
    assert "3 行目：fault_file：http://127.0.0.1/lists/f.csv：" in note


def test_over_m8_is_known_by_its_key_and_as_a_store_gives_it_back(read):
    note = read(report(5, OVER_M8)).notes[0]
    assert is_placeholder_note(note) and is_placeholder_note(str(note))
    assert not is_placeholder_note(read(HEADER + "141,38,10,7\n").notes[0])


@pytest.mark.parametrize(
    ("stored", "japanese"),
    [
        ("skipped 1 record with no hypocentre", "震源のない 1 件を除きました"),
        ("skipped 1,200 events under magnitude 5.5", "マグニチュード 5.5 未満の 1,200 件を除き"),
        ("2 events revised by a later report: a, b", "続報で更新された地震が 2 件あります：a, b"),
        ("length_km and width_km are not used for 1 event with no strike", "走向のない 1 件"),
        ("took times with no zone as JST (see --time-zone)", "タイムゾーンのない時刻を日本時間"),
        ("the magnitude is a placeholder", "マグニチュードは仮の値"),
    ],
)
def test_what_release_1_1_0_stored_is_recognised(stored, japanese):
    assert translated(recognised(stored), "ja").startswith(japanese)


def test_every_note_is_given_its_fields():
    """`Draft.note` builds its message later, so tests/test_messages.py cannot check it."""
    files = Path(package.__file__).parent.rglob("*.py")
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8"))))
    calls = [n for n in nodes if isinstance(n, ast.Call) and getattr(n.func, "attr", "") == "note"]
    assert calls
    for call in (call for call in calls if isinstance(call.args[1], ast.Constant)):
        given = {"count", *(keyword.arg for keyword in call.keywords)}
        parts = Formatter().parse(template(call.args[1].value, "en"))
        assert None in given or {name for _, name, _, _ in parts if name} <= given
