"""Retention in Prefect's database: finds the unfinished jobs, and deletes the old ones."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from itertools import islice
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import filters
from prefect.client.schemas.objects import TERMINAL_STATES, FlowRun, StateType
from prefect.exceptions import ObjectNotFound

from gridcalc.service.client import PAGE, ServiceClient
from gridcalc.service.connection import client_through
from gridcalc.service.settings import NO_EVENTS, SUBMIT


def unfinished_runs(client: SyncPrefectClient) -> Iterator[FlowRun]:
    """The jobs that are queued or running."""
    return client_through(client).runs(state={"type": {"any_": {*StateType} - TERMINAL_STATES}})


def forget_runs(client: SyncPrefectClient, before: datetime) -> int:
    """Delete the jobs that ended before a time, but each scenario's last result. Returns how many.

    Prefect's own vacuum would take every flow's runs, and only its server can be told to.
    """
    service = client_through(client)
    kept, old, count = set(_last_results(service)), {"before_": before}, 0
    while jobs := list(
        islice((r.id for r in service.runs(end_time=old) if r.id not in kept), PAGE)
    ):
        # The server deletes a run's tasks and logs with it, but not its artifacts.
        theirs = filters.ArtifactFilter(flow_run_id=filters.ArtifactFilterFlowRunId(any_=jobs))
        while artifacts := client.read_artifacts(artifact_filter=theirs):
            for artifact in artifacts:
                client.delete_artifact(artifact.id)
        for job in jobs:
            with suppress(ObjectNotFound):
                client.delete_flow_run(job)
        kept.update(jobs)
        count += len(jobs)
    return count


def _last_results(jobs: ServiceClient) -> Iterator[UUID]:
    """Each scenario's last job that left a store, which the web page shows however old it is."""
    with_store = {"type": {"any_": [StateType.COMPLETED]}, "name": {"not_any_": [NO_EVENTS]}}
    for deployment in jobs.deployments():
        if deployment.name != SUBMIT:
            wanted = {"deployment_id": {"any_": [deployment.id]}, "state": with_store}
            yield from (run.id for run in jobs.runs(1, "END_TIME_DESC", **wanted))
