import argparse
import sys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("store", metavar="STORE", help="a store that `gridcalc run` wrote")
    add("places", nargs="+", metavar="PLACE", help="LON,LAT such as 141.35,43.06, or a mesh code")
    add("--event", action="append", metavar="ID", help="may be repeated (default: all)")
    add("--layer", action="append", metavar="NAME", help="may be repeated (default: all)")


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.inputs.tables import write_csv
    from gridcalc.results.query import query
    from gridcalc.store.maps import Maps

    table = query(Maps(arguments.store), arguments.places, arguments.event, arguments.layer)
    write_csv(table, sys.stdout)
