"""`gridcalc report` writes one HTML page about a store."""

import argparse
from typing import get_args

from gridcalc.cli.counting_options import add_counting_options, maps_from, sources_from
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
    add_counting_options(parser, with_facilities=True)


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.results.report.document import report

    chosen = arguments.lang, arguments.event, arguments.seed
    print(report(maps_from(arguments), sources_from(arguments), arguments.out, *chosen))
