"""Where a store is published: on a disk or on S3."""

from contextlib import AbstractContextManager
from typing import Protocol

from gridcalc.inputs.locations import is_remote, is_web
from gridcalc.store.folder import Folder


class Destination(Protocol):
    def check(self) -> None:
        """Raise InputError if the place holds anything but one of our stores, or can't be used."""

    def claim(self) -> AbstractContextManager[None]:
        """Keep other jobs out, waiting for one that is already there."""

    def published(self) -> Folder | None:
        """The last complete store."""

    def stage(self, job_key: str, needed_bytes: int) -> Folder:
        """The folder to build in, with whatever the same job left there. Checks the space."""

    def publish(self, staged: Folder) -> None:
        """Replace the published store in one step."""

    def previous(self) -> Folder | None:
        """The last version that differs from the published one, if it was kept."""

    def read_record(self, name: str) -> bytes | None:
        """A small file about the store, which outlasts its versions."""

    def write_record(self, name: str, content: bytes) -> None:
        """On a disk, a store that has a record also keeps its previous version."""


def destination_at(location: str) -> Destination:
    if is_web(location):
        from gridcalc.store.web_folder import only_read

        raise only_read(location)
    if is_remote(location):
        from gridcalc.store.remote import RemoteDestination

        return RemoteDestination(location)
    from gridcalc.store.local import LocalDestination

    return LocalDestination(location)
