"""Where a store is published: on a disk or on S3."""

from contextlib import AbstractContextManager
from typing import Protocol

from gridcalc.inputs.locations import is_remote, is_web
from gridcalc.store.folder import Folder
from gridcalc.store.publishing import FolderLayout, Publisher


class Destination(Publisher, Protocol):
    """The `Publisher` of a store, with the lock that also guards its products."""

    def check(self) -> None:
        """Raise InputError if the place holds anything but one of our stores, or can't be used."""

    def claim(self) -> AbstractContextManager[None]:
        """Keep other jobs out, waiting for one that is already there, and then `recover`."""

    def beside(self, name: str, layout: FolderLayout) -> Publisher:
        """The publisher of the folder `STORE.name`, which this store's claim guards."""

    def previous(self) -> Folder | None:
        """The last version that differs from the published one, if it was kept."""

    def read_record(self, name: str) -> bytes | None:
        """Read a small file about the store, which outlasts its versions."""

    def write_record(self, name: str, content: bytes) -> None:
        """Write such a file. On a disk, a store that has one also keeps its previous version."""


def destination_at(location: str) -> Destination:
    """The destination for a path or an s3:// URL. Raises InputError for any other URL."""
    if is_web(location):
        from gridcalc.store.web_folder import only_read

        raise only_read(location)
    if is_remote(location):
        from gridcalc.store.remote import RemoteDestination

        return RemoteDestination(location)
    from gridcalc.store.local import LocalDestination

    return LocalDestination(location)
