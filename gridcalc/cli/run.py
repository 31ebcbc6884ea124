"""`gridcalc run`: one map job, as a Prefect flow or directly."""

import argparse
import logging
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING

from gridcalc.cli.model_options import add_map_options, add_model_options, positive, scenario_from

if TYPE_CHECKING:
    from tqdm import tqdm

    from gridcalc.job.prepare import Job
    from gridcalc.job.steps import Outcome

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_map_options(parser)
    add_model_options(parser)
    add_worker_options(parser)


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("where it runs")
    where = group.add_mutually_exclusive_group().add_argument
    where(
        "--workers",
        type=positive,
        metavar="N",
        help="local Dask workers (default: one a core, and none for a small job)",
    )
    where("--scheduler", metavar="ADDRESS", help="a running Dask scheduler, as tcp:// or tls://")
    group.add_argument("--direct", action="store_true", help="the same steps without Prefect")


def run(arguments: argparse.Namespace) -> None:
    scenario = scenario_from(arguments)

    def checked() -> "Job":
        from gridcalc.results.whole_job import checked_job

        return checked_job(scenario)

    outcome = run_checked(checked, arguments)
    logger.info("%s", outcome)
    print(outcome.store)


def run_checked(checked: Callable[[], "Job"], arguments: argparse.Namespace) -> "Outcome":
    """Runs the job that `checked` reads, where the flags of `add_worker_options` say."""
    with ExitStack() as stack:
        # Prefect's server starts first, and does so while this process reads the inputs.
        if not arguments.direct:
            from gridcalc_flows.local import run_flow, server_for_flow

            server = stack.enter_context(server_for_flow())
        from gridcalc.job.steps import SMALL_JOB, workers_for
        from gridcalc.results.whole_job import run_job

        job = checked()
        workers = workers_for(arguments.workers, arguments.scheduler, SMALL_JOB)
        bar = stack.enter_context(ProgressBar())
        if arguments.direct:
            return run_job(job, workers, bar.show)[0]
        return run_flow(server, job, workers, bar.show)


class ProgressBar:
    def __enter__(self) -> "ProgressBar":
        self._bar: tqdm | None = None
        return self

    def show(self, done: int, total: int) -> None:
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(total=total, desc="Computing", unit="task", mininterval=0.5)
        self._bar.update(done - self._bar.n)
        if done == total:
            self._bar.close()  # Or what is logged next would run into its line.

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.close()
