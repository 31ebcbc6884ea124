"""The service's inbox: copies of submitted files, each in a folder named by their checksum.

So a job computes what was checked, whatever becomes of the original, and the same submission
again is the same job: it resumes, or finds its store unchanged.
"""

import errno
import logging
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO

from gridcalc.errors import InputError, JobError
from gridcalc.inputs.checksums import digest, file_checksum
from gridcalc.inputs.disks import can_write_in, rename, writing
from gridcalc.inputs.locations import stays_inside
from gridcalc.inputs.scratch import scratch_folder
from gridcalc.messages import Message
from gridcalc.service.roots import INBOX
from gridcalc.service.settings import ServiceSettings
from gridcalc.store.folder import LocalFolder
from gridcalc.store.s3 import S3Folder
from gridcalc.store.users_files.on_disk import unused_folder_beside

logger = logging.getLogger(__name__)


def deposit(service: ServiceSettings, path: Path, files: Iterable[Path]) -> str:
    """Copy the files that make up a file or a folder. Returns its path from the first root."""
    own_name, names = named(path, files)
    with scratch_folder("submit") as copies:
        for name, file in names.items():
            (copies / name).parent.mkdir(parents=True, exist_ok=True)
            with writing(copies / name):
                shutil.copyfile(file, copies / name)
        if service.inbox:
            item = item_name(copies)
            for key, copy in _files(copies).items():
                S3Folder(f"{service.inbox}/{item}").write(key, copy.read_bytes())
            return f"{INBOX}/{item}/{own_name}"
        if not service.folders[0].is_dir():
            raise JobError(Message("service.root_elsewhere", root=service.folders[0]))
        streams = ((name, copy.open("rb")) for name, copy in _files(copies).items())
        return f"{receive(service, streams)}/{own_name}"


def named(path: Path, files: Iterable[Path]) -> tuple[str, dict[str, Path]]:
    """What a file or a folder is called in the inbox, and each of the files that make it up."""
    base, top = (path, path.resolve().name) if path.is_dir() else (path.parent, "")
    names = {str(PurePosixPath(top, *file.relative_to(base).parts)): file for file in files}
    return top or path.name, names


def receive(service: ServiceSettings, streams: Iterable[tuple[str, IO[bytes]]]) -> str:
    """Keep files on this disk, by their checked names. Gives their folder from the first root."""
    with _arriving(service.folders[0] / INBOX) as folder:
        for name, stream in streams:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with writing(folder / name), stream, (folder / name).open("xb") as copy:
                shutil.copyfileobj(stream, copy)
        return f"{INBOX}/{_move_into_inbox(folder, item_name(folder))}"


def collect(service: ServiceSettings, paths: Iterable[Path]) -> None:
    """Fetch from an inbox on S3 whatever these paths need that is not here yet."""
    inbox = service.folders[0] / INBOX
    items = {name for p in paths if inbox in p.parents for name in p.relative_to(inbox).parts[:1]}
    for item in items if service.inbox else ():
        remote = S3Folder(f"{service.inbox}/{item}")
        if (inbox / item).exists() or not (keys := remote.tags()):
            continue
        with _arriving(inbox) as folder:
            for key in keys:
                if not stays_inside(key):
                    raise InputError(Message("service.not_a_plain_name", name=key), str(remote))
                LocalFolder(folder).write(PureWindowsPath(key).as_posix(), remote.read(key) or b"")
            if item_name(folder) != item:
                raise InputError(Message("service.altered_files"), inbox / item)
            _move_into_inbox(folder, item)


@contextmanager
def _arriving(inbox: Path) -> Iterator[Path]:
    """A hidden folder to fill, which is removed unless `_move_into_inbox` has taken it."""
    inbox.mkdir(exist_ok=True)
    if not can_write_in(inbox):  # On Windows, `tempfile` would try for ever.
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(inbox))
    with tempfile.TemporaryDirectory(prefix=".", dir=inbox) as holder:
        folder = Path(holder, "item")
        folder.mkdir()
        # The service may run as another user.
        shutil.copymode(inbox, folder)
        yield folder


def _move_into_inbox(folder: Path, item: str) -> str:
    holder = folder.parent
    target = holder.parent / item
    if target.exists() and item_name(target) != item:
        keep_altered(target)
    try:
        if not target.is_dir():
            rename(folder, target)
    except OSError:
        if not target.is_dir():
            raise
    # Retention counts from the last submission.
    with suppress(PermissionError):
        os.utime(target)
    return item


def keep_altered(item: Path) -> None:
    """Rename a folder of submitted files in which somebody has saved or changed a file."""
    rename(item, kept := unused_folder_beside(item))
    logger.warning(Message("service.altered_item_kept", item=item, kept=kept))


def _files(folder: Path) -> dict[str, Path]:
    files = filter(Path.is_file, folder.rglob("*"))
    return {file.relative_to(folder).as_posix(): file for file in files}


def item_name(folder: Path) -> str:
    """The name in the inbox of a folder of submitted files: a checksum of them."""
    return digest({name: file_checksum(file) for name, file in _files(folder).items()})[:16]
