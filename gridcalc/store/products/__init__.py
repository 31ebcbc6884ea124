"""A store's products: the exports, counts and reports in the folder beside it.

They change only under the store's claim, so that they are always of a store that was published.
"""

import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Protocol

from gridcalc.errors import JobError
from gridcalc.inputs.locations import is_remote
from gridcalc.store.destination import Destination
from gridcalc.store.products.record import ENDING, RECORD, ProductsManifest
from gridcalc.store.receipts import Manifest

__all__ = [
    "ENDING",
    "RECORD",
    "Place",
    "ProductsManifest",
    "mark_outdated",
    "place_beside",
    "published_products",
]

logger = logging.getLogger(__name__)


class Place(Protocol):
    """Whatever writes needs the claim of `destination`, which is the store's."""

    location: str

    @property
    def destination(self) -> Destination: ...

    def check(self) -> None:
        """Raise InputError if the place holds anything but our products."""

    def published(self) -> ProductsManifest | None:
        """The last whole set, of whichever store."""

    def last(self) -> ProductsManifest | None:
        """What was last put there, even if its record is damaged."""

    def faults(self, products: ProductsManifest) -> Iterator[str]: ...

    def mark(self, is_outdated: bool) -> None:
        """Tell whoever opens the folder."""

    def recover(self) -> None:
        """Finish or undo what a job that died has left."""

    def staging(self) -> AbstractContextManager[Path]:
        """An empty local folder to build in."""

    def publish(self, staged: Path, products: ProductsManifest) -> None:
        """Replace ours in one step, and keep what other people saved there."""

    def remove(self) -> None: ...


def place_beside(store: str) -> Place:
    if is_remote(store):
        from gridcalc.store.products.remote import RemoteProducts

        return RemoteProducts(store)
    from gridcalc.store.products.local import LocalProducts

    return LocalProducts(store)


def published_products(store: str) -> ProductsManifest | None:
    """None unless there are products, and they were made from the store as it is now."""
    place = place_beside(store)
    products = place.published()
    folder = place.destination.published() if products else None
    manifest = Manifest.load(folder) if folder else None
    return products if products and manifest and products.job_key == manifest.job_key else None


def mark_outdated(store: str, job_key: str) -> None:
    """Call with the claim held, before another job's store is published."""
    place = place_beside(store)
    try:
        place.recover()
        if (last := place.last()) and last.files and last.job_key != job_key:
            place.mark(is_outdated=True)
    except (OSError, JobError) as error:
        logger.warning("%s could not be marked as out of date: %s", place.location, error)
