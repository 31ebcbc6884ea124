"""`gridcalc workbook` writes a store's damage estimate as an Excel workbook."""

import argparse
from typing import get_args

from gridcalc.cli.counting_options import add_config_option, add_counting_options, opened
from gridcalc.inputs.products import Language


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("store", metavar="STORE", help="a store that `gridcalc run` wrote")
    add("--out", required=True, metavar="FILE.xlsx")
    add("--lang", choices=get_args(Language), default="ja", help="default: ja")
    add(
        "--event",
        action="append",
        metavar="ID",
        help="a scenario to give a sheet; may be repeated (default: the ten worst)",
    )
    add_config_option(parser)
    add_counting_options(parser, with_facilities=True)


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.results.workbook.document import workbook

    chosen = arguments.lang, arguments.event, arguments.seed
    maps, sources = opened(arguments)
    print(workbook(maps, sources, arguments.out, *chosen))
