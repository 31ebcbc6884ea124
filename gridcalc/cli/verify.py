import argparse
import logging
from pathlib import Path

from gridcalc.errors import JobError
from gridcalc.inputs.locations import is_web
from gridcalc.store.folder import LocalFolder
from gridcalc.store.gis.sidecars import other_store_read
from gridcalc.store.products import ENDING
from gridcalc.store.reader import published_folder
from gridcalc.store.receipts import MANIFEST, Manifest, find_faults
from gridcalc.store.swap import displaced_in, work_folder

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a store that `gridcalc run` wrote")


def run(arguments: argparse.Namespace) -> None:
    folder = published_folder(arguments.store)
    if isinstance(folder, LocalFolder):
        _warn_of_unfinished_updates(folder.path)
    manifest = Manifest.load(folder)
    faults = 0
    for fault in find_faults(folder, manifest) if manifest else [f"{MANIFEST} is missing"]:
        print(fault)
        faults += 1
    if faults:
        raise JobError(
            f"{faults:,} missing or damaged; running the job again repairs the store, and keeps "
            "each changed file under another name"
        )
    # The service points the VRTs at itself as it serves them.
    on_web = is_web(arguments.store)
    if (
        manifest
        and not on_web
        and (original := other_store_read(folder, manifest, arguments.store))
    ):
        logger.warning(
            "the events in map.qgs and qgis/*.vrt are read from %s, and only while it holds these "
            "same maps. Open map_portable.qgs, or run the job again with this store as --out",
            original,
        )
    print("The store is complete, and every file matches its checksum.")


def _warn_of_unfinished_updates(store: Path) -> None:
    for path in (store, store.with_name(store.name + ENDING)):
        for displaced in displaced_in(work_folder(path)):
            logger.warning(
                "an update of %s was cut short, and files of yours may still be in %s. "
                "Do not delete that: running the job again brings them back",
                path,
                displaced,
            )
