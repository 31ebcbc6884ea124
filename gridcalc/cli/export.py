"""`gridcalc export` writes a store's layers for a GIS or a spreadsheet."""

import argparse

from gridcalc.cli.counting_options import add_region_options, opened
from gridcalc.results.export.formats import FORMATS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("store", metavar="STORE", help="a store that `gridcalc run` wrote")
    add("--out", required=True, metavar="FOLDER", help="gets EVENT_ID/LAYER.tif, and the rest")
    add("--format", action="append", choices=FORMATS, help="may be repeated (default: geotiff)")
    add("--event", action="append", metavar="ID", help="may be repeated (default: all)")
    add("--layer", action="append", metavar="NAME", help="may be repeated (default: all)")
    add_region_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.results.export.folder import export

    formats = arguments.format or ["geotiff"]
    maps, _ = opened(arguments)
    print(export(maps, arguments.out, formats, arguments.event, arguments.layer))
