"""`gridcalc impact` counts people, houses and land by area."""

import argparse
from typing import get_args

from gridcalc.cli.counting_options import add_config_option, add_counting_options, opened
from gridcalc.cli.csv_output import add_out_option, csv_stream
from gridcalc.inputs.products import RANGED_EVENTS, CountsBy


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("store", metavar="STORE", help="a store that `gridcalc run` wrote")
    add(
        "--by",
        choices=get_args(CountsBy),
        help="default: municipality with --municipalities, otherwise prefecture",
    )
    add("--event", action="append", metavar="ID", help="may be repeated (default: all)")
    add("--envelope", action="store_true", help="each cell's greatest intensity of all events")
    add(
        "--ranges",
        action=argparse.BooleanOptionalAction,
        help=f"simulate the range of houses lost (default: for up to {RANGED_EVENTS} events)",
    )
    add_out_option(parser)
    add_config_option(parser)
    add_counting_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.results.files import output_path
    from gridcalc.results.impact.from_files import impact_of
    from gridcalc.results.impact.table import CountTable, counted_events

    path = output_path(arguments.out, arguments.store, (".csv", ".txt")) if arguments.out else None
    maps, sources = opened(arguments)
    events = counted_events(maps, arguments.event, arguments.envelope)
    impact = impact_of(maps, sources)
    table = CountTable(impact, arguments.by, events, arguments.ranges, arguments.seed)
    with csv_stream(path, impact.files) as stream:
        table.write(stream)
