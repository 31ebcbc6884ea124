"""Downloads one file from a publisher, with retries, and resumes it where it broke off."""

import logging
import time
from collections.abc import Callable
from pathlib import Path

import httpx

from gridcalc.errors import JobError, message_of
from gridcalc.inputs.disks import writing
from gridcalc.inputs.network import proxy_for
from gridcalc.inputs.web import answer_of, is_passing, retry_after_s, web_client
from gridcalc.messages import Message

logger = logging.getLogger(__name__)

PAUSE_S = 1.0
# After each failure in a row that brought nothing new.
RETRY_WAITS_S = (2.0, 10.0, 30.0)
LONGEST_WAIT_S, SILENCE_S = 120.0, 120.0
LARGEST_BYTES = 200 * 2**20

# Takes the bytes on disk, and those expected if the server says.
Progress = Callable[[int, int | None], None]


class Unavailable(JobError):
    """The file could not be had from its address."""


class _Temporary(Exception):
    def __init__(self, cause: Message, wait_s: float | None = None) -> None:
        self.cause, self.wait_s = cause, wait_s or 0.0


def transfer(url: str, partial: Path, may_resume: bool, progress: Progress) -> None:
    """Downloads a URL, and tries again after a temporary failure.

    Args:
        url: The file's address.
        partial: The file to write.
        may_resume: Whether to go on from the bytes that `partial` already holds.
        progress: Is called after each block.

    Raises:
        Unavailable: If the failure is lasting, or the retries are used up.
    """
    failures, most_bytes = 0, _size(partial)
    while True:
        try:
            return _attempt(url, partial, _size(partial) if may_resume else 0, progress)
        except _Temporary as failure:
            cause, asked_s = failure.cause, failure.wait_s
            if _size(partial) > most_bytes:
                failures, most_bytes = 0, _size(partial)
            if asked_s > LONGEST_WAIT_S:
                cause = Message("catalog.busy", answer=cause, wait_s=asked_s)
                raise Unavailable(cause) from None
            if failures == len(RETRY_WAITS_S):
                raise Unavailable(cause) from None
            wait_s = max(asked_s, RETRY_WAITS_S[failures])
            logger.info("%s; trying again in %g s", cause, wait_s)
            time.sleep(wait_s)
            failures += 1


def _size(file: Path) -> int:
    return file.stat().st_size if file.exists() else 0


def _attempt(url: str, partial: Path, start: int, progress: Progress) -> None:
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={start}-"} if start else {})
    try:
        with web_client(SILENCE_S) as client, client.stream("GET", url, headers=headers) as answer:
            status, sent = answer.status_code, answer.headers.get("content-range", "")
            if start and status == 416:
                return  # it is all here, or else the check will say so
            if is_passing(status):
                raise _Temporary(answer_of(status), retry_after_s(answer))
            if status == 206 and not sent.startswith(f"bytes {start}-"):
                partial.unlink(missing_ok=True)
                raise _Temporary(Message("inputs.wrong_range"))
            if status not in (200, 206):
                raise Unavailable(answer_of(status))
            if start and answer.headers.get("content-type", "").startswith("text/html"):
                raise Unavailable(Message("inputs.web_page"))  # and what came is kept
            _save(answer, partial, start if status == 206 else 0, progress)
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, httpx.TooManyRedirects, UnicodeError):
        raise Unavailable(Message("inputs.bad_address")) from None
    except httpx.HTTPError as error:
        key = "inputs.no_connection_by_proxy" if proxy_for(url) else "inputs.no_connection"
        raise _Temporary(Message(key, detail=message_of(error) or type(error).__name__)) from None


def _save(answer: httpx.Response, partial: Path, size: int, progress: Progress) -> None:
    length = answer.headers.get("content-length", "")
    expected = size + int(length) if length.isdecimal() else None
    with writing(partial), partial.open("ab" if size else "wb") as stream:
        for block in answer.iter_bytes():
            size += len(block)
            if max(size, expected or 0) > LARGEST_BYTES:
                raise Unavailable(Message("catalog.download_too_large", mb=LARGEST_BYTES / 2**20))
            stream.write(block)
            progress(size, expected)
