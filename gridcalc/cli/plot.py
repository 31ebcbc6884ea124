"""`gridcalc plot` draws one figure of a store."""

import argparse
from typing import get_args

from gridcalc.cli.counting_options import add_counting_options, opened
from gridcalc.errors import InputError
from gridcalc.inputs.products import Language
from gridcalc.messages import Message


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("store", metavar="STORE", help="a store that `gridcalc run` wrote")
    add("--out", required=True, metavar="FILE", help="a name that ends in .png, .pdf or .svg")
    add(
        "--figure",
        choices=("map", "towns", "distance", "section"),
        default="map",
        help="map (the default) is of cells and towns is shaded by town, both on A4",
    )
    add("--event", metavar="ID", help="default: the worst of all events, or the strongest")
    add(
        "--layer",
        metavar="NAME",
        help="default: intensity, or a hazard map's 6-lower; for towns, collapsed with an "
        "exposure and else highest_class (also deaths, evacuees, collapsed_share and others)",
    )
    add("--title", metavar="TEXT", help="default: the names of the scenario and the event")
    add("--slabs", action="store_true", help="draw the slabs' contours and the volcanic fronts")
    add("--azimuth", type=float, metavar="DEGREES", help="of a section, clockwise from north")
    add("--lang", choices=get_args(Language), default="en", help="default: en")
    add_counting_options(parser, with_facilities=True)


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.results.printing import plot

    if arguments.seed:  # No figure shows a range.
        raise InputError(Message("print.idle_for_figure", flags="--seed", figure=arguments.figure))
    chosen = arguments.figure, arguments.event, arguments.layer, arguments.lang
    added = arguments.title, arguments.slabs, arguments.azimuth
    maps, sources = opened(arguments)
    print(plot(maps, sources, arguments.out, *chosen, *added))
