"""A job's stages as Prefect tasks.

Tiles are plain Dask tasks: one sent through Prefect costs about 0.25 s, more than its work.
"""

from collections.abc import Callable
from typing import Any

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from gridcalc.errors import memory_explained
from gridcalc.job.prepare import Job
from gridcalc.job.steps import Outcome, Progress, Workers
from gridcalc.results.products import make_products
from gridcalc.results.whole_job import run_job


def as_task(step: Callable, **options: Any) -> Callable:
    """Runs a step as a task. Its arguments and result are large, so Prefect never sees them."""

    def run(*arguments: Any) -> Any:
        results = []
        name = step.__name__.replace("_", " ")

        @task(name=name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False, **options)
        def stage() -> None:
            with memory_explained():
                results.append(step(*arguments))

        stage()
        return results[0]

    return run


def run_as_flow(job: Job, workers: Workers, progress: Progress) -> Outcome:
    """`run_job` as a Prefect flow, with a task for each step."""

    def stage(step: Callable) -> Callable:
        # Without products it only clears away an earlier store's, which is worth no task.
        return step if step is make_products and not job.scenario.products else as_task(step)

    @flow(name="gridcalc-run", persist_result=False)
    def gridcalc_run() -> Outcome:
        return run_job(job, workers, progress, stage)[0]

    return gridcalc_run()
