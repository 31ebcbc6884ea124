"""`gridcalc report` writes one HTML page about a store."""

import argparse
from typing import get_args

from gridcalc.cli.counting_options import add_config_option, add_counting_options, opened
from gridcalc.inputs.products import Language


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("store", metavar="STORE", help="a store that `gridcalc run` wrote")
    add("--out", required=True, metavar="FILE.html")
    add("--lang", choices=get_args(Language), default="en", help="default: en")
    add(
        "--event",
        action="append",
        metavar="ID",
        help="an event to give in full; may be repeated (default: the ten worst)",
    )
    add_config_option(parser)
    add_counting_options(parser, with_facilities=True)


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.results.report.document import report

    chosen = arguments.lang, arguments.event, arguments.seed
    maps, sources = opened(arguments)
    print(report(maps, sources, arguments.out, *chosen))
