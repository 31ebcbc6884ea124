"""No work is lost, none is done twice, and nothing of the user's is harmed."""

import json
import re
import shutil
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr

import gridcalc
from gridcalc.model.relations import get_relation
from gridcalc.store.folder import LocalFolder
from tests.job.conftest import SENDAI


def loaded(out):
    return gridcalc.open_store(out).load()


def contents(folder):
    return {str(file): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_an_unchanged_job_computes_and_touches_nothing(job, random_events, out):
    assert job(random_events(3)).computed_events == 3
    before = contents(out)
    assert job(random_events(3)).unchanged
    assert contents(out) == before


@pytest.mark.parametrize(
    ("change", "computed"),
    [
        (lambda old, new: pd.concat([old, new]), 9),
        (lambda old, new: pd.concat([new, old]), 9),
        (lambda old, new: old.assign(mj=old["mj"].mask(old.index == 20, 7.9)), 16),
        (lambda old, new: old.drop(index=1), 16 + 7),
        (lambda old, new: old.assign(name="renamed"), 0),
    ],
    ids=["appended", "prepended", "revised", "removed", "renamed"],
)
@pytest.mark.slow
def test_only_the_chunks_of_changed_events_are_computed(
    job, maps, random_events, out, change, computed
):
    job(random_events(40))
    events = change(random_events(40), random_events(1, seed=1))
    assert job(events).computed_events == computed
    fresh = maps(events, "fresh.zarr").drop_vars("max_event")
    xr.testing.assert_equal(loaded(out).drop_vars("max_event").sel(event=fresh.event), fresh)


def test_other_ground_in_the_same_file_recomputes_everything(job, random_events, write):
    job(random_events(20), site=write("ground.csv", "mesh,avs30\n57403629,200\n"))
    changed = write("ground.csv", "mesh,avs30\n57403629,201\n")
    assert job(random_events(20), site=changed).computed_events == 20


@pytest.mark.slow
def test_a_failed_write_leaves_the_old_store_and_the_job_resumes(
    job, maps, random_events, out, monkeypatch
):
    job(random_events(2, seed=1))
    before, really_write = contents(out), LocalFolder.create

    def failing(folder, key, content):
        if key.startswith("damage_d3/2."):
            raise OSError("No space left on device")
        really_write(folder, key, content)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(LocalFolder, "create", failing)
        job(random_events(40))
    assert contents(out) == before
    (unfinished,) = out.with_name(".out.zarr.partial").iterdir()
    with pytest.raises(gridcalc.InputError, match="not a finished"):
        gridcalc.open_store(unfinished)

    (unfinished / "intensity/0.0.0").write_bytes(b"cut short")
    assert job(random_events(40)).computed_events == 16 + 8
    xr.testing.assert_equal(loaded(out), maps(random_events(40), "fresh.zarr"))
    assert not unfinished.parent.exists()


@pytest.mark.slow
@pytest.mark.parametrize("harm", ["missing", "damaged"])
def test_verify_finds_a_bad_chunk_and_running_again_repairs_it(job, random_events, out, cli, harm):
    job(random_events(20))
    sound, chunk = loaded(out), out / "damage_d1/1.0.0"
    assert cli("verify", out).returncode == 0
    if harm == "missing":
        chunk.unlink()
    else:
        chunk.write_bytes(chunk.read_bytes()[:-1] + b"?")
    result = cli("verify", out)
    assert (result.returncode, result.stdout) == (1, f"damage_d1/1.0.0 is {harm}\n")
    assert job(random_events(20)).computed_events == 4
    xr.testing.assert_equal(loaded(out), sound)


@pytest.mark.slow
def test_two_jobs_at_one_output_leave_one_whole_store(write, random_events, out, cli):
    catalogs = [write(f"{seed}.csv", random_events(20, seed)) for seed in (1, 2)]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda catalog: gridcalc.run(catalog, out, bbox=SENDAI), catalogs))
    assert cli("verify", out).returncode == 0
    assert len({name[:2] for name in loaded(out).event.values}) == 1


def test_without_an_atomic_exchange_a_death_between_the_renames_loses_nothing(
    job, random_events, out, monkeypatch
):
    monkeypatch.setattr("gridcalc.store.swap._exchange", lambda one, other: False)
    job(random_events(1))
    job(random_events(2))
    assert loaded(out).sizes["event"] == 2
    out.with_name(".out.zarr.partial").mkdir()
    out.rename(out.with_name(".out.zarr.partial") / "previous")
    assert job(random_events(2)).unchanged


