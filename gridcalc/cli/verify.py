import argparse

from gridcalc.errors import JobError
from gridcalc.store.reader import published_folder
from gridcalc.store.receipts import MANIFEST, Manifest, find_faults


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
    print("The store is complete, and every file matches its checksum.")
