import argparse
import logging
from pathlib import PurePosixPath

from gridcalc.cli.model_options import add_map_options, add_model_options, scenario_from
from gridcalc.errors import InputError, JobError
from gridcalc.service.settings import BAD_INPUT, NO_EVENTS

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--wait", action="store_true", help="follow the job, and print its store after its id"
    )
    add_map_options(parser)
    add_model_options(parser)


def run(arguments: argparse.Namespace) -> None:
    scenario = scenario_from(arguments)

    from gridcalc.inputs.scratch import scratch_folder
    from gridcalc.service.connection import service_client
    from gridcalc.service.submission import checked, job_parameters

    with scratch_folder("submit") as scratch:
        scenario = checked(scenario, scratch)
        with service_client() as client:
            from gridcalc.service.client import Jobs

            jobs = Jobs(client)
            deployment, service = jobs.service()
            parameters = job_parameters(scenario, service)
            name = scenario.name or PurePosixPath(parameters["catalog"]).name
            job = jobs.create(deployment, name, parameters).id
            print(job, flush=True)
            logger.info(
                "The job will write %s\nIts page: %s", parameters["out"], jobs.page_url(job)
            )
            if not arguments.wait:
                return
            try:
                state = jobs.follow(job).state
            except KeyboardInterrupt:
                logger.info("The job goes on; `gridcalc jobs cancel %s` stops it", job)
                raise
    assert state
    if state.name == BAD_INPUT:
        raise InputError(state.message or "the service refused the input")
    if state.name == NO_EVENTS:
        logger.info("%s", state.message)
        return
    if not state.is_completed():
        raise JobError(f"the job ended as {state.name}: {state.message or 'no reason was given'}")
    print(parameters["out"])
