"""Sends a job and follows it, in plain JSON: importing Prefect takes longer than a small job."""

import logging
import time
from collections.abc import Callable
from typing import Any
from uuid import UUID

import httpx

from gridcalc.errors import JobError
from gridcalc.service.mark import MARK_VARIABLE, require_mark
from gridcalc.service.resuming import resumes_within_s
from gridcalc.service.settings import FLOW, SUBMIT, VARIABLE, ServiceSettings

logger = logging.getLogger(__name__)

PAGE = 200
PREFECTS_OWN = ("Beginning flow run", "Finished in state")
_QUICKEST_POLL_S, _SLOWEST_POLL_S = 0.05, 1.0
# The service may be restarting.
_OUTAGE_GRACE_S = 120.0
_FINAL = ("COMPLETED", "FAILED", "CANCELLED", "CRASHED")
_NO_SERVICE = "this Prefect server has no gridcalc service: run `gridcalc serve`"

Json = dict[str, Any]


class Sender:
    def __init__(self, request: Callable[..., httpx.Response]) -> None:
        self._request = request

    def ask(self, method: str, path: str, **body: Any) -> Any:
        return self._request(method, path, json=body or None).raise_for_status().json()

    def shared_service(self) -> ServiceSettings:
        """The service's settings. Raises JobError unless we share its files."""
        told = self.deployment()["job_variables"].get("env", {})
        if VARIABLE not in told:
            raise JobError(_NO_SERVICE)
        service = ServiceSettings.parse(told[VARIABLE])
        if service.inbox or service.folders[0].is_dir():
            require_mark(service, told.get(MARK_VARIABLE, ""))
        return service

    def create(self, name: str, parameters: Json) -> Json:
        # Prefect allows none of these in a name.
        name = name.translate(str.maketrans("/%&><", "_____"))
        path = f"/deployments/{self.deployment()['id']}/create_flow_run"
        return self.ask("POST", path, name=name, parameters=parameters)

    def follow(self, job: UUID) -> Json:
        """Log what the job logs until it has ended, and give its flow run."""
        shown, state_name = 0, None
        started = answered_at = alive_at = shown_at = time.monotonic()
        while True:
            try:
                run = self._found(f"/flow_runs/{job}", f"job {job} was deleted")
                if run["state_type"] in _FINAL or time.monotonic() - shown_at >= _SLOWEST_POLL_S:
                    shown, shown_at = self._show_log(job, shown), time.monotonic()
                answered_at = time.monotonic()
            except httpx.TransportError:
                if time.monotonic() - answered_at > _OUTAGE_GRACE_S:
                    raise
            else:
                if run["state_type"] not in _FINAL:
                    alive_at = answered_at
                    if run["state_name"] == "Late" and state_name != "Late":
                        logger.info("Queued: other jobs are running, or the service is stopped")
                elif answered_at - alive_at >= resumes_within_s(
                    run["state_type"], run["state"]["message"]
                ):
                    return run
                state_name = run["state_name"]
            # Its end is seen within a twentieth of the time that it took.
            pause_s = (time.monotonic() - started) / 20
            time.sleep(min(max(pause_s, _QUICKEST_POLL_S), _SLOWEST_POLL_S))

    def _show_log(self, job: UUID, shown: int) -> int:
        """From the line after those `shown`. Returns how many have been shown now."""
        wanted = {"flow_run_id": {"any_": [str(job)]}}
        while True:
            page = self.ask("POST", "/logs/filter", logs=wanted, limit=PAGE, offset=shown)
            for line in page:
                # The reason for a failure is reported once, at the end.
                if line["level"] < logging.ERROR and not line["message"].startswith(PREFECTS_OWN):
                    logger.log(line["level"], "%s", line["message"])
            shown += len(page)
            if len(page) < PAGE:
                return shown

    def deployment(self) -> Json:
        """The one that takes catalogs."""
        return self._found(f"/deployments/name/{FLOW}/{SUBMIT}", _NO_SERVICE)

    def _found(self, path: str, otherwise: str) -> Json:
        try:
            return self.ask("GET", path)
        except httpx.HTTPStatusError as error:
            if error.response.status_code == httpx.codes.NOT_FOUND:
                raise JobError(otherwise) from None
            raise
