"""Opens a user's file: unpacks it within limits of size, and finds the encoding of its text."""

import codecs
import gzip
import io
import logging
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import IO

from gridcalc.errors import InputError, Unrecognised, message_of, reason_of
from gridcalc.inputs.disks import require_drive
from gridcalc.inputs.tables import foreign
from gridcalc.messages import Message, joined

MAX_BYTES = 512 * 2**20
MAX_ARCHIVE_MEMBERS = 1000
MAX_TITLE_LINES = 200
# zipfile raises RuntimeError for a password, and its subclass for an unknown compression.
ARCHIVE_ERRORS = (
    OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile,
)  # fmt: skip
GZIP_MAGIC = b"\x1f\x8b"
ZIP_MAGIC = b"PK\x03\x04"
WORKBOOK_PART = "xl/workbook.xml"

_BLOCK_BYTES = 2**22
_HEAD_BYTES = 2**17
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.[^/]|~\$|readme|thumbs\.db|desktop\.ini)|\.(pdf|html?|md|part|tmp)$", re.I
)

# The first bytes of all full-width kana and most common kanji, which EUC-JP never uses.
_SHIFT_JIS_LEAD = re.compile(rb"[\x81-\x8d\x90-\x9f]")
_XML_ENCODING = re.compile(rb"""\s{0,99}<\?xml[ -=?-~]{0,40}encoding=["']([\w-]{1,20})""")
_USUAL_ENCODINGS = ("UTF-8", "Shift_JIS")
_GUESSES = {"euc_jp": "EUC-JP", "cp1252": "Windows-1252", "cp932": "Shift_JIS"}

FilePath = str | PathLike[str]

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Source:
    """The unpacked content of a file.

    Attributes:
        path: The file, for messages.
        data: Its bytes, out of any gzip or zip archive.
        is_workbook: Whether they are an xlsx workbook, which has no text.
        is_parquet: Whether they are Parquet, and the caller takes that: see `parquet.allowed`.
    """

    path: Path
    data: bytes
    is_workbook: bool = False
    is_parquet: bool = False

    @cached_property
    def encoding(self) -> str:
        """Python's name of the text's encoding. Raises InputError if the bytes are no text."""
        return _encoding(self.data, self.path)

    @cached_property
    def head(self) -> str:
        """The start of the text, from which a format is recognised."""
        start = self.data[:_HEAD_BYTES].decode(self.encoding, errors="ignore")
        return re.sub(r"\r\n?", "\n", start.lstrip("\ufeff")).replace("\xa0", " ")

    def limit_rows(self, max_rows: int) -> None:
        """Refuse, without parsing it, a text that clearly has too many rows."""
        lines = self.data.count(b"\n")
        if lines > max_rows:
            lines -= self.data.count(b"\n\n") + self.data.count(b"\n\r\n")
        if lines > max_rows + MAX_TITLE_LINES:
            raise too_many_rows(self.path, max_rows)

    def stream(self) -> IO[str]:
        """The text, with every kind of line end as a newline."""
        return io.TextIOWrapper(io.BytesIO(self.data), encoding=self.encoding)

    def lines(self) -> Iterator[tuple[int, str]]:
        """The numbered lines that are not blank. A web page's no-break spaces become spaces."""
        for number, line in enumerate(self.stream(), start=1):
            if line.strip(" \t\n\x1a\xa0\u3000\ufeff"):
                yield number, line.rstrip("\n").lstrip("\ufeff").replace("\xa0", " ")

    def text(self) -> str:
        """The whole text, without a byte-order mark."""
        return self.stream().read().lstrip("\ufeff")


def load(path: FilePath | Source, max_bytes: int = MAX_BYTES) -> Source:
    """Read a file, which may be gzipped or the one data file of a zip archive.

    Args:
        path: The file. One that is already loaded is returned as it is.
        max_bytes: The limit on its size, packed or unpacked.

    Raises:
        InputError: It cannot be read, is too large, or is an archive of several data files.
        Unrecognised: It is a damaged archive.
    """
    if isinstance(path, Source):
        return path
    file = Path(path)
    data = read_bytes(file, max_bytes)
    with unpacking(file):
        if data.startswith(GZIP_MAGIC):
            data = gunzipped(data, max_bytes, file)
        return _unzip(file, data, max_bytes) if data.startswith(ZIP_MAGIC) else Source(file, data)


def warn(file: FilePath, cause: str) -> None:
    """Log a warning about a file, after its name or path."""
    logger.warning(Message("common.in_file", file=file, cause=cause))


@contextmanager
def unpacking(path: Path, errors: tuple[type[Exception], ...] = ARCHIVE_ERRORS) -> Iterator[None]:
    """Raises Unrecognised in place of a library's error about a damaged archive."""
    try:
        yield
    except InputError:
        raise
    except errors as error:
        cause = Message("tables.damaged_archive", cause=message_of(error))
        raise Unrecognised(cause, path) from error


def gunzipped(data: bytes, max_bytes: int, path: Path) -> bytes:
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        return bounded(stream, max_bytes, path)


@contextmanager
def naming_foreign(
    source: Source, name: Callable[[str], str | None] = foreign.by_text
) -> Iterator[None]:
    """If reading fails on a format that gridcalc does not read, the error names that format.

    Args:
        source: The file being read.
        name: The function of `foreign` that recognises the format from the start of its text.
    """
    try:
        yield
    except InputError as error:
        cause = None
        with suppress(InputError):  # it may be no text at all
            cause = name(source.head)
        if cause is None:
            raise
        kind = Unrecognised if isinstance(error, Unrecognised) else InputError
        raise kind(cause, source.path) from error


