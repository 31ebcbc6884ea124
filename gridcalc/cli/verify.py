"""`gridcalc verify`: checks every file of a store against its checksum."""

import argparse
import logging
from pathlib import Path

from gridcalc.cli import language
from gridcalc.errors import JobError
from gridcalc.inputs.locations import is_web
from gridcalc.messages import Message, translated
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
    if (manifest := Manifest.load(folder)) is None:
        print(translated(Message("store.missing", name=MANIFEST), language()))
        raise JobError(Message("store.faults", count=1))
    faults = 0
    for fault in find_faults(folder, manifest):
        print(translated(fault, language()))
        faults += 1
    if faults:
        raise JobError(Message("store.faults", count=faults))
    # The service points the VRTs at itself as it serves them.
    on_web = is_web(arguments.store)
    if not on_web and (original := other_store_read(folder, manifest, arguments.store)):
        logger.warning(Message("store.reads_original", original=original))
    print(translated(Message("store.complete"), language()))


def _warn_of_unfinished_updates(store: Path) -> None:
    for path in (store, store.with_name(store.name + ENDING)):
        for displaced in displaced_in(work_folder(path)):
            logger.warning(Message("store.cut_short", folder=path, displaced=displaced))
