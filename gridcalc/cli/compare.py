"""`gridcalc compare` sets scenarios side by side for each area, and names the worst."""

import argparse
import logging
from typing import get_args

from gridcalc.cli.counting_options import add_config_option, add_counting_options, opened
from gridcalc.cli.csv_output import add_out_option, csv_path, csv_stream
from gridcalc.inputs.products import AreaKind
from gridcalc.messages import Message

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("store", metavar="STORE", help="a store that `gridcalc run` wrote")
    add("--by", choices=get_args(AreaKind), help="default: municipality")
    add("--event", action="append", metavar="ID", help="may be repeated (default: all, up to 20)")
    add_out_option(parser)
    add_config_option(parser)
    add_counting_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.inputs.tables import write_csv
    from gridcalc.results.comparison import compared_events, comparison_table
    from gridcalc.results.impact.from_files import impact_of

    if arguments.seed:
        logger.warning(Message("impact_flags.idle_seed"))
    path = csv_path(arguments.out)
    maps, sources = opened(arguments)
    events = compared_events(maps, arguments.event)
    impact = impact_of(maps, sources)
    table = comparison_table(impact, arguments.by, events)
    with csv_stream(path, impact.files) as stream:
        write_csv(table, stream, float_format="%.13g")
