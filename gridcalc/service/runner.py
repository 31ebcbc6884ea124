"""Runs the deployments' jobs with Prefect's runner until it is stopped."""

import asyncio
import logging
import signal
from collections.abc import Callable, Sequence
from contextlib import suppress
from uuid import UUID

from prefect import Flow, get_client
from prefect.client.schemas import filters
from prefect.client.schemas.objects import FlowRun, StateType
from prefect.events.clients import get_events_subscriber
from prefect.events.filters import EventFilter, EventNameFilter
from prefect.runner import Runner
from prefect.states import Cancelled, Crashed, Scheduled, State

from gridcalc.errors import JobError
from gridcalc.messages import Message
from gridcalc.service.deployments import register
from gridcalc.service.scenarios import Registered
from gridcalc.service.settings import FLOW, MOST_STARTS, RESUMING, ServiceSettings

logger = logging.getLogger(__name__)

POLL_S = 2
_LISTEN_AGAIN_S = 30
_RESUMING = Message("service.stopped_meanwhile")


async def run_jobs(
    flow: Flow,
    service: ServiceSettings,
    root_token: str,
    scenarios: Sequence[Registered],
    limit: int,
    ready: Callable[[list[str]], None],
) -> None:
    """Register the deployments, and run their jobs until a signal. The unfinished are queued again.

    `ready` is called once jobs are taken, with the names of the deployments that stay paused.
    """
    # Schedules stay on, so that a run which falls due while the service is down is made up for.
    runner = Runner(FLOW, POLL_S, prefetch_seconds=0, limit=limit, pause_on_shutdown=False)
    deployments, paused = await register(runner, flow, service, root_token, scenarios)
    await _recover(deployments)
    running = asyncio.create_task(runner.start(webserver=False))
    while not runner.started and not running.done():
        await asyncio.sleep(0.05)
    stop = _stop_on_signal()  # Only now, as the runner sets a handler of its own.
    ready(paused)
    stopping, waking = asyncio.create_task(stop.wait()), asyncio.create_task(_wake(runner))
    await asyncio.wait([running, stopping], return_when=asyncio.FIRST_COMPLETED)
    waking.cancel()
    if running.done():
        raise JobError(Message("service.server_silent")) from running.exception()
    logger.info("Stopping. Unfinished jobs resume when the service starts again")
    unfinished = await _runs(deployments, StateType.PENDING, StateType.RUNNING)
    await runner.astop()
    await running
    async with get_client() as client:
        for run in unfinished:
            ended = (await client.read_flow_run(run.id)).state
            if ended and not (ended.is_completed() or ended.is_failed()):
                again: State = Scheduled(name=RESUMING, message=_RESUMING)
                await client.set_flow_run_state(run.id, again, force=True)


async def _wake(runner: Runner) -> None:
    """Have the runner ask for jobs as soon as one is queued. If this fails, its polls find them."""
    names = EventNameFilter(name=["prefect.flow-run.Scheduled", "prefect.flow-run.Resuming"])
    # One question does for a burst, as when a schedule lays out its runs.
    queued = asyncio.Event()

    async def listen() -> None:
        while True:
            with suppress(Exception):
                async with get_events_subscriber(EventFilter(event=names)) as events:
                    async for _ in events:
                        queued.set()
            await asyncio.sleep(_LISTEN_AGAIN_S)

    async def ask() -> None:
        while await queued.wait():
            queued.clear()
            with suppress(Exception):
                await runner._get_and_submit_flow_runs()

    await asyncio.gather(listen(), ask())


async def _recover(deployments: list[UUID]) -> None:
    """Settle the jobs that a killed service left looking busy."""
    busy = StateType.PENDING, StateType.RUNNING, StateType.CANCELLING
    async with get_client() as client:
        for run in await _runs(deployments, *busy):
            state: State = Scheduled(name=RESUMING, message=_RESUMING)
            if run.state_type == StateType.CANCELLING:
                state = Cancelled()
            elif run.run_count >= MOST_STARTS:
                state = Crashed(message=Message("service.never_ended", count=run.run_count))
            logger.info("Job %s was left unfinished: %s", run.id, state.name)
            await client.set_flow_run_state(run.id, state, force=True)


async def _runs(deployments: list[UUID], *states: StateType) -> list[FlowRun]:
    wanted = filters.FlowRunFilter(
        deployment_id=filters.FlowRunFilterDeploymentId(any_=deployments),
        state=filters.FlowRunFilterState(type=filters.FlowRunFilterStateType(any_=list(states))),
    )
    async with get_client() as client:
        return await client.read_flow_runs(flow_run_filter=wanted)


def _stop_on_signal() -> asyncio.Event:
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: loop.call_soon_threadsafe(stop.set))
    return stop
