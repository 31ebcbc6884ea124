"""The service's jobs as its clients see them: Prefect's flow runs."""

import logging
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

import httpx
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.objects import FlowRun, Log
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.sorting import FlowRunSort, LogSort
from prefect.exceptions import ObjectNotFound
from prefect.states import Cancelled, Cancelling, Scheduled

from gridcalc.errors import InputError, JobError
from gridcalc.service.mark import MARK_VARIABLE, require_mark
from gridcalc.service.settings import FLOW, SUBMIT, VARIABLE, ServiceSettings

logger = logging.getLogger(__name__)

PAGE = 200
_POLL_S = 1.0
# The service may queue a crashed job again, or be restarting.
_CRASH_GRACE_S, _OUTAGE_GRACE_S = 10.0, 120.0
_PREFECTS_OWN = ("Beginning flow run", "Finished in state")
_NO_SERVICE = "this Prefect server has no gridcalc service: run `gridcalc serve`"
OUR_FLOW = filters.FlowFilter(name=filters.FlowFilterName(any_=[FLOW]))


class Jobs:
    def __init__(self, client: SyncPrefectClient) -> None:
        self._client = client

    def deployment(self) -> DeploymentResponse:
        """The one that takes catalogs."""
        try:
            return self._client.read_deployment_by_name(f"{FLOW}/{SUBMIT}")
        except ObjectNotFound:
            raise JobError(_NO_SERVICE) from None

    def shared_service(self) -> ServiceSettings:
        """The service's settings. Raises JobError unless we share its files."""
        told = self.deployment().job_variables.get("env", {})
        if VARIABLE not in told:
            raise JobError(_NO_SERVICE)
        service = ServiceSettings.parse(told[VARIABLE])
        if service.inbox or service.folders[0].is_dir():
            require_mark(service, told.get(MARK_VARIABLE, ""))
        return service

    def create(self, name: str, parameters: dict[str, Any]) -> FlowRun:
        # Prefect allows none of these in a name.
        name = name.translate(str.maketrans("/%&><", "_____"))
        return self._client.create_flow_run_from_deployment(
            self.deployment().id, name=name, parameters=parameters
        )

    def deployments(self) -> list[DeploymentResponse]:
        known: list[DeploymentResponse] = []
        while page := self._client.read_deployments(flow_filter=OUR_FLOW, offset=len(known)):
            known += page
        return known

    def recent(self, most: int, **wanted: Any) -> list[FlowRun]:
        """Newest first, without the runs that schedules have laid out for the future.

        `wanted` are further fields of Prefect's FlowRunFilter.
        """
        due = filters.FlowRunFilterExpectedStartTime(before_=datetime.now(UTC))
        runs: list[FlowRun] = []
        while len(runs) < most and (
            page := self._client.read_flow_runs(
                flow_filter=OUR_FLOW,
                flow_run_filter=filters.FlowRunFilter(expected_start_time=due, **wanted),
                sort=FlowRunSort.EXPECTED_START_TIME_DESC,
                limit=min(PAGE, most - len(runs)),
                offset=len(runs),
            )
        ):
            runs += page
        return runs

    def find(self, job: str) -> FlowRun:
        """By its id, or by the end of the id of a recent job."""
        try:
            whole = filters.FlowRunFilter(id=filters.FlowRunFilterId(any_=[UUID(job)]))
        except ValueError:
            found = [run for run in self.recent(5 * PAGE) if str(run.id).endswith(job.lower())]
        else:
            found = self._client.read_flow_runs(flow_filter=OUR_FLOW, flow_run_filter=whole)
        if not found or not job:
            raise InputError(f"there is no job {job!r}; `gridcalc jobs` lists them")
        if len(found) > 1:
            raise InputError(f"{len(found)} jobs have an id that ends in {job}; give more of it")
        return found[0]

    def cancel(self, run: FlowRun) -> FlowRun:
        if run.state and run.state.is_final():
            raise InputError(f"job {run.id} has already ended: {run.state_name}")
        is_waiting = run.state is None or run.state.is_scheduled()
        self._client.set_flow_run_state(run.id, Cancelled() if is_waiting else Cancelling())
        return self._client.read_flow_run(run.id)

    def retry(self, run: FlowRun) -> FlowRun:
        if not (run.state and run.state.is_final()):
            raise InputError(f"job {run.id} has not ended: {run.state_name}")
        self._client.set_flow_run_state(run.id, Scheduled(name="Resuming"), force=True)
        return self._client.read_flow_run(run.id)

    def logs(self, job: UUID, skipped: int = 0) -> Iterator[Log]:
        wanted = filters.LogFilter(flow_run_id=filters.LogFilterFlowRunId(any_=[job]))
        while page := self._client.read_logs(wanted, limit=PAGE, offset=skipped):
            yield from page
            skipped += len(page)

    def last_lines(self, job: UUID, most: int) -> list[Log]:
        wanted = filters.LogFilter(flow_run_id=filters.LogFilterFlowRunId(any_=[job]))
        lines = self._client.read_logs(wanted, limit=most, sort=LogSort.TIMESTAMP_DESC)
        return [line for line in reversed(lines) if not line.message.startswith(_PREFECTS_OWN)]

    def progress_percent(self, job: UUID) -> float | None:
        wanted = filters.ArtifactFilter(
            flow_run_id=filters.ArtifactFilterFlowRunId(any_=[job]),
            type=filters.ArtifactFilterType(any_=["progress"]),
        )
        bars = self._client.read_artifacts(artifact_filter=wanted)
        newest = max(bars, key=lambda bar: str(bar.created), default=None)
        return float(str(newest.data)) if newest else None

    def follow(self, job: UUID) -> FlowRun:
        """Log what the job logs, until it has ended."""
        shown, state_name = 0, None
        answered_at = alive_at = time.monotonic()
        while True:
            try:
                run = self._client.read_flow_run(job)
                for line in self.logs(job, shown):
                    shown += 1
                    # The reason for a failure is reported once, at the end.
                    if line.level < logging.ERROR and not line.message.startswith(_PREFECTS_OWN):
                        logger.log(line.level, "%s", line.message)
                answered_at = time.monotonic()
            except ObjectNotFound:
                raise JobError(f"job {job} was deleted") from None
            except httpx.TransportError:
                if time.monotonic() - answered_at > _OUTAGE_GRACE_S:
                    raise
            else:
                if not (run.state and run.state.is_final()):
                    alive_at = answered_at
                    if run.state_name == "Late" and state_name != "Late":
                        logger.info("Queued: other jobs are running, or the service is stopped")
                elif not run.state.is_crashed() or answered_at - alive_at > _CRASH_GRACE_S:
                    return run
                state_name = run.state_name
            time.sleep(_POLL_S)
