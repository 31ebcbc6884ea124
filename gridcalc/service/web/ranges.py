"""Answers an HTTP request for a file: whole, a range of bytes, or 304 Not Modified."""

import asyncio
import logging
import re
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import NamedTuple, Self

from starlette.requests import Request
from starlette.responses import Response, StreamingResponse
from starlette.types import Send

from gridcalc.errors import InputError, JobError, message_of
from gridcalc.messages import Message
from gridcalc.store.receipts import checksum, size_bytes

logger = logging.getLogger(__name__)

# Not Starlette's own threads: a slow disk must not keep Prefect's API waiting for those.
THREADS = ThreadPoolExecutor(8, "files")
FAILURES = (InputError, JobError, OSError)
BINARY = "application/octet-stream"
_RANGE = re.compile(r"bytes=(\d{0,18})-(\d{0,18})", re.ASCII | re.IGNORECASE)


class Content(NamedTuple):
    """A file to serve: its checksum, and a function that reads a range of its bytes."""

    # As `receipts.checksum` gives it.
    checksum: str
    # The bytes from a start to before an end. It raises for any that are damaged.
    part: Callable[[int, int], bytes | Iterator[bytes]]

    @classmethod
    def of(cls, content: bytes) -> Self:
        return cls(checksum(content), lambda start, end: content[start:end])


class Streamed(StreamingResponse):
    """A streamed answer. A failure before the first block is raised; a later one disconnects."""

    def __init__(self, blocks: Iterator[bytes], status: int, headers: Mapping[str, str]) -> None:
        super().__init__((), status, headers)
        self._blocks = chain([next(blocks, b"")], blocks)

    async def stream_response(self, send: Send) -> None:
        start = {"status": self.status_code, "headers": self.raw_headers}
        await send({"type": "http.response.start", **start})
        while True:
            try:
                block = await asyncio.wrap_future(THREADS.submit(next, self._blocks, None))
            except FAILURES as error:
                logger.warning(Message("web.broken_off", cause=message_of(error)))
                return
            more = block is not None
            await send({"type": "http.response.body", "body": block or b"", "more_body": more})
            if not more:
                return


def file_answer(request: Request, content: Content, about: Mapping[str, str]) -> Response:
    """The answer to a request for `content`, with the headers `about` added."""
    size, tag = size_bytes(content.checksum), f'"{content.checksum}"'
    headers = {"Content-Type": BINARY, **about, "ETag": tag, "Accept-Ranges": "bytes"}
    known = request.headers.get("if-none-match", "").split(",")
    if {tag, "*"} & {one.strip().removeprefix("W/") for one in known}:
        return Response(None, 304, headers)
    status, wanted = 200, range(size)
    is_same = request.method == "GET" and request.headers.get("if-range", tag) == tag
    if is_same and (part := asked_range(request.headers.get("range", ""), size)) is not None:
        if not part:
            return Response(None, 416, {"Content-Range": f"bytes */{size}"})
        status, wanted = 206, part
        headers["Content-Range"] = f"bytes {part.start}-{part.stop - 1}/{size}"
    headers["Content-Length"] = str(len(wanted))
    body = b"" if request.method == "HEAD" else content.part(wanted.start, wanted.stop)
    if isinstance(body, bytes):
        return Response(body, status, headers)
    return Streamed(body, status, headers)


def asked_range(header: str, size: int) -> range | None:
    """The bytes that a Range header asks for: none if past the end, and None if not one range."""
    first, last = found.groups() if (found := _RANGE.fullmatch(header.strip())) else ("", "")
    if not first:
        return range(max(size - int(last), 0), size) if last else None
    if last and int(last) < int(first):
        return None
    return range(int(first), min(int(last) + 1, size) if last else size)
