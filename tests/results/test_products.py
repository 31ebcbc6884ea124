"""A scenario's products on a disk. Those on S3 are in tests/store/test_remote.py."""

import json
import threading
import zlib
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
import pytest
import rasterio
import xarray as xr

import gridcalc
from gridcalc.errors import InputError, JobError
from gridcalc.inputs.checksums import file_checksum
from gridcalc.inputs.exposure import chosen
from gridcalc.inputs.official import cache
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.job.prepare import prepare
from gridcalc.job.steps import execute, workers_for
from gridcalc.model.losses import ranges
from gridcalc.results.products import make_products, writing
from gridcalc.store.destination import destination_at
from gridcalc.store.products import published_products
from tests.results.stores import CELL, LAT, LON, events, intensity, refused

MODEL = {"relation": "takai2005_distance", "site": "none", "bbox": "139.7,35.6,139.85,35.75"}
FLAGS = [word for key, value in MODEL.items() for word in (f"--{key}", value)]
COUNTS = {"counts": "total"}
TWO = {"small": 6.0, "big": 7.8}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "地図 1.zarr"


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "地図 1.zarr.products"


@pytest.fixture
def catalog(saved):
    return lambda magnitudes: saved(events(magnitudes).to_csv(index=False), "events.csv")


@pytest.fixture
def publish(catalog, out):
    """The store alone, as the service publishes it. Returns the scenario."""

    def call(magnitudes, products=COUNTS, **settings):
        named = {"catalog": catalog(magnitudes), "out": out, "products": products}
        scenario = load_scenario(None, MODEL | named | settings)
        in_process = workers_for(None, None, float("inf"))
        execute(prepare(scenario), in_process, submitted=datetime.now(UTC))
        return scenario

    return call


@pytest.fixture
def run(publish):
    return lambda *words, **settings: make_products(publish(*words, **settings))


def contents(folder):
    files = filter(Path.is_file, folder.rglob("*"))
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def counted(folder):
    return pd.read_csv(folder / "counts-total.csv")["event_id"].tolist()


@pytest.mark.slow
def test_they_are_what_the_commands_write_and_name_no_folder(cli, catalog, saved, out, folder):
    people = saved(f"mesh,people\n{CELL},1000\n53390000,7\n", "people.csv")
    config = saved("products:\n  export: [geotiff, netcdf]\n  counts: cell\n", "s.yaml")
    flags = ["--counts", "prefecture", "--report", "ja", "--exposure", people, "--direct"]
    result = cli("run", catalog(TWO), "--out", out, "--config", config, *FLAGS, *flags)
    assert result.stdout == f"{out}\n" and str(folder) in result.stderr
    assert result.stderr.count("Exposure of 2 cells") == 1

    with rasterio.open(folder / "gis/big/intensity.tif") as raster:
        assert next(raster.sample([(LON, LAT)]))[0] == pytest.approx(intensity(), abs=0.006)
    found = contents(folder)
    table, page = out.with_name("a.csv"), out.with_name("a.html")
    cli("impact", out, "--exposure", people, "--out", table)
    cli("report", out, "--exposure", people, "--out", page, "--lang", "ja")
    assert found["counts-prefecture.csv"] == table.read_bytes() and "counts-cell.csv" not in found
    assert found["counts-prefecture.csv"].startswith(b"\xef\xbb\xbfevent_id,")
    assert found["report.ja.html"] == page.read_bytes()
    assert [name for name, content in found.items() if out.parent.name.encode() in content] == []
    with xr.open_dataset(folder / "gis/maps.nc") as cube:
        assert json.loads(cube.attrs["configuration"])["catalog"] == "events.csv"

    record = json.loads(found.pop("products.json"))
    del found[".gridcalc-products"]
    assert record["files"] == {n: f"{len(c)}:{zlib.crc32(c):08x}" for n, c in found.items()}
    assert record["job_key"] == json.loads((out / ".gridcalc/manifest.json").read_text())["job_key"]
    assert any("7 of 1,007 people are in cells that" in text for text in record["warnings"])
    assert not list(out.parent.glob(".*.partial"))


@pytest.mark.slow
def test_a_job_reads_its_exposure_once_and_simulates_each_event_once(
    cli, catalog, saved, out, folder, monkeypatch
):
    calls = []

    def count(module, name):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given: calls.append(name) or real(*given))

    count(chosen, "read_exposure")
    count(ranges, "simulated_losses")
    people = saved(f"mesh,people,wooden_houses\n{CELL},1000,400\n", "people.csv")
    flags = ["--exposure", people, "--sigma", 0.5, "--counts", "total", "--counts", "municipality"]
    assert cli("run", catalog(TWO), "--out", out, *FLAGS, *flags, "--direct").returncode == 0
    assert calls == ["read_exposure", "simulated_losses", "simulated_losses"]
    for by in ("total", "municipality"):
        alone = cli("impact", out, "--exposure", people, "--by", by).stdout
        assert "collapsed_p95" in alone
        assert (folder / f"counts-{by}.csv").read_text("utf-8-sig") == alone


