"""A store on a local or network disk: its lock, its previous version and its records."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from gridcalc.errors import InputError
from gridcalc.inputs.disks import rename, require_drive, require_writable
from gridcalc.messages import Message
from gridcalc.store.access import shield
from gridcalc.store.folder import Folder, LocalFolder
from gridcalc.store.publishing import STORE, FolderLayout
from gridcalc.store.receipts import (
    EDITABLE,
    METADATA_TASK,
    Manifest,
    Receipt,
    checksum_of_file,
    receipt_name,
    refuse_unless_ours,
)
from gridcalc.store.swap import Swap

logger = logging.getLogger(__name__)


class LocalDestination(Swap):
    """The `Destination` for a path."""

    def __init__(self, location: str) -> None:
        require_drive(Path(location).expanduser())
        path = Path(location).expanduser().resolve()
        if not path.name:
            raise InputError(Message("store.root_of_disk"), location)
        super().__init__(path, STORE)
        self.location = location
        self._history = path.with_name(f".{path.name}.history")
        self._previous = self._history / "previous"

    def check(self) -> None:
        if not self.is_replaceable():
            raise InputError(Message("store.mount_point"), self.location)
        if self.may_be_foreign():
            refuse_unless_ours(LocalFolder(self.path), self.location)
        if Path.cwd().is_relative_to(self.path):
            raise InputError(Message("store.working_folder"), self.location)
        require_writable(self.path, self.location)

    @contextmanager
    def claim(self) -> Iterator[None]:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        # The operating system drops this lock when its process dies, however it dies.
        lock = FileLock(self.path.with_name(f".{self.path.name}.lock"))
        try:
            lock.acquire(timeout=0)
        except Timeout:
            logger.info("Another job is writing %s; waiting for it to finish", self.location)
            lock.acquire(poll_interval=0.25)
        try:
            self._put_back()  # So that the check sees the store.
            self.check()
            if self._history.is_dir():
                shield(self._history, self.path)
            self.recover()
            yield
        finally:
            lock.release()

    def publish(self, staged: Folder) -> None:
        self.check()
        super().publish(staged)

    def previous(self) -> Folder | None:
        return LocalFolder(self._previous) if self._previous.is_dir() else None

    def read_record(self, name: str) -> bytes | None:
        return LocalFolder(self._history).read(name)

    def write_record(self, name: str, content: bytes) -> None:
        self._history.mkdir(exist_ok=True)
        shield(self._history, self.path)
        LocalFolder(self._history).write(name, content)

    def beside(self, name: str, layout: FolderLayout) -> Swap:
        return Swap(self.path.with_name(f"{self.path.name}.{name}"), layout, self.path)

    def _retire(self, displaced: Path) -> None:
        """A store that has a history keeps there the last version that differs from it."""
        found, current = (Manifest.load(LocalFolder(path)) for path in (displaced, self.path))
        if not (self._history.is_dir() and found and current) or found.job_key == current.job_key:
            self._discard(displaced)
        elif self._rescue_leaving_projects(displaced):
            if self._previous.exists():
                self._discard(self._previous)
            rename(displaced, self._previous)
        else:
            logger.warning(Message("store.previous_not_kept"))

    def _rescue_leaving_projects(self, displaced: Path) -> bool:
        """No version is whole without its QGIS files, so a copy stands in for each edited one."""
        folder, copies = LocalFolder(displaced), LocalFolder(self.work / "new")
        receipt = Receipt.load(folder, METADATA_TASK) or Receipt("")
        projects = [name for name in receipt.files if name.endswith(EDITABLE)]
        copies.path.mkdir(exist_ok=True)
        for name in projects:
            file = displaced / name
            if file.is_file() and checksum_of_file(file) != receipt.files[name]:
                copies.write(name, file.read_bytes())
        is_rescued = self._rescue(displaced)
        if is_rescued and (edited := [name for name in projects if (copies.path / name).exists()]):
            receipt.files |= {name: checksum_of_file(copies.path / name) for name in edited}
            receipt.save(copies, METADATA_TASK)
            for name in [*edited, receipt_name(METADATA_TASK)]:
                rename(copies.path / name, displaced / name)
        shutil.rmtree(copies.path, ignore_errors=True)
        return is_rescued
