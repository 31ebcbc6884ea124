"""The client of the service, for `submit`, `jobs` and the web page. A job is a Prefect flow run.

It speaks plain JSON, because importing Prefect would slow a small job by a third. Only the
methods that return Prefect's own classes import it, and `submit` calls none of those.
"""

import json
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from functools import cached_property
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote
from uuid import UUID

import httpx
from pydantic import TypeAdapter

from gridcalc.errors import InputError, JobError
from gridcalc.messages import Message
from gridcalc.messages.recognition import recognised
from gridcalc.service.job_messages import job_message
from gridcalc.service.settings import FLOW, RESUMING, SUBMIT

if TYPE_CHECKING:
    from prefect.client.schemas.objects import FlowRun, Log
    from prefect.client.schemas.responses import DeploymentResponse

logger = logging.getLogger(__name__)

Json = dict[str, Any]
_BODY = TypeAdapter(Json)

# The most rows that Prefect gives in one answer.
PAGE = 200
OUR_FLOW: Json = {"name": {"any_": [FLOW]}}
_AS_JSON = {"Accept": "application/json"}
_PREFECTS_OWN_LINES = ("Beginning flow run", "Finished in state")
_QUICKEST_POLL_S, _SLOWEST_POLL_S = 0.05, 1.0
# The service may be restarting.
_OUTAGE_GRACE_S = 120.0
_FINAL = ("COMPLETED", "FAILED", "CANCELLED", "CRASHED")
# What Prefect's runner says of the jobs that it cancels when it is stopped.
_STOPPED = "Runner is shutting down."
# The runner stops its jobs one by one, in up to 30 s each, before any is queued again.
_AFTER_STOP_S, _AFTER_CRASH_S = 120.0, 10.0


