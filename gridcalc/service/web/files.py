"""Serves published stores and their products, read-only."""

import asyncio
import logging
import re
from functools import lru_cache

from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.routing import Route

from gridcalc.errors import message_of
from gridcalc.messages import Message, translated
from gridcalc.service.settings import ServiceSettings
from gridcalc.service.web import places
from gridcalc.service.web.ranges import FAILURES, THREADS, Content, file_answer
from gridcalc.service.web.rendering import language_of
from gridcalc.service.web.served_products import product_answer
from gridcalc.service.web.served_stores import StoreAddress, find, is_chunk, is_lost_chunk
from gridcalc.store.checked_chunks import Chunks
from gridcalc.store.gis.served import RASTER, served_project, served_raster, served_vrt
from gridcalc.store.ledger import Ledger
from gridcalc.store.receipts import EDITABLE
from gridcalc.store.web_folder import AS_STORED

logger = logging.getLogger(__name__)

_ON_EVERY_ANSWER = (
    # A job may replace any file under the same name, so a copy is never used without asking.
    # GDAL drops its own copy only if a line is exactly `no-cache`, so these two are never joined.
    ("Cache-Control", "private"),
    ("Cache-Control", "no-cache"),
    ("X-Content-Type-Options", "nosniff"),
)


def routes(service: ServiceSettings) -> list[Route]:
    async def endpoint(request: Request) -> Response:
        answer = await asyncio.wrap_future(THREADS.submit(_answer, service, request))
        for name, value in _ON_EVERY_ANSWER:
            answer.headers.append(name, value)
        return answer

    return [Route(f"{places.FILES}/{{path:path}}", endpoint, methods=["GET", "HEAD"])]


def _answer(service: ServiceSettings, request: Request) -> Response:
    names = request.path_params["path"].removesuffix("/").split("/")
    answer = None
    try:
        if not places.is_plain(names):
            pass
        elif found := find(service, names):
            answer = (product_answer if found.ending else _store_answer)(request, found)
        elif is_lost_chunk(service, names):
            answer = _failure(request, names)
    except FAILURES as error:
        logger.warning(Message("web.not_served", path="/".join(names), cause=message_of(error)))
        answer = _failure(request, names)
    return answer or _refusal(request, 404, Message("web.not_found"))


def _refusal(request: Request, status: int, cause: Message) -> Response:
    return PlainTextResponse(f"{translated(cause, language_of(request))}\n", status)


def _failure(request: Request, names: list[str]) -> Response:
    """The answer for a damaged file. It is never a 404, which in a Zarr array means no data.

    GDAL takes any other status for that too, and fails only on a chunk that it cannot decode.
    GDAL 3.6 sends no User-Agent.
    """
    is_gdal = re.search("GDAL|QGIS", request.headers.get("user-agent", "GDAL"))
    answer = _refusal(
        request, 200 if is_gdal and is_chunk(names) else 503, Message("web.unreadable")
    )
    answer.headers["Cache-Control"] = "no-store"
    return answer


def _store_answer(request: Request, found: StoreAddress) -> Response | None:
    name, ledger = "/".join(found.rest), found.ledger
    url = str(request.base_url).rstrip("/") + found.address
    about = {"Vary": AS_STORED}
    if not name and not request.path_params["path"].endswith("/"):
        # GDAL recognises a folder by this redirect.
        return RedirectResponse(f"./{found.address.rpartition('/')[2]}/", 307)
    if not name:
        return PlainTextResponse(f"{_listing(ledger, url)}\n")
    if raster := RASTER.fullmatch(name):
        if not ledger.manifest.job_key.startswith(raster[1]):
            return _refusal(request, 410, Message("web.store_replaced"))
        made = _raster(ledger, raster[2], int(raster[3]) if raster[3] else None)
        return made and file_answer(request, made, {"Content-Type": "image/tiff"})
    if not ledger.is_book(name) and ledger.checksum_of(name) is None:
        return None
    if ledger.is_book(name) or name.endswith(EDITABLE) or AS_STORED in request.headers:
        content = ledger.folder.read(name)
    else:
        content = ledger.read(name)
    if content is None:
        return None
    if name.endswith(".qgs") and AS_STORED not in request.headers:
        content, about["Content-Disposition"] = served_project(content, url), "attachment"
    elif name.endswith(".vrt") and AS_STORED not in request.headers:
        content = served_vrt(name, content, _chunks(ledger))
    return file_answer(request, Content.of(content), about)


@lru_cache(maxsize=4)
def _chunks(ledger: Ledger) -> Chunks:
    ledger.read(".zmetadata")  # which raises if it is damaged
    return Chunks(ledger)


@lru_cache(maxsize=64)
def _raster(ledger: Ledger, layer: str, event: int | None) -> Content | None:
    """A layer's GeoTIFF. It is cached, as GDAL reads a file in many requests."""
    content = served_raster(_chunks(ledger), layer, event)
    return None if content is None else Content.of(content)


def _listing(ledger: Ledger, url: str) -> str:
    layers = [name for name in ledger.describing_files if re.fullmatch(r"qgis/[^/]+\.vrt", name)]
    lines = [
        "A gridcalc store (Zarr). gridcalc のストア (Zarr) です。",
        f'\nPython:\n  gridcalc.open_store("{url}")',
        f"\nQGIS project / QGIS プロジェクト:\n  {url}/map.qgs",
        "\nLayers for QGIS and GDAL / QGIS・GDAL 用のレイヤ:",
        *(f"  /vsicurl/{url}/{name}" for name in layers),
    ]
    return "\n".join(lines)
