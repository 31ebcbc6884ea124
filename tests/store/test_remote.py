"""Stores on S3, against a moto server on loopback."""

import re
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

import fsspec
import pytest
import xarray as xr

import gridcalc
from gridcalc.errors import InputError, JobError
from gridcalc.inputs.s3 import s3_files
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.results.products import make_products
from gridcalc.store import lease
from gridcalc.store.products import ProductsFolder, published_products
from gridcalc.store.remote import RemoteDestination
from gridcalc.store.s3 import S3Folder
from tests.service.parts import BBOX, Processes, loaded, start_s3, using, write_catalog
from tests.store import small
from tests.store.test_first_layout import serve, unpacked, update_and_restore  # noqa: F401

pytestmark = pytest.mark.server


@pytest.fixture(scope="module")
def bucket(tmp_path_factory):
    with Processes(tmp_path_factory.mktemp("moto")) as processes, using(start_s3(processes)):
        yield "s3://maps"


@pytest.fixture
def out(bucket):
    return f"{bucket}/{uuid.uuid4().hex[:8]}/地図 1.zarr"


@pytest.fixture
def run(cli, tmp_path, out):
    def call(events, *flags, magnitude=6.0):
        catalog = write_catalog(tmp_path / "events.csv", events, magnitude)
        return cli("run", catalog, "--out", out, "--bbox", BBOX, "--direct", *flags)

    return call


def plain(url):
    fsspec.filesystem("s3").clear_instance_cache()
    return loaded(url)


def upload(folder, url):
    files = {f.relative_to(folder).as_posix(): f for f in filter(Path.is_file, folder.rglob("*"))}
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda key: S3Folder(url).write(key, files[key].read_bytes()), files))


def versions_in(url):
    return {key.partition("/")[0] for key in S3Folder(url).tags() if "/" in key}


def test_a_store_grows_and_shrinks_as_a_local_one_does(run, out, tmp_path):
    assert run(17, "--counts", "total").returncode == 0
    S3Folder(out).write("notes/mine.txt", b"kept")
    assert "unchanged" in run(17).stderr
    assert S3Folder(f"{out}.products").read("counts-total.csv").count(b"\n") == 18
    assert "reused 16" in run(18).stderr
    assert not S3Folder(f"{out}.products").tags()
    local = gridcalc.run(tmp_path / "events.csv", tmp_path / "local.zarr", bbox=BBOX)
    xr.testing.assert_equal(plain(out), loaded(local))

    reader = gridcalc.open_store(out)
    assert run(2, "--summary", magnitude=5).returncode == 0
    xr.testing.assert_equal(reader, loaded(local))
    assert not [key for key in S3Folder(out).tags() if key.startswith("intensity/")]
    assert S3Folder(out).read("notes/mine.txt") == b"kept"
    versions = {key[0] for key in S3Folder(f"{out}.versions").tags() if "/" in key}
    assert versions == {"2", "3", "p"}  # and products/


def test_a_crash_while_copying_never_shows_a_mix_and_is_repaired(run, out, monkeypatch):
    run(1)
    adopt = S3Folder.adopt

    def failing(folder, other, key):
        if key.startswith("intensity/0."):
            raise JobError("the network went down")
        adopt(folder, other, key)

    with monkeypatch.context() as patch:
        patch.setattr(S3Folder, "adopt", failing)
        assert run(2).returncode == 1
    with pytest.raises(FileNotFoundError):
        plain(out)
    assert gridcalc.open_store(out).sizes["event"] == 2
    assert "unchanged" in run(2).stderr
    xr.testing.assert_equal(plain(out), gridcalc.open_store(out))


def test_verify_finds_damage_in_the_plain_copy_and_a_run_repairs_it(run, out, cli):
    run(1)
    before = plain(out)
    chunk = next(key for key in S3Folder(out).tags() if key.startswith("intensity/0."))
    S3Folder(out).delete([chunk])
    found = cli("verify", out)
    assert (found.returncode, found.stdout) == (1, f"{chunk} is missing in {out}\n")
    assert run(1).returncode == 0
    assert cli("verify", out).returncode == 0
    xr.testing.assert_equal(plain(out), before)


