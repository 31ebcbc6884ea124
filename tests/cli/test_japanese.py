"""With GRIDCALC_LANG=ja, and only then, the command line's errors and warnings are in Japanese."""

import argparse
import errno
import io
import os
import sys

import pytest

import gridcalc.cli
from gridcalc.messages import Message

ARGPARSE = {
    "": "次の引数を指定してください：COMMAND",
    "rnu": "引数 COMMAND：'rnu' は指定できません（選択肢：",
    "relations --nope": "このコマンドにない引数です：--nope",
    "soil": "次の引数を指定してください：PROFILE",
    "data get": "次の引数を指定してください：NAME",
    "soil a --at top": "引数 --at：'top' は指定できません（選択肢：",
    "soil a --to": "引数 --to：値を 1 つ指定してください",
    "soil a --record": "引数 --record：値を 1 つ以上指定してください",
    "soil a --json=yes": "引数 --json：この引数に値は付けられません（指定値：'yes'）",
    "validate a --max-distance {x}": "引数 --max-distance：'{x}' は数値ではありません",
    "run a --workers 2 --scheduler b": "引数 --scheduler：--workers と同時には指定できません",
}


@pytest.fixture
def japanese(cli, monkeypatch):
    monkeypatch.setenv("GRIDCALC_LANG", "ja")
    monkeypatch.setenv("NO_COLOR", "1")
    return cli


@pytest.mark.parametrize("line", ARGPARSE)
def test_argparses_own_complaints(japanese, line):
    result = japanese(*line.split())
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith("書式： gridcalc")
    assert f": エラー：{ARGPARSE[line]}" in result.stderr.splitlines()[-1]


@pytest.mark.parametrize("line", ARGPARSE)
def test_the_english_is_argparses_own(cli, monkeypatch, line):
    ours = cli(*line.split())
    monkeypatch.setattr(gridcalc.cli, "_Parser", argparse.ArgumentParser)
    assert vars(cli(*line.split())) == vars(ours)


def refuse(text):
    # Its English has too few words of its own to be recognised.
    raise argparse.ArgumentTypeError(Message("common.at_line", line=3, cause=text))


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        (refuse, "3 行目：x"),
        (int, "'x' は整数ではありません"),
        (complex, "'x' は値として読み取れません（種類：complex）"),
    ],
)
def test_a_flags_type_check(japanese, monkeypatch, kind, expected):
    monkeypatch.setattr(
        "gridcalc.cli.relations.add_arguments", lambda parser: parser.add_argument("-n", type=kind)
    )
    result = japanese("relations", "-n", "x")
    assert result.stderr.endswith(f"gridcalc relations: エラー：引数 -n：{expected}\n")


def test_an_interruption(japanese, monkeypatch):
    def run(arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("gridcalc.cli.relations.run", run)
    result = japanese("relations")
    assert (result.returncode, result.stderr) == (130, "エラー：中断しました\n")


@pytest.mark.parametrize(("pipe", "written"), [("cp932", "cp932"), ("cp1252", "utf-8")])
def test_a_windows_pipe(japanese, monkeypatch, pipe, written):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", stream := io.TextIOWrapper(io.BytesIO(), pipe))
        assert japanese("relations", "--𠮷").returncode == 2  # This character is not in cp932.
    stream.flush()
    assert "エラー：このコマンドにない引数です：--" in stream.buffer.getvalue().decode(written)


def test_a_japanese_locale_or_file_does_not_choose_the_language(cli, monkeypatch, saved):
    for name in ("LANG", "LANGUAGE", "LC_ALL", "LC_MESSAGES"):
        monkeypatch.setenv(name, "ja_JP.UTF-8")
    assert "error: unrecognized arguments" in cli("relations", "--震度").stderr
    assert cli("soil", saved("層厚,土質\n3,砂\n", "柱状図.csv", "cp932")).stderr.startswith(
        "error: "
    )


def test_another_language_is_refused(cli, monkeypatch):
    monkeypatch.setenv("GRIDCALC_LANG", "fr")
    result = cli("relations")
    assert result.returncode == 2 and "must be en or ja, not 'fr'" in result.stderr


WAVE = "".join(f"{n % 7 - 3}\n" for n in range(100))
HOLES = "borehole_id,経度,緯度,層厚,N値\nA,140,38,40,10\n"


@pytest.mark.parametrize(
    ("line", "content", "expected"),
    [
        (
            "record a.csv --damping 5",
            "",
            "'5' は 0 から 0.999 までの数値ではありません（5 % は 0.05",
        ),
        ("soil a.csv --sd-gammas 1", "", "0 から 10 までの数値を 2 つ、カンマで区切って"),
        ("soil a.csv --to a.csv", "", "エラー：--to を使うには --record も指定してください"),
        ("record a.csv --rate 100", "南北,東西\n1,2\n3,\n", "異なります（南北 2、東西 1）"),
        ("record a.csv --rate 100", WAVE, "警告：a.csv：見出しがないため、列を順に h1_gal と"),
        ("record a.csv --rate 100", WAVE, "h1 だけから求めた値は下限値です"),
        ("soil a.csv", "深度,N値\n5,3\n4,8\n,50\n", "a.csv の 3 行目：深度 が前の行より小さく"),
        ("soil a.csv", "層厚,S波速度,N値\n5,,\n,400,\n", "S波速度 にも N値 にも値がありません"),
        ("soil a.csv", "層厚,N値\n5,0\n4,0\n,50\n", "ほか 1 件：Vs の推定では、1 未満の N 値を"),
        ("soil a.csv --site-layer b.csv", HOLES + "B,,38,40,9\n", "'B' に 経度 の値がありません"),
        ("soil a.csv --site-layer b.csv", HOLES + "B,141,38,5,9\n", "2 本のうち 1 本は、深さ 20 m"),
        ("validate a.csv --store b --type slab", "", "--type は観測震度の評価用で"),
        ("examples nope", "", "'nope' という例はありません"),
    ],
    ids=lambda value: value.partition("\n")[0][:16],
)
def test_records_soil_and_fits(japanese, saved, monkeypatch, line, content, expected):
    monkeypatch.chdir(saved(content).parent)
    assert expected in japanese(*line.split()).stderr


def test_a_comparison_says_what_it_assumed(japanese, saved):
    event = saved("lon,lat,depth_km,mw,type\n138.9,37.3,13,6.6,crustal\n", "e.csv")
    sites = saved("site_id,lon,lat\na,138.9,37.6\n", "s.csv")
    result = japanese("record", saved(WAVE), "--rate", 100, "--event", event, "--sites", sites)
    assert result.returncode == 0 and "residual_log10" in result.stdout
    assert "平均的な地盤とします" in result.stderr and "1 成分を使います" in result.stderr


def test_an_error_of_the_system(japanese, monkeypatch):
    def run(arguments):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES), "a.csv")

    monkeypatch.setattr("gridcalc.cli.relations.run", run)
    result = japanese("relations")
    assert result.returncode == 1 and result.stderr.startswith("エラー：a.csv：")
    assert "denied" not in result.stderr


def test_a_file_without_a_header_names_its_columns_in_japanese(japanese, saved):
    result = japanese("record", saved("1,2\n3,x\n4\n"), "--rate", 100)
    assert "2 列目 'x'" in result.stderr and "値が 1 個あります" in result.stderr