@pytest.mark.slow
def test_they_are_made_again_only_for_a_reason(run, saved, out, folder):
    people = saved(f"mesh,people\n{CELL},1000\n", "people.csv")
    wanted = {"counts": ["total", "prefecture"], "exposure": people}
    assert run(TWO, wanted)
    store, maps = contents(out), contents(out / "intensity")
    people.touch()
    assert not run(TWO, wanted | {"counts": ["prefecture", "total"]})
    assert contents(out) == store
    people.write_text(f"mesh,people\n{CELL},2000\n")
    assert run(TWO, wanted)
    assert pd.read_csv(folder / "counts-total.csv")["people"].tolist() == [2000, 2000]
    for lost in ("counts-total.csv", "products.json"):
        (folder / lost).unlink()
        assert run(TWO, wanted) and (folder / lost).exists()
    assert run(TWO) and not (folder / "counts-prefecture.csv").exists()
    assert contents(out / "intensity") == maps
    assert run(TWO | {"third": 7.0}) and counted(folder) == ["small", "big", "third"]


def test_a_download_is_followed_whatever_the_working_folder_holds(
    publish, saved, folder, tmp_path, monkeypatch
):
    monkeypatch.setenv("GRIDCALC_CACHE", str(tmp_path / "cache"))
    file = tmp_path / "cache/census/a.csv"
    file.parent.mkdir(parents=True)
    scenario = None
    for people in (30, 40):
        file.write_text(f"mesh,people\n{CELL},{people}\n")
        cache.save_record("census", cache.Record("", {"a.csv": file_checksum(file)}))
        scenario = scenario or publish(TWO, COUNTS | {"exposure": "census"})
        monkeypatch.chdir(saved(f"mesh,people\n{CELL},1\n", "census").parent)
        assert make_products(scenario)
        assert pd.read_csv(folder / "counts-total.csv")["people"][0] == people


@pytest.mark.slow
def test_what_a_user_saved_is_kept(run, folder):
    wanted = COUNTS | {"export": "geotiff", "layers": "intensity"}
    run(TWO, wanted)
    mine = {"notes/地震.txt": b"a", "gis/small/mine.tif": b"b"}
    (folder / "notes").mkdir()
    others = {"counts-total.csv": b"c", "counts-cell.csv": b"d", "gis/big/intensity.tif.ovr": b"e"}
    for name, content in (mine | others).items():
        (folder / name).write_bytes(content)
    run({"big": 7.0}, wanted | {"counts": ["total", "cell"]})
    mine |= {"counts-total.edited-1.csv": b"c", "counts-cell.edited-1.csv": b"d"}
    mine["gis/big/intensity.tif.edited-1.ovr"] = b"e"  # GDAL would show them as the new map's.
    assert mine.items() <= contents(folder).items() and counted(folder) == ["big"]
    assert not (folder / "gis/small/intensity.tif").exists()
    run({"big": 7.1}, None)
    assert {n: c for n, c in contents(folder).items() if n[0] != "."} == mine
    assert run({"big": 7.1})


def test_a_foreign_folder_or_a_link_is_refused_before_computing(cli, catalog, out, folder):
    line = ["run", catalog(TWO), "--out", out, *FLAGS, "--direct"]
    folder.mkdir()
    (folder / "products.json").write_text('{"files": {"a": "b"}}')
    assert refused(cli(*line, "--counts", "total"), "left alone") and not out.exists()
    assert cli(*line).returncode == 0 and [*contents(folder)] == ["products.json"]
    folder.symlink_to(folder.rename(folder.with_name("elsewhere")))
    assert refused(cli(*line, "--counts", "total"), "a link")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"products": {"export": "csv", "layers": "pga_gal"}}, "no layer 'pga_gal'"),
        ({"products": {"export": "csv", "layers": "intensity"}, "summary": True}, "no layer"),
        ({"products": {"export": "gpkg", "layers": "damage_d1"}}, "polygons are of JMA classes"),
        ({"products": COUNTS, "relation": "zhao2006"}, "counts: counting by JMA class"),
        ({"products": COUNTS | {"exposure": "census"}}, "gridcalc data get census"),
        ({"products": COUNTS | {"exposure": "people.csv"}}, "(?s)people.csv.*line 3"),
    ],
)
def test_what_cannot_be_made_is_refused_before_computing(
    catalog, saved, out, monkeypatch, settings, cause
):
    monkeypatch.chdir(saved(f"mesh,people\n{CELL},1\n53390000,many\n", "people.csv").parent)
    with pytest.raises(InputError, match=cause):
        gridcalc.run(catalog(TWO), out, **MODEL | settings)
    assert not out.exists()


@pytest.mark.slow
def test_too_many_rows_are_refused(catalog, out):
    many = catalog({f"e{i}": 6.0 for i in range(40_000)})
    with pytest.raises(InputError, match="limit is 5,000,000; give `largest`"):
        gridcalc.run(many, out, **MODEL, products={"counts": "cell"})


