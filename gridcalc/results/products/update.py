"""Brings the products beside a store into step with it."""

import json
import logging
from collections.abc import Callable
from pathlib import Path

from pydantic import ValidationError

from gridcalc.errors import InputError, JobError
from gridcalc.inputs.checksums import digest
from gridcalc.inputs.scenario import Scenario, WantedProducts
from gridcalc.job.build import build_id
from gridcalc.job.logged import logged_warnings
from gridcalc.messages import Message, to_record
from gridcalc.results.products.sources import Sources
from gridcalc.store.folder import LocalFolder
from gridcalc.store.history import SUBMITTED, WANTED_PRODUCTS
from gridcalc.store.products import Place, ProductsManifest, place_beside
from gridcalc.store.receipts import Manifest, checksum_of_file

logger = logging.getLogger(__name__)


def make_products(scenario: Scenario, note_key: Callable[[str], None] = lambda key: None) -> bool:
    """Call after the store is published. True if products were made now.

    A scenario that names none only removes those of an earlier store. `note_key` is told the key of
    the scenario's own, as a later job may put others beside the same store.
    """
    store, wanted = scenario.out or "", scenario.products
    place = place_beside(store)
    if place.destination.published() is None or not (wanted or place.last()):
        return False
    with place.destination.claim():
        place.recover()
        if not _is_made_by(place, scenario):
            if wanted:
                logger.warning("no products were made, as another job has replaced the store")
            return False
        if wanted and place.destination.read_record(SUBMITTED):
            place.destination.write_record(WANTED_PRODUCTS, wanted.model_dump_json().encode())
        try:
            are_new = _update(store, place, wanted)
        except (InputError, JobError, OSError):
            logger.warning(Message("service.products_outdated"))
            raise
        if wanted and (products := place.published()):
            note_key(products.key)
        return are_new


def follow_restored_store(store: str) -> None:
    """Make what the last job asked for from the restored store, or else remove the products."""
    place = place_beside(store)
    record = place.destination.read_record(WANTED_PRODUCTS)
    if not (record or place.last()):
        return
    with place.destination.claim():
        place.recover()
        try:
            _update(store, place, WantedProducts.model_validate_json(record) if record else None)
        except (InputError, JobError, OSError, ValidationError) as error:
            logger.warning("the products could not be made of this version: %s", error)
            _update(store, place, None)


def _is_made_by(place: Place, scenario: Scenario) -> bool:
    """Another job may have had its turn at the store since this one's."""
    folder = place.destination.published()
    attributes = json.loads((folder and folder.read(".zattrs")) or b"{}")
    return bool(attributes.get("configuration") == scenario.recorded())


def _update(store: str, place: Place, wanted: WantedProducts | None) -> bool:
    folder = place.destination.published()
    if folder is None or (manifest := Manifest.load(folder)) is None:
        raise InputError("this is not a finished gridcalc store", store)
    if wanted and manifest.event_ids:
        return _make(store, place, wanted, manifest.job_key)
    if (last := place.last()) and last.job_key == manifest.job_key:
        place.mark(is_outdated=False)
    elif last and last.files:
        place.remove()
        logger.warning(
            "removed the products in %s, which were of the earlier store", place.location
        )
    return False


def _make(store: str, place: Place, wanted: WantedProducts, job_key: str) -> bool:
    place.check()
    with logged_warnings() as warnings:
        sources = Sources.of(wanted)
        settings = wanted.model_dump(mode="json", exclude={"exposure", "municipalities", "curves"})
        # A QGIS project reads the store where it lies.
        where = place.location if "qgis" in wanted.export else ""
        key = digest(job_key, build_id(), settings, sources.contents(), where)
        if (found := place.published()) and found.key == key:
            if not (fault := next(place.faults(found), None)):
                place.mark(is_outdated=False)
                for warning in [text for text in found.warnings if text not in warnings]:
                    logger.warning(warning)
                logger.info("The products in %s are up to date.", place.location)
                return False
            logger.info("The products are made again: %s.", fault)

        from gridcalc.results.products.writing import write_products
        from gridcalc.store.maps import Maps

        with place.staging() as staged:
            write_products(Maps(store), wanted, sources, staged)
            made = ProductsManifest(
                LocalFolder(staged), key, job_key, _checksums(staged), [*map(to_record, warnings)]
            )
            place.publish(staged, made)
    logger.info("The products are in %s", place.location)
    return True


def _checksums(folder: Path) -> dict[str, str]:
    files = sorted(filter(Path.is_file, folder.rglob("*")))
    return {file.relative_to(folder).as_posix(): checksum_of_file(file) for file in files}
