"""The service's one password, by HTTP Basic authentication, which browsers and GDAL know."""

import base64
import hmac
from collections.abc import Mapping

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from gridcalc.messages import Message, translated

_CHALLENGE = {"WWW-Authenticate": 'Basic realm="gridcalc"'}


def is_admitted(headers: Mapping[str, str], login: str | None) -> bool:
    """Whether a request's headers hold `login`, which is `USER:PASSWORD`, or none is needed."""
    if login is None:
        return True
    scheme, _, given = headers.get("authorization", "").partition(" ")
    wanted = base64.b64encode(login.encode())
    return scheme.lower() == "basic" and hmac.compare_digest(given.strip().encode(), wanted)


def behind_login(app: ASGIApp, login: str | None) -> ASGIApp:
    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        if is_admitted(Headers(scope=scope), login):
            await app(scope, receive, send)
        else:
            refusal = " ".join(
                translated(Message("web.no_password"), code) for code in ("en", "ja")
            )
            await PlainTextResponse(refusal, 401, _CHALLENGE)(scope, receive, send)

    return answer
