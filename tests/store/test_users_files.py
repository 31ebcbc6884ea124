"""What gridcalc did not write in a store or among products is kept whole. S3 is in test_remote."""

import multiprocessing
import os
import shutil
import signal
import sqlite3
import stat
import subprocess
import sys
import zipfile
from contextlib import closing
from itertools import count
from pathlib import Path

import pytest

from gridcalc.errors import JobError
from gridcalc.store import swap
from gridcalc.store.destination import destination_at
from gridcalc.store.history import restore_previous
from gridcalc.store.products import ProductsFolder
from tests.conftest import ROOT
from tests.job.test_disks import small_disk  # noqa: F401
from tests.store import small

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX links, modes and signals")


def contents(folder):
    """But for gridcalc's records."""
    files = {f.relative_to(folder).as_posix(): f for f in folder.rglob("*") if f.is_file()}
    books = (".gridcalc/", ".gridcalc-products", "products.json")
    return {name: f.read_bytes() for name, f in files.items() if not name.startswith(books)}


def save(folder, files):
    """As most programs do: to another file, which then takes the name."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "saving").write_bytes(content)
        (folder / "saving").replace(folder / name)


class Kind:
    """A served store or its products, at version 1."""

    def __init__(self, name, parent):
        self.out = parent / "out.zarr"
        parent.mkdir(exist_ok=True)
        destination_at(str(self.out)).write_record("served", b"")
        small.publish_store(self.out, 1)
        if name == "store":
            self.folder, self.publish, self.files = self.out, small.publish_store, small.store_files
            self.ours, self.kept = "map.qgs", "map.edited-1.qgs"
        else:
            self.folder, self.publish = parent / "out.zarr.products", small.publish_products
            self.files = small.product_files
            self.ours, self.kept = "report.html", "report.edited-1.html"
            self.update(1)

    def update(self, version):
        self.publish(self.out, version)

    def users(self, version):
        found, ours = contents(self.folder), self.files(version)
        assert ours.items() <= found.items()
        return {name: content for name, content in found.items() if name not in ours}


@pytest.fixture(params=["store", "products"])
def kind(request, tmp_path):
    return Kind(request.param, tmp_path)


@pytest.fixture
def store(tmp_path):
    return Kind("store", tmp_path)


@pytest.fixture(params=["links", "FAT"])
def any_disk(request, monkeypatch):
    if request.param == "FAT":
        monkeypatch.setattr(os, "link", small.no_links)
        monkeypatch.setattr(swap, "_exchange", lambda *_: False)


def test_a_name_that_is_ours_is_changed_with_a_warning(kind, any_disk, caplog):
    save(kind.folder, {kind.ours: b"over ours", "only-2.txt": b"taken", "my/地震.txt": b"free"})
    save(kind.folder, {"only-1.txt": b"only-1.txt of 9"})  # Of the same size, and not in version 2.
    kind.update(2)
    mine = {kind.kept: b"over ours", "only-2.edited-1.txt": b"taken", "my/地震.txt": b"free"}
    mine["only-1.edited-1.txt"] = b"only-1.txt of 9"
    assert kind.users(2) == mine
    (said,) = [text for text in caplog.messages if text.startswith(f"{kind.folder}/{kind.ours} ")]
    assert said.endswith(f"kept as {kind.folder}/{kind.kept}")
    assert "kept where they were: my/地震.txt" in caplog.text

    save(kind.folder, {kind.ours: b"again"})
    for version in (3, 4):
        kind.update(version)
        assert kind.users(version) == mine | {kind.kept.replace("-1", "-2"): b"again"}


def test_with_nothing_of_a_users_nothing_is_kept_or_said(kind, any_disk, caplog):
    for version in (2, 2, 3, 1):
        kind.update(version)
        assert kind.users(version) == {}
    assert not caplog.messages and not [*kind.out.parent.glob("*.partial")]


@posix
def test_a_file_that_stays_open_is_still_written_to(kind, any_disk):
    with (
        (kind.folder / "log").open("wb", 0) as log,
        (kind.folder / kind.ours).open("wb", 0) as ours,
    ):
        for version in (2, 3):
            log.write(b"a"), ours.write(b"b")
            kind.update(version)
        log.write(b"!"), ours.write(b"!")
    assert kind.users(3) == {"log": b"aa!", kind.kept: b"bb!"}


def test_what_is_saved_at_the_last_moment_is_kept(kind, monkeypatch):
    def late(*folders):
        save(kind.folder, {"new.txt": b"late", "notes.txt": b"second", kind.ours: b"late too"})
        return exchange(*folders)

    save(kind.folder, {"notes.txt": b"first"})
    exchange = swap._exchange
    monkeypatch.setattr(swap, "_exchange", late)
    kind.update(2)
    assert {b"late", b"second", b"late too"} <= {*kind.users(2).values()}


def test_a_file_in_an_array_stays_unless_zarr_would_read_it(store):
    save(store.out, {"a/notes.txt": b"1", "a/0.0": b"2", "a/7.7": b"3", "b/0.0": b"4"})
    save(store.out, {"b/.zarray": b"5", ".zmetadata": b"6", ".gridcalc/faults.json": b"7"})
    for version in (2, 3):
        store.update(version)
        assert store.users(version) == {
            "a/notes.txt": b"1",
            "a/0.0.edited-1": b"2",
            "a/7.7.edited-1": b"3",
            "b/0.0": b"4",
            "b/.zarray": b"5",
            ".zmetadata.edited-1": b"6",
        }
    assert (store.out / ".gridcalc/faults.edited-1.json").read_bytes() == b"7"


def test_nothing_stays_that_a_disk_that_ignores_case_would_show_as_ours(store):
    save(store.out, {"A/7.7": b"1", "Only-2.txt.ovr": b"2"})
    store.update(2)
    found = {name.lower(): content for name, content in store.users(2).items()}
    assert found == {"a/7.7.edited-1": b"1", "only-2.txt.edited-1.ovr": b"2"}


def test_without_its_receipt_a_file_is_kept_unless_it_is_written_again(store):
    (receipt := store.out / ".gridcalc/receipts/metadata.json").unlink()
    store.update(1)
    assert store.users(1) == {}
    receipt.unlink()
    store.update(2)
    assert {*store.users(2).values()} == {*small.store_files(1).values()}


def test_a_geopackage_goes_with_the_edits_in_its_journal(tmp_path, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "made")) as made:
        made.executescript("pragma journal_mode=wal; create table notes(text);")
    files = {"a.gpkg": (tmp_path / "made").read_bytes()}
    monkeypatch.setattr(small, "product_files", lambda version: files)
    kind = Kind("products", tmp_path)
    edit = "import os, sqlite3; (db := sqlite3.connect('a.gpkg')).executescript"
    edit += "('insert into notes values (7)'); os._exit(0)"
    subprocess.run([sys.executable, "-c", edit], cwd=kind.folder, check=True)
    assert (kind.folder / "a.gpkg").read_bytes() == files["a.gpkg"]
    kind.update(2)
    for name, rows in (("a.edited-1.gpkg", [(7,)]), ("a.gpkg", [])):
        with closing(sqlite3.connect(kind.folder / name)) as database:
            assert database.execute("select * from notes").fetchall() == rows


@posix
def test_links_and_folders(kind, any_disk, tmp_path):
    save(outside := tmp_path / "outside", {"a.txt": b"outside"})
    (kind.folder / "link").symlink_to(outside)
    (kind.folder / "broken").symlink_to("nowhere")
    (kind.folder / kind.ours).unlink()
    (kind.folder / kind.ours).symlink_to(outside / "a.txt")
    (kind.folder / "empty/inner").mkdir(parents=True)
    os.mkfifo(kind.folder / "pipe")
    save(kind.folder, {"only-2.txt/in a folder": b"1", "private/key": b"2", "only-1.txt": b"3"})
    modes = {"private": 0o700, "private/key": 0o400, "only-1.txt": 0o600}
    for name, mode in modes.items():
        (kind.folder / name).chmod(mode)
    kind.update(2)
    links = {f.name: f.readlink() for f in kind.folder.iterdir() if f.is_symlink()}
    assert links == {"link": outside, "broken": Path("nowhere"), kind.kept: outside / "a.txt"}
    assert contents(outside) == {"a.txt": b"outside"}
    assert (kind.folder / "empty/inner").is_dir() and (kind.folder / "pipe").is_fifo()
    assert kind.users(2)["only-2.edited-1.txt/in a folder"] == b"1"
    modes["only-1.edited-1.txt"] = modes.pop("only-1.txt")
    assert {name: stat.S_IMODE((kind.folder / name).stat().st_mode) for name in modes} == modes


def test_what_cannot_be_moved_stays_in_a_folder_that_is_named(kind, caplog, monkeypatch):
    # A name that is taken, and too long for any addition.
    save(kind.folder, {(longest := "x" * 255): b"mine"})
    exchange = swap._exchange
    monkeypatch.setattr(swap, "_exchange", lambda *f: save(f[0], {longest: b""}) or exchange(*f))
    kind.update(2)
    kept = kind.folder.with_name(f"{kind.folder.name}.kept-1")
    assert contents(kept) == {longest: b"mine"} and f"kept in {kept}: {longest}" in caplog.text


def test_a_users_notice_is_not_taken_for_ours(tmp_path):
    kind = Kind("products", tmp_path)
    save(kind.folder, {"OUTDATED.txt": b"mine"})
    ProductsFolder(str(kind.out)).mark(is_outdated=False)
    small.publish_store(kind.out, 2)
    assert b"earlier version" in (kind.folder / "OUTDATED.txt").read_bytes()
    kind.update(2)
    assert kind.users(2) == {"OUTDATED.edited-1.txt": b"mine"}


def test_going_back_keeps_todays_files_and_brings_back_no_deleted_one(store, any_disk):
    save(store.out, {"map.qgs": b"styled", "notes": b"old", "deleted": b"gone"})
    store.update(2)
    (store.out / "deleted").unlink()
    save(store.out, {"notes": b"new"})
    save(store.out.with_name(".out.zarr.history"), {"previous/found.txt": b"saved in the past"})
    restore_previous(destination_at(str(store.out)), str(store.out))
    mine = {"map.edited-1.qgs": b"styled", "notes": b"new", "found.txt": b"saved in the past"}
    assert contents(store.out) == small.store_files(1) | mine | {"map.qgs": b"styled"}
    store.update(3)
    assert store.users(3) == mine


def test_what_release_1_1_0_left_after_a_full_disk_or_a_kill_is_not_trusted(store):
    """It copied users' files: into the folder that it built, and so into the history."""
    whole, work = bytes(range(256)) * 100, store.out.with_name(".out.zarr.partial")
    save(store.out, {"big": whole, "notes": b"old"})
    shutil.copytree(store.out, work / ("1" * 16))
    save(work / ("1" * 16), {"big": whole[:999], "deleted": b"gone"})
    save(store.out, {"notes": b"new"})
    store.update(1)
    assert store.users(1) == {"big": whole, "notes": b"new"}

    shutil.copytree(store.out, work / ("2" * 16))
    save(work / ("2" * 16), {"written to an open file": b"only here"})
    store.update(3)
    assert store.users(3) == {
        "big": whole,
        "notes": b"new",
        "written to an open file": b"only here",
    }


