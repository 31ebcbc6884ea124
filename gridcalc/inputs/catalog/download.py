"""One answer from an HTTP server, within limits of size and time."""

import time
import zlib
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from contextvars import ContextVar
from threading import Thread
from typing import NamedTuple

import httpx

from gridcalc.errors import InputError, JobError, Lasting
from gridcalc.inputs.network import proxy_for
from gridcalc.inputs.web import answer_of, is_passing, retry_after_s, web_client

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
    def __init__(self, answer: str, wait_s: float) -> None:
        self.answer, self.wait_s = answer, wait_s


def download(url: str, shown: str) -> Answer | None:
    """None if the server says that it has no data. `shown` is the URL without its secrets."""
    waits = 0
    while True:
        try:
            return _in_time(url, shown)
        except _Busy as busy:
            if busy.wait_s > LONGEST_WAIT_S or waits == MOST_WAITS:
                asks = f"asks not to be called again for {busy.wait_s:,.0f} s"
                raise Lasting(f"{shown}: {busy.answer}, and {asks}") from None
            waits += 1
            time.sleep(busy.wait_s)


def within_limit(content: bytes, shown: str, announced_bytes: int = 0) -> bytes:
    if max(len(content), announced_bytes) > LARGEST_BYTES:
        raise InputError(f"larger than the limit of {LARGEST_BYTES / 2**20:,.0f} MB", shown)
    return content


def _in_time(url: str, shown: str) -> Answer | None:
    """In a thread, because a server that trickles never trips a timeout on single reads."""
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
        raise JobError(f"{shown}: not fetched within the limit of {LONGEST_S:g} s") from None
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
        raise InputError("the URL is malformed", shown) from None
    except httpx.HTTPError as error:
        cause = str(error) or type(error).__name__
        way = " through the proxy" if proxy_for(url) else ""
        raise JobError(f"{shown}: cannot be fetched{way} ({cause})") from None


def _unpacked(packed: bytes, shown: str) -> bytes:
    """Not by httpx, which takes a gzip stream that stops short for a whole one."""
    content = b""
    while packed:
        member = zlib.decompressobj(zlib.MAX_WBITS | 16)
        with suppress(zlib.error):
            content += member.decompress(packed, LARGEST_BYTES + 1 - len(content))
        within_limit(content, shown)
        if not member.eof:
            raise JobError(f"{shown}: the answer was cut short or damaged on its way")
        packed = member.unused_data.lstrip(b"\0")
    return content


def _refuse_failure(response: httpx.Response, shown: str) -> None:
    status = response.status_code
    answer = answer_of(status)
    if is_passing(status):
        if (wait_s := retry_after_s(response)) is not None:
            raise _Busy(answer, wait_s)
        raise JobError(f"{shown}: {answer}")
    if status == 407:
        raise Lasting(f"{shown}: the proxy wants a password; give it as http://user:password@host")
    if status not in (200, 203):
        # The body is not shown, as FDSN's repeats the request, secrets and all.
        hint = "; check the query, and narrow it if it matches too many events"
        is_query = status in (400, 413) and "/fdsnws/" in shown
        raise InputError(answer + (hint if is_query else ""), shown)
