"""Tables for Excel: `--out`, and standard output that is redirected on Windows."""

import codecs
import os
import sys
from contextlib import redirect_stdout
from types import SimpleNamespace

import pytest

from gridcalc.cli import main
from tests.results.stores import CELL, store  # noqa: F401

CATALOG = "event_id,lon,lat,depth_km,mj\n宮城県沖,141.65,38.82,72,7.1\n"


@pytest.fixture
def words(saved, store):  # noqa: F811
    catalog, sites = saved(CATALOG), saved("site_id,lon,lat\n仙台,140.87,38.27\n", "sites.csv")
    return {
        "catalog": ["catalog", str(catalog)],
        "query": ["query", str(store), str(CELL)],
        "impact": ["impact", str(store)],
        "predict": ["predict", str(catalog), "--sites", str(sites), "--relation", "jma_eew"],
    }


@pytest.fixture
def on_windows(monkeypatch):
    class Windows(SimpleNamespace):
        def __getattr__(self, name):
            return getattr(sys, name)

    monkeypatch.setattr("gridcalc.inputs.tables.writer.sys", Windows(platform="win32"))


def redirected(words, file, mode="w"):
    with open(file, mode, encoding="utf-8") as stream, redirect_stdout(stream):  # noqa: PTH123
        assert main(words) == 0


@pytest.mark.parametrize("name", ["catalog", "query"])
def test_out_holds_what_would_be_printed_behind_a_mark(cli, words, name, tmp_path):
    result = cli(*words[name], "--out", out := tmp_path / "表 1/b.csv")
    assert (result.returncode, result.stdout) == (0, f"{out}\n")
    assert out.read_bytes() == codecs.BOM_UTF8 + cli(*words[name]).stdout.encode()


def test_a_written_catalog_reads_back(cli, words, tmp_path):
    cli(*words["catalog"], "--out", tmp_path / "b.csv")
    assert cli("catalog", tmp_path / "b.csv").stdout.splitlines()[1].startswith("宮城県沖,")


def test_out_is_never_an_input_nor_in_a_store(cli, words, saved, store, tmp_path):  # noqa: F811
    towns = saved(f"mesh,city_code,city_name\n{CELL},13101,千代田区\n", "towns.csv")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for line, out, cause in [
        (words["catalog"], tmp_path / "a.csv", "one of the inputs"),
        (["catalog", tmp_path], tmp_path / "all.csv", "part of this folder"),
        ([*words["query"], "--municipalities", towns], towns, "one of the inputs"),
        (words["catalog"], f"{store}/intensity/a.csv", "inside a store"),
        (words["query"], f"{store}/a.csv", "inside a store"),
        (words["query"], tmp_path / "a.xlsx", "must end in .csv"),
    ]:
        result = cli(*line, "--out", out)
        assert (result.returncode, cause in result.stderr) == (2, True), result.stderr
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_failure_half_way_keeps_the_earlier_table(cli, words, saved, monkeypatch):
    def interrupted(catalog, stream, with_faults):
        stream.write("event_id\n")
        raise KeyboardInterrupt

    monkeypatch.setattr("gridcalc.inputs.catalog.writer.write_catalog", interrupted)
    out = saved("earlier", "b.csv")
    assert cli(*words["catalog"], "--out", out).returncode == 130
    assert (out.read_text(), [*out.parent.glob(".*")]) == ("earlier", [])


@pytest.mark.usefixtures("cli", "on_windows")
@pytest.mark.parametrize("name", ["catalog", "query", "impact", "predict"])
def test_on_windows_a_redirected_table_has_one_mark_at_its_start(words, name, tmp_path):
    for mode in "wa":
        redirected(words[name], out := tmp_path / "b.csv", mode)
    assert out.read_bytes().startswith(codecs.BOM_UTF8)
    assert out.read_bytes().count(codecs.BOM_UTF8) == 1


@pytest.mark.usefixtures("cli", "on_windows")
def test_a_pipe_never_gets_the_mark(words):
    reading, writing = os.pipe()
    redirected(words["catalog"], writing)
    with os.fdopen(reading, "rb") as pipe:
        assert pipe.read().startswith(b"event_id,")


@pytest.mark.skipif(sys.platform == "win32", reason="is about the other systems")
@pytest.mark.usefixtures("cli")
def test_elsewhere_a_redirected_table_is_unmarked(words, tmp_path):
    redirected(words["catalog"], tmp_path / "b.csv")
    assert (tmp_path / "b.csv").read_bytes().startswith(b"event_id,")
