"""Who may read a store after an update, and disks that cannot take a result."""

import multiprocessing
import os
import shutil
import stat
import subprocess
import sys
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

import gridcalc
from tests.job.conftest import SENDAI

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX modes")


def rights(*paths):
    return {(stat.S_IMODE(p.stat().st_mode), p.stat().st_gid) for p in paths}


@pytest.mark.slow
def test_a_private_store_stays_private(job, random_events, out, cli):
    job(random_events(1), datetime.now(UTC))
    group = 54321 if os.geteuid() == 0 else os.getgroups()[-1]
    for path in [out, *out.rglob("*")]:
        os.chown(path, -1, group)
        path.chmod(0o750 if path.is_dir() else 0o640)
    job(random_events(20), datetime.now(UTC), layers=["scatter"])
    for _ in range(2):
        paths = [out, *out.rglob("*")]
        assert rights(*filter(os.path.isdir, paths)) == {(0o750, group)}
        assert rights(*filter(os.path.isfile, paths)) == {(0o640, group)}
        assert rights(out.with_name(".out.zarr.history")) == {(0o750, group)}
        assert cli("restore", out).returncode == 0


def test_the_next_version_of_a_private_store_is_private_while_it_is_built(
    job, random_events, out, monkeypatch
):
    job(random_events(1))
    out.chmod(0o700)
    monkeypatch.setattr("gridcalc.job.steps.publish_store", lambda plan, staging: None)
    job(random_events(2))
    assert stat.S_IMODE(out.with_name(".out.zarr.partial").stat().st_mode) == 0o700


@pytest.mark.slow
def test_a_private_file_stays_private(job, random_events, out, cli, tmp_path):
    job(random_events(1))
    (picture := tmp_path / "a.png").touch(0o600)
    assert cli("plot", out, "--out", picture).returncode == 0
    assert (stat.S_IMODE(picture.stat().st_mode), picture.read_bytes()[1:4]) == (0o600, b"PNG")


@pytest.fixture
def small_disk(tmp_path):
    (folder := tmp_path / "small disk").mkdir()
    line = ["mount", "-t", "tmpfs", "-o", "size=1m", "none", folder]
    if sys.platform != "linux" or subprocess.run(line, capture_output=True).returncode:
        pytest.skip("needs the right to mount a disk")
    yield folder
    subprocess.run(["umount", folder], check=True)


def test_a_mount_point_is_refused_before_the_work(random_events, write, cli, tmp_path, monkeypatch):
    (disk := tmp_path / "disk").mkdir()
    monkeypatch.setattr(os.path, "ismount", lambda path: path == disk)
    result = cli("run", write("a.csv", random_events(1)), "--out", disk, "--direct")
    assert result.returncode == 2
    assert result.stderr.startswith(f"error: {disk}: this is a mount point")


@pytest.fixture
def predict(write, cli, random_events):
    sites = "site_id,lon,lat\n" + "".join(f"s{n},141,38.{n}\n" for n in range(500))
    files = write("a.csv", random_events(40)), "--sites", write("sites.csv", sites)
    return lambda out: cli("predict", *files, "--out", out)


def test_predict_stops_at_once_if_the_rest_will_not_fit(predict, tmp_path, monkeypatch):
    assert predict(tmp_path / "whole.csv").returncode == 0
    needed_bytes = (tmp_path / "whole.csv").stat().st_size
    monkeypatch.setattr("gridcalc.job.predict.ROWS_PER_PART", 1000)
    room = SimpleNamespace(total=10**9, free=needed_bytes // 2)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: room)
    result = predict(out := tmp_path / "out/a.csv")
    assert result.returncode == 1
    assert f"{out} needs about {needed_bytes / 1e6:.0f} MB for 20,000 rows" in result.stderr
    assert not [*out.parent.iterdir()]


def test_a_full_disk_names_the_path_and_keeps_no_partial_file(predict, small_disk):
    result = predict(small_disk / "a.csv")
    assert result.returncode == 1
    assert f"cannot write {small_disk / 'a.csv'}: no space is left" in result.stderr
    assert not [*small_disk.iterdir()]


def test_a_failed_write_of_a_chunk_names_its_path(job, random_events, monkeypatch):
    def failing(path, content):
        raise OSError(28, os.strerror(28))

    monkeypatch.setattr("gridcalc.store.folder.open", failing, raising=False)
    monkeypatch.setattr("pathlib.Path.write_bytes", failing)
    with pytest.raises(gridcalc.JobError, match=r"cannot write .*\.out\.zarr\.partial.*no space"):
        job(random_events(1))


@pytest.mark.slow
def test_workers_from_a_daemonic_process_are_refused_with_the_reason(write, random_events, out):
    arguments = write("a.csv", random_events(1)), out
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        with pytest.raises(gridcalc.JobError, match="from a daemonic process"):
            pool.apply(gridcalc.run, arguments, {"bbox": SENDAI, "workers": 1})
        assert pool.apply(gridcalc.run, arguments, {"bbox": SENDAI}) == str(out)


@pytest.mark.parametrize("kind", ["geotiff", "gpkg", "geojson", "csv", "netcdf", "zarr3", "png"])
@pytest.mark.slow
def test_a_full_disk_names_the_path_of_any_result(job, random_events, out, cli, small_disk, kind):
    job(random_events(1))
    (small_disk / "others").write_bytes(bytes(2**20 - 4096))
    words = ["export", out, "--out", small_disk, "--format", kind]
    result = cli(*(["plot", out, "--out", small_disk / "a.png"] if kind == "png" else words))
    assert result.returncode == 1
    assert f"error: cannot write {small_disk}" in result.stderr
    assert {file.name for file in small_disk.iterdir()} <= {"others", "events.csv"}
