"""The service end to end: `prefect server`, `dask scheduler`, two `dask worker`s and moto."""

import json
import re
import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import gridcalc
from gridcalc.service.leftovers import old_items_on_s3
from gridcalc.store.s3 import S3Folder
from tests.inputs.catalog.test_jshis import CHANCES, PLANES
from tests.inputs.sources.jshis import made_up
from tests.service.parts import (
    BBOX,
    HEADER,
    NO_BLOCKS,
    Api,
    Cluster,
    Processes,
    free_port,
    is_alive,
    listening_hosts,
    listens,
    loaded,
    start_s3,
    until,
    using,
    write_catalog,
)

pytestmark = pytest.mark.server


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("service")
    root, port = folder / "root", free_port()
    (root / "configs").mkdir(parents=True)
    (root / "nothing-yet").mkdir()
    write_catalog(root / "feed.csv", 17)
    (root / "configs/watch.yaml").write_text(
        f"catalog: ../feed.csv\nout: ../watch.zarr\nbbox: {BBOX}\nschedule: '* * * * *'\n"
        "products: {report: ja}\n"
    )
    (root / "configs/quiet.yaml").write_text(
        "catalog: ../nothing-yet\nout: ../quiet.zarr\nschedule: '0 0 1 1 *'\n"
    )
    with Processes(folder) as processes:
        server = ["prefect", "server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui"]
        processes.start(*server, **NO_BLOCKS)
        s3 = start_s3(processes)
        processes.environment |= s3
        cluster = Cluster(processes).start()
        catalog = write_catalog(root / "long.csv", 60)
        expected = loaded(gridcalc.run(catalog, folder / "undisturbed.zarr", bbox=BBOX))
        earlier = gridcalc.run(write_catalog(folder / "a.csv", 2, 5), folder / "a.zarr", bbox=BBOX)
        until(lambda: listens(port), "the Prefect server")
        url = {"PREFECT_API_URL": f"http://127.0.0.1:{port}/api"}
        processes.environment |= url
        roots = ["--root", root, "--root", "s3://maps/served"]
        # Longer than any wait here: a killed scheduler must be noticed, and not just timed out.
        patient = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "600s"}
        service = processes.serve(*roots, "--scheduler", cluster.address, "--limit", 2, **patient)
        with using(s3 | url | {"PREFECT_HOME": str(folder / "prefect")}):
            api = Api(url["PREFECT_API_URL"], may_be_busy=True)
            yield SimpleNamespace(**locals())


@pytest.fixture
def rerun(site, request):
    """A job that replaces an earlier store, and checks of that store before and after."""
    out = site.root / f"{request.node.name[-20:]}.zarr"
    shutil.copytree(site.earlier, out)

    def earlier_store_is_whole():
        xr.testing.assert_identical(loaded(out), loaded(site.earlier))

    def ends_as_if_undisturbed(job):
        state = site.api.ended(job)
        assert state["name"] == "Completed", site.api.log(job)
        xr.testing.assert_equal(loaded(out), site.expected)
        return state["message"]

    def submit():
        return site.api.submit(catalog="long.csv", out=out.name, bbox=BBOX)

    def first_batch_is_done():
        work = out.with_name(f".{out.name}.partial")
        until(lambda: [*work.glob("*/.gridcalc/receipts/[01].0.json")], "a finished tile")

    return SimpleNamespace(**locals())


def test_a_submitted_catalog_becomes_a_store(site, cli, tmp_path):
    catalog = Path(shutil.copy(site.catalog, tmp_path / "地震 2011.csv"))
    result = cli("submit", catalog, "--bbox", BBOX, "--wait")
    assert result.returncode == 0, result.stderr
    job, store = result.stdout.splitlines()
    assert Path(store).parent == site.root / "stores"
    xr.testing.assert_equal(loaded(store), site.expected)

    page = site.api.artifacts(job)
    assert page["progress"] == 100
    assert store in page["markdown"]
    assert f"{float(site.expected.intensity.max()):.2f} at" in page["markdown"]
    assert re.search(rf"{job[-8:]}  Completed .* 地震 2011.csv", cli("jobs").stdout)
    shown = json.loads(cli("jobs", "show", job[-8:], "--json").stdout)
    assert (shown["id"], shown["ended"], shown["parameters"]["out"]) == (job, True, store)
    assert cli("jobs", "cancel", job).returncode == 2
    assert cli("jobs", "show", "no-such-job").returncode == 2
    family = [site.service, *site.service.children(recursive=True)]
    assert listening_hosts(family) <= {"127.0.0.1"}


