"""Unpacks nested tar, zip and gzip archives in memory, as strong-motion records are published."""

import io
import re
import tarfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from gridcalc.errors import InputError
from gridcalc.inputs.tables import files, foreign
from gridcalc.inputs.tables.files import Source
from gridcalc.messages import Message

MAX_NESTING = 3

_PICTURE = re.compile(r"\.(e?ps|png|gif|jpe?g|svg)(\.gz)?$", re.I)
_ERRORS = (*files.ARCHIVE_ERRORS, tarfile.TarError, OverflowError, LookupError)


def load_all(path: Path, max_file_bytes: int) -> Iterator[Source]:
    """The file itself, or each one in a tar or zip archive, as `archive.tar/name`.

    Notes, hidden files and pictures are left out. The limits are for all levels together.

    Args:
        path: A file or an archive.
        max_file_bytes: The limit on each unpacked file.

    Raises:
        InputError: It is unreadable, damaged, too large or nested too deeply.
    """
    for source in _Unpacker(path).sources(path, files.read_bytes(path, files.MAX_BYTES), 0):
        if len(source.data) > max_file_bytes:
            raise files.too_large(source.path, max_file_bytes)
        yield source


@dataclass
class _Unpacker:
    top: Path
    members: int = 0
    size: int = 0

    def sources(self, path: Path, data: bytes, depth: int) -> Iterator[Source]:
        with files.unpacking(path, _ERRORS):
            if data.startswith(files.GZIP_MAGIC):
                data = files.gunzipped(data, files.MAX_BYTES, self.top)
                self._count(size=len(data))
            if data.startswith(files.ZIP_MAGIC):
                inside = self._zip(path, data)
            else:
                inside = self._tar(data) if data[257:263] in (b"ustar\0", b"ustar ") else None
        if inside is None:
            yield Source(path, data, is_workbook=data.startswith(files.ZIP_MAGIC))
            return
        if depth == MAX_NESTING:
            raise InputError(Message("tables.nested_archives", most=MAX_NESTING), path)
        for name, content in inside:
            # Only a label: nothing is ever written there.
            yield from self.sources(path / _relative(name), content, depth + 1)

    def _count(self, members: int = 0, size: int = 0) -> None:
        self.members, self.size = self.members + members, self.size + size
        if self.members > files.MAX_ARCHIVE_MEMBERS:
            raise files.too_many_members(self.top)
        if self.size > files.MAX_BYTES:
            raise files.too_large(self.top, files.MAX_BYTES)

    def _zip(self, path: Path, data: bytes) -> list[tuple[str, bytes]] | None:
        """The name and content of each wanted file; or None if the archive is a workbook."""
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            self._count(len(members), sum(member.file_size for member in members))
            if files.WORKBOOK_PART in archive.namelist():
                return None
            wanted = [m for m in members if m.file_size and _is_wanted(m.filename)]
            if len(wanted) > 1 and (cause := foreign.by_members(archive.namelist())):
                raise InputError(cause, path)
            inside = []
            for member in wanted:
                with archive.open(member) as stream:
                    inside.append((member.filename, files.bounded(stream, files.MAX_BYTES, path)))
            return inside

    def _tar(self, data: bytes) -> list[tuple[str, bytes]]:
        inside = []
        with tarfile.TarFile(fileobj=io.BytesIO(data), errors="replace") as archive:
            for member in archive:
                self._count(members=1)
                if member.isdir() or not _is_wanted(member.name):
                    continue
                if not member.isfile() or member.issparse() or member.size < 0:
                    raise tarfile.TarError(Message("tables.tar_link", name=member.name))
                start = member.offset_data
                inside.append((member.name, data[start : start + member.size]))
            # tarfile takes a bad or missing header for the end, and would lose the files after it.
            end = data[archive.offset :]
            if len(end) < tarfile.BLOCKSIZE or end.strip(b"\0"):
                raise tarfile.TarError(Message("tables.tar_cut_short"))
        return inside


def _is_wanted(name: str) -> bool:
    return files.is_data_name(_relative(name)) and not _PICTURE.search(name)


def _relative(name: str) -> str:
    return "/".join(part for part in name.split("/") if part not in ("", ".."))
