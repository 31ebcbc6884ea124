"""`gridcalc run`: one job as a Prefect flow, on PREFECT_API_URL or on a temporary server."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from gridcalc.config import without_secrets
from gridcalc.errors import JobError
from gridcalc.flows.temporary_server import NO_TELEMETRY, temporary_server
from gridcalc.job.prepare import Job
from gridcalc.job.steps import Outcome, Progress, Workers

# The command reports failures itself, in one line.
_QUIET = {"PREFECT_LOGGING_LEVEL": "CRITICAL", "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL"}


def run_flow(job: Job, workers: Workers, progress: Progress) -> Outcome:
    with ExitStack() as stack:
        settings, wait = NO_TELEMETRY, None
        if not os.environ.get("PREFECT_API_URL"):
            settings, wait = stack.enter_context(temporary_server())
        stack.enter_context(_environment(_QUIET | settings))
        # Prefect reads its settings on import, which goes on while the server starts.
        from prefect.context import SettingsContext
        from prefect.settings import Profile, Settings

        from gridcalc.flows.stages import run_as_flow, server_problem

        stack.enter_context(SettingsContext(profile=Profile(name="gridcalc"), settings=Settings()))
        if wait:
            wait()
        elif problem := server_problem():
            address = without_secrets(os.environ["PREFECT_API_URL"])
            raise JobError(f"cannot use the Prefect server at PREFECT_API_URL={address}: {problem}")
        return run_as_flow(job, workers, progress)


@contextmanager
def _environment(settings: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in settings}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
