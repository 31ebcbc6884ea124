"""`gridcalc disaggregate`: which sources give a place its hazard."""

import argparse
import logging
from typing import get_args

from gridcalc.cli.csv_output import add_out_option, csv_path, csv_stream
from gridcalc.cli.hazard_options import add_hazard_options
from gridcalc.cli.mesh_option import add_mesh_option
from gridcalc.cli.model_options import add_model_options, scenario_from
from gridcalc.errors import InputError
from gridcalc.inputs.scenario import DisaggregateBy
from gridcalc.messages import Message

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(hazard=True)
    add = parser.add_argument
    add("--at", required=True, metavar="PLACE", help="LON,LAT such as 139.69,35.69, or a mesh code")
    add(
        "--intensity",
        type=float,
        metavar="I",
        help="in place of --return-period (default: 5.5, where 6-lower begins)",
    )
    add("--by", choices=get_args(DisaggregateBy), default="source", help="(default: source)")
    add_out_option(parser)
    add("--scenarios", metavar="FILE.csv", help="also write each row's earthquake, as a catalog")
    add_mesh_option(parser)
    add_hazard_options(parser)
    add_model_options(parser, job="hazard")


def run(arguments: argparse.Namespace) -> None:
    scenario = scenario_from(arguments, out=None)
    out, scenarios = csv_path(arguments.out), csv_path(arguments.scenarios)
    if out and scenarios and out.resolve() == scenarios.resolve():
        raise InputError(Message("hazard.one_file_twice"), out)

    from gridcalc.inputs.catalog.writer import write_catalog
    from gridcalc.inputs.tables import write_csv
    from gridcalc.job.intake import read_inputs
    from gridcalc.job.prepare import files_read
    from gridcalc.results.disaggregation import disaggregate
    from gridcalc.results.files import excel_stream, refuse_an_input
    from gridcalc.results.hazard_tables import rounded

    inputs = read_inputs(scenario)
    for path in filter(None, (out, scenarios)):
        refuse_an_input(path, files_read(scenario, inputs))
    found = disaggregate(scenario, inputs, arguments.at, arguments.intensity, arguments.by)
    if scenarios:
        with excel_stream(scenarios) as stream:
            write_catalog(found.scenarios, stream)
        logger.info(Message("hazard.scenarios_written", count=len(found.scenarios), file=scenarios))
        for note in found.scenarios.notes:
            logger.warning(note)
    with csv_stream(out, ()) as stream:
        write_csv(rounded(found.table), stream)
