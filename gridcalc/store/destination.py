"""Where a store is published, and the rules for replacing what is there."""

from contextlib import AbstractContextManager
from typing import Protocol

from gridcalc.errors import InputError
from gridcalc.store.folder import Folder, is_remote
from gridcalc.store.receipts import FORMAT_VERSION, stored_format_version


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


def destination_at(location: str) -> Destination:
    if is_remote(location):
        from gridcalc.store.remote import RemoteDestination

        return RemoteDestination(location)
    from gridcalc.store.local import LocalDestination

    return LocalDestination(location)


def refuse_unless_ours(folder: Folder, location: str) -> None:
    """For a place that is not empty."""
    version = stored_format_version(folder)
    if version is None:
        raise InputError("this exists and is not a gridcalc store, so it is left alone", location)
    refuse_newer(version, location)


def refuse_newer(version: int, location: str) -> None:
    if version > FORMAT_VERSION:
        raise InputError(f"this store has format {version}; it needs a newer gridcalc", location)
