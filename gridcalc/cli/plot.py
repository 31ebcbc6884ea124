"""`gridcalc plot` draws one figure of a store."""

import argparse
from math import isfinite

from gridcalc.errors import InputError
from gridcalc.messages import Message


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("store", metavar="STORE", help="a store that `gridcalc run` wrote")
    add("--out", required=True, metavar="FILE", help="a name that ends in .png, .pdf or .svg")
    add("--figure", choices=("map", "distance", "section"), default="map", help="default: map")
    add("--event", metavar="ID", help="default: the envelope of all events, or the strongest")
    add("--layer", metavar="NAME", help="default: intensity, or a hazard map's 6-lower")
    add("--azimuth", type=float, metavar="DEGREES", help="of a section, clockwise from north")
    add("--lang", choices=("en", "ja"), default="en", help="default: en")


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.results.files import output_path
    from gridcalc.results.plotting import FIGURE_SUFFIXES, save_figure
    from gridcalc.results.report.figures import figure_of
    from gridcalc.results.report.scene import Scene
    from gridcalc.store.maps import Maps

    azimuth = arguments.azimuth
    if azimuth is not None and (arguments.figure != "section" or not isfinite(azimuth)):
        raise InputError(Message("report.bad_azimuth"))
    path = output_path(arguments.out, arguments.store, FIGURE_SUFFIXES)
    scene = Scene(Maps(arguments.store), arguments.lang)
    save_figure(figure_of(scene, arguments.figure, arguments.event, arguments.layer, azimuth), path)
    print(path)
