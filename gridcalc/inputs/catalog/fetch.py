"""A catalog at a URL: a file or a feed over HTTP, an FDSN event query, or an object on S3."""

import hashlib
import re
import time
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from gridcalc.errors import InputError, JobError, Unrecognised
from gridcalc.inputs.catalog import download
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.reader import NoEvents, read_catalog
from gridcalc.inputs.locations import without_secrets
from gridcalc.inputs.s3 import S3Prefix
from gridcalc.inputs.scratch import scratch_folder
from gridcalc.messages import Message
from gridcalc.model.catalog import Catalog

MOST_FETCHES, BETWEEN_FETCHES_S = 4, 1.0
# JSON, XML, gzip and zip do not parse unless they are whole.
_SHOWS_ITS_END = re.compile(rb"(\xef\xbb\xbf)?\s*[{\[<]|\x1f\x8b|PK\x03\x04")
_NUMBER = re.compile(rb"[+-]?\d*(\.\d*)?")
_COMPARED_LINES = 200


def read_remote_catalog(url: str, options: CatalogOptions) -> tuple[Catalog, dict[str, str]]:
    """Fetch a catalog and read it.

    Args:
        url: An http://, https:// or s3:// URL.
        options: How to read it, and which events to keep.

    Returns:
        The events, and the SHA-256 of what was fetched, keyed by the URL without its secrets.

    Raises:
        NoEvents: The catalog is sound, but leaves nothing to map.
        InputError: The URL or the catalog is wrong.
        JobError: The server failed, or sent no whole catalog.
    """
    try:
        parts, shown = urlsplit(url), without_secrets(url)
    except ValueError:
        raise InputError(Message("catalog.malformed_url")) from None
    if parts.scheme not in ("http", "https", "s3"):
        raise InputError(Message("catalog.url_scheme"), shown)
    content = _from_s3(url) if parts.scheme == "s3" else _from_feed(url, shown)
    with scratch_folder("catalog") as folder:
        # Some formats take their event's id from the file's name.
        name = re.sub(r"[^\w.-]", "_", unquote(parts.path).rpartition("/")[2])[-60:].strip(".")
        file = folder / (name or "catalog")
        file.write_bytes(content)
        try:
            catalog = read_catalog(file, options)
        except InputError as error:
            cause = _renamed(error.cause, file, shown)
            if isinstance(error, Unrecognised) and parts.scheme != "s3":
                cause = Message("catalog.not_sent", cause=cause)
                raise JobError(download.at_url(shown, cause)) from None
            if isinstance(error, NoEvents):
                empty = None if error.catalog is None else _as_fetched(error.catalog, file, shown)
                raise NoEvents(cause, shown, catalog=empty) from None
            raise InputError(cause, shown, error.line) from None
    return _as_fetched(catalog, file, shown), {shown: hashlib.sha256(content).hexdigest()}


def _as_fetched(catalog: Catalog, file: Path, shown: str) -> Catalog:
    return replace(catalog, files=(), notes=tuple(_renamed(n, file, shown) for n in catalog.notes))


def _renamed(text: Any, file: Path, shown: str) -> Any:
    """A message or one of its fields, with the URL in place of the temporary file."""
    if isinstance(text, Message):
        return Message(text.key, **{n: _renamed(v, file, shown) for n, v in text.fields.items()})
    if isinstance(text, list):
        return [_renamed(part, file, shown) for part in text]
    if not isinstance(text, str):
        return text
    return text.replace(str(file), shown).replace(str(file.parent), shown.rpartition("/")[0])


def _from_s3(url: str) -> bytes:
    parent, _, name = url.rpartition("/")
    content = S3Prefix(parent).read(name, download.LARGEST_BYTES + 1)
    if content is None:
        raise InputError(Message("tables.no_such_file"), url)
    return download.within_limit(content, url)


def _from_feed(url: str, shown: str) -> bytes:
    """Download over HTTP. Text with no length may stop anywhere, so two fetches must end alike."""
    endings: list[tuple[int, bytes]] = []
    for attempt in range(MOST_FETCHES):
        time.sleep(BETWEEN_FETCHES_S if attempt else 0)
        answer = download.download(url, shown)
        if answer is None:
            raise NoEvents(Message("catalog.empty_query"), shown)
        content = answer.content
        if not content.strip():
            raise JobError(download.at_url(shown, Message("catalog.empty_answer")))
        if answer.is_whole or _SHOWS_ITS_END.match(content):
            return content
        # Not the whole text, whose heading may give the time of the request.
        lines = [line for line in content.splitlines() if line.strip() and line[:1] != b"#"]
        endings.append((len(lines), b"".join(lines[-1:])))
        is_longest = len(lines) == max(endings)[0]
        if is_longest and endings[-1] in endings[:-1] and not _stops_in_a_line(content, lines):
            return content
    raise JobError(download.at_url(shown, Message("catalog.answer_cut_short", count=MOST_FETCHES)))


def _stops_in_a_line(content: bytes, lines: list[bytes]) -> bool:
    """Whether the last line has no line break, and fewer fields or digits than those above it."""
    if content.endswith((b"\n", b"\r")) or len(lines) < 2:
        return False
    delimiter = max((b",", b"\t", b"|", b";"), key=lines[-2].count)
    mark = delimiter if delimiter in lines[-2] else None
    *earlier, last = [line.split(mark) for line in lines[-_COMPARED_LINES:]]
    if len(last) < min(map(len, earlier)) or lines[-1].count(b'"') % 2:
        return True
    numbers = [_NUMBER.fullmatch(fields[-1].strip()) for fields in [*earlier[1:], last]]
    shapes = [(bool(number[0]), len(number[1] or b"")) for number in numbers if number]
    return len(numbers) == len(shapes) > 1 and shapes[-1] < min(shapes[:-1])
