"""What a browser and a program are told while one scenario is stopped, cancelled and short of room.

The tests are one story, in order.
"""

import re
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest

from gridcalc.service.client import ServiceClient
from gridcalc.service.server.launch import environment
from tests.service.parts import (
    BBOX,
    NO_BLOCKS,
    Api,
    Processes,
    free_port,
    is_alive,
    loaded,
    until,
    write_catalog,
)

pytestmark = pytest.mark.server

REPORT = "/files/watch.zarr.products/report.en.html"
FULL = "the disk of the service's database is full"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("interrupted"), free_port()
    (root := folder / "root").mkdir()
    (home := folder / "prefect").mkdir()
    (root / "watch.yaml").write_text(
        f"catalog: feed.csv\nout: watch.zarr\nbbox: {BBOX}\nproducts: {{report: en}}\n"
    )
    write_catalog(root / "feed.csv", 1, 6.0)
    shutil.copy(Path(__file__).with_name("report_gate.py"), folder / "sitecustomize.py")
    url, gate = f"http://127.0.0.1:{port}", folder / "gate"
    api = Api(f"{url}/api")
    http = httpx.Client(base_url=url, timeout=90, headers={"Connection": "close"})
    site = SimpleNamespace(root=root, home=home, url=url, gate=gate, api=api, http=http)

    def start():
        site.service = processes.serve("watch.yaml", "--port", port, cwd=root, **NO_BLOCKS)

    def run_up_to_the_report():
        gate.write_text("")
        job = api.post(f"/deployments/{api.deployment('watch')}/create_flow_run")["id"]
        until(gate.read_text, "the job to begin its report")
        return job

    site.start, site.run_up_to_the_report = start, run_up_to_the_report
    mount = ["mount", "-t", "tmpfs", "-o", "size=64m", "none", home]
    site.has_small_disk = not subprocess.run(mount, capture_output=True).returncode
    try:
        with Processes(folder) as processes:
            paths = [str(folder), *filter(None, [processes.environment.get("PYTHONPATH")])]
            processes.environment |= {"PYTHONPATH": ":".join(paths), "GATE": str(gate)}
            start()
            yield site
    finally:
        if site.has_small_disk:
            subprocess.run(["umount", "--lazy", home], check=True)


@pytest.fixture(scope="module")
def page(require):
    from playwright.sync_api import sync_playwright

    chromium = require(shutil.which("chromium"), "Chromium")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(locale="en-GB")
        page.set_default_timeout(90_000)
        # The page asks again every few seconds, for which the tests need not wait.
        page.add_init_script("const slow = setTimeout; setTimeout = (f, ms) => slow(f, ms / 10)")
        yield page


@contextmanager
def full_disk(site):
    if not site.has_small_disk:
        pytest.skip("needs the right to mount a disk")
    # Or SQLite would go on for a while in the room that its log already has.
    with closing(sqlite3.connect(site.home / "prefect.db", timeout=60)) as database:
        until(lambda: not database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0], "it")
    with suppress(OSError):
        (site.home / "filler").write_bytes(bytes(64 * 2**20))
    try:
        yield
    finally:
        (site.home / "filler").unlink()


def test_an_open_page_follows_its_job_through_a_restart(site, page):
    site.first = site.run_up_to_the_report()
    page.goto(f"{site.url}/jobs/{site.first}")
    assert "Making the report" in page.inner_text("main")
    site.service.send_signal(signal.SIGTERM)
    assert site.service.wait(90) == 0
    page.wait_for_selector("#stale:has-text('could not be updated after 20')")
    assert "Cancelled" not in page.inner_text("#state")
    site.gate.unlink()
    site.start()
    state = site.api.ended(site.first)
    assert state["name"] == "Completed" and "nothing was computed" not in state["message"]
    page.wait_for_selector("#state .Completed")
    assert page.is_visible("text=Open the report") and page.is_hidden("#stale")
    # Prefect's own lines are known by their words.
    until(lambda: "Finished in state" in site.api.log(site.first), "Prefect's last line")
    assert "Beginning flow run" in site.api.log(site.first)
    assert not re.search("Beginning flow|Finished in", page.text_content("#log pre"))


def test_a_job_that_will_resume_has_not_ended(site, page):
    """In the states that last a moment: the one that the stop really left, and a crash."""
    past = site.api.get(f"/flow_run_states/?flow_run_id={site.first}")
    stopped = next(state for state in past if state["type"] == "CANCELLED")
    path = f"/deployments/{site.api.deployment('submit')}/create_flow_run"
    site.stopped = {"type": "CANCELLED", "message": stopped["message"]}
    for state in (site.stopped, {"type": "CRASHED"}):
        job = site.api.post(path, state=state)["id"]
        facts = site.http.get(f"/jobs/{job}").json()
        assert (facts["state"], facts["ended"]) == ("Resuming", False)
        page.goto(f"{site.url}/jobs/{job}")
        assert "Waiting to resume" in page.inner_text("main")
    for kind, shown in (("CANCELLING", "Cancelling"), ("CANCELLED", "Cancelled")):
        site.api.post(f"/flow_runs/{job}/set_state", state={"type": kind}, force=True)
        page.wait_for_selector(f"#state .{shown}")
        assert site.http.get(f"/jobs/{job}").json()["ended"] == (kind == "CANCELLED")