class ServiceClient:
    """Calls Prefect's API, and the routes that `gridcalc serve` puts in front of it.

    Args:
        request: Sends a method, a path under /api and `json=` to the server.
        open_http: Makes a client whose base URL is the server's own, without /api.
    """

    def __init__(
        self, request: Callable[..., httpx.Response], open_http: Callable[[], httpx.Client]
    ) -> None:
        self._request, self._open_http = request, open_http

    def ask(self, method: str, path: str, **body: Any) -> Any:
        """The JSON with which Prefect's API answers."""
        answer = self._request(method, path, json=_BODY.dump_python(body, mode="json") or None)
        return answer.raise_for_status().json()

    def submit_deployment(self) -> Json:
        """The deployment that takes catalogs."""
        return self._found(f"/deployments/name/{FLOW}/{SUBMIT}", Message("service.no_service"))

    def deployments(self) -> list["DeploymentResponse"]:
        from prefect.client.schemas.responses import DeploymentResponse

        return [*map(DeploymentResponse.model_validate, self._all("deployments", flows=OUR_FLOW))]

    def create(self, name: str, parameters: Json) -> Json:
        """Queue a job with the parameters of the flow `maps`, and return its flow run."""
        # Prefect allows none of these in a name.
        name = name.translate(str.maketrans("/%&><", "_____"))
        path = f"/deployments/{self.submit_deployment()['id']}/create_flow_run"
        return self.ask("POST", path, name=name, parameters=parameters)

    def follow(self, job: UUID) -> Json:
        """Log what the job logs until it has ended, and return its flow run."""
        shown, state_name = 0, None
        started = answered_at = alive_at = shown_at = time.monotonic()
        while True:
            try:
                run = self._found(f"/flow_runs/{job}", Message("service.job_deleted", job=job))
                if run["state_type"] in _FINAL or time.monotonic() - shown_at >= _SLOWEST_POLL_S:
                    shown, shown_at = self._show_log(run, shown), time.monotonic()
                answered_at = time.monotonic()
            except httpx.TransportError:
                if time.monotonic() - answered_at > _OUTAGE_GRACE_S:
                    raise
            else:
                if run["state_type"] not in _FINAL:
                    alive_at = answered_at
                    if run["state_name"] == "Late" and state_name != "Late":
                        logger.info("Queued: other jobs are running, or the service is stopped")
                elif answered_at - alive_at >= _grace_s(run["state_type"], run["state"]["message"]):
                    return run
                state_name = run["state_name"]
            # Its end is seen within a twentieth of the time that it took.
            pause_s = (time.monotonic() - started) / 20
            time.sleep(min(max(pause_s, _QUICKEST_POLL_S), _SLOWEST_POLL_S))

    def runs(self, most: float = inf, sort: str = "ID_DESC", **wanted: Any) -> Iterator["FlowRun"]:
        """The jobs that match `wanted`, which are fields of Prefect's FlowRunFilter."""
        rows = self._all("flow_runs", most, flows=OUR_FLOW, flow_runs=wanted, sort=sort)
        return map(flow_run, rows)

    def recent(self, most: int, **wanted: Any) -> list["FlowRun"]:
        """Likewise, newest first, and without those that schedules have laid out for the future."""
        wanted["expected_start_time"] = {"before_": datetime.now(UTC)}
        return list(self.runs(most, "EXPECTED_START_TIME_DESC", **wanted))

    def find(self, job: str) -> "FlowRun":
        """A job by its id, or a recent one by the end of its id."""
        try:
            whole = UUID(job)
        except ValueError:
            found = [run for run in self.recent(5 * PAGE) if str(run.id).endswith(job.lower())]
        else:
            found = list(self.runs(id={"any_": [whole]}))
        if not found or not job:
            raise InputError(Message("service.no_such_job", job=job))
        if len(found) > 1:
            raise InputError(Message("service.ambiguous_job", count=len(found), job=job))
        return found[0]

    def cancel(self, run: "FlowRun") -> "FlowRun":
        if run.state and run.state.is_final():
            raise InputError(Message("service.already_ended", job=run.id, state=run.state_name))
        is_waiting = run.state is None or run.state.is_scheduled()
        return self._set_state(run, {"type": "CANCELLED" if is_waiting else "CANCELLING"})

    def retry(self, run: "FlowRun") -> "FlowRun":
        if not (run.state and run.state.is_final()):
            raise InputError(Message("service.not_ended", job=run.id, state=run.state_name))
        details = {"scheduled_time": datetime.now(UTC)}
        again = {"type": "SCHEDULED", "name": RESUMING, "state_details": details}
        return self._set_state(run, again, force=True)

    def logs(self, job: UUID, most: float = inf, sort: str = "TIMESTAMP_ASC") -> list["Log"]:
        from prefect.client.schemas.objects import Log

        return [*map(Log.model_validate, self._all("logs", most, logs=_of_job(job), sort=sort))]

    def last_lines(self, job: UUID, most: int) -> list["Log"]:
        """The end of a job's log, without Prefect's own lines."""
        lines = reversed(self.logs(job, most, "TIMESTAMP_DESC"))
        return [line for line in lines if not line.message.startswith(_PREFECTS_OWN_LINES)]

    def progress_percent(self, job: UUID, since: datetime | None = None) -> float | None:
        """`since` leaves out how far an earlier start of the job had come."""
        wanted = _of_job(job) | {"type": {"any_": ["progress"]}}
        newest = next(self._all("artifacts", 1, artifacts=wanted, sort="CREATED_DESC"), None)
        if not newest or (since and datetime.fromisoformat(newest["created"]) < since):
            return None
        return float(newest["data"])

    @cached_property
    def upload_limits(self) -> dict[str, int] | None:
        """None for a Prefect server that `gridcalc serve` did not start: it lacks our routes."""
        found = self._optional("/uploads")
        return found if "limit_mb" in found else None

    @cached_property
    def console(self) -> str:
        """The path of Prefect's present UI, which is /v2 while the old one is there too."""
        return str(self._optional("/ui-settings").get("v2_base_url") or "").rstrip("/")

    def job_page(self, job: UUID) -> str:
        """The URL of a job on our web page, or else in Prefect's UI."""
        folder = "/jobs" if self.upload_limits else f"{self.console}/runs/flow-run"
        return f"{str(self._http.base_url).rstrip('/')}{folder}/{job}"

    def trouble(self) -> str | None:
        """What `/health` says is wrong. Only the server itself can see its disks."""
        answer = self._http.get("/health") if self.upload_limits else None
        return recognised(answer.text) if answer and answer.status_code == 503 else None

    def upload(self, path: Path, files: list[Path]) -> str:
        """Send the files that make up a file or a folder. Returns its path from the first root."""
        from gridcalc.service.inbox import named

        assert self.upload_limits
        own_name, names = named(path, files)
        limit_mb, most = self.upload_limits["limit_mb"], self.upload_limits["most_files"]
        if len(names) > most or sum(file.stat().st_size for file in files) > limit_mb * 2**20:
            raise InputError(Message("service.upload_limit", limit_mb=limit_mb, most=most), path)
        # Read, and not opened: macOS lets a process open only 256 files.
        parts = [("file", ("file", file.read_bytes())) for file in names.values()]
        # The names go beside the files, as a form's own lose their quotes and folders.
        answer = self._http.post("/uploads", data={"names": json.dumps([*names])}, files=parts)
        return f"{_json_or_raise(answer)['folder']}/{own_name}"

    def create_from_uploads(self, parameters: Json) -> Json:
        """Queue a job whose paths the service itself resolves. Returns the same as `status`."""
        return _json_or_raise(self._http.post("/jobs", json=parameters))

    def status(self, job: UUID) -> Json:
        """A job's state, store and products, as `GET /jobs/ID` gives them."""
        return _json_or_raise(self._http.get(f"/jobs/{job}", headers=_AS_JSON))

    def product(self, store_url: str, name: str) -> bytes:
        # By its path alone: behind a proxy, the service may not know its own address.
        path = httpx.URL(store_url).raw_path.decode()
        return self._http.get(f"{path}.products/{quote(name)}").raise_for_status().content

    @cached_property
    def _http(self) -> httpx.Client:
        return self._open_http()

    def _all(self, kind: str, most: float = inf, offset: int = 0, **body: Any) -> Iterator[Json]:
        """The first `most` rows that match a filter, fetched a page at a time."""
        while limit := min(most, PAGE):
            page = self.ask("POST", f"/{kind}/filter", limit=limit, offset=offset, **body)
            yield from page
            if len(page) < limit:
                return
            most, offset = most - limit, offset + len(page)

    def _show_log(self, run: Json, shown: int) -> int:
        """Log the lines after those `shown`. Returns how many have been shown now."""
        lines = list(self._all("logs", offset=shown, logs=_of_job(run["id"])))
        for level, text in ((line["level"], line["message"]) for line in lines):
            # The reason for a failure is reported once, at the end.
            if level < logging.ERROR and not text.startswith(_PREFECTS_OWN_LINES):
                is_warning = level == logging.WARNING
                logger.log(level, job_message(text, run["labels"]) if is_warning else text)
        return shown + len(lines)

    def _set_state(self, run: "FlowRun", state: Json, force: bool = False) -> "FlowRun":
        self.ask("POST", f"/flow_runs/{run.id}/set_state", state=state, force=force)
        return flow_run(self.ask("GET", f"/flow_runs/{run.id}"))

    def _found(self, path: str, otherwise: Message) -> Json:
        try:
            return self.ask("GET", path)
        except httpx.HTTPStatusError as error:
            if error.response.status_code == httpx.codes.NOT_FOUND:
                raise JobError(otherwise) from None
            raise

    def _optional(self, path: str) -> Json:
        answer = self._http.get(path, headers=_AS_JSON)
        with suppress(ValueError, TypeError):
            return dict(answer.json()) if answer.is_success else {}
        return {}


