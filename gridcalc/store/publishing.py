"""The one way in which a folder is published, be it a store or a store's products.

A new version is built out of sight, and takes the place of the old one in a single step. Users'
files are then carried over, and old versions are deleted. If a job dies on the way, the next one
finishes or undoes its work. `swap.py` does this on a disk, and `versions.py` on S3. A
`FolderLayout` tells them the little in which stores and products differ.
"""

from collections.abc import Callable, Iterable, Set
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from gridcalc.store.folder import Folder, LocalFolder
from gridcalc.store.receipts import MANIFEST, RECEIPTS, Manifest, receipt_name, stored_checksums
from gridcalc.store.users_files.rule import Written


@dataclass(frozen=True)
class FolderLayout:
    """How one kind of folder records its files.

    Attributes:
        manifest: The file that is written last, without which a version is unfinished.
        checksums: Gives those of a version's files by name, or none if a record of them is lost.
        add_written: Adds to a `Written` what the records in a folder list, given its files' names.
        entry_files: Picks from some names those by which other programs open the folder, in groups
            that are to be written in turn. While they are absent, nobody reads a mix of versions.
        is_derived: Whether it is made from a store. It is then never resumed, and may be withdrawn.
    """

    manifest: str
    checksums: Callable[[Folder], dict[str, str]]
    add_written: Callable[[Written, Folder, Iterable[str]], None]
    entry_files: Callable[[Set[str]], list[Set[str]]]
    is_derived: bool

    def written_in(self, path: Path) -> Written:
        """The files that gridcalc wrote in a folder on a disk."""
        receipts = (file.relative_to(path).as_posix() for file in (path / RECEIPTS).glob("*.json"))
        self.add_written(written := Written(), LocalFolder(path), receipts)
        return written


class Publisher(Protocol):
    """Publishes at one `location`. Every method that changes anything needs the store's claim."""

    location: str

    def published(self) -> Folder | None:
        """The last complete version."""

    def unversioned(self) -> Folder | None:
        """Where gridcalc's files may lie although no version is published."""

    def may_be_foreign(self) -> bool:
        """Whether there are files at the location, and only they can tell whose they are."""

    def is_replaceable(self) -> bool:
        """False for a link or a mount point."""

    def recover(self) -> None:
        """Finish or undo the work of a job that died."""

    def stage(self, job_key: str, needed_bytes: int) -> Folder:
        """The folder to build in, with whatever the same job left there. Checks a disk's space."""

    def local_staging(self) -> AbstractContextManager[Path]:
        """An empty folder on this machine to build in, for writers that need real files."""

    def publish(self, staged: Folder) -> None:
        """Replace the published version in one step, and keep users' files."""

    def withdraw(self, marker: str, content: bytes) -> None:
        """Leave only users' files. On a disk, the file `marker` stays with them, in our name."""

    def set_notice(self, name: str, content: bytes, is_shown: bool) -> None:
        """Put a small file beside the published ones for users to see, or take it away."""


def _store_checksums(folder: Folder) -> dict[str, str]:
    if (manifest := Manifest.load(folder)) is None:
        return {}
    checksums = stored_checksums(folder, manifest)
    return checksums if all(receipt_name(task) in checksums for task, _ in manifest.tasks()) else {}


def _zarr_metadata(names: Set[str]) -> list[Set[str]]:
    arrays = {name for name in names if name.endswith("/.zarray")}
    return [arrays, names & {".zmetadata"}, names & {".zgroup"}]


STORE = FolderLayout(
    MANIFEST, _store_checksums, Written.add_store, _zarr_metadata, is_derived=False
)
