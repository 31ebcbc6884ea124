"""`gridcalc run`: one job as a Prefect flow, on PREFECT_API_URL or on a temporary server."""

import os
from contextlib import AbstractContextManager, ExitStack, nullcontext
from typing import TYPE_CHECKING

from gridcalc.job.garbage_collection import without_collecting
from gridcalc.service.server.launch import Server, temporary_server

if TYPE_CHECKING:
    from gridcalc.job.prepare import Job
    from gridcalc.job.steps import Outcome, Progress, Workers

OwnServer = tuple[Server | None, dict[str, str]]


def server_for_flow() -> AbstractContextManager[OwnServer]:
    """Start a temporary server, unless one is named. Enter first: it starts beside the imports."""
    return nullcontext((None, {})) if os.environ.get("PREFECT_API_URL") else temporary_server()


def run_flow(own: OwnServer, job: "Job", workers: "Workers", progress: "Progress") -> "Outcome":
    """Wait for the server that `server_for_flow` gave, and run the job as a flow on it."""
    from gridcalc.service.connection import explained, prefect_settings, require_server

    server, settings = own
    with ExitStack() as stack:
        with without_collecting():
            stack.enter_context(prefect_settings(settings))
            from gridcalc_flows.stages import run_as_flow
        if server:
            server.wait()
        else:
            require_server()
        with explained():
            return run_as_flow(job, workers, progress)
