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
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound
from prefect.states import Cancelled, Cancelling, Scheduled

from gridcalc.errors import InputError, JobError
from gridcalc.inputs.locations import without_secrets
from gridcalc.service.mark import MARK_VARIABLE, require_mark
from gridcalc.service.settings import FLOW, SUBMIT, VARIABLE, ServiceSettings

logger = logging.getLogger(__name__)

PAGE = 200
_POLL_S = 1.0
# The service may queue a crashed job again, or be restarting.
_CRASH_GRACE_S, _OUTAGE_GRACE_S = 10.0, 120.0
_PREFECTS_OWN = ("Beginning flow run", "Finished in state")
_OURS = filters.FlowFilter(name=filters.FlowFilterName(any_=[FLOW]))


class Jobs:
    def __init__(self, client: SyncPrefectClient) -> None:
        self._client = client

    def service(self) -> tuple[UUID, ServiceSettings]:
        """The deployment that takes catalogs, and its settings, if we share its files."""
        try:
            deployment = self._client.read_deployment_by_name(f"{FLOW}/{SUBMIT}")
            told = deployment.job_variables["env"]
            service = ServiceSettings.parse(told[VARIABLE])
        except (ObjectNotFound, KeyError):
            raise JobError(
                "this Prefect server has no gridcalc service: run `gridcalc serve`"
            ) from None
        if service.inbox or service.folders[0].is_dir():
            require_mark(service, told.get(MARK_VARIABLE, ""))
        return deployment.id, service

    def create(self, deployment: UUID, name: str, parameters: dict[str, Any]) -> FlowRun:
        # Prefect allows none of these in a name.
        name = name.translate(str.maketrans("/%&><", "_____"))
        return self._client.create_flow_run_from_deployment(
            deployment, name=name, parameters=parameters
        )

    def recent(self, most: int) -> list[FlowRun]:
        """Newest first, without the runs that schedules have laid out for the future."""
        due = filters.FlowRunFilterExpectedStartTime(before_=datetime.now(UTC))
        runs: list[FlowRun] = []
        while len(runs) < most and (
            page := self._client.read_flow_runs(
                flow_filter=_OURS,
                flow_run_filter=filters.FlowRunFilter(expected_start_time=due),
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
            found = self._client.read_flow_runs(flow_filter=_OURS, flow_run_filter=whole)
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

    def progress_percent(self, job: UUID) -> float | None:
        wanted = filters.ArtifactFilter(
            flow_run_id=filters.ArtifactFilterFlowRunId(any_=[job]),
            type=filters.ArtifactFilterType(any_=["progress"]),
        )
        bars = self._client.read_artifacts(artifact_filter=wanted)
        newest = max(bars, key=lambda bar: str(bar.created), default=None)
        return float(str(newest.data)) if newest else None

    def page_url(self, job: UUID) -> str:
        server = without_secrets(str(self._client.api_url)).rstrip("/").removesuffix("/api")
        return f"{server}/runs/flow-run/{job}"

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