def test_a_really_full_disk(small_disk, any_disk):  # noqa: F811
    for name in ("store", "products"):
        kind, big = Kind(name, small_disk / name), os.urandom(600_000)
        save(kind.folder, {"big": big})
        (filler := small_disk / "filler").write_bytes(bytes(shutil.disk_usage(small_disk).free))
        with pytest.raises(JobError, match="no space"):
            kind.update(2)
        filler.unlink()
        kind.update(2)  # There is still no room for a copy.
        assert kind.users(2) == {"big": big}
        shutil.rmtree(small_disk / name)


@posix
@pytest.mark.parametrize(
    ("name", "fault", "is_fat"),
    [
        ("store", "kill", False),
        ("store", "kill", True),
        ("products", "kill", False),
        ("products", "full disk", True),
    ],
)
@pytest.mark.slow
def test_a_fault_at_every_step(name, fault, is_fat, tmp_path):
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload([small.__name__])
    for step in count():
        kind = Kind(name, tmp_path / str(step))
        kind.update(2)
        mine = {
            "my/notes": b"first",
            "deleted": b"gone",
            kind.ours: b"over",
            "only-3.txt": b"taken",
        }
        save(kind.folder, mine)
        arguments = kind.publish, (kind.out, 3), step, fault, is_fat
        (job := processes.Process(target=small.interrupted, args=arguments)).start()
        job.join()
        assert job.exitcode in (0, -signal.SIGKILL if fault == "kill" else 1), step
        assert {*mine.values()} <= {*contents(kind.out.parent).values()}, step

        expected = {"my/notes": b"first", "deleted": b"gone", kind.kept: b"over"}
        expected["only-3.edited-1.txt"] = b"taken"
        is_old = (kind.folder / "only-2.txt").exists()
        if not is_fat:
            assert (kind.folder / "my/notes").read_bytes() == b"first", step
        if is_old:  # The user works on, and the next job must not undo that.
            save(kind.folder, {"my/notes": b"second"})
            (kind.folder / "deleted").unlink()
            expected["my/notes"] = b"second"
            del expected["deleted"]
        kind.update(3)
        # What the fault kept from being moved lies in a folder beside.
        beside = {c for f in kind.out.parent.glob("*.kept-1") for c in contents(f).values()}
        assert fault != "kill" or not beside
        found = kind.users(3)
        assert found.items() <= expected.items(), step
        assert {*found.values(), *beside} == {*expected.values()}, step
        assert not swap.work_folder(kind.folder).exists(), step
        if name == "store":
            restore_previous(destination_at(str(kind.out)), str(kind.out))
            assert (kind.out / "a/0.0").read_bytes() == b"a/0.0 of 2", step
        shutil.rmtree(kind.out.parent)
        if job.exitcode == 0:
            break
    assert step > 25


