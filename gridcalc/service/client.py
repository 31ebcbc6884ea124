"""The service's jobs as its clients see them: Prefect's flow runs."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.objects import FlowRun, Log
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.sorting import FlowRunSort, LogSort
from prefect.states import Cancelled, Cancelling, Scheduled

from gridcalc.errors import InputError
from gridcalc.service.resuming import resumes_within_s
from gridcalc.service.sender import PAGE, PREFECTS_OWN, Sender
from gridcalc.service.settings import FLOW, RESUMING

OUR_FLOW = filters.FlowFilter(name=filters.FlowFilterName(any_=[FLOW]))


def has_ended(run: FlowRun) -> bool:
    """Not yet, if the service is about to queue it again."""
    if not (run.state and run.state.is_final()):
        return False
    grace_s = resumes_within_s(run.state.type.value, run.state.message)
    return not grace_s or (datetime.now(UTC) - run.state.timestamp).total_seconds() > grace_s


def shown_state(run: FlowRun) -> str | None:
    return RESUMING if run.state and run.state.is_final() and not has_ended(run) else run.state_name


class Jobs:
    def __init__(self, client: SyncPrefectClient) -> None:
        self._client = client

    def submit_id(self) -> UUID:
        return UUID(Sender(self._client.request).deployment()["id"])

    def create(self, name: str, parameters: dict[str, Any]) -> FlowRun:
        return FlowRun.model_validate(Sender(self._client.request).create(name, parameters))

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
        self._client.set_flow_run_state(run.id, Scheduled(name=RESUMING), force=True)
        return self._client.read_flow_run(run.id)

    def logs(self, job: UUID) -> Iterator[Log]:
        skipped = 0
        wanted = filters.LogFilter(flow_run_id=filters.LogFilterFlowRunId(any_=[job]))
        while page := self._client.read_logs(wanted, limit=PAGE, offset=skipped):
            yield from page
            skipped += len(page)

    def last_lines(self, job: UUID, most: int) -> list[Log]:
        wanted = filters.LogFilter(flow_run_id=filters.LogFilterFlowRunId(any_=[job]))
        lines = self._client.read_logs(wanted, limit=most, sort=LogSort.TIMESTAMP_DESC)
        return [line for line in reversed(lines) if not line.message.startswith(PREFECTS_OWN)]

    def progress_percent(self, job: UUID, since: datetime | None = None) -> float | None:
        """`since` leaves out how far an earlier start of the job had come."""
        wanted = filters.ArtifactFilter(
            flow_run_id=filters.ArtifactFilterFlowRunId(any_=[job]),
            type=filters.ArtifactFilterType(any_=["progress"]),
        )
        bars = self._client.read_artifacts(artifact_filter=wanted)
        newest = max(bars, key=lambda bar: str(bar.created), default=None)
        if not newest or (since and newest.created and newest.created < since):
            return None
        return float(str(newest.data))
