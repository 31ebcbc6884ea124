"""A job's stages as Prefect tasks.

Tiles are plain Dask tasks: one sent through Prefect costs about 0.25 s, more than its work.
"""

from collections.abc import Callable
from typing import Any

from prefect import flow, get_client, task
from prefect.cache_policies import NO_CACHE

from gridcalc.job.prepare import Job
from gridcalc.job.steps import Outcome, Progress, Workers, execute


def as_task(step: Callable) -> Callable:
    """Runs a step as a task. Its arguments and result are large, so Prefect never sees them."""

    def run(*arguments: Any) -> Any:
        results = []

        @task(name=step.__name__.replace("_", " "), cache_policy=NO_CACHE, persist_result=False)
        def stage() -> None:
            results.append(step(*arguments))

        stage()
        return results[0]

    return run


def run_as_flow(job: Job, workers: Workers, progress: Progress) -> Outcome:
    @flow(name="gridcalc-run", persist_result=False)
    def gridcalc_run() -> Outcome:
        return execute(job, workers, progress, as_task)

    return gridcalc_run()


def server_problem() -> str | None:
    """Why the configured Prefect server cannot be used, or None if it can."""
    client = get_client(sync_client=True)
    try:
        client.read_flow_runs(limit=1)
    except Exception as error:
        status = getattr(getattr(error, "response", None), "status_code", None)
        return f"it answered {status}" if status else type(error).__name__
    return None