@pytest.mark.parametrize("archive", ["version_1.zip", "stores_1.1.0.zip"])
@pytest.mark.slow
def test_a_released_store_is_updated_and_only_the_users_files_stay(archive, tmp_path, cli):
    with zipfile.ZipFile(ROOT / "tests/release" / archive) as released:
        released.extractall(tmp_path)
    out, job = tmp_path / "maps.zarr", [tmp_path / "events.csv", "--bbox=140.9,38.2,141,38.3"]
    save(out, {"intensity/notes.txt": b"mine", "qgis/intensity.vrt": b"edited"})
    assert cli("run", *job, "--out", out, "--direct").returncode == 0
    assert cli("run", *job, "--out", tmp_path / "fresh.zarr", "--direct").returncode == 0
    found = contents(out)
    (marker,) = out.glob("qgis/job/*")  # It is named after the job.
    del found[marker.relative_to(out).as_posix()]
    assert {name: found[name] for name in found.keys() - contents(tmp_path / "fresh.zarr")} == {
        "intensity/notes.txt": b"mine",
        "qgis/intensity.edited-1.vrt": b"edited",
    }
    assert not [*out.glob(".gridcalc/**/*edited*")] and cli("verify", out).returncode == 0

    shutil.copytree(out, displaced := tmp_path / ".maps.zarr.partial/previous")
    assert f"files of yours may still be in {displaced}" in cli("verify", out).stderr