@pytest.fixture
def requests(bucket):
    """Every request that this process sends to the server."""
    sent = []

    def note(request, **_):
        sent.append(f"{request.method} {request.url}")

    hooks = s3_files().s3.meta.events
    hooks.register("before-send.s3", note)
    yield sent
    hooks.unregister("before-send.s3", note)


def test_an_unchanged_job_reads_no_map_and_yet_finds_damage(run, out, cli, requests):
    def job():
        requests.clear()
        return run(1, "--export", "csv", "--summary").stderr

    def is_all_read():
        read = {re.sub(r".*\.versions/[^/]+/", "", line) for line in requests}
        return read >= S3Folder(out).tags().keys()

    job()
    assert "unchanged" in job()
    assert not [line for line in requests if re.search(r"intensity/|cells\.csv", line)]
    # The lock is renewed by the clock.
    assert sum("lock.json" not in line for line in requests) <= 45
    assert cli("verify", out).returncode == 0 and is_all_read()

    version = RemoteDestination(out).published()
    chunk = next(key for key in version.tags() if re.match(r"max_intensity/\d", key))
    version.write(chunk, version.read(chunk)[::-1])
    assert f"will be repaired: {chunk} is damaged" in job()
    S3Folder(f"{out}.versions").delete(["sealed.json"])
    assert "unchanged" in job() and is_all_read()


def test_a_file_that_was_lost_before_publishing_is_repaired(run, monkeypatch):
    publish = RemoteDestination.publish

    def losing(destination, staged):
        staged.delete(["qgis/prefectures.geojson"])
        publish(destination, staged)

    with monkeypatch.context() as patch:
        patch.setattr(RemoteDestination, "publish", losing)
        run(1, "--summary")
    assert "will be repaired: qgis/prefectures.geojson is missing" in run(1, "--summary").stderr


def test_an_unfinished_store_does_not_open(out):
    destination = RemoteDestination(out)
    with destination.claim():
        destination.stage("a" * 64, 0).write("intensity/0.0.0", b"half")
    with pytest.raises(InputError, match="no such store"):
        gridcalc.open_store(out)


def test_other_peoples_objects_are_left_alone(run, out):
    S3Folder(out).write("thesis.pdf", b"years of work")
    assert "not a gridcalc store" in run(1).stderr
    assert list(S3Folder(out).tags()) == ["thesis.pdf"]


def test_a_second_job_waits_for_a_lock_that_is_being_renewed(out, monkeypatch):
    monkeypatch.setattr(lease, "LEASE_S", 3.0)
    order = []

    def second():
        with RemoteDestination(out).claim():
            order.append("second")

    with RemoteDestination(out).claim():
        (waiting := threading.Thread(target=second)).start()
        time.sleep(5.5)
        order.append("first")
    waiting.join()
    assert order == ["first", "second"]


def test_a_stalled_job_loses_its_lock_and_cannot_publish(out, monkeypatch):
    monkeypatch.setattr(lease, "LEASE_S", 1.0)
    monkeypatch.setattr(lease.Lease, "_keep", lambda self: None)
    stalled = RemoteDestination(out)
    with stalled.claim():
        staged = stalled.stage("a" * 64, 0)
        with RemoteDestination(out).claim(), pytest.raises(JobError, match="another took over"):
            stalled.publish(staged)
    assert stalled.published() is None


def test_a_catalog_on_s3(bucket, cli, tmp_path):
    S3Folder(f"{bucket}/in").write("a.csv", write_catalog(tmp_path / "a.csv", 3).read_bytes())
    store = gridcalc.run(f"{bucket}/in/a.csv", tmp_path / "a.zarr", bbox=BBOX)
    assert list(loaded(store).event) == ["e0", "e1", "e2"]
    with pytest.raises(InputError, match="no such file"):
        gridcalc.run(f"{bucket}/in/b.csv", tmp_path / "a.zarr", bbox=BBOX)


