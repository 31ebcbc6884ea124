"""The flow behind every deployment. Its parameters are the form in Prefect's UI."""

import multiprocessing
import os
from datetime import UTC, datetime
from functools import partial
from threading import Thread
from typing import Annotated, Any

from prefect import flow, get_client
from prefect.client.schemas import filters
from prefect.context import FlowRunContext
from prefect.states import Cancelled, Completed, Failed, Scheduled, State
from pydantic import Field

from gridcalc.errors import InputError, JobError
from gridcalc.service.settings import BAD_INPUT, FLOW, MOST_STARTS, ServiceSettings
from gridcalc_flows import logger
from gridcalc_flows.job_page import ProgressBar, logging_to_page, show_summary
from gridcalc_flows.stages import as_task

# Long enough for a supervisor to bring a scheduler back.
RETRY_DELAYS_S = [2, 10, 30]
_SCHEDULED = "auto-scheduled"
_NO_EVENTS = ("no event is left", "the catalog is empty", "the folder holds no catalog files")
# The server checks this, so a URL with a password never becomes a stored parameter.
Location = Annotated[str, Field(json_schema_extra={"pattern": r"^(?!\w+://[^/]*@)"})]


def _start_again(flow: Any, flow_run: Any, state: State) -> None:
    """After its process was killed, a job resumes from its finished tiles."""
    with get_client(sync_client=True) as client:
        if 0 < client.read_flow_run(flow_run.id).run_count < MOST_STARTS:
            again: State = Scheduled(
                name="Resuming", message="Its process died; finished tiles are kept."
            )
            client.set_flow_run_state(flow_run.id, again, force=True)


@flow(name=FLOW, persist_result=False, on_crashed=[_start_again])
def maps(
    catalog: Location = "",
    out: Location = "",
    config: str = "",
    relation: str = "",
    bbox: str = "",
    summary: bool = False,
    settings: dict[str, Any] = {},  # noqa: B006
) -> State:
    """Compute a catalog's 1-km maps into a Zarr store.

    Args:
        catalog: A file or folder under the service's roots, or a URL that the service allows.
            A relative path starts at the first root.
        out: The store to write, such as stores/tohoku.zarr. Empty means stores/JOB-ID.zarr.
        config: A scenario file. The other fields win over it.
        relation: A name from `gridcalc relations`. Empty means auto.
        bbox: West,south,east,north in degrees, such as 139,35,142,39. Empty means all Japan.
        summary: Keep the envelope, counts and rates, but no maps of single events.
        settings: Any other keys of a scenario file, such as {"site": ["ground/avs30.csv"]}.
    """
    _die_with_parent()
    fields = {"catalog": catalog, "out": out, "relation": relation, "bbox": bbox}
    given = {name: text.strip() for name, text in fields.items() if text.strip()}
    context = FlowRunContext.get()
    assert context and context.flow_run
    is_scheduled = _SCHEDULED in context.flow_run.tags
    with logging_to_page():
        try:
            if is_scheduled:
                _skip_overdue(context.flow_run)
            overrides = settings | given | ({"summary": True} if summary else {})
            return _work(config.strip(), overrides, str(context.flow_run.id))
        except InputError as error:
            is_empty = error.cause.startswith(_NO_EVENTS) and "bad row" not in error.cause
            if is_scheduled and is_empty:
                logger.info("%s", error)
                return Completed(name="NoEvents", message=f"Nothing was written: {error}")
            logger.error("%s", error)
            return Failed(name=BAD_INPUT, message=str(error), data=error)
        except (JobError, OSError) as error:
            logger.error("%s", error)
            return Failed(message=str(error), data=error)


def _work(config: str, overrides: dict[str, Any], job_id: str) -> State:
    from gridcalc.inputs.catalog.fetch import url_guard
    from gridcalc.job.prepare import Job, prepare
    from gridcalc.job.steps import SMALL_JOB, execute, workers_for
    from gridcalc.service.request import requested_scenario
    from gridcalc.service.roots import Roots

    service = ServiceSettings.from_environment()
    url_guard.set(Roots(service).check_url)

    def read_inputs() -> Job:
        return prepare(requested_scenario(service, config, overrides, job_id))

    stage = partial(
        as_task,
        retries=len(RETRY_DELAYS_S),
        retry_delay_seconds=RETRY_DELAYS_S,
        retry_condition_fn=_may_pass,
    )
    job = stage(read_inputs)()
    workers = workers_for(service.workers, service.scheduler, SMALL_JOB)
    # Publishing is not repeated: after a failure halfway, only a new plan knows what is in place.
    outcome = execute(
        job,
        workers,
        ProgressBar().show,
        lambda step: (as_task if step.__name__ == "publish_store" else stage)(step),
    )
    logger.info("%s", outcome)
    show_summary(job, outcome)
    name = "Unchanged" if outcome.unchanged else "Completed"
    return Completed(name=name, message=f"{outcome} The store is {outcome.store}")


def _may_pass(task: Any, task_run: Any, state: State) -> bool:
    """Whether a stage failed for a reason that time can cure, such as a lost scheduler."""
    from gridcalc.job.cluster import WorkerRefused

    return isinstance(state.data, JobError | OSError) and not isinstance(state.data, WorkerRefused)


def _skip_overdue(flow_run: Any) -> None:
    """This run reads the newest inputs, so a schedule's backlog has nothing left to do."""
    overdue = filters.FlowRunFilter(
        deployment_id=filters.FlowRunFilterDeploymentId(any_=[flow_run.deployment_id]),
        tags=filters.FlowRunFilterTags(all_=[_SCHEDULED]),
        state=filters.FlowRunFilterState(name={"any_": ["Scheduled", "Late"]}),
        expected_start_time=filters.FlowRunFilterExpectedStartTime(before_=datetime.now(UTC)),
    )
    with get_client(sync_client=True) as client:
        for other in client.read_flow_runs(flow_run_filter=overdue):
            skipped: State = Cancelled(
                name="Skipped", message=f"Job {flow_run.id} stands in for it."
            )
            client.set_flow_run_state(other.id, skipped)


def _die_with_parent() -> None:
    """A service that was killed queues its jobs again, so none of them may still be running."""
    if parent := multiprocessing.parent_process():

        def watch() -> None:
            parent.join()
            os._exit(1)

        Thread(target=watch, daemon=True).start()
