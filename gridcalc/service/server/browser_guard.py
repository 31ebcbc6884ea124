"""Keeps other web sites away from our Prefect server, and its UI away from them."""

from collections.abc import Collection, MutableMapping
from typing import Any
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from gridcalc.messages import Message, translated
from gridcalc.service.settings import is_loopback

# Whatever the UI or a job's text asks for, the browser fetches nothing from elsewhere.
_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'"
_ONLY_READING = ("GET", "HEAD", "OPTIONS")


def guarded(app: ASGIApp, has_password: bool, trusted_origins: Collection[str] = ()) -> ASGIApp:
    """`app`, refusing requests that other sites' pages make, and with a content policy."""

    def refusal(scope: Scope) -> Message | None:
        headers = Headers(scope=scope)
        if not has_password and not _is_from_here(headers):
            return Message("service.only_own_machine")
        # A browser that was given the password adds it to any site's form.
        is_trusted = headers.get("origin") in trusted_origins or not _is_from_elsewhere(headers)
        if has_password and scope.get("method", "GET") not in _ONLY_READING and not is_trusted:
            return Message("service.only_own_forms")
        return None

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: MutableMapping[str, Any]) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).setdefault("Content-Security-Policy", _POLICY)
            await send(message)

        if scope["type"] != "lifespan" and (cause := refusal(scope)):
            # In both languages, as the choice between them is made behind this guard.
            await PlainTextResponse(f"{cause}\n{translated(cause, 'ja')}", 403)(
                scope, receive, send
            )
        else:
            await app(scope, receive, send_with_policy)

    return answer


def _is_from_here(headers: Headers) -> bool:
    """Any page in the operator's browser can send requests to loopback, but not in its name."""
    host, origin = headers.get("host", ""), headers.get("origin")
    try:
        is_own_page = origin is None or urlsplit(origin).netloc == host
        return is_own_page and is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False


def _is_from_elsewhere(headers: Headers) -> bool:
    # Browsers say this themselves over HTTPS, where a proxy may have changed the host.
    if site := headers.get("sec-fetch-site"):
        return site != "same-origin"
    origin = headers.get("origin")
    own = headers.get("host"), headers.get("x-forwarded-host")
    return origin is not None and origin.partition("://")[2] not in own
