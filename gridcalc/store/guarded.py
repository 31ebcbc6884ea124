"""A Zarr store that stops reading once another job's result has taken its place."""

import asyncio
from collections.abc import AsyncIterator, Iterable

from zarr.abc.store import ByteRequest, OffsetByteRequest, RangeByteRequest, Store
from zarr.core.buffer import Buffer, BufferPrototype

from gridcalc.errors import InputError, JobError
from gridcalc.messages import Message
from gridcalc.store.folder import Folder
from gridcalc.store.ledger import Ledger
from gridcalc.store.receipts import METADATA_TASK, Receipt


class OneJobsStore(Store):
    """Reads a store for xarray, and raises JobError once another job has replaced it.

    A lazy dataset would otherwise give the new job's maps under the old job's event ids.
    It wraps none of Zarr's stores, as each way of reading that Zarr adds would pass a wrapper by.
    """

    supports_writes = supports_deletes = supports_listing = False

    def __init__(self, folder: Folder) -> None:
        super().__init__(read_only=True)
        self._folder = folder
        self._job_key = self._current_key()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OneJobsStore) and self._identity() == other._identity()

    def __str__(self) -> str:
        return str(self._folder)

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None
    ) -> Buffer | None:
        content = await asyncio.to_thread(self._read, key)
        return None if content is None else prototype.buffer.from_bytes(content[_part(byte_range)])

    async def get_partial_values(
        self, prototype: BufferPrototype, key_ranges: Iterable[tuple[str, ByteRequest | None]]
    ) -> list[Buffer | None]:
        return [await self.get(key, prototype, byte_range) for key, byte_range in key_ranges]

    async def exists(self, key: str) -> bool:
        return await asyncio.to_thread(self._read, key) is not None

    async def set(self, key: str, value: Buffer) -> None:
        self._check_writable()

    async def delete(self, key: str) -> None:
        self._check_writable()

    def list_prefix(self, prefix: str) -> AsyncIterator[str]:
        raise NotImplementedError("a store is read by its consolidated metadata, and not listed")

    def list_dir(self, prefix: str) -> AsyncIterator[str]:
        return self.list_prefix(prefix)

    def list(self) -> AsyncIterator[str]:
        return self.list_prefix("")

    def _read(self, key: str) -> bytes | None:
        content = self._folder.read(key)
        self._refuse_if_replaced()
        return content

    def _refuse_if_replaced(self) -> None:
        if self._current_key() != self._job_key:
            raise JobError(Message("store.replaced"))

    def _current_key(self) -> str | None:
        receipt = Receipt.load(self._folder, METADATA_TASK)
        return receipt.key if receipt else None

    def _identity(self) -> tuple[str, str | None]:
        return str(self._folder), self._job_key


class CheckedStore(OneJobsStore):
    """Checks each file against its receipt: one request for a chunk, and none for open sea."""

    def __init__(self, ledger: Ledger) -> None:
        Store.__init__(self, read_only=True)
        self._ledger, self._folder, self._job_key = ledger, ledger.folder, ledger.manifest.job_key

    def _read(self, key: str) -> bytes | None:
        try:
            return self._ledger.read(key)
        except InputError:
            if self._current_key() is not None:
                self._refuse_if_replaced()
            raise


def _part(request: ByteRequest | None) -> slice:
    if request is None:
        return slice(None)
    if isinstance(request, RangeByteRequest):
        return slice(request.start, request.end)
    if isinstance(request, OffsetByteRequest):
        return slice(request.offset, None)
    return slice(-request.suffix, None) if request.suffix else slice(0)
