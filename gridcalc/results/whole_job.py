"""A map job from its scenario to its products. `run`, the Python API and the flows all call this.

It is in two halves, so that bad input is refused before a flow or a cluster has started.
"""

from collections.abc import Callable
from datetime import datetime

from gridcalc.inputs.scenario import Scenario
from gridcalc.job.prepare import Job, prepare
from gridcalc.job.steps import Outcome, Progress, Workers, execute
from gridcalc.results.products import check_products, make_products


def checked_job(scenario: Scenario) -> Job:
    """Read a scenario's inputs, and check that its maps and products can be made. Writes nothing.

    Raises:
        InputError: Something is wrong with the scenario or its files.
    """
    job = prepare(scenario)
    check_products(job)
    return job


def run_job(
    job: Job,
    workers: Workers,
    progress: Progress = lambda done, total: None,
    stage: Callable[[Callable], Callable] = lambda step: step,
    submitted: datetime | None = None,
    on_published: Callable[[Outcome], None] = lambda outcome: None,
) -> tuple[Outcome, bool]:
    """Compute and publish a job's store, and then make its exports, counts and reports.

    Args:
        job: What `checked_job` gave.
        workers: Where the tiles are computed; see `workers_for`.
        progress: Called with the number of tasks that are done, and their total.
        stage: Wraps each step. A flow makes Prefect tasks of them in this way.
        submitted: When a served job was submitted.
        on_published: Called once the store is up to date, before the products are begun.

    Returns:
        What was done to the store, and whether products were made now.

    Raises:
        Superseded: The store is that of a job which was submitted later.
    """
    outcome = execute(job, workers, progress, stage, submitted)
    on_published(outcome)
    return outcome, stage(make_products)(job.scenario)
