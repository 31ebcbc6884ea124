"""Windows' refusals, imitated. `python -m tools.wine` meets real ones."""

import errno
import os
import pickle
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import gridcalc
from gridcalc.inputs import disks
from tests.results.stores import CELL, store  # noqa: F401

CATALOG = "event_id,lon,lat,depth_km,mj\na,141.65,38.82,72,7.1\n"


@pytest.fixture
def hold(monkeypatch):
    """Keep a file open: neither it nor a folder around it can be renamed, replaced or deleted."""
    monkeypatch.setattr(disks, "time", SimpleNamespace(sleep=lambda seconds: None))

    def start(file, tries=1000):
        left = iter(range(tries))

        def guarded(real):
            def call(*paths, **options):
                if any(map(file.is_relative_to, paths)) and next(left, None) is not None:
                    error = PermissionError(errno.EACCES, "Access is denied", str(paths[0]))
                    error.winerror = 5
                    raise error
                return real(*paths, **options)

            return call

        for name in ("replace", "rename", "unlink"):
            monkeypatch.setattr(os, name, guarded(getattr(os, name)))

    return start


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_a_rename_outlasts_antivirus(hold, saved):
    new, old = saved("new", "new"), saved("old", "old")
    hold(new, tries=3)
    disks.rename(new, old)
    assert (old.read_text(), new.exists()) == ("new", False)


def test_a_file_that_stays_open_is_named_also_from_a_worker(hold, saved):
    new, old = saved("new", "new"), saved("old", "old")
    hold(old)
    with pytest.raises(gridcalc.JobError) as caught:
        disks.rename(new, old)
    assert str(pickle.loads(pickle.dumps(caught.value))).startswith(f"{old} is open in another")
    assert (new.read_text(), old.read_text()) == ("new", "old")


@pytest.mark.parametrize(
    ("kind", "held", "named"),
    [
        ("csv", "cells.csv", "cells.csv"),
        ("geotiff", "max_intensity.tif", "max_intensity.tif"),
        ("geotiff", "max_intensity.tif.ovr", "max_intensity.tif.ovr"),
        ("zarr3", "maps.zarr/max_intensity/zarr.json", "maps.zarr"),
    ],
)
def test_an_open_export_is_named_and_left_whole(cli, store, hold, tmp_path, kind, held, named):  # noqa: F811
    words = "export", store, "--out", tmp_path, "--format", kind, "--layer", "max_intensity"
    assert cli(*words).returncode == 0
    for file in (tmp_path / held, *tmp_path.glob("*.tif")):
        file.write_bytes(b"earlier")
    before = contents(tmp_path)
    hold(tmp_path / held)
    result = cli(*words)
    assert result.returncode == 1
    assert result.stderr.startswith(f"error: {tmp_path / named} is open in another program")
    assert contents(tmp_path) == before


def test_a_folder_comes_back_if_its_successor_cannot_take_its_place(hold, tmp_path):
    from gridcalc.results.files import replacing

    (target := tmp_path / "maps.zarr").mkdir()
    (target / "a").write_text("earlier")
    with pytest.raises(gridcalc.JobError, match="is open"), replacing(target) as new:
        new.mkdir()
        hold(new / "a")
    assert contents(tmp_path) == {target: False, target / "a": b"earlier"}


def test_an_open_store_is_kept_and_so_is_the_new_work(hold, saved, tmp_path, monkeypatch):
    monkeypatch.setattr("gridcalc.store.swap._exchange", lambda one, other: False)
    out, options = tmp_path / "a.zarr", {"bbox": (140.8, 38.2, 141, 38.4), "relation": "jma_eew"}
    gridcalc.run(saved(CATALOG), out, **options)
    before = contents(out)
    hold(out / ".zattrs")
    with pytest.raises(gridcalc.JobError, match=r"a\.zarr is open in another program"):
        gridcalc.run(saved(CATALOG.replace("7.1", "6")), out, **options)
    assert contents(out) == before
    assert [*tmp_path.glob(".a.zarr.partial/*/intensity/0.0.0")]


def test_on_windows_a_folder_is_tried_since_its_mode_says_nothing(tmp_path, monkeypatch):
    def refusing(path):
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    monkeypatch.setattr(disks, "sys", SimpleNamespace(platform="win32"))
    # As in C:\, where a user may make folders but no files.
    monkeypatch.setattr(Path, "touch", refusing)
    disks.require_writable(tmp_path / "maps/a.zarr", "a.zarr")
    with pytest.raises(gridcalc.InputError, match=r"a\.zarr: cannot write in"):
        disks.require_writable(tmp_path / "a.zarr", "a.zarr")
    assert not [*tmp_path.iterdir()]


@pytest.mark.skipif(sys.platform == "win32", reason="takes the second POSIX root for a drive")
@pytest.mark.parametrize(
    "line",
    [
        "run CATALOG --direct --out //dev/null/a.zarr",
        "predict CATALOG --sites CATALOG --out //dev/null/a.csv",
        "export STORE --out //dev/null/a",
        f"query STORE {CELL} --out //dev/null/a.csv",
        "validate CATALOG --out //dev/null/a",
        "calibrate CATALOG --out //dev/null/a.json",
        "catalog //dev/null/a.csv",
        "verify //dev/null/a.zarr",
    ],
)
def test_a_missing_drive_is_bad_input(cli, saved, store, monkeypatch, line):  # noqa: F811
    exists, names = os.path.exists, {"CATALOG": saved(CATALOG), "STORE": store}
    monkeypatch.setattr(os.path, "exists", lambda path: str(path)[:2] != "//" and exists(path))
    result = cli(*(names.get(word, word) for word in line.split()))
    assert result.returncode == 2
    assert result.stderr.splitlines()[-1].startswith(f"error: {line.split()[-1]}: the drive ")
