"""One service, run as an agency would: behind a proxy, restarted, and losing its server."""

import json
import shutil
import signal
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from filelock import FileLock

from gridcalc.service.connection import prefect_client
from tests.inputs.catalog.telegrams import FIRST, OVER_M8, cancellation, report, saved_in
from tests.service.parts import (
    BBOX,
    HEADER,
    Api,
    Processes,
    answering,
    behind,
    is_alive,
    loaded,
    until,
    using,
    write_catalog,
)

pytestmark = pytest.mark.server

USER, PASSWORD = "ops", "dummy-password"
FEED = "http://feed.test/events.csv"
NOTIFY = ["--notify", "custom-webhook/ops", "--notify-class", "5-lower"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("agency")
    (root := folder / "root").joinpath("configs").mkdir(parents=True)
    catalogs = {"telegrams": "../telegrams", "feed": FEED, "paused": FEED, "off": FEED}
    for name, catalog in catalogs.items():
        settings = (
            f"catalog: {catalog}\nout: ../{name}.zarr\nbbox: {BBOX}\nschedule: '0 0 29 2 *'\n"
        )
        (root / f"configs/{name}.yaml").write_text(settings)
    saved_in(root / "telegrams")
    site = SimpleNamespace(root=root, folder=folder, pages=[], notices=[], refusals=[])

    def start():
        site.service = processes.serve("--port", 0, *NOTIFY, cwd=root)
        site.url = site.service.printed().strip()
        url = f"{site.url}/api"
        site.api = Api(url, (USER, PASSWORD))
        site.submit = lambda *words, **settings: processes.start(
            "gridcalc", "submit", *words, PREFECT_API_URL=url, **settings
        )

    def on_schedule(name):
        path = f"/deployments/{site.api.deployment(name)}/create_flow_run"
        return site.api.ended(site.api.post(path, tags=["auto-scheduled"])["id"])

    def receive(request):
        if site.refusals:
            return site.refusals.pop(), {}, b""
        site.notices.append(json.loads(request.body)["text"])
        return 200, {}, b""

    @contextmanager
    def client():
        told = {"PREFECT_API_URL": f"{site.url}/api", "PREFECT_HOME": str(folder / "prefect")}
        login = {"PREFECT_API_AUTH_STRING": f"{USER}:{PASSWORD}"}
        with using(told | login), prefect_client() as opened:
            yield opened

    with (
        answering(lambda _: (200, {}, site.pages.pop(0))) as proxy,
        answering(receive) as site.webhook,
        Processes(folder) as processes,
    ):
        logins = ("PREFECT_SERVER_API_AUTH_STRING", "PREFECT_API_AUTH_STRING")
        processes.environment |= behind(proxy) | dict.fromkeys(logins, f"{USER}:{PASSWORD}")
        site.start, site.on_schedule, site.client = start, on_schedule, client
        start()
        yield site
        assert set(proxy.asked) <= {f"GET {FEED}"}


def notices_of(site, job, count):
    def found():
        return [text for text in site.notices if text.endswith(f"\n{site.url}/jobs/{job}")]

    until(lambda: len(found()) >= count, "a notice")
    return found()


def test_a_block_is_missed_at_the_start_and_can_be_made_then(site):
    until(lambda: "there is no such block" in site.service.said(), "a word on the block")
    kind = site.api.get("/block_types/slug/custom-webhook")["id"]
    schemas = site.api.post(
        "/block_schemas/filter", block_schemas={"block_type_id": {"any_": [kind]}}
    )
    data = {
        "name": "ops",
        "url": site.webhook.url + "/{{token}}",
        "json_data": {"text": "{{subject}}\n{{body}}"},
        "secrets": {"token": "dummy-token"},
    }
    site.api.post(
        "/block_documents/",
        name="ops",
        block_type_id=kind,
        block_schema_id=schemas[0]["id"],
        data=data,
    )
    site.refusals.append(503)
    crash = {"type": "CRASHED", "message": "It was started 3 times, and never ended."}
    path = f"/deployments/{site.api.deployment('submit')}/create_flow_run"
    site.crashed = site.api.post(path, name="doomed", state=crash)["id"]
    assert not site.notices


def test_a_schedule_maps_over_m8_and_takes_it_back(site):
    saved_in(site.root / "telegrams", report(5, OVER_M8))
    state = site.on_schedule("telegrams")
    assert state["name"] == "Completed"
    assert "placeholder" in state["message"]
    assert loaded(site.root / "telegrams.zarr")["mw"].item() == 8.5
    saved_in(site.root / "telegrams", cancellation(9))
    assert f"left the store: {FIRST}" in site.on_schedule("telegrams")["message"]
    assert loaded(site.root / "telegrams.zarr").sizes["event"] == 0


def test_a_maintenance_page_is_tried_again_through_the_proxy(site):
    catalog = write_catalog(site.folder / "a.csv", 2).read_bytes()
    site.pages[:] = [b"<html>Back soon</html>", catalog]
    assert site.on_schedule("feed")["name"] == "Completed"
    assert loaded(site.root / "feed.zarr").sizes["event"] == 2


def test_submit_uploads_past_a_folder_that_only_looks_like_the_root(site):
    catalog, real = write_catalog(site.folder / "a.csv", 1), site.root.rename(site.folder / "real")
    try:
        shutil.copytree(real, site.root)
        # The output is refused after the upload, which spares us the job.
        flags = ["--bbox", BBOX, "--out", site.folder / "outside.zarr"]
        submit = site.submit(catalog, *flags, PYTHONPROFILEIMPORTTIME="1")
        assert submit.wait(120) == 2
        assert "Uploading the files" in submit.said()
        imported = {line.rpartition("|")[2].strip() for line in submit.said().splitlines()}
        assert "httpx" in imported and "prefect" not in imported
    finally:
        shutil.rmtree(site.root)
        real.rename(site.root)


def test_a_job_hangs_then_fails_after_its_store_and_both_are_told(site, monkeypatch):
    from gridcalc.service import health

    catalog = site.root / "near.csv"
    catalog.write_text(f"{HEADER}<!here>{{{{token}}}},141.3,38.4,10,7\nfar,135,34,10,4\n")
    out = site.root / "near.zarr"
    wanted = {"products": {"export": ["csv"], "layers": ["max_intensity"]}}
    with site.client() as client, FileLock(site.root / ".near.zarr.lock"):
        job = site.api.submit(catalog=catalog.name, out=out.name, bbox=BBOX, settings=wanted)
        until(lambda: "Another job is writing" in site.api.log(job), "the job to wait")
        assert health.trouble(client) is None
        monkeypatch.setattr(health, "LONGEST_SILENCE", timedelta(0))
        assert f"job {job} has shown no progress" in health.trouble(client)
        # Only now, when the job has made its checks.
        (in_the_way := site.root / "near.zarr.products").write_text("mine")
    assert "near.zarr is published, but its products" in site.api.ended(job)["message"]
    highest = float(loaded(out)["max_intensity"].max())
    labels = site.api.get(f"/flow_runs/{job}")["labels"]
    assert labels["gridcalc.store"] == str(out)
    assert (
        labels["gridcalc.key"]
        == json.loads((out / ".gridcalc/manifest.json").read_text())["job_key"]
    )
    assert labels["gridcalc.max-intensity"] == pytest.approx(highest)
    assert labels["gridcalc.max-intensity-basis"] == "estimated"

    result, failure = notices_of(site, job, 2)
    assert result.startswith("gridcalc: ＜!here＞｛｛token｝｝: class 6")
    assert f"highest intensity {highest:.2f}" in result and "far" not in result
    assert "is published, but its products" in failure
    assert "doomed ended as Crashed" in notices_of(site, site.crashed, 1)[0]
    assert "the answer was HTTP 503" in site.service.said()
    assert set(site.webhook.asked) == {"POST /dummy-token"}
    assert "dummy-token" not in site.service.said() + "".join(site.notices)

    in_the_way.unlink()
    site.api.post(f"/flow_runs/{job}/set_state", state={"type": "SCHEDULED"}, force=True)
    state = site.api.ended(job)
    assert state["name"] == "Completed" and "nothing was computed" not in state["message"]
    page = site.api.http.get(f"{site.url}/jobs/{job}", headers={"Accept": "text/html"}).text
    warned, log = page.split('id="log"')
    assert "not up to date" in log and "not up to date" not in warned


def test_health_fails_while_the_runner_is_stopped(site, monkeypatch):
    from gridcalc.service import health

    with site.client() as client:
        assert health.trouble(client) is None
        site.service.suspend()
        try:
            monkeypatch.setattr(health, "LONGEST_UNPOLLED", timedelta(seconds=4))
            cause = until(lambda: health.trouble(client), "the check to fail")
            assert health.trouble(client, started=datetime.now(UTC)) is None
        finally:
            site.service.resume()
        assert "the runner has not asked for jobs for" in cause
        until(lambda: not health.trouble(client), "the check to pass")


def test_after_its_server_dies_and_a_restart_the_revision_stands_and_so_does_a_pause(site):
    def deployment(name):
        return site.api.get(f"/deployments/name/gridcalc/{name}")

    site.api.http.post(f"/deployments/{deployment('paused')['id']}/pause_deployment")
    off = deployment("off")
    switch = f"/deployments/{off['id']}/schedules/{off['schedules'][0]['id']}"
    site.api.http.patch(switch, json={"active": False}).raise_for_status()
    log = site.folder / "prefect/server.log"
    with log.open("a") as stream:
        stream.write("why it died\n")

    def submit(mj):
        process = site.submit(
            write_catalog(site.folder / "a.csv", 1, mj), "--bbox", BBOX, "--out", out
        )
        assert process.wait(120) == 0, process.said()
        return process.printed().strip()

    out, first_url = site.root / "a.zarr", site.url
    # As another writer would, this holds the first job in the middle of its run.
    with FileLock(site.root / ".a.zarr.lock"):
        first, revision = submit(6.0), submit(7.3)
        until(lambda: "Another job is writing" in site.api.log(first), "the first job to start")
        family = site.service.children(recursive=True)
        next(p for p in family if "lasting" in p.cmdline()).send_signal(signal.SIGKILL)
        # Prefect's runner alone would go on for over four minutes.
        assert site.service.wait(60) == 1
        assert "Prefect's server ended" in site.service.said()
        until(lambda: not any(map(is_alive, family)), "every process to end", 60)
    site.start()
    assert site.api.ended(revision)["name"] == "Completed"
    assert site.api.ended(first)["name"] == "Superseded"
    assert loaded(out)["mj"].item() == 7.3
    assert "why it died" in log.read_text()
    assert deployment("paused")["paused"] and not deployment("feed")["paused"]
    assert [schedule["active"] for schedule in deployment("off")["schedules"]] == [False]
    # None is sent again, though the port in their links has changed.
    assert len({text.replace(site.url, first_url) for text in site.notices}) == len(site.notices)


def test_old_jobs_go_but_not_a_scenarios_last_result_nor_another_flows(site):
    from gridcalc.service.history import forget_runs

    def left(kind, **wanted):
        return site.api.post(f"/{kind}/filter", **wanted)

    other = site.api.post("/flows/", name="payroll")["id"]
    foreign = site.api.post("/flow_runs/", flow_id=other, state={"type": "COMPLETED"})["id"]
    ended = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}}
    runs = left("flow_runs", flow_runs=ended, sort="END_TIME_DESC")
    scenarios = [site.api.deployment(name) for name in ("telegrams", "feed")]
    last = {next(run["id"] for run in runs if run["deployment_id"] == d) for d in scenarios}
    queued = {run["id"] for run in left("flow_runs")} - {run["id"] for run in runs}
    with site.client() as client:
        assert forget_runs(client, datetime.now(UTC) - timedelta(days=1)) == 0
        assert forget_runs(client, datetime.now(UTC)) == len(runs) - 3
    assert {run["id"] for run in left("flow_runs")} >= last | queued | {foreign}
    assert {artifact["flow_run_id"] for artifact in left("artifacts")} == last
    until(lambda: {line["flow_run_id"] for line in left("logs")} == last, "the logs to go")
