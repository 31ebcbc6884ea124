"""The routes of the web page, served on the same port as Prefect's API and console."""

from collections.abc import Awaitable, Callable
from pathlib import Path

import anyio
import httpx
from prefect.client.orchestration import SyncPrefectClient
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from gridcalc.errors import InputError, JobError, message_of
from gridcalc.messages import Message
from gridcalc.service.client import ServiceClient
from gridcalc.service.disk_space import DATABASE_FULL, NO_JOBS_TAKEN, is_full
from gridcalc.service.health import trouble
from gridcalc.service.job_messages import explained
from gridcalc.service.settings import ServiceSettings
from gridcalc.service.web import files
from gridcalc.service.web.login import behind_login, is_admitted
from gridcalc.service.web.uploads import TooLarge, bounded, form_of
from gridcalc.service.web.views import Views

Endpoint = Callable[[Request], Awaitable[Response]]

_OUR_PATHS = ("", "check", "jobs", "uploads", "files")
_HEALTH = "/health"
_PAGES_AT_ONCE, _CHECKS_AT_ONCE = 8, 2


def with_page(
    prefect: ASGIApp,
    service: ServiceSettings,
    url: str,
    login: str | None,
    database: Path | None = None,
) -> ASGIApp:
    """Puts the page, the served files and `/health` in front of Prefect's server.

    Args:
        prefect: Prefect's own application, which answers every other path.
        service: The operator's settings.
        url: The address of this same server from its own machine.
        login: `USER:PASSWORD`, or None if there is no password.
        database: The folder of Prefect's SQLite file, if it has one.
    """
    # Our own server is never behind the office's proxy.
    client = SyncPrefectClient(f"{url}/api", auth_string=login, httpx_settings={"trust_env": False})
    jobs = ServiceClient(client.request, lambda: httpx.Client(base_url=url, trust_env=False))
    views = Views(service, jobs, database)
    ours = behind_login(Starlette(routes=routes(service, views)), login)
    one_at_a_time = anyio.CapacityLimiter(1)

    def fault_found() -> str | None:
        if database and is_full(database):
            return f"{DATABASE_FULL}: {database}"
        if is_full(service.folders[0]):
            return Message("web.root_full", folder=service.folders[0])
        try:
            return trouble(client, service.started)
        except httpx.HTTPError:
            return Message("web.no_answer")

    async def health(request: Request) -> Response:
        cause = await anyio.to_thread.run_sync(fault_found, limiter=one_at_a_time)
        if cause is None:
            return PlainTextResponse("ok")
        return PlainTextResponse(cause if is_admitted(request.headers, login) else "stuck", 503)

    probe = Route(_HEALTH, health)

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        app, path = prefect, scope.get("path", "")
        if scope["type"] == "http" and path == _HEALTH:
            app = probe
        elif scope["type"] == "http" and path[1:].partition("/")[0] in _OUR_PATHS:
            app = ours
        await app(scope, receive, send)

    return answer


def routes(service: ServiceSettings, views: Views) -> list[Route]:
    """The page's routes. A failure is answered with its cause, as a page or as JSON."""
    # Not the shared threads: a page waits for Prefect's API, which needs those to answer.
    pages, checks = anyio.CapacityLimiter(_PAGES_AT_ONCE), anyio.CapacityLimiter(_CHECKS_AT_ONCE)

    def showing(view: Callable[..., Response], limiter: anyio.CapacityLimiter = pages) -> Endpoint:
        return lambda request: anyio.to_thread.run_sync(view, request, limiter=limiter)

    def with_form(view: Callable[..., Response], limit_mb: int) -> Endpoint:
        async def endpoint(request: Request) -> Response:
            async with form_of(request, limit_mb) as form:
                return await anyio.to_thread.run_sync(view, request, form, limiter=pages)

        return endpoint

    async def submit(request: Request) -> Response:
        if not request.headers.get("content-type", "").startswith("application/json"):
            return await with_form(views.submit_form, 0)(request)
        body = await bounded(request).body()
        return await anyio.to_thread.run_sync(views.submit_json, request, body, limiter=pages)

    def route(method: str, path: str, endpoint: Endpoint) -> Route:
        async def explaining_failures(request: Request) -> Response:
            try:
                return await endpoint(request)
            except InputError as error:
                cause, status = message_of(error), 413 if isinstance(error, TooLarge) else 422
            except HTTPException as error:
                cause, status = error.detail, error.status_code
            except httpx.HTTPStatusError as error:
                cause, status = _failure_of_prefect(error)
            except (JobError, OSError, httpx.HTTPError, ClientDisconnect) as error:
                cause, status = explained(message_of(error)), 503
            return views.refusal(request, cause, status)

        return Route(path, explaining_failures, methods=[method])

    limit_mb = service.upload_limit_mb
    return [
        route("GET", "/", showing(views.home)),
        route("POST", "/check", with_form(views.take_catalog, limit_mb)),
        route("GET", "/check", showing(views.check, checks)),
        route("POST", "/jobs", submit),
        route("GET", "/jobs/{job:uuid}", showing(views.job)),
        route("GET", "/uploads", showing(views.limits)),
        route("POST", "/uploads", with_form(views.upload, limit_mb)),
        *files.routes(service),
    ]


def _failure_of_prefect(error: httpx.HTTPStatusError) -> tuple[str, int]:
    if (status := error.response.status_code) == httpx.codes.INSUFFICIENT_STORAGE:
        return NO_JOBS_TAKEN, status
    if error.response.is_client_error:
        return explained(str(error)), 503
    return Message("web.prefect_failed", status=status), 503
