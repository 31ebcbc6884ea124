"""Whether the runner still takes jobs and ends them, judged by what Prefect's server has seen."""

from datetime import UTC, datetime, timedelta

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.client.schemas.sorting import LogSort

from gridcalc.messages import Message
from gridcalc.service.client import OUR_FLOW
from gridcalc.service.settings import STORE_LABEL, SUBMIT

# The runner asks for work every two seconds, even when it is full or a deployment is paused.
LONGEST_UNPOLLED = timedelta(seconds=60)
# A job that works writes to its log every few minutes at least.
LONGEST_SILENCE = timedelta(minutes=30)
START_GRACE = timedelta(minutes=2)
_BUSY = [StateType.PENDING, StateType.RUNNING, StateType.CANCELLING]


def trouble(client: SyncPrefectClient, started: datetime | None = None) -> Message | None:
    """Why the runner seems stuck, or None. Two requests, and one more for each long job.

    `started` is when the service began: it has a while to ask for its first job.
    """
    now = datetime.now(UTC)
    deployments = client.read_deployments(flow_filter=filters.FlowFilter(**OUR_FLOW))
    polled = [d.id for d in deployments if d.last_polled and now - d.last_polled < LONGEST_UNPOLLED]
    if not polled:
        if started and now - started < START_GRACE:
            return None
        last = next((d.last_polled for d in deployments if d.name == SUBMIT), None)
        if last is None:
            return Message("service.never_polled")
        return Message("service.not_polling", span=_span(now - last))
    busy = client.read_flow_runs(
        flow_run_filter=filters.FlowRunFilter(
            deployment_id=filters.FlowRunFilterDeploymentId(any_=polled),
            state=filters.FlowRunFilterState(type=filters.FlowRunFilterStateType(any_=_BUSY)),
        )
    )
    # A job that waits for its turn at a store is as alive as the one that writes it.
    silences: dict[object, list[tuple[timedelta, str]]] = {}
    for run in busy:
        store = run.labels.get(STORE_LABEL, run.id)
        silences.setdefault(store, []).append((_silence(client, run, now), str(run.id)))
    silence, job = max(map(min, silences.values()), default=(timedelta(), ""))
    if silence > LONGEST_SILENCE:
        return Message("service.no_progress", job=job, span=_span(silence))
    return None


def _silence(client: SyncPrefectClient, run: FlowRun, now: datetime) -> timedelta:
    silence = now - run.state.timestamp if run.state else timedelta()
    if silence <= LONGEST_SILENCE:
        return silence
    its = filters.LogFilter(flow_run_id=filters.LogFilterFlowRunId(any_=[run.id]))
    newest = client.read_logs(its, limit=1, sort=LogSort.TIMESTAMP_DESC)
    return min([silence, *(now - line.timestamp for line in newest)])


def _span(time: timedelta) -> Message:
    seconds = time.total_seconds()
    return (
        Message("service.seconds", n=seconds)
        if seconds < 120
        else Message("service.minutes", n=seconds / 60)
    )
