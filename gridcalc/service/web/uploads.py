"""Checks the sizes and names of uploaded files, and saves them in the service's inbox."""

import json
import sys
import unicodedata
from collections.abc import AsyncIterator, MutableMapping, Sequence
from contextlib import asynccontextmanager
from pathlib import PureWindowsPath
from typing import IO, Any

from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request

from gridcalc.errors import InputError
from gridcalc.messages import Message
from gridcalc.service.inbox import receive
from gridcalc.service.settings import ServiceSettings

MOST_FILES = 1000
# For the headers of a form's parts, and for a request that holds no file.
SMALL_BODY_BYTES = 2**20
_LONGEST_NAME_BYTES, _MOST_LEVELS = 255, 8
_NOT_ON_WINDOWS = '<>:"|?*'


class TooLarge(InputError):
    """The request is over its limit, which is answered with status 413."""


def bounded(request: Request, limit_mb: int = 0) -> Request:
    """The same request, which stops reading once its body is past the limit."""
    left_bytes = limit_mb * 2**20 + SMALL_BODY_BYTES
    if int(request.headers.get("content-length", 0)) > left_bytes:
        raise _too_large(limit_mb)

    async def counting() -> MutableMapping[str, Any]:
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
        raise InputError(Message("web.bad_form", cause=error.detail)) from None
    try:
        if sum(file.size or 0 for file in _files(form)) > limit_mb * 2**20:
            raise _too_large(limit_mb)
        yield form
    finally:
        await form.close()


def keep_form(service: ServiceSettings, form: FormData, inside: str = "") -> tuple[str, list[str]]:
    """Saves a form's files, and returns their folder and names. Several go into `inside` it."""
    files = _files(form)
    # Some browsers send the whole path.
    names = [PureWindowsPath(file.filename or "").name for file in files]
    if "names" in form:
        names = _listed(str(form["names"]), len(files))
    elif inside and len(files) > 1:
        names = [f"{inside}/{name}" for name in names]
    return keep(service, names, [file.file for file in files]), names


def keep(service: ServiceSettings, names: Sequence[str], streams: Sequence[IO[bytes]]) -> str:
    """Saves files under relative `names` in one folder of the inbox, and returns that folder."""
    if not names:
        raise InputError(Message("web.no_file"))
    # Many disks take two spellings for one name.
    keys = [unicodedata.normalize("NFC", name).casefold() for name in names]
    folders = {key[:end] for key in keys for end, mark in enumerate(key) if mark == "/"}
    for name, key in zip(names, keys, strict=True):
        if not is_plain(name):
            raise InputError(Message("web.bad_name", name=name))
        if keys.count(key) > 1 or key in folders:
            raise InputError(Message("web.name_twice"), name)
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
        raise InputError(Message("web.bad_names"))
    return names


def _too_large(limit_mb: int) -> TooLarge:
    return TooLarge(Message("web.too_large" if limit_mb else "web.too_long", mb=limit_mb))
