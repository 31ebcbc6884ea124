import argparse
import logging

from tqdm import tqdm

from gridcalc.cli.model_options import add_map_options, add_model_options, positive, scenario_from

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_map_options(parser)
    add_model_options(parser)
    group = parser.add_argument_group("where it runs")
    where = group.add_mutually_exclusive_group().add_argument
    where("--workers", type=positive, metavar="N", help="local Dask workers (default: one a core)")
    where("--scheduler", metavar="ADDRESS", help="a running Dask scheduler, as tcp:// or tls://")
    group.add_argument("--direct", action="store_true", help="the same steps without Prefect")


def run(arguments: argparse.Namespace) -> None:
    scenario = scenario_from(arguments)

    from gridcalc.job.prepare import prepare
    from gridcalc.job.steps import SMALL_JOB, execute, workers_for
    from gridcalc.results.products import check_products, make_products

    job = prepare(scenario)
    check_products(job)
    with _ProgressBar() as bar:
        if arguments.direct:
            workers = workers_for(arguments.workers, arguments.scheduler, SMALL_JOB)
            outcome = execute(job, workers, bar.show)
            make_products(scenario)
        else:
            from gridcalc_flows.local import run_flow

            outcome = run_flow(job, workers_for(arguments.workers, arguments.scheduler), bar.show)
    logger.info("%s", outcome)
    print(outcome.store)


class _ProgressBar:
    def __enter__(self) -> "_ProgressBar":
        self._bar: tqdm | None = None
        return self

    def show(self, done: int, total: int) -> None:
        if self._bar is None:
            self._bar = tqdm(total=total, desc="Computing", unit="task", mininterval=0.5)
        self._bar.update(done - self._bar.n)
        if done == total:
            self._bar.close()  # Or what is logged next would run into its line.

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.close()
