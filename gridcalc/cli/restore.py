"""`gridcalc restore`: publishes again the previous version of a store, and its products."""

import argparse
import logging

from gridcalc.inputs.catalog.revisions import listed
from gridcalc.inputs.locations import without_secrets
from gridcalc.results.products import follow_restored_store
from gridcalc.store.destination import destination_at
from gridcalc.store.history import restore_previous
from gridcalc.store.reader import open_store

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a store that the service has updated")


def run(arguments: argparse.Namespace) -> None:
    shown = without_secrets(arguments.store)
    restore_previous(destination_at(arguments.store), shown)
    with open_store(arguments.store) as store:
        ids, created = store["event"].values.tolist(), store.attrs["created"]
    logger.info(
        "Brought back the version of %s, with %s%s\n"
        "The same command undoes this. A schedule that is not paused will update the store again.",
        created,
        f"{len(ids):,} event{'s' * (len(ids) != 1)}",
        f": {listed(ids)}" if ids else "",
    )
    follow_restored_store(arguments.store)
    print(shown)
