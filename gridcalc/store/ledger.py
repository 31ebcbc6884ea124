"""Which files one job's store holds, and their checksums. Receipts are read as they are needed."""

import re
from functools import cached_property, lru_cache
from threading import Lock

from gridcalc.errors import InputError
from gridcalc.messages import Message
from gridcalc.model.layers import SITE_SOURCE
from gridcalc.store.folder import Folder
from gridcalc.store.receipts import (
    BOOKS,
    MANIFEST,
    METADATA_TASK,
    Manifest,
    Receipt,
    batch_task,
    checksum,
    merge_task,
    receipt_name,
)

Place = tuple[int, int]

# A layer, a batch of events unless the layer is of the whole catalog, and a tile's row and column.
_CHUNK = re.compile(r"([^/]+)/(?:(\d{1,9})\.)?(\d{1,9})\.(\d{1,9})", re.ASCII)
_TOTALS = re.compile(rf"{re.escape(BOOKS)}/totals/(?:(\d{{1,9}})|merged)\.(\d{{1,9}})\.", re.ASCII)


class Ledger:
    """Looks up the checksums of a store's files, and reads files checked against them.

    A file that no receipt lists is no part of the store: a chunk of open sea, for one.

    Args:
        folder: The store's files.
        shown: Its location without any password, for messages.
        manifest: Its manifest, if that has been read already.
    """

    def __init__(self, folder: Folder, shown: str, manifest: Manifest | None = None) -> None:
        self.folder, self._shown = folder, shown
        manifest = manifest or Manifest.load(folder)
        if manifest is None:
            raise self.damaged(MANIFEST)
        self.manifest = manifest
        self._loaded = lru_cache(maxsize=4 * manifest.regions + 1)(self._load_receipt)
        self._loading = Lock()

    def __reduce__(self) -> tuple[object, ...]:
        # Without the receipts, which a Dask worker reads for itself.
        return Ledger, (self.folder, self._shown, self.manifest)

    @cached_property
    def describing_files(self) -> dict[str, str]:
        """The checksums of Zarr's metadata, the event table and the GIS files, by name."""
        return self._receipt(METADATA_TASK, self.manifest.job_key).files

    @cached_property
    def regions(self) -> dict[Place, int]:
        """The region of each tile that has land."""
        regions = {}
        for region in range(self.manifest.regions):
            for name in self._files(None, region):
                if (chunk := _CHUNK.fullmatch(name)) and chunk[1] == SITE_SOURCE.name:
                    regions[int(chunk[3]), int(chunk[4])] = region
        return regions

    def checksum_of(self, name: str) -> str | None:
        """A file's checksum. None if it is unlisted, as the manifest and the receipts are."""
        if totals := _TOTALS.match(name):
            return self._files(int(totals[1]) if totals[1] else None, int(totals[2])).get(name)
        if not (chunk := _CHUNK.fullmatch(name)):
            return self.describing_files.get(name)
        region = self.regions.get((int(chunk[3]), int(chunk[4])))
        batch = int(chunk[2]) if chunk[2] else None
        return None if region is None else self._files(batch, region).get(name)

    def is_book(self, name: str) -> bool:
        """Whether a file is the manifest, or a receipt that the manifest names."""
        return name == MANIFEST or (name.startswith(BOOKS) and name in self._receipt_names)

    def read(self, name: str) -> bytes | None:
        """A listed file's content, or else None. Raises InputError if it is missing or damaged."""
        if (expected := self.checksum_of(name)) is None:
            return None
        content = self.folder.read(name)
        if content is None or checksum(content) != expected:
            raise self.damaged(name)
        return content

    def damaged(self, name: str) -> InputError:
        """The error to raise for a file that is missing or damaged."""
        return InputError(Message("store.file_unreadable", name=name), self._shown)

    @cached_property
    def _receipt_names(self) -> set[str]:
        return {receipt_name(task) for task, _ in self.manifest.tasks()}

    def _files(self, batch: int | None, region: int) -> dict[str, str]:
        keys = self.manifest.batch_keys
        if batch is None:
            return self._receipt(merge_task(region), self.manifest.job_key).files
        if batch >= len(keys) or region >= self.manifest.regions:
            return {}
        return self._receipt(batch_task(batch, region), keys[batch]).files

    def _receipt(self, task: str, key: str) -> Receipt:
        # Zarr asks for many chunks at once, and each would fetch the same receipt.
        with self._loading:
            return self._loaded(task, key)

    def _load_receipt(self, task: str, key: str) -> Receipt:
        receipt = Receipt.load(self.folder, task)
        if receipt is None or receipt.key != key:
            raise self.damaged(receipt_name(task))
        return receipt
