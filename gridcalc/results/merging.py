"""Moves finished files into a user's folder, without overwriting the user's own files or edits."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gridcalc.errors import JobError
from gridcalc.inputs.disks import is_mount_point, remove, require_writable, writing
from gridcalc.inputs.scratch import scratch_folder
from gridcalc.results.files import replacing, write_bytes
from gridcalc.store.access import keep_access
from gridcalc.store.receipts import checksum_of_file
from gridcalc.store.users_files.on_disk import (
    is_as_written,
    is_plain_folder,
    names_in,
    present_with_companions,
    set_aside,
)
from gridcalc.store.users_files.rule import Written, users_among

# A line of JSON for each file that gridcalc put in the folder: its name and its checksum.
RECORD = ".gridcalc-files"


class Merger:
    """Files are written into `staged`, and `deliver` moves them into the user's folder."""

    def __init__(self, folder: Path, staged: Path) -> None:
        self._folder, self.staged = folder, staged
        self._written = Written(*({name: checksum} for name, checksum in self._recorded()))
        self._delivered: dict[str, str] = {}

    def deliver(self) -> None:
        """Moves all that is in `staged`. A user's file of the same name is set aside first."""
        checksums = {name: checksum_of_file(self.staged / name) for name in names_in(self.staged)}
        # Before the files, so that after a kill each is still known.
        with writing(self._folder / RECORD), (self._folder / RECORD).open("ab") as stream:
            stream.write(_lines(set(checksums.items())))
        self._written.add(checksums)
        for unit in _units(self.staged):
            self._put(unit)
        self._delivered |= checksums
        for emptied in self.staged.iterdir():
            shutil.rmtree(emptied)

    def shorten_record(self) -> None:
        """Drops from the record the checksums of files that have since been replaced."""
        kept = {(n, c) for n, c in self._recorded() if self._delivered.get(n, c) == c}
        if kept:
            write_bytes(self._folder / RECORD, _lines(kept))
        else:
            remove(self._folder / RECORD)

    def _put(self, name: str) -> None:
        target = self._folder / name
        with replacing(target) as temporary:
            # Not a rename, as an event's folder may be a link to another disk.
            shutil.move(self.staged / name, temporary)
            present = present_with_companions(self._folder, [name])
            # A file that is lent to a container is there to be written, and cannot be moved.
            if (theirs := users_among(present, self._is_ours)) and not is_mount_point(target):
                if target.is_file() and temporary.is_file():
                    keep_access(target, temporary)
                set_aside(self._folder, theirs)

    def _is_ours(self, name: str) -> bool:
        """Whether it is just as gridcalc wrote it. For a folder, whether all its files are."""
        path = self._folder / name
        names = names_in(path, f"{name}/") if is_plain_folder(path) else [name]
        is_same_kind = is_plain_folder(path) == name.endswith(".zarr")
        return is_same_kind and all(is_as_written(self._folder, n, self._written) for n in names)

    def _recorded(self) -> Iterator[tuple[str, str]]:
        with suppress(FileNotFoundError):
            for line in (self._folder / RECORD).read_bytes().splitlines():
                with suppress(ValueError, TypeError):  # A line that was cut short.
                    name, checksum = json.loads(line)
                    yield str(name), str(checksum)


@contextmanager
def merging_into(folder: Path) -> Iterator[Merger]:
    """Writes results into a folder that may hold a user's files and earlier results.

    Args:
        folder: It is made if need be.

    Yields:
        A merger. What is left in its `staged` folder is delivered if the block ends without error.
    """
    require_writable(folder / RECORD, folder)
    folder.mkdir(parents=True, exist_ok=True)
    with writing(folder), scratch_folder("export", inside=folder) as staged:
        merger = Merger(folder, staged)
        try:
            yield merger
            merger.deliver()
        finally:
            with suppress(OSError, JobError):  # The longer record is as good.
                merger.shorten_record()


def _units(folder: Path) -> list[str]:
    """What is moved in one step: each file, and each Zarr store, which must never mix versions."""
    stores = [path.name for path in folder.glob("*.zarr")]
    return [name for name in sorted(names_in(folder)) if name.split("/")[0] not in stores] + stores


def _lines(entries: set[tuple[str, str]]) -> bytes:
    return "".join(f"\n{json.dumps(entry)}" for entry in sorted(entries)).encode()
