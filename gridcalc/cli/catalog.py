"""gridcalc catalog: the events of a file as they were understood, as catalog CSV."""

import argparse
import logging
from pathlib import Path

from gridcalc.cli.catalog_options import add_catalog_options, catalog_overrides
from gridcalc.cli.csv_output import add_out_option, csv_path, csv_stream
from gridcalc.errors import InputError
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.messages import Message

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a catalog, or a folder of them")
    parser.add_argument(
        "--worldwide", action="store_true", help="also show events beyond reach of Japan"
    )
    parser.add_argument(
        "--no-faults",
        action="store_true",
        help="leave out the long columns of corners and outlines",
    )
    add_out_option(parser)
    add_catalog_options(parser)


def run(arguments: argparse.Namespace) -> None:
    from gridcalc.inputs.catalog.reader import log_notes, survey_catalog
    from gridcalc.inputs.catalog.writer import write_catalog

    options = CatalogOptions(**catalog_overrides(arguments))
    path = csv_path(arguments.out)
    if path and path.resolve().parent == arguments.file.resolve():
        raise InputError(Message("catalog.output_in_folder"), path)
    catalog = survey_catalog(arguments.file, options, arguments.worldwide)
    with csv_stream(path, [arguments.file, *catalog.files, *catalog.fault_files]) as stream:
        write_catalog(catalog, stream, with_faults=not arguments.no_faults)
    log_notes(catalog, arguments.file)
    logger.info("%s event%s", f"{len(catalog):,}", "s" * (len(catalog) != 1))
