"""A catalog at a URL: a file or a feed over HTTP, an FDSN event query, or an object on S3."""

import hashlib
import re
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from threading import Thread
from urllib.parse import unquote, urlsplit

import httpx

from gridcalc._version import __version__
from gridcalc.errors import InputError, JobError
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.inputs.locations import without_secrets
from gridcalc.inputs.s3 import S3Prefix
from gridcalc.inputs.scratch import scratch_folder
from gridcalc.model.catalog import Catalog

LARGEST_BYTES = 256 * 2**20
LONGEST_S = 300.0
SILENCE_S = 60.0
MOST_REDIRECTS = 5

# The service sets this to a function that raises InputError for a URL that its jobs may not fetch.
url_guard: ContextVar[Callable[[str], object]] = ContextVar("url_guard", default=lambda url: None)


def read_remote_catalog(url: str, options: CatalogOptions) -> tuple[Catalog, dict[str, str]]:
    """The events, and the SHA-256 of what was fetched, under the URL without its secrets."""
    try:
        parts, shown = urlsplit(url), without_secrets(url)
    except ValueError:
        raise InputError("the catalog's URL is malformed") from None
    if parts.scheme not in ("http", "https", "s3"):
        raise InputError("a catalog's URL must begin with https://, http:// or s3://", shown)
    content = _from_s3(url) if parts.scheme == "s3" else _in_time(url, shown)
    if not content.strip():
        raise InputError("the catalog is empty: the server has no events for this request", shown)
    with scratch_folder("catalog") as folder:
        # Some formats take their event's id from the file's name.
        name = re.sub(r"[^\w.-]", "_", unquote(parts.path).rpartition("/")[2])[-60:].strip(".")
        file = folder / (name or "catalog")
        file.write_bytes(content)
        try:
            catalog = read_catalog(file, options)
        except InputError as error:
            raise InputError(_renamed(error.cause, file, shown), shown, error.line) from None
    notes = tuple(_renamed(note, file, shown) for note in catalog.notes)
    return replace(catalog, files=(), notes=notes), {shown: hashlib.sha256(content).hexdigest()}


def _renamed(text: str, file: Path, shown: str) -> str:
    return text.replace(str(file), shown).replace(str(file.parent), shown.rpartition("/")[0])


def _from_s3(url: str) -> bytes:
    parent, _, name = url.rpartition("/")
    content = S3Prefix(parent).read(name, LARGEST_BYTES + 1)
    if content is None:
        raise InputError("no such file", url)
    return _within_limit(content, url)


def _in_time(url: str, shown: str) -> bytes:
    """In a thread, because a server that trickles never trips a timeout on single reads."""
    outcome: Future[bytes] = Future()
    guard = url_guard.get()

    def fetch() -> None:
        try:
            outcome.set_result(_from_http(url, shown, guard, outcome.cancelled))
        except Exception as error:
            if not outcome.cancelled():
                outcome.set_exception(error)

    Thread(target=fetch, daemon=True).start()
    try:
        return outcome.result(LONGEST_S)
    except TimeoutError:
        raise JobError(f"{shown}: not fetched within the limit of {LONGEST_S:g} s") from None
    finally:
        outcome.cancel()


def _from_http(
    url: str, shown: str, guard: Callable[[str], object], given_up: Callable[[], bool]
) -> bytes:
    client = httpx.Client(
        headers={"User-Agent": f"gridcalc/{__version__}", "Accept-Encoding": "gzip"},
        timeout=SILENCE_S,
        follow_redirects=True,
        max_redirects=MOST_REDIRECTS,
        event_hooks={"request": [lambda request: guard(str(request.url))]},
    )
    # Errors are never chained: httpx's own hold the whole URL.
    try:
        with client, client.stream("GET", url) as response:
            _refuse_failure(response, shown)
            _within_limit(b"", shown, int(response.headers.get("content-length", 0)))
            content = bytearray()
            for block in response.iter_bytes():
                content += block
                if len(content) > LARGEST_BYTES or given_up():
                    break
            return _within_limit(bytes(content), shown)
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError):
        raise InputError("the URL is malformed", shown) from None
    except httpx.HTTPError as error:
        cause = str(error) or type(error).__name__
        raise JobError(f"{shown}: cannot be fetched ({cause})") from None


def _refuse_failure(response: httpx.Response, shown: str) -> None:
    status = response.status_code
    answer = f"the server answered {status} {httpx.codes.get_reason_phrase(status)}".strip()
    if status >= 500 or status in (408, 429):
        raise JobError(f"{shown}: {answer}")
    if status not in (200, 203, 204):
        # The body is not shown, as FDSN's repeats the request, secrets and all.
        hint = "; check the query, and narrow it if it matches too many events"
        is_query = status in (400, 413) and "/fdsnws/" in shown
        raise InputError(answer + (hint if is_query else ""), shown)


def _within_limit(content: bytes, shown: str, announced_bytes: int = 0) -> bytes:
    if max(len(content), announced_bytes) > LARGEST_BYTES:
        raise InputError(f"larger than the limit of {LARGEST_BYTES / 2**20:,.0f} MB", shown)
    return content
