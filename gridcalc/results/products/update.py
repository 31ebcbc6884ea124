"""Makes, keeps or removes a store's products, so that they match the store."""

import json
import logging
from collections.abc import Callable

from pydantic import ValidationError

from gridcalc.errors import InputError, JobError, message_of
from gridcalc.inputs.checksums import digest
from gridcalc.inputs.exposure.chosen import Sources
from gridcalc.inputs.products import PRODUCT_FILE_KEYS, WantedProducts
from gridcalc.inputs.scenario import Scenario
from gridcalc.job.build import build_id
from gridcalc.job.logged import logged_warnings
from gridcalc.messages import Message
from gridcalc.store.history import SUBMITTED, WANTED_PRODUCTS
from gridcalc.store.products import ProductsFolder
from gridcalc.store.receipts import Manifest

logger = logging.getLogger(__name__)


def make_products(scenario: Scenario, note_key: Callable[[str], None] = lambda key: None) -> bool:
    """Make the exports, counts and reports that a scenario names, unless they are up to date.

    A scenario that names none only removes those of an earlier store.

    Args:
        scenario: That of a job whose store has been published.
        note_key: Is told the key of this scenario's products, as a later job may replace them.

    Returns:
        Whether products were made now.
    """
    store, wanted = scenario.out or "", scenario.products
    place = ProductsFolder(store)
    if place.destination.published() is None or not (wanted or place.last()):
        return False
    with place.destination.claim():
        place.publisher.recover()
        if not _is_made_by(place, scenario):
            if wanted:
                logger.warning(Message("store.products_overtaken"))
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
    place = ProductsFolder(store)
    record = place.destination.read_record(WANTED_PRODUCTS)
    if not (record or place.last()):
        return
    with place.destination.claim():
        place.publisher.recover()
        try:
            _update(store, place, WantedProducts.model_validate_json(record) if record else None)
        except (InputError, JobError, OSError, ValidationError) as error:
            logger.warning(Message("store.products_not_restored", cause=message_of(error)))
            _update(store, place, None)


def _is_made_by(place: ProductsFolder, scenario: Scenario) -> bool:
    """Whether the store is still this scenario's: another job may have replaced it since."""
    folder = place.destination.published()
    attributes = json.loads((folder and folder.read(".zattrs")) or b"{}")
    return bool(attributes.get("configuration") == scenario.recorded())


def _update(store: str, place: ProductsFolder, wanted: WantedProducts | None) -> bool:
    folder = place.destination.published()
    if folder is None or (manifest := Manifest.load(folder)) is None:
        raise InputError(Message("store.unfinished"), store)
    if wanted and manifest.event_ids:
        return _make(store, place, wanted, manifest.job_key)
    if (last := place.last()) and last.job_key == manifest.job_key:
        place.mark(is_outdated=False)
    elif last and last.files:
        place.remove()
        logger.warning(Message("store.products_removed", folder=place.location))
    return False


def _make(store: str, place: ProductsFolder, wanted: WantedProducts, job_key: str) -> bool:
    place.check()
    with logged_warnings() as warnings:
        sources = Sources.of(wanted)
        settings = wanted.model_dump(mode="json", exclude={*PRODUCT_FILE_KEYS})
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

        with place.publisher.local_staging() as staged:
            write_products(Maps(store), wanted, sources, staged)
            place.publish(staged, key, job_key, [*warnings])
    logger.info("The products are in %s", place.location)
    return True
