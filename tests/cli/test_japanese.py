"""With GRIDCALC_LANG=ja, and only then, the command line's errors and warnings are in Japanese."""

import argparse
import io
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
