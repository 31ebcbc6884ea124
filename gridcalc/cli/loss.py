"""`gridcalc loss`: a portfolio's loss by event, in a year, and at each return period."""

import argparse
import logging
from typing import TYPE_CHECKING

from gridcalc.cli import run as run_command
from gridcalc.cli.counting_options import add_region_options
from gridcalc.cli.hazard_options import add_hazard_options
from gridcalc.cli.loss_options import add_loss_options
from gridcalc.cli.mesh_option import add_mesh_option
from gridcalc.cli.model_options import add_model_options, add_product_options, scenario_from

if TYPE_CHECKING:
    from gridcalc.job.prepare import Job

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(loss=True)
    parser.add_argument("--out", metavar="DIR", help="the folder for the tables and the report")
    add_mesh_option(parser)
    add_region_options(parser)
    add_loss_options(parser)
    add_hazard_options(parser, for_loss=True)
    add_model_options(parser, job="loss")
    add_product_options(parser, "the products, beside the tables; repeat each flag")
    run_command.add_worker_options(parser)


def run(arguments: argparse.Namespace) -> None:
    scenario, folders = scenario_from(arguments), []

    def checked() -> "Job":
        from gridcalc.results.loss_folder import LossFolder

        folders.append(LossFolder(scenario))
        return folders[0].job

    logger.info("%s", run_command.run_checked(checked, arguments))
    folders[0].fill()
    print(folders[0].path)
