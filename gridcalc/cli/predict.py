"""`gridcalc predict`: the shaking of each event at a list of sites, as a table."""

import argparse
import logging
from pathlib import Path

from gridcalc.cli.mesh_option import add_mesh_option
from gridcalc.cli.model_options import add_model_options, scenario_from

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--sites",
        required=True,
        metavar="SITES",
        help="a table with lon and lat, GeoJSON, a shapefile, a GeoPackage, or a folder of them",
    )
    add(
        "--out",
        type=Path,
        metavar="FILE",
        help="a .csv, .xlsx, .gpkg or .parquet file to write (default: CSV on standard output)",
    )
    add_mesh_option(parser)
    add_model_options(parser)


def run(arguments: argparse.Namespace) -> None:
    scenario, out = scenario_from(arguments, out=None), arguments.out

    from gridcalc.inputs.ground.folders import all_files
    from gridcalc.inputs.ground.lists import read_sites
    from gridcalc.job.predict import predictions
    from gridcalc.results.files import refuse_an_input
    from gridcalc.results.site_tables.writing import check_name, print_table, write_table

    if out:
        check_name(out)
    rows, parts, files = predictions(scenario, read_sites(arguments.sites, with_houses=True))
    if out is None:
        print_table(parts)
        return
    refuse_an_input(out, [*all_files(Path(arguments.sites)), *files])
    write_table(parts, rows, out)
    if out.is_file():  # It may be standard output itself.
        logger.info("Wrote %s row%s.", f"{rows:,}", "s" * (rows != 1))
        print(out)