def test_one_source_of_jshis_is_submitted_with_its_rate(site, cli, saved):
    saved(CHANCES, "ACT_AVR.csv")
    result = cli("submit", saved(PLANES), "--event", "緑川", "--bbox", BBOX, "--wait")
    store = loaded(result.stdout.splitlines()[1])
    assert store["event"].values.tolist() == ["F900301"]
    assert 1 - np.exp(-30 * store["annual_rate"].item()) == pytest.approx(0.141)


def test_a_hazard_map_is_submitted_with_its_folder_and_assumptions(site, cli, saved, tmp_path):
    folder = made_up.write(tmp_path / "model/P-Y2017-PRM", made_up.FILES).parent
    mine = saved("code,quantity,value\nLND_CGR5,max_magnitude,6.5\n")
    settings = {"bbox": BBOX, "assumptions": mine, "return_periods": 475}
    expected = loaded(gridcalc.hazard(folder, tmp_path / "here.zarr", **settings))
    flags = "--bbox", BBOX, "--assumptions", mine, "--return-period", 475
    result = cli("submit", folder, "--hazard", *flags, "--wait")
    assert result.returncode == 0, result.stderr
    xr.testing.assert_equal(loaded(result.stdout.splitlines()[1]), expected)


def test_a_loss_job_is_submitted_with_its_files_and_its_tables_are_products(
    site, cli, saved, tmp_path
):
    catalog = saved("lon,lat,depth_km,mj,annual_rate\n141,38.3,20,7,0.01\n")
    book = saved("site_id,lon,lat,value,structure\na,140.9,38.3,1000,wood\n", "book.csv")
    curves = saved("structure,intensity,loss_ratio\nwood,4,0\nwood,7,1\n", "curves.csv")
    settings = {"loss_curves": curves, "samples": 1000, "return_periods": 475}
    here = gridcalc.loss(catalog, book, tmp_path / "here", **settings)
    flags = "--portfolio", book, "--loss-curves", curves, "--samples", 1000, "--return-period", 475
    result = cli("submit", catalog, *flags, "--download", tmp_path / "served")
    assert result.returncode == 0, result.stderr
    for name in ("events.csv", "annual.csv", "exceedance.csv"):
        assert (tmp_path / "served" / name).read_bytes() == (here / name).read_bytes()


def test_a_bad_catalog_fails_its_own_job_and_the_next_one_runs_to_s3(site, cli):
    bad = site.root / "bad.csv"
    bad.write_text(HEADER + "a,141,38,10,6\nb,141,38,deep,6\n")
    refused = cli("submit", bad)
    assert (refused.returncode, refused.stdout) == (2, "")

    failing = site.api.submit(catalog="bad.csv")
    following = site.api.submit(catalog="long.csv", out="s3://maps/served/out.zarr", bbox=BBOX)
    state = site.api.ended(failing)
    assert (state["type"], state["name"]) == ("FAILED", "BadInput")
    assert re.search(r"bad\.csv, line 3: .*deep", state["message"])
    assert site.api.ended(following)["name"] == "Completed"
    assert "Traceback" not in site.api.log(failing) + site.service.said()
    xr.testing.assert_equal(loaded("s3://maps/served/out.zarr"), site.expected)
    xr.testing.assert_equal(gridcalc.open_store("s3://maps/served/out.zarr"), site.expected)
    assert "dummy-secret-key" not in site.api.log(following) + site.service.said()


def test_a_killed_worker(site, rerun):
    with site.cluster.switched("stall"):
        job = rerun.submit()
        site.cluster.stalled_worker().kill()
        rerun.earlier_store_is_whole()
        until(lambda: "is gone" in site.api.log(job), "the page to name the worker")
    site.cluster.add_worker()
    rerun.ends_as_if_undisturbed(job)


def test_a_killed_scheduler(site, rerun):
    with site.cluster.switched("stall"):
        job = rerun.submit()
        site.cluster.stalled_worker()
        rerun.first_batch_is_done()
        site.cluster.scheduler.kill()
        until(lambda: "scheduler was lost" in site.api.log(job), "the job to notice")
        rerun.earlier_store_is_whole()
        site.cluster.start()
    assert "reused" in rerun.ends_as_if_undisturbed(job)


