"""One service, run as an agency would: behind a proxy, restarted, and losing its server."""

import shutil
import signal
from types import SimpleNamespace

import pytest
from filelock import FileLock

from tests.inputs.catalog.telegrams import FIRST, OVER_M8, cancellation, report, saved_in
from tests.service.parts import (
    BBOX,
    Api,
    Processes,
    answering,
    behind,
    is_alive,
    loaded,
    until,
    write_catalog,
)

pytestmark = pytest.mark.server

USER, PASSWORD = "ops", "dummy-password"
FEED = "http://feed.test/events.csv"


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
    site = SimpleNamespace(root=root, folder=folder, pages=[])

    def start():
        site.service = processes.serve("--port", 0, cwd=root)
        url = f"{site.service.printed().strip()}/api"
        site.api = Api(url, (USER, PASSWORD))
        site.submit = lambda *words: processes.start(
            "gridcalc", "submit", *words, PREFECT_API_URL=url
        )

    def on_schedule(name):
        path = f"/deployments/{site.api.deployment(name)}/create_flow_run"
        return site.api.ended(site.api.post(path, tags=["auto-scheduled"])["id"])

    with answering(lambda _: (200, {}, site.pages.pop(0))) as proxy, Processes(folder) as processes:
        logins = ("PREFECT_SERVER_API_AUTH_STRING", "PREFECT_API_AUTH_STRING")
        processes.environment |= behind(proxy) | dict.fromkeys(logins, f"{USER}:{PASSWORD}")
        site.start, site.on_schedule = start, on_schedule
        start()
        yield site
        assert set(proxy.asked) <= {f"GET {FEED}"}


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


def test_submit_refuses_a_folder_that_only_looks_like_the_root(site):
    catalog, real = write_catalog(site.folder / "a.csv", 1), site.root.rename(site.folder / "real")
    try:
        shutil.copytree(real, site.root)
        submit = site.submit(catalog, "--bbox", BBOX)
        assert submit.wait(120) == 1
        assert "is not the service's own" in submit.said()
        assert not (site.root / "inbox").exists()
    finally:
        shutil.rmtree(site.root)
        real.rename(site.root)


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

    out = site.root / "a.zarr"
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
