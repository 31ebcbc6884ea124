"""`gridcalc run`: one job as a Prefect flow, on PREFECT_API_URL or on a temporary server."""

import os
from contextlib import ExitStack, nullcontext

from gridcalc.job.collector import without_collecting
from gridcalc.job.plan import make_plan
from gridcalc.job.prepare import Job
from gridcalc.job.steps import Outcome, Progress, Workers
from gridcalc.service.connection import explained, prefect_settings, require_server
from gridcalc.service.server.launch import temporary_server

# A longer catalog gains too little from an early start to be planned twice.
_EARLY_START_EVENTS = 1000


def run_flow(job: Job, workers: Workers, progress: Progress) -> Outcome:
    with ExitStack() as stack:
        server, settings = None, dict[str, str]()
        if not os.environ.get("PREFECT_API_URL"):
            server, settings = stack.enter_context(temporary_server())
        # The server takes longest to start, so the workers and our own imports go on meanwhile.
        with without_collecting():
            is_short = len(job.inputs.events) <= _EARLY_START_EVENTS
            if server and is_short and job.destination.published() is None:
                executor = stack.enter_context(workers(make_plan(job, None)))
                workers = lambda plan: nullcontext(executor)  # noqa: E731
            stack.enter_context(prefect_settings(settings))
            from gridcalc_flows.stages import run_as_flow

        if server:
            server.wait()
        else:
            require_server()
        with explained():
            return run_as_flow(job, workers, progress)
