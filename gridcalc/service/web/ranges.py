"""A file as an HTTP answer: whole, in part, or "not modified"."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response, StreamingResponse

# A job may replace any file under the same name, so a copy is never used without asking.
HEADERS = {"Cache-Control": "private, no-cache", "X-Content-Type-Options": "nosniff"}
BINARY = "application/octet-stream"
_RANGE = re.compile(r"bytes=(\d{0,18})-(\d{0,18})", re.ASCII | re.IGNORECASE)


class Content(NamedTuple):
    # As `receipts.checksum` gives it.
    checksum: str
    # The bytes from a start to before an end. It raises, before it returns, if they are damaged.
    part: Callable[[int, int], bytes | Iterator[bytes]]


def file_answer(request: Request, content: Content, about: Mapping[str, str]) -> Response:
    size, tag = int(content.checksum.partition(":")[0]), f'"{content.checksum}"'
    headers = {"Content-Type": BINARY, **HEADERS, **about, "ETag": tag, "Accept-Ranges": "bytes"}
    known = request.headers.get("if-none-match", "").split(",")
    if {tag, "*"} & {one.strip().removeprefix("W/") for one in known}:
        return Response(None, 304, headers)
    status, wanted = 200, range(size)
    is_same = request.method == "GET" and request.headers.get("if-range", tag) == tag
    if is_same and (part := asked_range(request.headers.get("range", ""), size)) is not None:
        if not part:
            return Response(None, 416, HEADERS | {"Content-Range": f"bytes */{size}"})
        status, wanted = 206, part
        headers["Content-Range"] = f"bytes {part.start}-{part.stop - 1}/{size}"
    headers["Content-Length"] = str(len(wanted))
    body = b"" if request.method == "HEAD" else content.part(wanted.start, wanted.stop)
    return (Response if isinstance(body, bytes) else StreamingResponse)(body, status, headers)


def asked_range(header: str, size: int) -> range | None:
    """Empty if it lies past the end. None for anything but one range, as HTTP lets us ignore it."""
    first, last = found.groups() if (found := _RANGE.fullmatch(header.strip())) else ("", "")
    if not first:
        return range(max(size - int(last), 0), size) if last else None
    if last and int(last) < int(first):
        return None
    return range(int(first), min(int(last) + 1, size) if last else size)


def refusal(status: int, text: str) -> Response:
    return PlainTextResponse(f"{text}\n", status, HEADERS)