def test_submit_waits_for_a_job_that_a_stop_has_cancelled(site):
    def request(method, path, **body):
        answer = site.api.http.request(method, path, **body)
        site.api.post(f"/flow_runs/{job}/set_state", state={"type": "COMPLETED"}, force=True)
        return answer

    path = f"/deployments/{site.api.deployment('submit')}/create_flow_run"
    job = site.api.post(path, state=site.stopped)["id"]
    assert ServiceClient(request, lambda: site.http).follow(job)["state_type"] == "COMPLETED"


def test_the_last_report_stays_up_while_the_next_is_made_and_when_that_is_cancelled(site, page):
    def the_front_page_leads_to_it():
        page.goto(site.url)
        assert "made at 20" in page.inner_text(".rows li >> nth=0")
        page.get_by_role("link", name="Earlier report").click()
        page.wait_for_selector("#cards div")
        assert "The maps have changed since" in page.inner_text("#outdated")
        assert site.http.get(REPORT).content == earlier

    earlier = site.http.get(REPORT).raise_for_status().content
    write_catalog(site.root / "feed.csv", 1, 7.5)
    site.second = site.run_up_to_the_report()
    assert loaded(site.root / "watch.zarr")["mj"].item() == 7.5
    the_front_page_leads_to_it()
    site.api.post(f"/flow_runs/{site.second}/set_state", state={"type": "CANCELLING"})
    assert site.api.ended(site.second)["name"] == "Cancelled"
    the_front_page_leads_to_it()
    for job, words in ((site.first, "stay until new ones"), (site.second, "made no report")):
        page.goto(f"{site.url}/jobs/{job}")
        assert words in page.inner_text("#earlier")
        assert page.get_attribute("text=Open the earlier report", "href") == REPORT


def test_the_cancelled_jobs_page_follows_a_retry(site, page):
    site.gate.write_text("")
    site.api.post(f"/flow_runs/{site.second}/set_state", state={"type": "SCHEDULED"}, force=True)
    until(site.gate.read_text, "the job to begin its report")
    page.wait_for_selector("#state .Running")
    assert "Computing the maps" not in page.inner_text("main")


def test_a_full_disk_is_told_and_the_running_job_waits_for_room(site, page, cli):
    with full_disk(site), environment({"PREFECT_API_URL": f"{site.url}/api"}):
        health = site.http.get("/health")
        assert (health.status_code, health.text) == (503, f"{FULL}: {site.home}")
        refusal = site.http.post("/jobs", json={"catalog": "feed.csv"})
        assert refusal.status_code == 507 and refusal.json()["error"].startswith(FULL)
        for words in (["submit", site.root / "feed.csv", "--bbox", BBOX], ["jobs", "health"]):
            result = cli(*words)
            assert (result.returncode, result.stdout, FULL in result.stderr) == (1, "", True)
        page.wait_for_selector("#full")
        site.gate.unlink()
        until(lambda: "gridcalc-outdated" not in site.http.head(REPORT).headers, "the report")
        label = f"/flow_runs/{site.second}/labels"
        assert site.api.http.patch(label, json={"long": "x" * 10**5}).status_code == 507
        assert site.api.state(site.second)["type"] == "RUNNING"
    assert site.api.ended(site.second)["name"] == "Completed"
    page.wait_for_selector("text=Open the report")
    assert page.is_hidden("#full") and site.http.get("/health").text == "ok"
    assert "Traceback" not in site.service.said()


def test_a_name_that_ends_in_a_space_is_computed(site):
    site.gate.unlink(missing_ok=True)
    files = {"file": ("地震.csv\u3000 ", (site.root / "feed.csv").read_bytes())}
    catalog = site.http.post("/uploads", files=files).json()["catalog"]
    asked = {"catalog": catalog, "out": "spaced.zarr ", "settings": {"bbox": BBOX}}
    job = site.http.post("/jobs", json=asked).json()
    assert site.api.ended(job["id"])["name"] == "Completed"
    assert site.http.get(f"{job['store']}/.zgroup").status_code == 200


def test_on_a_full_disk_the_service_stops_and_does_not_start(site, command):
    family = [site.service, *site.service.children(recursive=True)]
    with full_disk(site):
        site.service.send_signal(signal.SIGINT)
        assert site.service.wait(90) == 0
        until(lambda: not any(map(is_alive, family)), "every process to end", 60)
        with environment({"PREFECT_HOME": str(site.home)}):
            refused = command("serve", "--port", 0, cwd=site.root)
    assert (refused.returncode, refused.stderr) == (1, f"error: {FULL}: {site.home}\n")
