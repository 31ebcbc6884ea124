"""A tree of files that a store is built in, on a local disk or in object storage."""

import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from gridcalc.inputs.disks import rename, writing
from gridcalc.messages import Message


class Folder(Protocol):
    """Reads and writes the files of a store or of its products, wherever they lie.

    Keys are relative paths with forward slashes. Folders travel to workers by pickle.
    """

    def read(self, key: str) -> bytes | None:
        """The file's content, or None if there is no such file."""

    def write(self, key: str, content: bytes) -> None:
        """Write a file so that nobody ever sees a part of it."""

    def create(self, key: str, content: bytes) -> None:
        """A quicker `write`, for a file that nobody reads before a receipt has vouched for it."""
        self.write(key, content)

    def adopt(self, other: "Folder", key: str) -> None:
        """Take over a file from another folder of the same kind, leaving it there too."""

    def copy_faults(self) -> Iterator[Message]:
        """What is missing or damaged in a copy of the folder that is kept for other programs."""
        return iter(())

    def is_untouched(self) -> bool:
        """Whether it and any copy are known, without reading their files, to be as published."""
        return False


class LocalFolder(Folder):
    """A `Folder` on a disk."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)

    def __str__(self) -> str:
        return str(self.path)

    def read(self, key: str) -> bytes | None:
        try:
            return (self.path / key).read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            return None

    def write(self, key: str, content: bytes) -> None:
        with writing(self.path / key):
            target, temporary = self._prepare(key)
            try:
                temporary.write_bytes(content)
                rename(temporary, target)
            except OSError:
                temporary.unlink(missing_ok=True)
                raise

    def create(self, key: str, content: bytes) -> None:
        try:
            # Never over a file, which the published store may share. And no Path, for speed.
            with open(f"{self.path}/{key}", "xb") as file:  # noqa: PTH123
                file.write(content)
        except OSError:
            self.write(key, content)  # Which makes the folder, replaces the file, or says why not.

    def adopt(self, other: Folder, key: str) -> None:
        assert isinstance(other, LocalFolder)
        target, temporary = self._prepare(key)
        # Files are replaced and never changed in place, so two stores can share them.
        try:
            temporary.hardlink_to(other.path / key)
        except OSError:
            with writing(target):
                shutil.copyfile(other.path / key, temporary)
        rename(temporary, target)
        temporary.unlink(missing_ok=True)  # Renaming a link onto its own file leaves it there.

    def _prepare(self, key: str) -> tuple[Path, Path]:
        target = self.path / key
        if not target.parent.is_dir():
            # Never the root itself: a worker that does not share the disk must fail here.
            folder = self.path
            for name in key.split("/")[:-1]:
                folder /= name
                folder.mkdir(exist_ok=True)
        return target, target.with_name(f"{target.name}.{uuid.uuid4().hex[:8]}.tmp")
