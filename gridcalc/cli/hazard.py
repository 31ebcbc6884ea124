"""`gridcalc hazard`: how likely each intensity is, as a map or at a list of sites."""

import argparse
from pathlib import Path

from gridcalc.cli import run as run_command
from gridcalc.cli.csv_output import csv_path, csv_stream
from gridcalc.cli.hazard_options import add_hazard_options
from gridcalc.cli.model_options import add_map_options, add_model_options, scenario_from
from gridcalc.errors import InputError
from gridcalc.inputs.scenario import RegionChoice
from gridcalc.messages import Message

_MAP_FLAGS = (
    "bbox",
    "tile_size",
    "export",
    "report",
    "print",
    "municipalities",
    *RegionChoice._fields,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(hazard=True)
    parser.add_argument(
        "--sites",
        type=Path,
        metavar="SITES.csv",
        help="in place of a map, a row for each point of a table or a GIS file; --out is "
        "then a CSV file",
    )
    add_map_options(parser, for_hazard=True)
    add_hazard_options(parser)
    add_model_options(parser, job="hazard")
    run_command.add_worker_options(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.sites is None:
        if (arguments.out or "").lower().endswith(".csv"):
            raise InputError(Message("hazard.table_needs_sites"), arguments.out)
        run_command.run(arguments)
        return
    if flag := next((name for name in _MAP_FLAGS if getattr(arguments, name)), None):
        raise InputError(Message("hazard.only_for_maps", flag=f"--{flag.replace('_', '-')}"))
    scenario, path = scenario_from(arguments, out=None), csv_path(arguments.out)
    if arguments.mesh and scenario.mesh_file:  # A size has a use: that of the ground's cells.
        raise InputError(Message("hazard.only_for_maps", flag="--mesh"))

    from gridcalc.inputs.ground.lists import read_sites
    from gridcalc.inputs.tables import write_csv
    from gridcalc.job.intake import read_inputs
    from gridcalc.job.prepare import files_read
    from gridcalc.job.site_hazard import site_hazard
    from gridcalc.job.steps import SMALL_JOB, workers_for
    from gridcalc.results.files import refuse_an_input
    from gridcalc.results.hazard_tables import rounded

    sites, inputs = read_sites(arguments.sites), read_inputs(scenario)
    if path:
        refuse_an_input(path, [arguments.sites, *files_read(scenario, inputs)])
    workers = workers_for(arguments.workers, arguments.scheduler, SMALL_JOB)
    with run_command.ProgressBar() as bar:
        table = site_hazard(scenario, inputs, sites, workers, bar.show)
    with csv_stream(path, ()) as stream:
        write_csv(rounded(table), stream)
