"""A store's products: the exports, counts and reports in the folder beside it.

They change only under the store's claim, so that they are always of a store that was published.
"""

import logging
from collections.abc import Iterable, Iterator, Set
from contextlib import suppress
from pathlib import Path

from gridcalc.errors import InputError, JobError, message_of
from gridcalc.inputs.locations import is_remote
from gridcalc.messages import Message, to_record
from gridcalc.store.destination import destination_at
from gridcalc.store.folder import Folder, LocalFolder
from gridcalc.store.products.record import (
    ENDING,
    OUTDATED,
    OUTDATED_TEXT,
    RECORD,
    ProductsManifest,
)
from gridcalc.store.publishing import FolderLayout
from gridcalc.store.receipts import Manifest, checksum, checksums_in, file_faults
from gridcalc.store.users_files.rule import Written

__all__ = ["ENDING", "RECORD", "ProductsManifest"]

logger = logging.getLogger(__name__)

# On a disk, a copy of the manifest, by which a folder that has lost it is still known as ours.
_SPARE_RECORD = ".gridcalc-products"


class ProductsFolder:
    """The products beside a store. Whatever changes them needs the claim of `destination`.

    Attributes:
        destination: The store's.
        publisher: Stages and recovers the products' own folder.
        location: That folder's path or URL.
    """

    def __init__(self, store: str) -> None:
        self.destination = destination_at(store)
        self.publisher = self.destination.beside(ENDING.removeprefix("."), PRODUCTS)
        self.location = self.publisher.location

    def check(self) -> None:
        """Raise InputError if the place holds anything but our products."""
        if not self.publisher.is_replaceable():
            raise InputError(Message("store.products_link"), self.location)
        if self.publisher.may_be_foreign() and self.last() is None:
            raise InputError(Message("store.products_foreign"), self.location)

    def published(self) -> ProductsManifest | None:
        """The last whole set, even if it was made from an earlier version of the store."""
        folder = self.publisher.published()
        return ProductsManifest.load(folder) if folder else None

    def last(self) -> ProductsManifest | None:
        """What was last put there, even if `products.json` is damaged or was uploaded by hand."""
        folder = self.publisher.published()
        if found := _manifest_in(folder):
            return found
        # The keys of a job without products need not reach their place on S3.
        with suppress(*([] if folder else [JobError])):
            return _manifest_in(self.publisher.unversioned())
        return None

    def faults(self, products: ProductsManifest) -> Iterator[Message]:
        """One message for each published file that is missing or changed."""
        if not products.folder.is_untouched():
            yield from file_faults(products.folder, products.files)
            yield from products.folder.copy_faults()

    def mark(self, is_outdated: bool) -> None:
        """Add or remove the notice that tells whoever opens the folder that the store is newer."""
        self.publisher.set_notice(OUTDATED, OUTDATED_TEXT, is_outdated)

    def publish(self, staged: Path, key: str, job_key: str, warnings: Iterable[str]) -> None:
        """Replace the products with the files in a folder of `publisher.local_staging`.

        Args:
            staged: That folder.
            key: Equal for equal products.
            job_key: That of the store that they were made from.
            warnings: Those that making them gave.
        """
        folder, records = LocalFolder(staged), [*map(to_record, warnings)]
        content = ProductsManifest(folder, key, job_key, checksums_in(staged), records).to_bytes()
        for name in [RECORD] if is_remote(self.location) else [_SPARE_RECORD, RECORD]:
            folder.write(name, content)
        self.check()
        self.publisher.publish(folder)

    def remove(self) -> None:
        """Delete the products, and leave users' files."""
        self.check()
        nothing = ProductsManifest(LocalFolder(""), "", "", {}, [])
        self.publisher.withdraw(_SPARE_RECORD, nothing.to_bytes())


def published_products(store: str) -> ProductsManifest | None:
    """None unless there are products, and they were made from the store as it is now."""
    place = ProductsFolder(store)
    products = place.published()
    folder = place.destination.published() if products else None
    manifest = Manifest.load(folder) if folder else None
    return products if products and manifest and products.job_key == manifest.job_key else None


def mark_outdated(store: str, job_key: str) -> None:
    """Mark products as out of date, unless they are of the version that is about to be published.

    Args:
        store: The store's location, whose claim must be held.
        job_key: That of the coming version.
    """
    place = ProductsFolder(store)
    try:
        place.publisher.recover()
        if (last := place.last()) and last.files and last.job_key != job_key:
            place.mark(is_outdated=True)
    except (OSError, JobError) as error:
        logger.warning(Message("store.not_marked", folder=place.location, cause=message_of(error)))


def _manifest_in(folder: Folder | None) -> ProductsManifest | None:
    spare = isinstance(folder, LocalFolder) and ProductsManifest.load(folder, _SPARE_RECORD)
    return spare or (ProductsManifest.load(folder) if folder else None)


def _listed_checksums(folder: Folder) -> dict[str, str]:
    return manifest.files if (manifest := ProductsManifest.load(folder)) else {}


def _add_written(written: Written, folder: Folder, names: Iterable[str]) -> None:
    if manifest := _manifest_in(folder):
        records = dict.fromkeys([RECORD, _SPARE_RECORD], checksum(manifest.to_bytes()))
        written.add(manifest.files | records | {OUTDATED: checksum(OUTDATED_TEXT)})


def _entry_files(names: Set[str]) -> list[Set[str]]:
    """Every product is opened by itself, so all the old ones go before any new one comes."""
    return [names - {RECORD, OUTDATED}, names & {RECORD}]


PRODUCTS = FolderLayout(RECORD, _listed_checksums, _add_written, _entry_files, is_derived=True)
