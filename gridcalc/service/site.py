"""The web page's routes as `submit` uses them, from a machine that may share no disk."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote
from uuid import UUID

import httpx

from gridcalc.errors import InputError, JobError
from gridcalc.inputs.locations import without_secrets
from gridcalc.inputs.network import trusted_certificates

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient

_AS_JSON = {"Accept": "application/json"}
_SILENCE_S = 120


@contextmanager
def site_of(client: "SyncPrefectClient") -> Iterator["Site"]:
    """Enter within `service_client`, which sets the proxy and words the failures."""
    from prefect.settings import get_current_settings

    secret = get_current_settings().api.auth_string
    login = secret.get_secret_value() if secret else None
    with site_client(str(client.api_url), login, verify=trusted_certificates()) as http:
        yield Site(http)


def site_client(api_url: str, login: str | None, **options: Any) -> httpx.Client:
    user, _, password = (login or "").partition(":")
    return httpx.Client(
        base_url=without_secrets(api_url).rstrip("/").removesuffix("/api"),
        auth=(user, password) if login else None,
        timeout=_SILENCE_S,
        # A job outlasts any idle connection, and a POST cannot be repeated on one that has closed.
        limits=httpx.Limits(max_keepalive_connections=0),
        **options,
    )


class Site:
    def __init__(self, http: httpx.Client) -> None:
        self._http = http
        self._url = str(http.base_url).rstrip("/")

    @cached_property
    def limits(self) -> dict[str, int] | None:
        """Of an upload. None for a Prefect server that `gridcalc serve` did not start."""
        found = self._optional("/uploads")
        return found if "limit_mb" in found else None

    def job_page(self, job: UUID) -> str:
        if self.limits:
            return f"{self._url}/jobs/{job}"
        return f"{self._url}{self.console}/runs/flow-run/{job}"

    @cached_property
    def console(self) -> str:
        """The path of Prefect's present UI, which is /v2 while the old one is there too."""
        return str(self._optional("/ui-settings").get("v2_base_url") or "").rstrip("/")

    def trouble(self) -> str | None:
        """What `/health` says is wrong. Only the server itself can see its disks."""
        answer = self._http.get("/health") if self.limits else None
        return answer.text if answer and answer.status_code == 503 else None

    def upload(self, path: Path, files: list[Path]) -> str:
        from gridcalc.service.inbox import named

        assert self.limits
        own_name, names = named(path, files)
        limit_mb, most = self.limits["limit_mb"], self.limits["most_files"]
        if len(names) > most or sum(file.stat().st_size for file in files) > limit_mb * 2**20:
            cause = f"more than the service takes in one upload: {limit_mb:,} MB in {most:,} files"
            raise InputError(cause, path)
        # Read, and not opened: macOS lets a process open only 256 files.
        parts = [("file", ("file", file.read_bytes())) for file in names.values()]
        # The names go beside the files, as a form's own lose their quotes and folders.
        answer = self._http.post("/uploads", data={"names": json.dumps([*names])}, files=parts)
        return f"{_told(answer)['folder']}/{own_name}"

    def create(self, parameters: dict[str, Any]) -> dict[str, Any]:
        return _told(self._http.post("/jobs", json=parameters))

    def job(self, job: UUID) -> dict[str, Any]:
        return _told(self._http.get(f"/jobs/{job}", headers=_AS_JSON))

    def product(self, store_url: str, name: str) -> bytes:
        # By its path alone: behind a proxy, the service may not know its own address.
        path = httpx.URL(store_url).raw_path.decode()
        return self._http.get(f"{path}.products/{quote(name)}").raise_for_status().content

    def _optional(self, path: str) -> dict[str, Any]:
        answer = self._http.get(path, headers=_AS_JSON)
        with suppress(ValueError, TypeError):
            return dict(answer.json()) if answer.is_success else {}
        return {}


def _told(answer: httpx.Response) -> dict[str, Any]:
    if answer.is_error and answer.headers.get("content-type") == "application/json":
        cause = answer.json().get("error")
        if cause:
            raise InputError(cause) if answer.is_client_error else JobError(cause)
    return answer.raise_for_status().json()