def archive_members(archive: zipfile.ZipFile, path: Path, max_bytes: int) -> list[str]:
    """The names of a zip archive's data files. Raises InputError if it is beyond the limits."""
    members = archive.infolist()
    if len(members) > MAX_ARCHIVE_MEMBERS:
        raise too_many_members(path)
    # zipfile never returns more of a member than its declared size.
    if sum(member.file_size for member in members) > max_bytes:
        raise too_large(path, max_bytes)
    return data_names(archive)


def is_data_name(name: str) -> bool:
    """Whether a name is not that of a hidden file, a lock file, a note or a partial download."""
    return not _NOT_DATA.search(name)


def data_names(archive: zipfile.ZipFile) -> list[str]:
    """The names of a zip archive's data files that are not empty."""
    names = [member.filename for member in archive.infolist() if member.file_size]
    return [name for name in names if is_data_name(name)]


def folder_files(folder: Path) -> list[Path]:
    """A folder's data files in order of name, without hidden ones, lock files or notes."""
    try:
        files = sorted((file for file in folder.iterdir() if file.is_file()), key=str)
    except OSError as error:
        raise InputError(Message("tables.unreadable", cause=reason_of(error)), folder) from error
    return [file for file in files if is_data_name(file.name)]


def too_many_rows(path: Path, max_rows: int) -> InputError:
    return InputError(Message("tables.too_many_rows", most=max_rows), path)


def too_many_members(path: Path) -> InputError:
    return InputError(Message("tables.too_many_members", most=MAX_ARCHIVE_MEMBERS), path)


def unreadable(path: FilePath, error: Exception) -> InputError:
    """The error to raise for a file that could not be opened, with the cause in plain words."""
    try:
        require_drive(path)
    except InputError as absent:
        return absent
    if isinstance(error, FileNotFoundError):
        return InputError(Message("tables.no_such_file"), path)
    if isinstance(error, OSError) and Path(path).is_dir():
        return InputError(Message("tables.is_folder"), path)
    return InputError(Message("tables.unreadable", cause=reason_of(error)), path)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """A file's bytes as they are. Raises InputError if it is unreadable or too large."""
    try:
        if path.stat().st_size <= max_bytes:
            with path.open("rb") as stream:
                return bounded(stream, max_bytes, path)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from error
    raise too_large(path, max_bytes)


def bounded(stream: IO[bytes] | gzip.GzipFile, max_bytes: int, path: Path) -> bytes:
    """All of a stream. Raises InputError as soon as it exceeds `max_bytes`."""
    content = io.BytesIO()
    while block := stream.read(_BLOCK_BYTES):
        content.write(block)
        if content.tell() > max_bytes:
            raise too_large(path, max_bytes)
    return content.getvalue()


def too_large(path: Path, max_bytes: int) -> InputError:
    return InputError(Message("tables.too_large", mb=max_bytes / 2**20), path)


def _unzip(path: Path, data: bytes, max_bytes: int) -> Source:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive_members(archive, path, max_bytes)
        if WORKBOOK_PART in names:
            return Source(path, data, is_workbook=True)
        if len(names) != 1:
            shown = joined(PurePosixPath(name).name for name in names[:5])
            key = "tables.several_members" if names else "tables.no_members"
            cause = foreign.by_members(names) or Message(key, count=len(names), names=shown)
            raise InputError(cause, path)
        with archive.open(names[0]) as member:
            return Source(path, bounded(member, max_bytes, path))


def _encoding(data: bytes, path: Path) -> str:
    if cause := foreign.by_bytes(data):
        raise InputError(cause, path)
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if marked is None and b"\0" in data[:4096]:
        even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
        if max(even, odd) < min(len(data), 4096) / 8 or min(even, odd) > max(even, odd) / 4:
            raise InputError(Message("tables.nul_bytes"), path)
        marked = "utf-16-be" if even > odd else "utf-16-le"
    declared = _declared_encoding(data)
    candidates: Iterable[str] = [marked] if marked else _unmarked_encodings(data, declared)
    furthest = 0
    for name in candidates:
        failure = _first_failure(data, name)
        if failure is None:
            if name in _GUESSES and not (_SHIFT_JIS_LEAD.search(data) or name == declared):
                warn(path.name, Message("tables.guessed_encoding", encoding=_GUESSES[name]))
            return name
        furthest = max(furthest, failure)
    expected = marked.upper().removesuffix("-SIG") if marked else joined(_USUAL_ENCODINGS, "or")
    cause = Message("tables.bad_encoding", encoding=expected)
    raise InputError(cause, path, data.count(b"\n", 0, furthest) + 1)


def _unmarked_encodings(data: bytes, declared: str | None) -> Iterator[str]:
    yield "utf-8"  # first, since editors convert a file without changing its declaration
    if declared:
        yield declared
    # Other code pages often pass for Shift_JIS, so it comes last unless there is a sign of it.
    if not _SHIFT_JIS_LEAD.search(data):
        yield "euc_jp" if re.search(rb"[\x80-\xff]{2}", data) else "cp1252"
    yield "cp932"


def _declared_encoding(data: bytes) -> str | None:
    """The code page that an XML declaration names, if it is one that keeps ASCII as it is."""
    if declaration := _XML_ENCODING.match(data):
        name = declaration[1].decode("ascii")
        with suppress(LookupError, UnicodeError):
            if declaration[0].decode(name) == declaration[0].decode("ascii"):
                # Windows writes its own extension of Shift_JIS under that name.
                return "cp932" if codecs.lookup(name).name == "shift_jis" else name
    return None


def _first_failure(data: bytes, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    for start in range(0, len(data), _BLOCK_BYTES):
        end = start + _BLOCK_BYTES
        try:
            decoder.decode(data[start:end], final=end >= len(data))
        except UnicodeError as error:
            return start + getattr(error, "start", 0)
    return None
