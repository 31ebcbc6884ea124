"""Serves a store's reports and exports, singly or as a zip, checked against their manifest."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime
from email.utils import format_datetime
from functools import lru_cache, partial
from pathlib import PurePosixPath
from typing import IO, cast

from starlette.requests import Request
from starlette.responses import Response

from gridcalc.errors import JobError
from gridcalc.inputs.locations import is_remote
from gridcalc.inputs.s3 import S3Prefix, s3_files
from gridcalc.inputs.tables.times import JST
from gridcalc.messages import Message
from gridcalc.service.web.outdated import made_at, notice_file, with_banner
from gridcalc.service.web.ranges import BINARY, Content, Streamed, file_answer
from gridcalc.service.web.served_stores import ARCHIVE, ConfinedFolder, StoreAddress
from gridcalc.store.products import RECORD, ProductsFolder, ProductsManifest
from gridcalc.store.products.record import OUTDATED
from gridcalc.store.receipts import size_bytes

BLOCK_BYTES = 2**22
_REPORT = {
    "Content-Type": "text/html; charset=utf-8",
    # With no origin of its own, a report's script cannot use the service's password.
    "Content-Security-Policy": "sandbox allow-scripts allow-downloads; frame-ancestors 'none'",
    "Vary": "Accept",
}
_TYPES = {".csv": "text/csv; charset=utf-8", ".json": "application/json", ".tif": "image/tiff"}
_ZIP = {"Content-Type": "application/zip", "Content-Disposition": "attachment"}


def product_answer(request: Request, found: StoreAddress) -> Response | None:
    """The answer for one product or for the zip of all, or None if there is no such file."""
    name, products = "/".join(found.rest), ProductsFolder(found.location).published()
    if products is None or not _is_inside(products):
        return None
    # They stay up until their successors are whole, which a job that fails never makes.
    is_outdated = products.job_key != found.ledger.manifest.job_key
    marks = {}
    if is_outdated:
        made = made_at(products)
        marks = {"Gridcalc-Outdated": "true", "Last-Modified": format_datetime(made, usegmt=True)}
    if found.ending == ARCHIVE:
        blocks = iter(()) if request.method == "HEAD" else _zipped(products, is_outdated)
        return None if name else Streamed(blocks, 200, _ZIP | marks)
    if name == RECORD:
        content = Content.of(products.to_bytes())
    elif expected := products.files.get(name):
        content = Content(expected, partial(_part, str(products.folder), name, expected))
    else:
        return None
    if not re.fullmatch(r"report\.\w+\.html", name):
        kind = _TYPES.get(PurePosixPath(name).suffix, BINARY)
        return file_answer(request, content, {"Content-Type": kind} | marks)
    # Only for a browser: a program may check the file against the record.
    if is_outdated and "text/html" in request.headers.get("accept", ""):
        size = size_bytes(content.checksum)
        report = b"".join(_part(str(products.folder), name, content.checksum, 0, size))
        content = Content.of(with_banner(report, made))
    return file_answer(request, content, _REPORT | marks)


def _is_inside(products: ProductsManifest) -> bool:
    return is_remote(folder := str(products.folder)) or ConfinedFolder(folder).holds(RECORD)


def _part(folder: str, name: str, expected: str, start: int, end: int) -> Iterator[bytes]:
    size, sums = size_bytes(expected), _running_sums(folder, name, expected)
    for first in range(start - start % BLOCK_BYTES, end, BLOCK_BYTES):
        block, number = _block(folder, name, first, size), first // BLOCK_BYTES
        if zlib.crc32(block, sums[number]) != sums[number + 1]:
            raise _changed(name)
        yield block[max(start - first, 0) : end - first]


@lru_cache(maxsize=256)
def _running_sums(folder: str, name: str, expected: str) -> list[int]:
    """The CRC up to each block, by which a part of a big file is checked without the rest."""
    size, whole = size_bytes(expected), int(expected.partition(":")[2], 16)
    if size <= BLOCK_BYTES:
        return [0, whole]
    sums = [0]
    for first in range(0, size, BLOCK_BYTES):
        sums.append(zlib.crc32(_block(folder, name, first, size), sums[-1]))
    if sums[-1] != whole:
        raise _changed(name)
    return sums


def _block(folder: str, name: str, first: int, size: int) -> bytes:
    """Reads one block, and closes the file: on Windows, no job could replace an open one."""
    length, block = min(BLOCK_BYTES, size - first), None
    if is_remote(folder):
        block = _Ranged(folder).read_part(name, first, first + length)
    elif (local := ConfinedFolder(folder)).holds(name):
        with (local.path / name).open("rb") as file:
            file.seek(first)
            block = file.read(length)
    if block is None or len(block) != length:
        raise _changed(name)
    return block


class _Ranged(S3Prefix):
    def read_part(self, key: str, start: int, end: int) -> bytes:
        with self._failing_to("read"):
            return s3_files().cat_file(f"{self}/{key}", start=start, end=end)


class _Pipe:
    """A buffer that `zipfile` writes to, and that is emptied into the HTTP answer."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def write(self, content: bytes) -> int:
        self._parts.append(content)
        return len(content)

    def flush(self) -> None:
        pass

    def take(self) -> bytes:
        parts, self._parts = self._parts, []
        return b"".join(parts)


def _zipped(products: ProductsManifest, is_outdated: bool) -> Iterator[bytes]:
    """Streams the zip. A failure cuts it off before its directory, so it cannot pass for whole."""
    pipe, made = _Pipe(), made_at(products)
    with zipfile.ZipFile(cast(IO[bytes], pipe), "w") as archive:
        for name, expected in products.files.items():
            with archive.open(_entry(name, size_bytes(expected), made), "w") as packed:
                for block in _part(str(products.folder), name, expected, 0, size_bytes(expected)):
                    packed.write(block)
                    yield pipe.take()
        archive.writestr(_entry(RECORD, 0, made), products.to_bytes())
        if is_outdated:
            archive.writestr(_entry(OUTDATED, 0, made), notice_file(made))
    yield pipe.take()


def _entry(name: str, size: int, made: datetime) -> zipfile.ZipInfo:
    # A zip's times have no zone, and begin in 1980.
    entry = zipfile.ZipInfo(name, max(made.astimezone(JST).timetuple()[:6], (1980, 1, 1, 0, 0, 0)))
    # Deflated even where that gains nothing: some readers take no other entry from a stream.
    entry.compress_type, entry.file_size = zipfile.ZIP_DEFLATED, size
    entry.external_attr = 0o100644 << 16
    return entry


def _changed(name: str) -> JobError:
    return JobError(Message("web.product_changed", name=name))
