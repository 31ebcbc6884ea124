"""A store on a web server, ours or any that serves files, as a `Folder` that is only read."""

import os
import re
import time
from contextlib import closing, suppress
from functools import cache
from urllib.parse import quote

import httpx

from gridcalc.errors import InputError, JobError, message_of
from gridcalc.inputs.locations import without_secrets
from gridcalc.inputs.web import answer_of, is_passing, web_client
from gridcalc.messages import Message
from gridcalc.store.folder import Folder

# Asks `gridcalc serve` for a file as it is stored, be it a VRT or damaged: we check it ourselves.
AS_STORED = "Gridcalc-As-Stored"
_DEFAULT_SERVICE = "http://127.0.0.1:4200"
_SILENCE_S = 60
_PAUSES_S = (0.1, 0.5)
_MOST_MB = 1024


class WebFolder(Folder):
    """A `Folder` at an http:// or https:// URL, which may hold a user and a password."""

    def __init__(self, location: str) -> None:
        try:
            url = httpx.URL(location)
        except (httpx.InvalidURL, UnicodeError):
            url = httpx.URL()
        has_host = re.fullmatch(rb"[\w.:-]+", url.raw_host) and (url.port or 0) < 2**16
        if not has_host or "#" in location or b"@" in url.raw_path:
            # Not shown: a part of the password may have been taken for the host or the path.
            raise InputError(Message("store.malformed_url"))
        self._login = (url.username, url.password) if url.userinfo else None
        self._url = url.copy_with(userinfo=b"")
        self._shown = without_secrets(location)

    def __str__(self) -> str:
        return self._shown

    def read(self, key: str) -> bytes | None:
        pauses_s = iter(_PAUSES_S)
        while True:
            try:
                status, content = self._get(key)
            except httpx.RequestError as error:
                cause = message_of(error) or Message("store.no_answer")
                # A server may close a kept connection just as it is used again.
                may_pass = isinstance(error, httpx.RemoteProtocolError | httpx.ReadError)
            else:
                if status in (200, 404):
                    return content if status == 200 else None
                if status in (401, 403):
                    raise InputError(self._refusal(status), self._shown)
                cause, may_pass = answer_of(status), is_passing(status)
            if not may_pass or (pause_s := next(pauses_s, None)) is None:
                raise JobError(Message("store.cannot_fetch", name=key, location=self, cause=cause))
            time.sleep(pause_s)

    def write(self, key: str, content: bytes) -> None:
        raise only_read(self._shown)

    def adopt(self, other: Folder, key: str) -> None:
        raise only_read(self._shown)

    def _get(self, key: str) -> tuple[int, bytes]:
        path, mark, query = self._url.raw_path.partition(b"?")
        url = self._url.copy_with(
            raw_path=path.rstrip(b"/") + quote(f"/{key}").encode() + mark + query
        )
        client = _client(os.getpid())
        request = client.build_request("GET", url, headers={AS_STORED: "1"})
        if self._login is None and (login := _service_login(url)):
            answer = client.send(request, auth=login, stream=True, follow_redirects=False)
            if onward := answer.next_request:
                answer.close()
                onward.headers.pop("Authorization", None)
                answer = client.send(onward, stream=True)
        else:
            # httpx drops the password where a redirect leaves the host.
            answer = client.send(request, auth=self._login, stream=True)
        content = bytearray()
        with closing(answer):
            for part in answer.iter_bytes():
                content += part
                if len(content) > _MOST_MB * 2**20:
                    cause = Message("store.too_large", name=key, most_mb=_MOST_MB)
                    raise InputError(cause, self._shown)
        return answer.status_code, bytes(content)

    def _refusal(self, status: int) -> Message:
        if status == 403:
            return Message("store.forbidden", answer=answer_of(status))
        has_login = self._login or _service_login(self._url)
        key = "store.wrong_login" if has_login else "store.needs_login"
        return Message(key, answer=answer_of(status))


def only_read(location: str) -> InputError:
    """The error for an attempt to write to a web server."""
    return InputError(Message("store.only_read"), without_secrets(location))


def _service_login(url: httpx.URL) -> tuple[str, str] | None:
    """The service's password, for the service alone."""
    user, _, password = os.environ.get("PREFECT_API_AUTH_STRING", "").partition(":")
    with suppress(httpx.InvalidURL, UnicodeError):
        service = httpx.URL(os.environ.get("PREFECT_API_URL") or _DEFAULT_SERVICE)
        is_same = (url.scheme, url.host, url.port) == (service.scheme, service.host, service.port)
        return (user, password) if is_same and (user or password) else None
    return None


@cache
def _client(process: int) -> httpx.Client:
    """It keeps its connections, which a forked process must not share."""
    return web_client(_SILENCE_S)