def test_submitted_files_pass_through_an_inbox_on_s3(bucket, tmp_path):
    from gridcalc.inputs.scenario import Scenario
    from gridcalc.service.request import requested_scenario
    from gridcalc.service.settings import ServiceSettings
    from gridcalc.service.submission import job_parameters

    root = tmp_path / "on the server"
    service = ServiceSettings(roots=(str(root),), inbox=f"{bucket}/inbox")
    catalog = write_catalog(tmp_path / "a.csv", 3)
    sent = job_parameters(Scenario(catalog=catalog), service)
    root.mkdir()
    requested_scenario(service, "", {"catalog": sent["catalog"]}, "job")
    assert (root / sent["catalog"]).read_bytes() == catalog.read_bytes()


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("s3://maps", "whole bucket"),
        ("s3://absent/a.zarr", "no such bucket"),
        ("s3://maps/a/../b.zarr", "not a plain"),
        ("s3://me:hunter2@maps/a.zarr", "never in the URL"),
        ("ftp://me:hunter2@127.0.0.1/a.zarr", "must begin with s3://"),
    ],
)
def test_unusable_urls(bucket, url, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        RemoteDestination(url).check()
    assert "hunter2" not in str(refusal.value)


def test_products_are_replaced_whole_and_keep_what_a_user_saved(run, out, tmp_path, monkeypatch):
    def make(*counts):
        job = {"catalog": tmp_path / "events.csv", "out": out, "bbox": BBOX, "summary": True}
        return make_products(load_scenario(None, job | {"products": {"counts": counts}}))

    def failing(*_):
        raise JobError("the network went down")

    copy = S3Folder(f"{out}.products")
    copy.write("theirs.txt", b"")
    assert "left alone" in run(1, "--counts", "total").stderr
    copy.delete(["theirs.txt"])
    assert run(1, "--summary", "--counts", "total").returncode == 0
    assert not make("total")
    reader, earlier = published_products(out), copy.read("counts-total.csv")
    copy.write("mine.txt", b"a")
    copy.write("counts-total.csv", b"b")
    with monkeypatch.context() as patch, pytest.raises(JobError):
        patch.setattr(S3Folder, "adopt", failing)
        make("prefecture")
    assert reader.read("counts-total.csv") == earlier and b"(envelope)" in earlier
    assert b"Miyagi" in published_products(out).read("counts-prefecture.csv")
    mine = {"mine.txt": b"a", "counts-total.edited-1.csv": b"b"}
    assert copy.tags().keys() == mine.keys()
    assert not make("prefecture")  # The published version only has its copy finished.
    assert copy.tags().keys() == {*mine, "counts-prefecture.csv", "products.json"}

    with (place := ProductsFolder(out)).destination.claim():
        place.remove()
    assert published_products(out) is None
    assert {name: copy.read(name) for name in copy.tags()} == mine
    assert not [key for key in S3Folder(f"{out}.versions/products").tags() if "/" in key]


def users_objects(folder, ours):
    found = {key: folder.read(key) for key in folder.tags() if ".json" not in key}
    assert ours.items() <= found.items()
    return {key: content for key, content in found.items() if key not in ours}


@pytest.mark.parametrize("ending", ["", ".products"])
def test_users_objects_outlast_failures_all_through_an_update(out, ending, caplog):
    """Each job is cut off five writes later than the last, and starts from what that one left."""
    publish = small.publish_products if ending else small.publish_store
    files = small.product_files if ending else small.store_files
    plain, ours = S3Folder(out + ending), "report.html" if ending else "map.qgs"
    publish(out, 1)
    mine = {ours: b"over", "only-2.txt": b"taken", "a/notes": b"free", "only-1.txt": b"edited"}
    for key, content in mine.items():
        plain.write(key, content)

    def cut_off(request, **_):
        if request.method != "GET" and "lock.json" not in request.url and next(writes) >= 0:
            raise JobError("the network went down")

    hooks = s3_files().s3.meta.events
    for allowed in count(3, 5):
        writes = count(-allowed)
        hooks.register("before-send.s3", cut_off)
        try:
            publish(out, 2)
            break
        except JobError:
            assert {*mine.values()} <= {plain.read(k) for k in plain.tags() if ".json" not in k}
        finally:
            hooks.unregister("before-send.s3", cut_off)
    kept = {key.replace(".", ".edited-1."): content for key, content in mine.items()}
    assert allowed > 10 and users_objects(plain, files(2)) == kept
    assert f"{plain}/only-2.txt is not" in caplog.text
    assert f"kept as {plain}/only-2.edited-1.txt" in caplog.text


def test_what_is_saved_in_a_version_or_as_a_chunk_is_kept(out):
    small.publish_store(out, 1)
    small.publish_products(out, 1)
    store, products = S3Folder(out), S3Folder(f"{out}.products")
    RemoteDestination(out).published().write("notes", b"1")
    ProductsFolder(out).published().folder.write("report.html", b"2")
    store.write("a/7.7", b"3")
    products.write("OUTDATED.txt", b"4")
    for version in (2, 3):
        small.publish_store(out, version)
        small.publish_products(out, version)
    assert users_objects(store, small.store_files(3)) == {"notes": b"1", "a/7.7.edited-1": b"3"}
    assert users_objects(products, small.product_files(3)) == {
        "report.edited-1.html": b"2",
        "OUTDATED.edited-1.txt": b"4",
    }


def test_a_store_that_was_uploaded_is_known_by_its_receipts(out, tmp_path):
    small.publish_store(local := tmp_path / "a.zarr", 1)
    (local / "map.qgs").write_bytes(b"mine")
    upload(local, out)
    small.publish_store(out, 2)
    assert users_objects(S3Folder(out), small.store_files(2)) == {"map.edited-1.qgs": b"mine"}


@pytest.mark.parametrize("ending", ["", ".products"])
def test_what_was_uploaded_is_still_known_after_a_crash(out, ending, tmp_path, monkeypatch):
    publish = small.publish_products if ending else small.publish_store
    publish(tmp_path / "a.zarr", 1)
    upload(tmp_path / f"a.zarr{ending}", out + ending)
    delete = S3Folder.delete

    def failing(folder, keys):
        delete(folder, {*keys} - {"only-1.txt"})
        if "only-1.txt" in keys:
            raise JobError("the network went down")

    with monkeypatch.context() as patch, pytest.raises(JobError):
        patch.setattr(S3Folder, "delete", failing)
        publish(out, 2)
    publish(out, 3)
    files = small.product_files if ending else small.store_files
    assert users_objects(S3Folder(out + ending), files(3)) == {}


def test_a_store_whose_pointer_names_nothing_is_not_taken_for_withdrawn(out):
    small.publish_store(out, 1)
    S3Folder(f"{out}.versions").write("current.json", b'{"version": null}')
    with RemoteDestination(out).claim():
        assert users_objects(S3Folder(out), small.store_files(1)) == {}


def test_what_release_1_1_0_published_is_served_restored_and_cleaned_up(out, unpacked, cli):  # noqa: F811
    for ending in ("", ".products", ".versions"):
        upload(unpacked / f"s3/out.zarr{ending}", out + ending)
    (copy := S3Folder(f"{out}.products")).write("counts-total.csv", b"mine")
    serve(out, unpacked / "s3")
    update_and_restore(out, unpacked, cli)
    others = {"counts-total.edited-1.csv", "products.json"}
    assert copy.tags().keys() == {*published_products(out).files, *others}
    assert not [key for key in S3Folder(out).tags() if "edited" in key]
    assert {name[:2] for name in versions_in(f"{out}.versions")} == {"3-", "4-", "pr"}
    assert {name[:2] for name in versions_in(f"{out}.versions/products")} == {"1-", "2-"}


@pytest.mark.parametrize("died", ["copying", "removing"])
def test_what_release_1_1_0_left_unfinished_of_products_is_finished(out, unpacked, died):  # noqa: F811
    for ending in (".products", ".versions/products"):
        upload(unpacked / f"s3/out.zarr{ending}", out + ending)
    place, copy = ProductsFolder(out), S3Folder(f"{out}.products")
    left = {*place.published().files, "products.json", "OUTDATED.txt"}
    copy.delete(["products.json", "gis/events.csv"])
    copy.write("mine.txt", b"")
    if died == "removing":
        S3Folder(f"{out}.versions/products").write("current.json", b'{"version": null}')
        left = set()
    small.publish_store(out, 1)
    assert copy.tags().keys() == {*left, "mine.txt"}
    assert len(versions_in(f"{out}.versions/products")) == (2 if left else 0)
