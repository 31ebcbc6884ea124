"""Connects to the service's Prefect server, and words the failures of that for a user."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

import httpx

from gridcalc.errors import InputError, JobError
from gridcalc.inputs.locations import without_secrets
from gridcalc.inputs.network import proxy_for, proxy_settings, trusted_certificates
from gridcalc.messages import Message
from gridcalc.service.client import ServiceClient
from gridcalc.service.disk_space import NO_JOBS_TAKEN
from gridcalc.service.server.launch import LOOPBACK, NO_TELEMETRY, environment
from gridcalc.service.settings import DEFAULT_PORT, is_loopback

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient

# A command reports failures itself, in one line.
_QUIET = {"PREFECT_LOGGING_LEVEL": "CRITICAL", "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL"}
_SILENCE_S = 120


@contextmanager
def prefect_settings(settings: Mapping[str, str]) -> Iterator[None]:
    """Set Prefect's settings. Enter before importing Prefect, which reads some only then."""
    # A server that the user has not named is on this machine, whatever its address.
    named = os.environ.get("PREFECT_API_URL", "")
    if "@" in named:
        raise InputError(Message("service.password_in_api_url"))
    try:
        route = proxy_settings(proxy_for(named) if named else None)
    except ValueError:
        raise InputError(Message("service.bad_api_url")) from None
    with environment({**_QUIET, **NO_TELEMETRY, **route, **settings}):
        from prefect.context import SettingsContext
        from prefect.settings import Profile, Settings

        with SettingsContext(profile=Profile(name="gridcalc"), settings=Settings()):
            yield


def service_url() -> str:
    """PREFECT_API_URL, or else that of the server which `gridcalc serve` starts by default."""
    return os.environ.get("PREFECT_API_URL") or f"http://{LOOPBACK}:{DEFAULT_PORT}/api"


@contextmanager
def connected() -> Iterator[ServiceClient]:
    """A client of the service: by plain HTTP on the service's own machine, else through Prefect."""
    url = service_url().rstrip("/")
    with explained():
        if client := _plain_client(url):
            yield client
            return
    with prefect_client() as prefect:
        yield client_through(prefect)


@contextmanager
def prefect_client() -> Iterator["SyncPrefectClient"]:
    """Prefect's own client, which knows its profiles, keys and CSRF tokens."""
    with prefect_settings({"PREFECT_API_URL": service_url()}), explained():
        from prefect import get_client

        with get_client(sync_client=True) as client:
            yield client


def client_through(prefect: "SyncPrefectClient") -> ServiceClient:
    """A client that shares Prefect's login. Call within `prefect_settings`, for its proxy."""
    from prefect.settings import get_current_settings

    secret = get_current_settings().api.auth_string
    login = secret.get_secret_value() if secret else None
    url = str(prefect.api_url)
    return ServiceClient(prefect.request, lambda: _http(url, login, verify=trusted_certificates()))


def _plain_client(url: str) -> ServiceClient | None:
    """Only for our own server on loopback, as no other repeats what its database was busy for."""
    with suppress(httpx.InvalidURL, httpx.HTTPError):
        parts = httpx.URL(url)
        if parts.scheme == "http" and is_loopback(parts.host) and not parts.userinfo:
            login = os.environ.get("PREFECT_API_AUTH_STRING")
            http = _http(url, login, verify=False, trust_env=False)
            client = ServiceClient(
                lambda how, path, json: http.request(how, url + path, json=json), lambda: http
            )
            if client.upload_limits and client.ask("POST", "/flows/filter", limit=0) == []:
                return client
    return None


def _http(api_url: str, login: str | None, **options: Any) -> httpx.Client:
    user, _, password = (login or "").partition(":")
    return httpx.Client(
        base_url=without_secrets(api_url).rstrip("/").removesuffix("/api"),
        auth=(user, password) if login else None,
        timeout=_SILENCE_S,
        # A job outlasts any idle connection, and a POST cannot be repeated on one that has closed.
        # With none kept, the client also needs no closing.
        limits=httpx.Limits(max_keepalive_connections=0),
        **options,
    )


def require_server() -> None:
    """Raises JobError unless the server of Prefect's present settings answers."""
    from prefect import get_client

    with explained():
        get_client(sync_client=True).read_flow_runs(limit=1)


@contextmanager
def explained() -> Iterator[None]:
    """Raises JobError, with advice, for any failure of a request to the server."""
    url = without_secrets(service_url())
    try:
        yield
    except httpx.HTTPStatusError as error:
        status = error.response.status_code
        if status == httpx.codes.INSUFFICIENT_STORAGE:
            raise JobError(NO_JOBS_TAKEN) from None
        wrong_url = Message("service.api_url_ending")
        hints = {401: Message("service.set_login"), 404: wrong_url, 405: wrong_url}
        key = "service.answered_with_hint" if status in hints else "service.answered"
        text = hints.get(status, error.response.text[:300])
        raise JobError(Message(key, url=url, status=status, text=text)) from None
    except (httpx.HTTPError, httpx.InvalidURL, RuntimeError) as error:
        # Prefect's first request wraps its failure.
        failure = error.__cause__ if type(error) is RuntimeError else error
        if not isinstance(failure, httpx.HTTPError | httpx.InvalidURL):
            raise
        cause = str(failure) or type(failure).__name__
        raise JobError(Message("service.unreachable", url=url, cause=cause)) from None
