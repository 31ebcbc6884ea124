"""A store on S3: its lock, its previous version and the records that outlast its versions."""

from collections.abc import Iterator
from contextlib import contextmanager
from weakref import WeakValueDictionary

from gridcalc.errors import InputError
from gridcalc.messages import Message
from gridcalc.store.folder import Folder
from gridcalc.store.lease import Lease
from gridcalc.store.publishing import STORE, FolderLayout
from gridcalc.store.receipts import refuse_unless_ours
from gridcalc.store.s3 import S3Folder
from gridcalc.store.versions import Versions

# This process's last lease on each store. `mark_outdated` knows the claim only by the store's URL.
_LEASES: WeakValueDictionary[str, Lease] = WeakValueDictionary()


class RemoteDestination(Versions):
    """The `Destination` for an s3:// URL."""

    def __init__(self, location: str) -> None:
        if not (plain := S3Folder(location)).prefix:
            raise InputError(Message("store.whole_bucket"), location)
        super().__init__(str(plain), f"{plain}.versions", STORE, self._confirm_claim)
        self._lease: Lease | None = None

    def check(self) -> None:
        # Our own plain copy may be half made. Anything else must prove to be a store.
        if folder := self.published():
            refuse_unless_ours(folder, self.location)

    @contextmanager
    def claim(self) -> Iterator[None]:
        self._lease = Lease(self._records, self.location)
        with self._lease:
            _LEASES[self.location] = self._lease
            self.check()
            self.recover()
            yield

    def published(self) -> Folder | None:
        return super().published() or self.unversioned()

    def publish(self, staged: Folder) -> None:
        self.check()
        super().publish(staged)

    def previous(self) -> Folder | None:
        name = self._previous_name()
        return S3Folder(f"{self._records}/{name}") if name else None

    def read_record(self, name: str) -> bytes | None:
        return self._records.read(name)

    def write_record(self, name: str, content: bytes) -> None:
        self._confirm_claim()
        self._records.write(name, content)

    def beside(self, name: str, layout: FolderLayout) -> Versions:
        return Versions(f"{self.location}.{name}", f"{self._records}/{name}", layout, self._confirm)

    def _confirm_claim(self) -> None:
        (self._lease or _LEASES[self.location]).confirm()
