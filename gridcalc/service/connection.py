"""Talking to a Prefect server: the settings for it, and its failures in plain words."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING

from gridcalc.errors import InputError, JobError
from gridcalc.inputs.locations import without_secrets
from gridcalc.inputs.network import proxy_for, proxy_settings
from gridcalc.service.room import NO_JOBS_TAKEN
from gridcalc.service.server.launch import LOOPBACK, NO_TELEMETRY, environment
from gridcalc.service.settings import DEFAULT_PORT

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient

# A command reports failures itself, in one line.
_QUIET = {"PREFECT_LOGGING_LEVEL": "CRITICAL", "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL"}


@contextmanager
def prefect_settings(settings: Mapping[str, str]) -> Iterator[None]:
    """Enter before importing Prefect, which reads some of its settings only then."""
    # A server that the user has not named is on this machine, whatever its address.
    named = os.environ.get("PREFECT_API_URL", "")
    if "@" in named:
        raise InputError("put the password in PREFECT_API_AUTH_STRING, not in PREFECT_API_URL")
    try:
        route = proxy_settings(proxy_for(named) if named else None)
    except ValueError:
        raise InputError("PREFECT_API_URL is malformed") from None
    with environment({**_QUIET, **NO_TELEMETRY, **route, **settings}):
        from prefect.context import SettingsContext
        from prefect.settings import Profile, Settings

        with SettingsContext(profile=Profile(name="gridcalc"), settings=Settings()):
            yield


def service_url() -> str:
    """PREFECT_API_URL, or else that of the server which `gridcalc serve` starts by default."""
    return os.environ.get("PREFECT_API_URL") or f"http://{LOOPBACK}:{DEFAULT_PORT}/api"


@contextmanager
def service_client() -> Iterator["SyncPrefectClient"]:
    with prefect_settings({"PREFECT_API_URL": service_url()}), explained():
        from prefect import get_client

        with get_client(sync_client=True) as client:
            yield client


def require_server() -> None:
    from prefect import get_client

    with explained():
        get_client(sync_client=True).read_flow_runs(limit=1)


@contextmanager
def explained() -> Iterator[None]:
    import httpx

    server = f"the Prefect server at {without_secrets(service_url())}"
    try:
        yield
    except httpx.HTTPStatusError as error:
        status = error.response.status_code
        if status == httpx.codes.INSUFFICIENT_STORAGE:
            raise JobError(NO_JOBS_TAKEN) from None
        hint = {
            401: "; set PREFECT_API_AUTH_STRING to its user:password",
            404: "; PREFECT_API_URL must end in /api",
            405: "; PREFECT_API_URL must end in /api",
        }.get(status, f": {error.response.text[:300]}")
        raise JobError(f"{server} answered {status}{hint}") from None
    except (httpx.HTTPError, httpx.InvalidURL, RuntimeError) as error:
        # Prefect's first request wraps its failure.
        failure = error.__cause__ if type(error) is RuntimeError else error
        if not isinstance(failure, httpx.HTTPError | httpx.InvalidURL):
            raise
        cause = str(failure) or type(failure).__name__
        hint = "Is `gridcalc serve` running, and is PREFECT_API_URL right?"
        raise JobError(f"cannot reach {server} ({cause}). {hint}") from None
