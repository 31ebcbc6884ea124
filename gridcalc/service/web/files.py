"""Serves published stores and their products, read-only."""

import logging

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from gridcalc.errors import InputError, JobError
from gridcalc.service.settings import ServiceSettings
from gridcalc.service.web import places
from gridcalc.service.web.ranges import Content, file_answer, refusal
from gridcalc.service.web.served_stores import PRODUCTS, Found, find
from gridcalc.store.receipts import checksum

logger = logging.getLogger(__name__)


def routes(service: ServiceSettings) -> list[Route]:
    # Not async, so that Starlette runs it in a thread.
    def answer(request: Request) -> Response:
        names = request.path_params["path"].removesuffix("/").split("/")
        try:
            found = find(service, names) if places.is_plain(names) else None
            response = found and (_product if found.ending else _store_file)(request, found)
        except (InputError, JobError, OSError) as error:
            logger.warning("cannot serve %a: %s", "/".join(names), error)
            return refusal(503, "This is damaged, or is being replaced.")
        return response or refusal(404, "Not found.")

    return [Route(f"{places.FILES}/{{path:path}}", answer, methods=["GET", "HEAD"])]


def _whole(content: bytes) -> Content:
    return Content(checksum(content), lambda start, end: content[start:end])


def _store_file(request: Request, found: Found) -> Response | None:
    name, ledger = "/".join(found.rest), found.ledger
    content = ledger.folder.read(name) if ledger.is_book(name) else ledger.read(name)
    return None if content is None else file_answer(request, _whole(content), {})


def _product(request: Request, found: Found) -> Response | None:
    import io
    import zipfile

    from gridcalc.store.beside import published_products

    name = "/".join(found.rest)
    if (products := published_products(found.location)) is None:
        return None
    if products.job_key != found.ledger.manifest.job_key:
        return refusal(409, "These products are of an earlier version of the store.")
    if found.ending != PRODUCTS:
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for name in products.files:
                archive.writestr(name, products.read(name))
        return file_answer(request, _whole(buffer.getvalue()), {"Content-Type": "application/zip"})
    if name not in products.files:
        return None
    report = {
        "Content-Type": "text/html; charset=utf-8",
        "Content-Security-Policy": "sandbox allow-scripts allow-downloads; frame-ancestors 'none'",
    }
    about = report if name in ("report.ja.html", "report.en.html") else {}
    return file_answer(request, _whole(products.read(name)), about)
