import argparse
import logging

from gridcalc.errors import JobError
from gridcalc.inputs.locations import is_web
from gridcalc.store.gis.sidecars import other_store_read
from gridcalc.store.reader import published_folder
from gridcalc.store.receipts import MANIFEST, Manifest, find_faults

logger = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a store that `gridcalc run` wrote")


def run(arguments: argparse.Namespace) -> None:
    folder = published_folder(arguments.store)
    manifest = Manifest.load(folder)
    faults = 0
    for fault in find_faults(folder, manifest) if manifest else [f"{MANIFEST} is missing"]:
        print(fault)
        faults += 1
    if faults:
        raise JobError(f"{faults:,} missing or damaged; running the job again repairs the store")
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
