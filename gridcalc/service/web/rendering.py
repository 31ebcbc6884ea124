"""Renders the page's templates in the visitor's language."""

import base64
import hashlib
import math
import os
import re
from collections.abc import Collection
from datetime import datetime
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from starlette.requests import Request
from starlette.responses import HTMLResponse

from gridcalc._version import __version__
from gridcalc.inputs.tables.times import JST
from gridcalc.messages import translated
from gridcalc.messages.catalog import entries, template
from gridcalc.model.scale import CLASS_COLOURS, class_index
from gridcalc.results.report.words import Words
from gridcalc.service.roots import INBOX
from gridcalc.service.settings import ServiceSettings

_FOLDER = Path(__file__).with_name("page")
_SCRIPT = (_FOLDER / "page.js").read_text("utf-8")
_SCRIPT_HASH = base64.b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode()
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'sha256-{_SCRIPT_HASH}'; style-src 'unsafe-inline'; "
        "img-src data:; connect-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cache-Control": "private, no-cache",
    "X-Content-Type-Options": "nosniff",
}
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_FOLDER), autoescape=True, trim_blocks=True, lstrip_blocks=True
)
_LANGUAGES, _COOKIE = ("en", "ja"), "gridcalc-language"
_YEAR_S = 365 * 86400
# The classes whose colour needs white on it.
_DARK_CLASSES = (3, 7, 8, 9)


def language_of(request: Request) -> str:
    """`en` or `ja`: as the visitor chose on the page, or else as the browser asks."""
    accepted = re.findall(r"(?:^|,)\s*([a-z]+)", request.headers.get("accept-language", "").lower())
    chosen = [request.query_params.get("lang"), request.cookies.get(_COOKIE), *accepted]
    return next((code for code in chosen if code in _LANGUAGES), "en")


def page(
    request: Request, service: ServiceSettings, template: str, status: int = 200, **values: Any
) -> HTMLResponse:
    """Renders page/TEMPLATE.html with `values`, and with a `Speaker` as `say`."""
    say = Speaker(language_of(request), service)
    other = request.url.include_query_params(lang=_LANGUAGES[say.language == "en"])
    html = _TEMPLATES.get_template(f"{template}.html").render(
        say=say,
        script=Markup(_SCRIPT),
        version=__version__,
        other_language=f"?{other.query}" if request.method == "GET" else f"/?{other.query}",
        origin=str(request.base_url).rstrip("/"),
        **values,
    )
    # A file name from a disk may hold bytes that are no text.
    response = HTMLResponse(html.encode(errors="replace"), status, _HEADERS)
    if "lang" in request.query_params:
        response.set_cookie(_COOKIE, say.language, _YEAR_S, httponly=True)
    return response


class Speaker:
    """Words, times and sizes in one language. Called with a key, it gives a phrase of page.po."""

    def __init__(self, language: str, service: ServiceSettings) -> None:
        self.language = language
        self._words = Words(language)
        root, slash = re.escape(str(service.folders[0])), re.escape(os.sep)
        self._places = re.compile(rf"{root}{slash}(?:{INBOX}{slash}[0-9a-f]{{16}}{slash})?")

    def __call__(self, key: str, /, **values: object) -> str:
        if key not in entries("page"):
            return self._words(key, **values)
        is_plural = values.get("count") != 1
        return template(f"page.{key}", self.language, is_plural=is_plural).format(**values)

    def message(self, text: str) -> str:
        """An error or warning that names no flag, and names files as the user did."""
        return self._places.sub("", translated(text, self.language, on_page=True))

    def layer(self, file: str) -> str:
        """What a GeoTIFF shows, if its name does not say."""
        name = file.removesuffix(".tif")
        return title if name != file and (title := self._words.title(name)) != name else ""

    def report(self, products: Collection[str]) -> str | None:
        """The name of the report among some products, in the visitor's language if there is one."""
        wanted = (f"report.{code}.html" for code in (self.language, "ja", "en"))
        return next((name for name in wanted if name in products), None)

    def time(self, moment: datetime | None) -> str:
        return f"{moment.astimezone(JST):%Y-%m-%d %H:%M}" if moment else ""

    def size(self, count_bytes: int) -> str:
        kilobytes = math.ceil(count_bytes / 1000)
        return f"{kilobytes / 1000:,.1f} MB" if kilobytes >= 100 else f"{kilobytes} kB"

    def jma_class(self, intensity: object) -> dict[str, str] | None:
        if not isinstance(intensity, int | float) or (index := int(class_index(intensity))) < 0:
            return None
        ink = "white" if index in _DARK_CLASSES else "black"
        return {"name": self._words.class_names[index], "fill": CLASS_COLOURS[index], "ink": ink}