@pytest.mark.slow
def test_a_failure_leaves_the_earlier_ones_whole_and_marked(run, out, folder, monkeypatch):
    wanted = COUNTS | {"export": "csv"}
    run(TWO, wanted)
    before, reader = contents(folder), published_products(str(out))

    def failing(*_):
        raise JobError("the disk is full")

    with monkeypatch.context() as patch, pytest.raises(JobError):
        patch.setattr(writing, "write_export", failing)
        run({"big": 7.0}, wanted)
    after = contents(folder)
    assert b"earlier version of the store" in after.pop("OUTDATED.txt") and after == before
    assert published_products(str(out)) is None
    assert run({"big": 7.0}, wanted) and not (folder / "OUTDATED.txt").exists()
    with pytest.raises(JobError, match="just replaced"):
        reader.read("counts-total.csv")


def test_without_an_exchange_a_death_between_the_renames_loses_nothing(run, folder, monkeypatch):
    monkeypatch.setattr("gridcalc.store.swap._exchange", lambda *_: False)
    run(TWO)
    (folder / "mine.txt").write_text("kept")
    work = folder.with_name(f".{folder.name}.partial")
    (work / "new").mkdir(parents=True)
    folder.rename(work / "previous")
    assert run({"big": 7.0}) and counted(folder) == ["big"]
    assert (folder / "mine.txt").read_text() == "kept" and not work.exists()


def test_a_job_that_was_overtaken_leaves_the_later_ones_products(publish, run, folder):
    overtaken = publish(TWO, {"counts": "prefecture"}, name="first")
    run({"big": 7.0}, name="second")
    assert not make_products(overtaken) and counted(folder) == ["big"]


def test_no_job_can_replace_the_store_while_they_are_made(publish, out, monkeypatch):
    order, write = [], writing.write_products

    def other_job():
        with destination_at(str(out)).claim():
            order.append(published_products(str(out)) is not None)

    def write_with_a_rival(*arguments):
        rival.start()
        rival.join(0.3)
        write(*arguments)

    rival = threading.Thread(target=other_job)
    monkeypatch.setattr(writing, "write_products", write_with_a_rival)
    make_products(publish(TWO))
    rival.join()
    assert order == [True]


def test_they_go_only_with_their_store(run, folder, caplog):
    run(TWO)
    assert not run(TWO, None) and counted(folder) == ["small", "big"]
    run({"big": 7.0}, None)
    assert not folder.exists() and "removed the products" in caplog.text


def test_a_withdrawal_removes_them(cli, run, saved, out, folder):
    run({"big": 7.0})
    cancelled = events({"big": 7.0}, status="cancelled").to_csv(index=False)
    result = cli("run", saved(cancelled), "--out", out, *FLAGS, "--report", "en", "--direct")
    assert "the store is now empty" in result.stderr and not folder.exists()


@pytest.mark.slow
def test_they_follow_a_restored_store(cli, run, saved, out, folder):
    wanted = COUNTS | {"exposure": saved(f"mesh,people\n{CELL},1\n", "people.csv")}
    run(TWO, wanted)
    run({"false alarm": 8.0}, wanted)
    assert cli("restore", out).returncode == 0 and counted(folder) == ["small", "big"]
    wanted["exposure"].unlink()
    result = cli("restore", out)
    assert result.returncode == 0 and "could not be made" in result.stderr and not folder.exists()


def test_largest_keeps_the_layers_of_the_whole_catalog(run, out, folder):
    wanted = COUNTS | {"export": "csv", "largest": 2}
    run({"z": 7.0, "small": 6.0, "big": 7.8, "a": 7.0}, wanted)
    assert counted(folder) == ["big", "a"]
    tables = [name for name in contents(folder / "gis") if name.endswith("cells.csv")]
    assert sorted(tables) == ["a/cells.csv", "big/cells.csv", "cells.csv"]
    assert "largest 2 of 4" in published_products(str(out)).warnings[0]
    run(TWO, wanted | {"largest": 1}, summary=True)
    assert counted(folder) == ["(envelope)"]


@pytest.mark.slow
def test_a_store_without_intensity_has_a_report(run, folder):
    assert run(TWO, {"report": "en"}, relation="zhao2006")
    assert "zhao2006" in (folder / "report.en.html").read_text(encoding="utf-8")


def test_the_qgis_project_names_the_store_and_not_where_it_was_built(run, out, folder):
    run(TWO, {"export": "qgis"})
    found = contents(folder / "gis")
    assert out.as_posix().encode() in found["qgis/intensity.vrt"]
    assert b"qgis/max_intensity.vrt" in found["map.qgs"]
    assert [name for name, content in found.items() if b".partial" in content] == []


def test_they_are_as_private_as_the_store(run, out, folder):
    run(TWO, None)
    out.chmod(0o700)
    run(TWO)
    assert folder.stat().st_mode & 0o777 == 0o700