def test_a_killed_flow(site, rerun):
    def holds_the_lock(process):
        return is_alive(process) and any(rerun.out.name in f.path for f in process.open_files())

    with site.cluster.switched("stall"):
        job = rerun.submit()
        site.cluster.stalled_worker()
        rerun.first_batch_is_done()
        next(filter(holds_the_lock, site.service.children())).kill()
        rerun.earlier_store_is_whole()
    assert "reused" in rerun.ends_as_if_undisturbed(job)


def test_a_failed_write(site, rerun):
    with site.cluster.switched("full"):
        job = rerun.submit()
        reason = r"worker tcp://127.0.0.1:\d+ failed: .*No space left"
        until(lambda: re.search(reason, site.api.log(job)), "the worker's error on the page")
        rerun.earlier_store_is_whole()
    rerun.ends_as_if_undisturbed(job)


def test_a_job_is_cancelled_and_tried_again(site, rerun, cli):
    with site.cluster.switched("stall"):
        job = rerun.submit()
        site.cluster.stalled_worker()
        assert cli("jobs", "cancel", job).returncode == 0
        assert site.api.ended(job)["type"] == "CANCELLED"
        rerun.earlier_store_is_whole()
    assert cli("jobs", "retry", job).returncode == 0
    rerun.ends_as_if_undisturbed(job)


def test_the_server_stores_no_url_with_a_password(site):
    path = f"/deployments/{site.api.deployment('submit')}/create_flow_run"
    parameters = {"catalog": "http://me:hunter2@127.0.0.1/feed"}
    assert site.api.http.post(path, json={"parameters": parameters}).status_code == 409


def test_an_inbox_on_s3_loses_only_its_old_unused_items(site):
    inbox = S3Folder("s3://maps/inbox")
    old, used = "0123456789abcdef", "fedcba9876543210"
    kept = {f"{used}/a.csv", "notes/a.csv", ".gridcalc-service-1"}
    for key in [*kept, f"{old}/a.csv", f"{old}/faults/a.csv"]:
        inbox.write(key, b"x")
    now, hour = datetime.now(UTC), timedelta(hours=1)
    assert not [*old_items_on_s3(str(inbox), now - hour, {used})]
    assert [*old_items_on_s3(str(inbox), now + hour, {used})] == [f"{inbox}/{old}"]
    assert inbox.tags().keys() == kept


def test_a_schedule_fires_skips_and_picks_up_an_added_event(site, cli):
    """Last, so that the schedule has fired behind the other tests. Further runs are not awaited."""

    def as_if_due(name):
        path = f"/deployments/{site.api.deployment(name)}/create_flow_run"
        return site.api.post(path, tags=["auto-scheduled"])["id"]

    def outcomes(least=1):
        found = site.api.finished_runs("watch")
        return found if len(found) >= least else []

    empty, report = as_if_due("quiet"), site.root / "watch.zarr.products/report.ja.html"
    if len(until(outcomes, "a scheduled run")) < 2:
        as_if_due("watch")
    first, second, *_ = until(lambda: outcomes(2), "a second run")
    assert (first["name"], second["name"]) == ("Completed", "Unchanged")
    assert report.stat().st_mtime < datetime.fromisoformat(first["timestamp"]).timestamp()
    earlier = report.read_text("utf-8")
    write_catalog(site.root / "feed.csv", 18)
    as_if_due("watch")
    later = until(lambda: [s for s in outcomes()[2:] if s["name"] != "Unchanged"], "the change")
    assert re.search("Computed 2 events .* reused 16", later[0]["message"])
    assert '"e16"' in earlier and '"e17"' not in earlier
    assert '"e17"' in report.read_text("utf-8")
    expected = site.expected.intensity.isel(event=slice(18))
    xr.testing.assert_equal(loaded(site.root / "watch.zarr").intensity, expected)
    assert site.api.ended(empty)["name"] == "NoEvents"
    schedule = site.api.get("/deployments/name/gridcalc/watch")["schedules"][0]["schedule"]
    assert schedule["timezone"] == "Asia/Tokyo"
    # Prefect's own mark, without which a schedule's run would pass for a submitted one.
    laid_out = {"state": {"type": {"any_": ["SCHEDULED"]}}, "tags": {"all_": ["auto-scheduled"]}}
    ahead = site.api.post("/flow_runs/filter", flow_runs=laid_out)
    assert any(run["auto_scheduled"] for run in ahead)
    # A schedule's runs are made in one instant, so their ids begin alike.
    rows = cli("jobs", "--last", "100").stdout.splitlines()[1:]
    assert len({row.split()[0] for row in rows}) == len(rows) >= 4
