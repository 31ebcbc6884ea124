"""What retention takes from a root, and all that it must leave."""

import os
import shutil
from datetime import UTC, datetime, timedelta
from io import BytesIO
from types import SimpleNamespace

import pytest
from filelock import FileLock

import gridcalc
from gridcalc.job.prepare import prepare
from gridcalc.job.steps import execute, plan_tiles, publish_store, workers_for
from gridcalc.service.inbox import receive
from gridcalc.service.request import requested_scenario
from gridcalc.service.retention import Retention, retention_of, sweep_files
from gridcalc.service.settings import ServiceSettings
from gridcalc.service.submission import default_store
from tests.service.parts import BBOX, write_catalog
from tests.store import small

KEY = "0123456789abcdef"


@pytest.fixture
def root(tmp_path):
    (tmp_path / "root").mkdir()
    return (tmp_path / "root").resolve()


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("store")
    gridcalc.run(write_catalog(folder / "a.csv", 1), folder / "a.zarr", bbox=BBOX)
    return folder / "a.zarr"


def make(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text("x")


def swept(root, days_on=31, jobs=(), scenarios=(), store_days=None):
    service = ServiceSettings(roots=(str(root),), scenario_files=tuple(scenarios))
    now = datetime.now(UTC) + timedelta(days=days_on)
    removed = list(sweep_files(service, Retention(30, store_days), jobs, now))
    assert not any(map(os.path.lexists, removed))
    return {path.relative_to(root).as_posix() for path in removed}


def test_the_inbox_keeps_what_is_recent_or_named_or_not_ours(root):
    service = ServiceSettings(roots=(str(root),))
    sent = [receive(service, [("a.csv", BytesIO(bytes(n)))]) for n in range(7)]
    edited, *items = [folder.removeprefix("inbox/") for folder in sent]
    old, again, queued, served, linked, by_file = items
    make(root / "inbox", f"{edited}/a.csv", ".k3j_x9ab/item/a.csv")
    make(root / "inbox", "notes/a.csv", ".snapshot/daily/a.csv")
    soon = (datetime.now(UTC) + timedelta(days=20)).timestamp()
    os.utime(root / "inbox" / again, (soon, soon))
    (root / "link.csv").symlink_to(root / "inbox" / linked / "a.csv")
    (root / "edited.yaml").write_text(f"catalog: inbox/{served}/a.csv\nout: [", "utf-16")
    (root / "linked.yaml").write_text("catalog: link.csv\n")
    (root / "job.yaml").write_text(f"catalog: inbox/{by_file}/a.csv\n")
    jobs = [{"settings": {"mesh": f"inbox/{queued}/a.csv"}}, {"config": "job.yaml"}]
    scenarios = [root / name for name in ("edited.yaml", "linked.yaml", "gone.yaml")]
    assert swept(root, 29) == set()
    assert swept(root, 31, jobs, scenarios) == {f"inbox/{old}", "inbox/.k3j_x9ab"}
    left = {path.name for path in (root / "inbox").iterdir()}
    assert left == {*items[1:], "notes", ".snapshot", f"{edited}.kept-1"}


def test_a_partial_folder_goes_only_if_it_is_abandoned_and_holds_no_store(root, store):
    gone = {".a.zarr.partial", "deep/er/.b.zarr.partial", ".a.zarr.products.partial"}
    make(root, f".a.zarr.partial/{KEY}/0.0", f"deep/er/.b.zarr.partial/{KEY}/0.0")
    make(root, ".a.zarr.products.partial/new/report.ja.html", ".a.zarr.history/previous/0.0")
    make(root, f".busy.zarr.partial/{KEY}/0.0", ".busy.zarr.products.partial/new/a.csv")
    make(root, ".film.partial/reel.mp4", ".c.zarr.products.partial/previous/products.json")
    # Each was published, and a kill came before a user's file was taken out of it.
    make(root, ".d.zarr.products.partial/new/.gridcalc-leaving", "d.zarr.products/products.json")
    make(root, f".d.zarr.partial/{KEY}/.gridcalc-leaving", f".d.zarr.partial/{KEY}/mine.txt")
    for name in ("a.zarr", ".only.zarr.partial/previous", f".whole.zarr.partial/{KEY}"):
        shutil.copytree(store, root / name)
    before = {path for path in root.rglob("*") if path.is_file()}
    assert swept(root, 29) == set()
    with FileLock(root / ".busy.zarr.lock"):
        assert swept(root) == gone
    lost = {path for path in before if not path.exists()}
    assert len(lost) == 3


def test_no_link_is_followed(root, tmp_path):
    outside = tmp_path / "outside"
    make(outside, f".a.zarr.partial/{KEY}/0.0", f"{KEY}/a.csv")
    for name in ("folder", "inbox", ".b.zarr.partial"):
        (root / name).symlink_to(outside)
    make(root, f".c.zarr.partial/{KEY}/0.0")
    (root / f".c.zarr.partial/{KEY}/link").symlink_to(outside)
    before = set(outside.rglob("*"))
    assert swept(root) == {".c.zarr.partial"}
    assert set(outside.rglob("*")) == before


@pytest.mark.slow
def test_on_request_a_store_goes_if_only_the_service_has_named_it(root, monkeypatch):
    from gridcalc_flows.labels import ResultLabels

    monkeypatch.setattr("gridcalc_flows.labels.label_run", lambda run, labels: None)
    service, settings = ServiceSettings(roots=(str(root),)), {"bbox": BBOX}

    def served(job, catalog="a.csv", **given):
        write_catalog(root / catalog, 1)
        parameters = {"catalog": catalog, "settings": settings, **given}
        result = ResultLabels(SimpleNamespace(id=job, labels={}, parameters=parameters), service)
        wrappers = {plan_tiles: result.planning, publish_store: result.publishing}
        scenario = requested_scenario(service, "", {"catalog": catalog} | settings | given, job)
        execute(
            prepare(scenario),
            workers_for(None, None, float("inf")),
            stage=lambda step: wrappers[step](step) if step in wrappers else step,
            submitted=datetime.now(UTC),
        )
        return os.path.relpath(scenario.out, root)

    gone = {served("1"), served("2", out=default_store(service, "a.csv", settings))}
    small.publish_products(root / "stores/1.zarr", 1)
    mine = ["1.zarr/map.qgs", "1.zarr/intensity/a.txt", "1.zarr.products/gis/mine.tif"]
    make(root / "stores", *mine, ".1.zarr.history/mine.txt")
    kept = [served("3", out="stores/a-20260301.zarr"), served("4"), served("5"), served("6")]
    served("7", out="stores/4.zarr")
    gridcalc.run(write_catalog(root / "b.csv", 2), root / "stores/5.zarr", bbox=BBOX)
    queued = [{"out": "stores/6.zarr"}]
    assert swept(root, 3650) == swept(root, 6, store_days=7) == set()
    assert swept(root, 8, queued, store_days=7) == gone
    saved = [file for file in root.glob("stores/*.kept-*/**/*") if file.is_file()]
    assert {file.relative_to(root / "stores").as_posix() for file in saved} == {
        "1.zarr.kept-1/map.edited-1.qgs",
        "1.zarr.kept-1/intensity/a.txt",
        "1.zarr.products.kept-1/gis/mine.tif",
        "1.zarr.kept-2/mine.txt",
    }
    for folder in root.glob("stores/*.kept-*"):
        shutil.rmtree(folder)
    names = [name.removeprefix("stores/") for name in kept]
    beside = {form.format(name) for name in names for form in ("{}", ".{}.history", ".{}.lock")}
    assert set(names) <= {path.name for path in (root / "stores").iterdir()} <= beside


def test_the_default_deletes_nothing_until_it_has_itself_run_for_that_long(root):
    now, days = datetime.now(UTC), timedelta(days=90)
    first = retention_of(root, None, None)
    assert first.limit(now + days - timedelta(1)) is None and "none goes before" in str(first)
    assert retention_of(root, None, None) == first
    assert first.limit(now + days + timedelta(1)) == now + timedelta(1)
    assert retention_of(root, 90, None).limit(now) == now - days
    assert retention_of(root, 0, None).limit(now) is None
