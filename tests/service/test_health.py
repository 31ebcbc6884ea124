"""How a long job is told from one that hangs. test_restarts.py has the check on a real server."""

import logging
from datetime import UTC, datetime, timedelta
from threading import Event
from types import SimpleNamespace
from uuid import uuid4

from starlette.testclient import TestClient

from gridcalc.service.health import trouble
from gridcalc.service.settings import ServiceSettings
from gridcalc_flows import job_page


def judged(*jobs):
    """Each job is its store, and the minutes since it began and since it last logged."""

    def ago(minutes):
        return SimpleNamespace(timestamp=datetime.now(UTC) - timedelta(minutes=minutes))

    runs = [
        SimpleNamespace(id=uuid4(), labels={"gridcalc.store": s}, state=ago(began), log=ago(logged))
        for s, began, logged in jobs
    ]
    polled = SimpleNamespace(id=uuid4(), name="submit", last_polled=datetime.now(UTC))
    server = SimpleNamespace(
        read_deployments=lambda **_: [polled],
        read_flow_runs=lambda **_: runs,
        read_logs=lambda its, **_: [r.log for r in runs if r.id in its.flow_run_id.any_],
    )
    return trouble(server)


def test_a_job_is_stuck_only_if_neither_it_nor_the_one_it_waits_for_shows_progress():
    assert judged(("a", 600, 1)) is None
    assert judged(("a", 1, 600)) is None
    assert judged(("a", 600, 1), ("a", 500, 500)) is None
    assert "no progress for 500 minutes" in judged(("a", 600, 1), ("b", 500, 500))


def test_a_busy_stage_says_that_it_works(monkeypatch):
    said = Event()
    monkeypatch.setattr(job_page, "_PULSE_EVERY_S", 0.02)
    monkeypatch.setattr(logging.getLogger("gridcalc.flows"), "info", lambda words: said.set())
    with job_page.heartbeat():
        assert any(said.is_set() for _ in range(10**9))


def test_the_route_fails_for_all_and_gives_its_cause_only_with_the_password(tmp_path, monkeypatch):
    from gridcalc.service.web import app

    monkeypatch.setattr(app, "trouble", lambda client, started: "job 7 hangs")
    service = ServiceSettings(roots=(str(tmp_path),))
    http = TestClient(app.with_page(None, service, "http://127.0.0.1:1", "ops:dummy"))
    answers = [http.get("/health", auth=auth) for auth in (None, ("ops", "dummy"))]
    assert [(a.status_code, a.text) for a in answers] == [(503, "stuck"), (503, "job 7 hangs")]
