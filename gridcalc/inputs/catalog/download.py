"""Downloading a file over HTTP, within limits of size and time."""

import time
import zlib
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from contextvars import ContextVar
from threading import Thread
from typing import NamedTuple

import httpx

from gridcalc.errors import InputError, JobError, Lasting, message_of
from gridcalc.inputs.network import proxy_for
from gridcalc.inputs.web import answer_of, is_passing, retry_after_s, web_client
from gridcalc.messages import Message

LARGEST_BYTES = 256 * 2**20
LONGEST_S = 300.0
SILENCE_S = 60.0
# How long and how often a server's Retry-After is waited out.
LONGEST_WAIT_S, MOST_WAITS = 120.0, 3

# The service sets this to a function that raises InputError for a URL that its jobs may not fetch.
url_guard: ContextVar[Callable[[str], object]] = ContextVar("url_guard", default=lambda url: None)


class Answer(NamedTuple):
    content: bytes
    # Whether a length or a checksum shows that this is all that the server meant to send.
    is_whole: bool


class _Busy(Exception):
    def __init__(self, answer: Message, wait_s: float) -> None:
        self.answer, self.wait_s = answer, wait_s


def download(url: str, shown: str) -> Answer | None:
    """Fetch a URL, and wait and try again while the server asks for that.

    Args:
        url: The URL, with any secrets.
        shown: The URL without its secrets, for messages.

    Returns:
        The server's answer, or None if it says that it has no data.

    Raises:
        InputError: The URL is wrong, or the answer is too large.
        JobError: The server or the network failed.
    """
    waits = 0
    while True:
        try:
            return _within_deadline(url, shown)
        except _Busy as busy:
            if busy.wait_s > LONGEST_WAIT_S or waits == MOST_WAITS:
                cause = Message("catalog.busy", answer=busy.answer, wait_s=busy.wait_s)
                raise Lasting(at_url(shown, cause)) from None
            waits += 1
            time.sleep(busy.wait_s)


def at_url(shown: str, cause: str) -> Message:
    """A message that begins with a URL, given without its secrets."""
    return Message("common.in_file", file=shown, cause=cause)


def within_limit(content: bytes, shown: str, announced_bytes: int = 0) -> bytes:
    """Return the content, unless it or its announced length is over `LARGEST_BYTES`."""
    if max(len(content), announced_bytes) > LARGEST_BYTES:
        raise InputError(Message("catalog.download_too_large", mb=LARGEST_BYTES / 2**20), shown)
    return content


def _within_deadline(url: str, shown: str) -> Answer | None:
    """Fetch in a thread, because a server that trickles never trips a timeout on single reads."""
    outcome: Future[Answer | None] = Future()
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
        raise JobError(at_url(shown, Message("catalog.too_slow", seconds=LONGEST_S))) from None
    finally:
        outcome.cancel()


def _from_http(
    url: str, shown: str, guard: Callable[[str], object], given_up: Callable[[], bool]
) -> Answer | None:
    client = web_client(SILENCE_S, guard)
    # Errors are never chained: httpx's own hold the whole URL.
    try:
        with client, client.stream("GET", url) as response:
            status = response.status_code
            if status == 204 or (status == 404 and response.url.params.get("nodata") == "404"):
                return None
            _refuse_failure(response, shown)
            within_limit(b"", shown, int(response.headers.get("content-length", 0)))
            is_packed = response.headers.get("content-encoding", "").lower() == "gzip"
            content = bytearray()
            for block in response.iter_raw() if is_packed else response.iter_bytes():
                content += block
                if len(content) > LARGEST_BYTES or given_up():
                    break
            whole = within_limit(bytes(content), shown)
            if is_packed:
                return Answer(_unpacked(whole, shown), True)
            return Answer(whole, "content-length" in response.headers)
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError):
        raise InputError(Message("catalog.malformed_url"), shown) from None
    except httpx.HTTPError as error:
        key = "catalog.unreachable_by_proxy" if proxy_for(url) else "catalog.unreachable"
        cause = Message(key, cause=message_of(error) or type(error).__name__)
        raise JobError(at_url(shown, cause)) from None


def _unpacked(packed: bytes, shown: str) -> bytes:
    """Decompress gzip. httpx itself takes a stream that stops short for a whole one."""
    content = b""
    while packed:
        member = zlib.decompressobj(zlib.MAX_WBITS | 16)
        with suppress(zlib.error):
            content += member.decompress(packed, LARGEST_BYTES + 1 - len(content))
        within_limit(content, shown)
        if not member.eof:
            raise JobError(at_url(shown, Message("catalog.damaged_answer")))
        packed = member.unused_data.lstrip(b"\0")
    return content


def _refuse_failure(response: httpx.Response, shown: str) -> None:
    status = response.status_code
    answer = answer_of(status)
    if is_passing(status):
        if (wait_s := retry_after_s(response)) is not None:
            raise _Busy(answer, wait_s)
        raise JobError(at_url(shown, answer))
    if status == 407:
        raise Lasting(at_url(shown, Message("catalog.proxy_password")))
    if status not in (200, 203):
        # The body is not shown, as FDSN's repeats the request, secrets and all.
        is_query = status in (400, 413) and "/fdsnws/" in shown
        raise InputError(Message("catalog.bad_query", answer=answer) if is_query else answer, shown)