def test_a_folder_that_is_not_our_store_is_left_alone(job, random_events, out):
    xr.Dataset({"x": ("y", [1])}, attrs={"format_version": 1}).to_zarr(out, zarr_format=2)
    before = contents(out)
    with pytest.raises(gridcalc.InputError, match="not a gridcalc store"):
        job(random_events(1))
    assert contents(out) == before


def test_a_file_saved_inside_a_store_outlives_it_but_an_old_layer_does_not(job, random_events, out):
    job(random_events(1), layers=["scatter"])
    (out / "notes.txt").write_text("mine")
    job(random_events(2))
    assert (out / "notes.txt").read_text() == "mine"
    assert not list(out.rglob("intensity_sigma*"))


@pytest.mark.slow
def test_a_project_saved_in_place_is_no_damage_and_is_kept(job, random_events, out, cli):
    job(random_events(1))
    saved = (out / "map.qgs").read_text(encoding="utf-8") + "<!-- mine -->"
    (out / "map.qgs").write_text(saved, encoding="utf-8")
    for name in ("qgis/mine.qml", "mine.tif.aux.xml", "qgis/max_intensity.vrt.aux.xml"):
        (out / name).write_text("x")
    (bands,) = re.findall(r"qgis/events-\w+/intensity.vrt", saved)[:1]
    assert (out / bands).exists() and cli("verify", out).returncode == 0
    job(random_events(1, seed=1))
    assert (out / "map.edited-1.qgs").read_text(encoding="utf-8") == saved
    assert (out / "qgis/mine.qml").exists() and (out / "mine.tif.aux.xml").exists()
    # Neither would describe the new event.
    assert not (out / bands).exists() and not (out / "qgis/max_intensity.vrt.aux.xml").exists()


@pytest.mark.parametrize("pipeline", ["BatchedCodecPipeline", "FusedCodecPipeline"])
def test_an_open_dataset_never_reads_the_next_jobs_maps(job, random_events, out, pipeline):
    if not hasattr(zarr.core.codec_pipeline, pipeline):
        pytest.skip("needs Zarr 3.4, and so Python 3.12")
    job(random_events(1))
    with zarr.config.set({"codec_pipeline.path": f"zarr.core.codec_pipeline.{pipeline}"}):
        store = gridcalc.open_store(out)
        assert store["max_intensity"].max() > 0
        job(random_events(1, seed=1))
        with pytest.raises(gridcalc.JobError, match="open it again"):
            store["intensity"].load()


@pytest.mark.slow
def test_a_plug_in_is_never_reused_and_needs_a_scatter_for_each_event(
    job, random_events, out, monkeypatch
):
    level = [3.0]

    def compute(source, sites, paths, measure):
        sigma = 0.5 if source.event_id == "e0-0" else np.nan
        return gridcalc.Estimate(np.full(len(sites), level[0]), sigma)

    plug_in = replace(get_relation("jma_eew"), name="mine", compute=compute)
    monkeypatch.setattr("gridcalc.model.relations.registry._plug_ins", lambda: {"mine": plug_in})
    job(random_events(2), relation="mine")
    level[0] = 4.0
    job(random_events(2), relation="mine")
    assert float(gridcalc.open_store(out)["intensity"].max()) == 4
    for layer in ("scatter", "class_probability", "expected_damage"):
        with pytest.raises(gridcalc.JobError, match="no scatter"):
            job(random_events(2), relation="mine", layers=[layer])


def test_a_newer_format_is_neither_read_nor_replaced(job, random_events, out):
    job(random_events(1))
    (out / ".zattrs").write_text(json.dumps({"gridcalc_version": "9", "format_version": 3}))
    for attempt in (lambda: loaded(out), lambda: job(random_events(2))):
        with pytest.raises(gridcalc.InputError, match="needs a newer gridcalc"):
            attempt()


def test_a_full_disk_is_found_before_computing(job, random_events, out, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: namedtuple("Usage", "free")(1000))
    with pytest.raises(gridcalc.JobError, match="MB free"):
        job(random_events(1))
    assert not out.exists()
