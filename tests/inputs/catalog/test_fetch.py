"""Catalogs over HTTP, from a server of the test's own."""

import gzip
import hashlib
import time
from contextlib import suppress
from contextvars import copy_context
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest

from gridcalc.errors import InputError, JobError
from gridcalc.inputs.catalog import download, fetch
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.service.roots import Roots
from gridcalc.service.settings import ServiceSettings
from tests.service.parts import BBOX

pytestmark = pytest.mark.server

FDSN_TEXT = (
    b"#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID|"
    b"MagType|Magnitude|MagAuthor|EventLocationName\n"
    b"q1|2020-01-02T03:04:05|38.3|141.9|45|A|B|C|1|Mw|6.4|A|OFF MIYAGI\n"
)
ANSWERS = {
    "/fdsnws/event/1/query": (200, {}, FDSN_TEXT),
    "/fdsnws/none": (204, {}, b""),
    "/fdsnws/wide": (400, {}, b"Too many events"),
    "/busy": (503, {}, b""),
    "/bad.csv": (200, {}, b"lon,lat,depth_km,mj\n141,38,deep,6\n"),
    "/page": (200, {}, b"<!DOCTYPE html><html><body>Please log in</body></html>"),
    "/open/moved": (302, {"Location": "/fdsnws/event/1/query"}, b""),
    "/circle": (302, {"Location": "/circle"}, b""),
    "/swells": (200, {"Content-Encoding": "gzip"}, gzip.compress(b"0" * 2**21)),
    "/cut": (200, {"Content-Length": "9999"}, FDSN_TEXT),
}


class Feed(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.partition("?")[0]
        self.server.asked.append(path)
        status, headers, body = ANSWERS.get(path, (200 if path == "/drip" else 404, {}, b""))
        self.send_response(status)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(body)
            for _ in range(100 * (path == "/drip")):
                self.wfile.write(b" ")
                time.sleep(0.1)

    def log_message(self, *words):
        pass


@pytest.fixture(scope="module")
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Feed) as server:
        server.asked, server.host = [], f"127.0.0.1:{server.server_port}"
        Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def read(server, path):
    url = f"http://me:hunter2@{server.host}{path}?token=hunter2"
    return fetch.read_remote_catalog(url, CatalogOptions())


@pytest.mark.parametrize("path", ["/fdsnws/event/1/query", "/open/moved"])
def test_an_fdsn_query(server, path):
    catalog, checksums = read(server, path)
    assert catalog.table[["event_id", "mw", "depth_km"]].values.tolist() == [["q1", 6.4, 45]]
    shown = f"http://{server.host}{path}?token=***"
    assert checksums == {shown: hashlib.sha256(FDSN_TEXT).hexdigest()}


@pytest.mark.parametrize(
    ("path", "kind", "cause"),
    [
        ("/fdsnws/none", InputError, "the catalog is empty"),
        ("/fdsnws/wide", InputError, "400.*narrow it"),
        ("/absent", InputError, "404"),
        ("/bad.csv", InputError, r"/bad.csv\?token=\*\*\*, line 2"),
        ("/page", JobError, "/page.*no whole catalog"),
        ("/swells", InputError, "limit of 1 MB"),
        ("/busy", JobError, "503"),
        ("/circle", JobError, "redirects"),
        ("/cut", JobError, "cannot be fetched"),
        ("/drip", JobError, "limit of 3 s"),
    ],
)
def test_failures_are_plain_and_keep_secrets(server, monkeypatch, path, kind, cause):
    monkeypatch.setattr(download, "LARGEST_BYTES", 2**20)
    monkeypatch.setattr(download, "LONGEST_S", 3.0)
    with pytest.raises(kind, match=cause) as failure:
        read(server, path)
    assert "hunter2" not in str(failure.value)


def test_a_redirect_cannot_leave_what_the_service_allows(server, tmp_path):
    service = ServiceSettings(roots=(str(tmp_path),), urls=(f"http://{server.host}/open",))
    context = copy_context()
    context.run(download.url_guard.set, Roots(service).check_url)
    server.asked.clear()
    with pytest.raises(InputError, match="may not fetch"):
        context.run(read, server, "/open/moved")
    assert server.asked == ["/open/moved"]


def test_no_secret_reaches_the_log_or_the_store(server, cli, tmp_path):
    url = f"http://me:hunter2@{server.host}/fdsnws/event/1/query?apikey=hunter2"
    words = ("run", url, "--out", tmp_path / "a.zarr", "--bbox", BBOX, "--direct")
    first, second = cli(*words), cli(*words)
    assert first.returncode == 0
    assert "unchanged" in second.stderr
    stored = b"".join(file.read_bytes() for file in tmp_path.rglob("*") if file.is_file())
    assert "hunter2" not in first.stderr
    assert b"hunter2" not in stored
