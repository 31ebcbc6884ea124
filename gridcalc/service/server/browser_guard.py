"""Keeps other web sites away from our Prefect server, and its UI away from them."""

from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gridcalc.service.settings import is_loopback

# Whatever the UI or a job's text asks for, the browser fetches nothing from elsewhere.
_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'"


def guarded(app: ASGIApp, has_password: bool) -> ASGIApp:
    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = _POLICY
            await send(message)

        if scope["type"] == "lifespan" or has_password or _is_from_here(Headers(scope=scope)):
            await app(scope, receive, send_with_policy)
        else:
            refusal = "Without a password, this server answers only its own machine and pages."
            await PlainTextResponse(refusal, 403)(scope, receive, send)

    return answer


def _is_from_here(headers: Headers) -> bool:
    """Any page in the operator's browser can send requests to loopback, but not in its name."""
    host, origin = headers.get("host", ""), headers.get("origin")
    try:
        is_own_page = origin is None or urlsplit(origin).netloc == host
        return is_own_page and is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False
