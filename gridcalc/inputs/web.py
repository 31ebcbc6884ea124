"""An HTTP client that uses an office's proxy and certificates, and helpers to read answers."""

from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from threading import Lock

import httpx

from gridcalc._version import __version__
from gridcalc.inputs.network import proxy_for, trusted_certificates
from gridcalc.messages import Message

MOST_REDIRECTS = 5


def web_client(silence_s: float, guard: Callable[[str], object] = str) -> httpx.Client:
    """An HTTP client that follows redirects.

    Args:
        silence_s: How long a server may send nothing before the request fails.
        guard: Is given each URL before it is requested, and may raise to refuse it.
    """
    return httpx.Client(
        headers={"User-Agent": f"gridcalc/{__version__}", "Accept-Encoding": "gzip"},
        timeout=silence_s,
        follow_redirects=True,
        max_redirects=MOST_REDIRECTS,
        event_hooks={"request": [lambda request: guard(str(request.url))]},
        transport=_Routes(),
    )


class _Routes(httpx.BaseTransport):
    """Chooses the proxy for each request, as a redirect may lead to another host."""

    def __init__(self) -> None:
        self._by_proxy: dict[str | None, httpx.HTTPTransport] = {}
        self._adding = Lock()

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        address = proxy_for(str(request.url))
        # Kept, as loading the certificates takes longer than fetching a store's chunk.
        with self._adding:
            if address not in self._by_proxy:
                self._by_proxy[address] = self._through(address)
        return self._by_proxy[address].handle_request(request)

    def _through(self, address: str | None) -> httpx.HTTPTransport:
        trusted = trusted_certificates()
        try:
            own = trusted if address and address.startswith("https:") else None
            proxy = httpx.Proxy(address, ssl_context=own) if address else None
        except (ValueError, httpx.InvalidURL):
            # Not shown, as it may hold a password.
            raise httpx.ProxyError(Message("inputs.odd_proxy")) from None
        return httpx.HTTPTransport(verify=trusted, proxy=proxy)

    def close(self) -> None:
        for transport in self._by_proxy.values():
            transport.close()


def answer_of(status: int) -> Message:
    """An HTTP status, as the cause of an error."""
    answer = f"{status} {httpx.codes.get_reason_phrase(status)}".strip()
    return Message("inputs.server_answered", status=answer)


def is_passing(status: int) -> bool:
    """Whether an HTTP status is of a temporary failure, which is worth a retry."""
    return status >= 500 or status in (408, 429)


def retry_after_s(response: httpx.Response) -> float | None:
    """The wait that a Retry-After header asks for, as seconds or as a date, or else None."""
    asked = response.headers.get("retry-after", "").strip()
    if asked.isdecimal():
        return float(asked)
    try:
        now = parsedate_to_datetime(date) if (date := response.headers.get("date")) else None
        return max((parsedate_to_datetime(asked) - (now or datetime.now(UTC))).total_seconds(), 0)
    except (ValueError, TypeError):
        return None