def flow_run(row: Json) -> "FlowRun":
    from prefect.client.schemas.objects import FlowRun

    return FlowRun.model_validate(row)


def has_ended(run: "FlowRun") -> bool:
    """False also for a job that Prefect has ended, if the service is about to queue it again."""
    if not (run.state and run.state.is_final()):
        return False
    grace_s = _grace_s(run.state.type.value, run.state.message)
    return not grace_s or (datetime.now(UTC) - run.state.timestamp).total_seconds() > grace_s


def shown_state(run: "FlowRun") -> str | None:
    """The name of a job's state, which is Resuming for one that is about to be queued again."""
    return RESUMING if run.state and run.state.is_final() and not has_ended(run) else run.state_name


def _grace_s(state_type: str, message: str | None) -> float:
    """How long a final state of Prefect's must last before it is believed."""
    if state_type == "CANCELLED" and message == _STOPPED:
        return _AFTER_STOP_S
    return _AFTER_CRASH_S if state_type == "CRASHED" else 0.0


def _of_job(job: UUID) -> Json:
    return {"flow_run_id": {"any_": [job]}}


def _json_or_raise(answer: httpx.Response) -> Json:
    if answer.is_error and answer.headers.get("content-type") == "application/json":
        cause = recognised(answer.json().get("error") or "")
        if cause:
            raise InputError(cause) if answer.is_client_error else JobError(cause)
    return answer.raise_for_status().json()
