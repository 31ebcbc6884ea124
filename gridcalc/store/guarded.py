"""A Zarr store that stops reading once another job's result has taken its place."""

import json

from zarr.abc.store import ByteRequest, Store
from zarr.core.buffer import Buffer, BufferPrototype
from zarr.storage import FsspecStore, LocalStore, WrapperStore

from gridcalc.errors import JobError
from gridcalc.inputs.locations import is_remote
from gridcalc.store.folder import Folder
from gridcalc.store.receipts import METADATA_TASK, Receipt, receipt_name


def guarded_store(folder: Folder) -> Store:
    """Without it, a lazy dataset would give the new job's maps under the old job's event ids."""
    place, receipt = str(folder), Receipt.load(folder, METADATA_TASK)
    store: Store = (
        FsspecStore.from_url(place, read_only=True)
        if is_remote(place)
        else LocalStore(place, read_only=True)
    )
    return _OneJobsStore(store, receipt.key) if receipt else store


class _OneJobsStore(WrapperStore[Store]):
    def __init__(self, store: Store, job_key: str) -> None:
        super().__init__(store)
        self._job_key = job_key

    def _with_store(self, store: Store) -> "_OneJobsStore":
        return _OneJobsStore(store, self._job_key)

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None
    ) -> Buffer | None:
        content = await self._store.get(key, prototype, byte_range)
        receipt = await self._store.get(receipt_name(METADATA_TASK), prototype)
        if receipt is None or json.loads(receipt.to_bytes())["key"] != self._job_key:
            raise JobError("the store was replaced after it was opened; open it again")
        return content
