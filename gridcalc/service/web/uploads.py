"""From a request's files to an item of the inbox."""

import json
import sys
import unicodedata
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from pathlib import PureWindowsPath
from typing import IO

from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import Message

from gridcalc.errors import InputError
from gridcalc.service.inbox import receive
from gridcalc.service.settings import ServiceSettings

MOST_FILES = 1000
# For the headers of a form's parts, and for a request that holds no file.
SMALL_BODY_BYTES = 2**20
_LONGEST_NAME_BYTES, _MOST_LEVELS = 255, 8
_NOT_ON_WINDOWS = '<>:"|?*'


class TooLarge(InputError):
    """Answered with 413."""


def bounded(request: Request, limit_mb: int = 0) -> Request:
    """The same request, which stops reading once its body is past the limit."""
    left_bytes = limit_mb * 2**20 + SMALL_BODY_BYTES
    if int(request.headers.get("content-length", 0)) > left_bytes:
        raise _too_large(limit_mb)

    async def counting() -> Message:
        nonlocal left_bytes
        message = await request.receive()
        left_bytes -= len(message.get("body", b""))
        if left_bytes < 0:
            raise _too_large(limit_mb)
        return message

    return Request(request.scope, counting)


@asynccontextmanager
async def form_of(request: Request, limit_mb: int) -> AsyncIterator[FormData]:
    try:
        form = await bounded(request, limit_mb).form(max_files=MOST_FILES)
    except HTTPException as error:
        raise InputError(f"the form cannot be read: {error.detail}") from None
    try:
        if sum(file.size or 0 for file in _files(form)) > limit_mb * 2**20:
            raise _too_large(limit_mb)
        yield form
    finally:
        await form.close()


def keep_form(service: ServiceSettings, form: FormData, inside: str = "") -> tuple[str, list[str]]:
    """The item's folder, and the names in it. Several files go into the folder `inside`."""
    files = _files(form)
    # Some browsers send the whole path.
    names = [PureWindowsPath(file.filename or "").name for file in files]
    if "names" in form:
        names = _listed(str(form["names"]), len(files))
    elif inside and len(files) > 1:
        names = [f"{inside}/{name}" for name in names]
    return keep(service, names, [file.file for file in files]), names


def keep(service: ServiceSettings, names: Sequence[str], streams: Sequence[IO[bytes]]) -> str:
    if not names:
        raise InputError("no file was sent")
    # Many disks take two spellings for one name.
    keys = [unicodedata.normalize("NFC", name).casefold() for name in names]
    folders = {key[:end] for key in keys for end, mark in enumerate(key) if mark == "/"}
    for name, key in zip(names, keys, strict=True):
        if not is_plain(name):
            raise InputError(f"the service cannot keep a file named {name!r}; rename it")
        if keys.count(key) > 1 or key in folders:
            raise InputError("two of the files have this name", name)
    return receive(service, zip(names, streams, strict=True))


def is_plain(name: str) -> bool:
    """Whether a path with forward slashes stays in its folder, under that very name."""
    if "\\" in name or any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        return False
    parts = name.split("/")
    if len(parts) > _MOST_LEVELS or any(part.startswith(".") for part in parts):
        return False
    if sys.platform == "win32" and any(
        set(part) & set(_NOT_ON_WINDOWS)
        or part.endswith((" ", "."))
        or PureWindowsPath(part).is_reserved()
        for part in parts
    ):
        return False
    return all(0 < len(part.encode()) <= _LONGEST_NAME_BYTES for part in parts)


def _files(form: FormData) -> list[UploadFile]:
    # A browser sends a part with no name for a field in which nothing was chosen.
    return [f for f in form.getlist("file") if isinstance(f, UploadFile) and f.filename]


def _listed(text: str, count: int) -> list[str]:
    try:
        names = json.loads(text)
    except (ValueError, RecursionError):
        names = None
    if not isinstance(names, list) or [type(name) for name in names] != [str] * count:
        raise InputError("`names` must be a JSON list with one name for each file")
    return names


def _too_large(limit_mb: int) -> TooLarge:
    if not limit_mb:
        return TooLarge("the request is too long")
    return TooLarge(f"more than the service takes in one upload: {limit_mb:,} MB")
