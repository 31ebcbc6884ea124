"""The flow behind every deployment. Its parameters are the form in Prefect's UI."""

import json
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from prefect import flow, get_client
from prefect.client.schemas import filters
from prefect.context import FlowRunContext
from prefect.states import Cancelled, Completed, Failed, Scheduled, State
from pydantic import Field

from gridcalc.errors import InputError, JobError, Lasting, memory_explained, message_of
from gridcalc.job.waiting_process import die_with_parent
from gridcalc.messages import Message
from gridcalc.service.job_messages import message_label
from gridcalc.service.settings import (
    BAD_INPUT,
    FLOW,
    MOST_STARTS,
    NO_EVENTS,
    RESUMING,
    ServiceSettings,
)
from gridcalc_flows import logger
from gridcalc_flows.job_page import ProgressBar, heartbeat, logging_to_prefect, show_summary
from gridcalc_flows.labels import ResultLabels, label_run
from gridcalc_flows.stages import as_task

if TYPE_CHECKING:
    from gridcalc.job.prepare import Job

# Long enough for a supervisor to bring a scheduler back.
RETRY_DELAYS_S = [2, 10, 30]
_SCHEDULED = "auto-scheduled"
# The server checks this, so a URL with a password never becomes a stored parameter.
Location = Annotated[str, Field(json_schema_extra={"pattern": r"^(?!\w+://[^/]*@)"})]


def _start_again(flow: Any, flow_run: Any, state: State) -> None:
    """Queues a job again after its process was killed. It resumes from its finished tiles."""
    with get_client(sync_client=True) as client:
        if 0 < client.read_flow_run(flow_run.id).run_count < MOST_STARTS:
            again: State = Scheduled(name=RESUMING, message=Message("service.process_died"))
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
    # A service that was killed queues its jobs again, so none of them may still be running.
    die_with_parent()
    fields = {"out": out, "relation": relation, "bbox": bbox}
    given = {name: text.strip() for name, text in fields.items() if text.strip()}
    context = FlowRunContext.get()
    assert context and context.flow_run
    with logging_to_prefect() as messages:
        try:
            if _SCHEDULED in context.flow_run.tags:
                _skip_overdue(context.flow_run)
            overrides = settings | given | ({"summary": True} if summary else {})
            state = _work(catalog, config.strip(), overrides, context.flow_run)
        except (InputError, JobError, OSError) as error:
            state = _failed(message_of(error), error)
        label_run(context.flow_run, message_label(messages, context.flow_run.labels))
        return state


@memory_explained()
def _work(catalog: str, config: str, overrides: dict[str, Any], run: Any) -> State:
    from gridcalc.inputs.catalog.download import url_guard
    from gridcalc.inputs.catalog.reader import NoEvents
    from gridcalc.job.prepare import Job
    from gridcalc.job.steps import SMALL_JOB, Outcome, plan_tiles, publish_store, workers_for
    from gridcalc.job.withdrawal import without_events
    from gridcalc.results.products import make_products
    from gridcalc.results.whole_job import checked_job, run_job
    from gridcalc.service.request import meant_catalog, requested_scenario
    from gridcalc.service.roots import Roots
    from gridcalc.store.history import Superseded

    service = ServiceSettings.from_environment()
    url_guard.set(Roots(service).check_url)
    # Neither changes when a job is queued again. A schedule makes its runs well ahead.
    is_scheduled = _SCHEDULED in run.tags
    submitted = run.expected_start_time if is_scheduled else run.created

    result = ResultLabels(run, service)

    def read_inputs() -> Job | str:
        named = {"catalog": meant_catalog(service, catalog)} if catalog.strip() else {}
        scenario = requested_scenario(service, config, overrides | named, str(run.id))
        result.name_store(scenario.out or "")
        try:
            return checked_job(scenario)
        except NoEvents as error:
            if not is_scheduled and (error.catalog is None or not error.catalog.withdrawn):
                raise
            return without_events(error, scenario, submitted)

    stage = partial(
        as_task,
        retries=len(RETRY_DELAYS_S),
        retry_delay_seconds=RETRY_DELAYS_S,
        retry_condition_fn=_is_worth_retrying,
    )
    with heartbeat():
        job = stage(read_inputs)()
    if isinstance(job, str):
        logger.info(job)
        return Completed(name=NO_EVENTS, message=job)
    workers = workers_for(service.workers, service.scheduler, SMALL_JOB)

    def staged(step: Callable) -> Callable:
        if step is plan_tiles:
            return heartbeat()(result.planning(stage(step)))
        if step is publish_store:
            # Not repeated: after a failure halfway, only a new plan knows what is there.
            return heartbeat()(result.publishing(as_task(step)))
        if step is make_products:
            return heartbeat()(lambda scenario: stage(step)(scenario, result.name_products))
        return stage(step)

    outcome: Outcome | None = None

    def show_published(published: Outcome) -> None:
        nonlocal outcome
        result.note_highest(published)
        if published.unchanged and _was_published_by_an_earlier_start(job, run):
            published = replace(published, unchanged=False)
        logger.info(published.message())
        show_summary(job, published, result.highest)
        outcome = published

    try:
        _, are_remade = run_job(job, workers, ProgressBar().show, staged, submitted, show_published)
    except Superseded as error:
        logger.warning(message_of(error))
        return Cancelled(name="Superseded", message=str(error))
    except Exception as error:
        if outcome is None:
            raise
        is_worded = isinstance(error, InputError | JobError | OSError)
        cause = message_of(error) if is_worded else repr(error)
        return _failed(Message("service.no_products", store=outcome.store, cause=cause), error)
    assert outcome
    said = str(outcome)
    if outcome.unchanged and are_remade:
        said += " Its products were made anew."
    name = "Unchanged" if outcome.unchanged and not are_remade else "Completed"
    return Completed(name=name, message=f"{said} The store is {outcome.store}")


def _was_published_by_an_earlier_start(job: "Job", run: Any) -> bool:
    if run.run_count < 2 or (folder := job.destination.published()) is None:
        return False
    created = json.loads(folder.read(".zattrs") or b"{}").get("created")
    # The store's time is in whole seconds.
    started = run.start_time.replace(microsecond=0)
    return bool(created) and datetime.fromisoformat(created) >= started


def _failed(message: str, error: Exception) -> State:
    logger.error(message)
    name = BAD_INPUT if isinstance(error, InputError) else "Failed"
    return Failed(name=name, message=str(message), data=error)


def _is_worth_retrying(task: Any, task_run: Any, state: State) -> bool:
    """Whether a stage failed for a reason that time can cure, such as a lost scheduler."""
    return isinstance(state.data, JobError | OSError) and not isinstance(state.data, Lasting)


def _skip_overdue(flow_run: Any) -> None:
    """Cancels the schedule's other overdue runs, since this one reads the newest inputs."""
    overdue = filters.FlowRunFilter(
        deployment_id=filters.FlowRunFilterDeploymentId(any_=[flow_run.deployment_id]),
        tags=filters.FlowRunFilterTags(all_=[_SCHEDULED]),
        state=filters.FlowRunFilterState(name={"any_": ["Scheduled", "Late"]}),
        expected_start_time=filters.FlowRunFilterExpectedStartTime(before_=datetime.now(UTC)),
    )
    with get_client(sync_client=True) as client:
        for other in client.read_flow_runs(flow_run_filter=overdue):
            message = Message("service.skipped", job=flow_run.id)
            skipped: State = Cancelled(name="Skipped", message=message)
            client.set_flow_run_state(other.id, skipped)
            label_run(other, message_label([message], other.labels))
