"""Sends one notice through a loaded block: by the right proxy, and with its line breaks intact."""

import asyncio
import html
import inspect
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from prefect.blocks.notifications import CustomWebhookNotificationBlock
from prefect.utilities.templating import apply_values
from requests import PreparedRequest, Response
from requests.adapters import HTTPAdapter

from gridcalc.inputs.network import proxy_for, proxy_settings


def send(block: Any, subject: str, body: str) -> None:
    """Sends a subject and a plain-text body. It changes the process's proxy settings for good."""
    os.environ.update(proxy_settings(proxy_for(_address(block))))
    if apprise := getattr(block, "_apprise_client", None):
        body = _with_line_breaks(body, apprise)
    with _each_request_routed(), block.raise_on_failure():
        sending = block.notify(subject=subject, body=body)
        if inspect.iscoroutine(sending):
            asyncio.run(sending)


def _address(block: Any) -> str:
    """The URL by which to choose a proxy, for a block that does not use Apprise.

    A block that shows no URL is taken to call a service on the internet.
    """
    url = getattr(block, "url", "")
    url = url.get_secret_value() if hasattr(url, "get_secret_value") else str(url)
    if isinstance(block, CustomWebhookNotificationBlock):
        url = str(apply_values(url, block.secrets.get_secret_value(), remove_notset=False))
    return url if url.lower().startswith(("http://", "https://")) else "https://notices.invalid"


@contextmanager
def _each_request_routed() -> Iterator[None]:
    """Apprise builds its URLs only as it sends, and has no setting for a proxy."""
    unrouted = HTTPAdapter.send

    def routed(self: HTTPAdapter, request: PreparedRequest, **options: Any) -> Response:
        proxy = proxy_for(request.url or "")
        options["proxies"] = {"all": proxy} if proxy else {}
        # A redirect adds this by the environment. The adapter adds it again if a proxy is used.
        request.headers.pop("Proxy-Authorization", None)
        return unrouted(self, request, **options)

    HTTPAdapter.send = routed  # type: ignore[method-assign, assignment]
    try:
        yield
    finally:
        HTTPAdapter.send = unrouted  # type: ignore[method-assign]


def _with_line_breaks(text: str, apprise: Any) -> str:
    """Prefect hands a body on as it is, and neither HTML nor Markdown breaks at a newline."""
    # Slack's own Markdown does.
    formats = {service.resolve_format() for service in apprise if service.service_name != "Slack"}
    if "html" in formats:
        # So that Apprise converts it for any other service of the block.
        apprise.asset.body_format = "html"
        return "".join(f"<p>{html.escape(line, quote=False)}</p>" for line in text.split("\n"))
    return text.replace("\n", "\n\n") if "markdown" in formats else text
