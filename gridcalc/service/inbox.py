"""Copies of submitted files, each under a checksum of its content.

So a job computes what was checked, whatever becomes of the original, and the same submission
again is the same job: it resumes, or finds its store unchanged.
"""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath, PureWindowsPath

from gridcalc.errors import InputError, JobError
from gridcalc.inputs.checksums import digest, file_checksum
from gridcalc.inputs.disks import writing
from gridcalc.inputs.scratch import scratch_folder
from gridcalc.service.roots import INBOX
from gridcalc.service.settings import ServiceSettings
from gridcalc.store.folder import LocalFolder
from gridcalc.store.s3 import S3Folder


def deposit(service: ServiceSettings, path: Path, files: Iterable[Path]) -> str:
    """Copy the files that make up a file or a folder. Returns its path from the first root."""
    base, own_name = (path, path.resolve().name) if path.is_dir() else (path.parent, "")
    names = {PurePosixPath(own_name, *file.relative_to(base).parts): file for file in files}
    with scratch_folder("submit") as copies:
        for name, file in names.items():
            (copies / name).parent.mkdir(parents=True, exist_ok=True)
            with writing(copies / name):
                shutil.copyfile(file, copies / name)
        item = _item_name(copies)
        if service.inbox:
            for key, copy in _files(copies).items():
                S3Folder(f"{service.inbox}/{item}").write(key, copy.read_bytes())
        else:
            if not service.folders[0].is_dir():
                raise JobError(
                    f"the service's root {service.folders[0]} is not on this machine; to submit "
                    "from here, start the service with --inbox s3://…"
                )
            with _arriving(service.folders[0] / INBOX / item) as folder:
                for key, copy in _files(copies).items():
                    LocalFolder(folder).write(key, copy.read_bytes())
    return f"{INBOX}/{item}/{own_name or path.name}"


def collect(service: ServiceSettings, paths: Iterable[Path]) -> None:
    """Fetch from an inbox on S3 whatever these paths need that is not here yet."""
    inbox = service.folders[0] / INBOX
    items = {name for p in paths if inbox in p.parents for name in p.relative_to(inbox).parts[:1]}
    for item in items if service.inbox else ():
        remote = S3Folder(f"{service.inbox}/{item}")
        if (inbox / item).exists() or not (keys := remote.tags()):
            continue
        with _arriving(inbox / item) as folder:
            for key in keys:
                name = PureWindowsPath(key)  # which takes both kinds of slash
                if name.anchor or ".." in name.parts:
                    raise InputError(f"{key!r} is not a plain name", str(remote))
                LocalFolder(folder).write(name.as_posix(), remote.read(key) or b"")


@contextmanager
def _arriving(target: Path) -> Iterator[Path]:
    """A folder to fill, which takes the target's place only if it is whole."""
    target.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=target.parent) as holder:
        folder = Path(holder, "item")
        folder.mkdir()
        yield folder
        # The service may run as another user.
        shutil.copymode(target.parent, folder)
        if _item_name(folder) != target.name:
            raise InputError("the submitted files are incomplete or altered; submit again", target)
        if target.exists() and _item_name(target) != target.name:
            target.rename(Path(holder, "altered"))
        try:
            folder.rename(target)
        except OSError:
            if not target.is_dir():
                raise


def _files(folder: Path) -> dict[str, Path]:
    files = filter(Path.is_file, folder.rglob("*"))
    return {file.relative_to(folder).as_posix(): file for file in files}


def _item_name(folder: Path) -> str:
    return digest({name: file_checksum(file) for name, file in _files(folder).items()})[:16]
