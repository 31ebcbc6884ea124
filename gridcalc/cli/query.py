"""`gridcalc query` prints a store's values at some places."""

import argparse

from gridcalc.cli.counting_options import add_area_options, sources_from
from gridcalc.cli.csv_output import add_out_option, csv_path, csv_stream


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("store", metavar="STORE", help="a store that `gridcalc run` wrote")
    add("places", nargs="+", metavar="PLACE", help="LON,LAT such as 141.35,43.06, or a mesh code")
    add("--event", action="append", metavar="ID", help="may be repeated (default: all)")
    add("--layer", action="append", metavar="NAME", help="may be repeated (default: all)")
    add_out_option(parser)
    add_area_options(add)


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.inputs.tables import write_csv
    from gridcalc.results.query import query, with_towns
    from gridcalc.store.maps import Maps

    path = csv_path(arguments.out)
    maps = Maps(arguments.store)
    listed = sources_from(arguments).areas()
    table = query(maps, arguments.places, arguments.event, arguments.layer)
    table = with_towns(maps.grid.mesh, table, listed)
    with csv_stream(path, listed.files if listed else ()) as stream:
        write_csv(table, stream)
