"""Catalogs over HTTP, from a server of the test's own."""

import gzip
import hashlib
import time
from contextlib import suppress
from contextvars import copy_context
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from types import SimpleNamespace

import pytest

from gridcalc.errors import InputError, JobError, Lasting
from gridcalc.inputs.catalog import download, fetch
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.reader import NoEvents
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
    "/cut.gz": (200, {"Content-Encoding": "gzip"}, gzip.compress(FDSN_TEXT)[:-9]),
    "/cut.json": (200, {}, b'{"type": "FeatureCollection", "features": [{"type": "Fea'),
    "/empty": (200, {"Content-Length": "0"}, b""),
    "/sorry": (200, {}, "ただいまメンテナンス中です\n".encode()),
    "/sorry.json": (200, {}, b'{"message": "down for maintenance"}'),
    "/sorry.html": (200, {}, b'<html><a href="//quakeml.org/xmlns">QuakeML</a> is down</html>'),
    "/tomorrow": (429, {"Retry-After": "86400"}, b""),
}


class Feed(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.partition("?")[0]
        self.server.asked.append(path)
        status, headers, body = ANSWERS.get(path, (200 if path == "/drip" else 404, {}, b""))
        if path == "/in-turn":
            status, headers, body = self.server.turns.pop(0)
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


@pytest.fixture(autouse=True)
def hurried(monkeypatch):
    monkeypatch.setattr(fetch, "BETWEEN_FETCHES_S", 0)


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
        ("/cut.gz", JobError, "cut short"),
        ("/cut.json", JobError, "no whole catalog"),
        ("/empty", JobError, "empty answer"),
        ("/sorry", JobError, "no whole catalog"),
        ("/sorry.json", JobError, "no whole catalog"),
        ("/sorry.html", JobError, "no whole catalog"),
        ("/tomorrow", Lasting, "429.*86,400 s"),
        ("/drip", JobError, "limit of 3 s"),
    ],
)
def test_failures_are_plain_and_keep_secrets(server, monkeypatch, path, kind, cause):
    monkeypatch.setattr(download, "LARGEST_BYTES", 2**20)
    monkeypatch.setattr(download, "LONGEST_S", 3.0)
    with pytest.raises(kind, match=cause) as failure:
        read(server, path)
    assert "hunter2" not in str(failure.value)


ROWS = [b"event_id,lon,lat,depth_km,mj\n", *(b"e%d,142,38,30,6.9\n" % n for n in range(21))]
WHOLE, FIVE = b"".join(ROWS), b"".join(ROWS[:6])


def in_turn(server, *bodies):
    server.turns = [(200, {}, body) for body in bodies]
    return read(server, "/in-turn")[0].table["mj"].tolist()


@pytest.mark.parametrize("cut", [FIVE[:-3], FIVE[:-9], FIVE, ROWS[0]], ids=len)
def test_a_feed_with_no_length_that_is_cut_once_is_fetched_again(server, cut):
    assert in_turn(server, cut, WHOLE, WHOLE) == [6.9] * 21
    assert in_turn(server, WHOLE, cut, cut, WHOLE) == [6.9] * 21


@pytest.mark.parametrize("bodies", [[FIVE[:-3]] * 4, [FIVE[:-9]] * 4, [WHOLE, FIVE, FIVE, FIVE]])
def test_a_feed_that_stays_cut_is_a_failure(server, bodies):
    with pytest.raises(JobError, match="cut short"):
        in_turn(server, *bodies)


@pytest.mark.parametrize("body", [FIVE, FIVE.rstrip()], ids=len)
def test_a_feed_that_really_shrank_is_believed(server, body):
    assert in_turn(server, b"# 12:00:00\n" + body, b"# 12:00:01\n" + body) == [6.9] * 5


def test_a_feed_with_a_length_is_fetched_once(server):
    server.turns = [(200, {"Content-Length": len(FIVE)}, FIVE), (500, {}, b"")]
    assert len(read(server, "/in-turn")[0]) == 5


@pytest.mark.parametrize("is_date", [False, True])
def test_retry_after_is_waited_out(server, monkeypatch, is_date):
    waits = []
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=waits.append))
    asked = formatdate(time.time() + 45, usegmt=True) if is_date else 45
    server.turns = [(503, {"Retry-After": asked}, b""), (200, {"Content-Length": len(FIVE)}, FIVE)]
    assert len(read(server, "/in-turn")[0]) == 5
    assert waits == [pytest.approx(45, abs=5)]


def test_fdsn_may_be_asked_to_say_no_events_with_404(server):
    with pytest.raises(NoEvents):
        fetch.read_remote_catalog(f"http://{server.host}/query?nodata=404", CatalogOptions())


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
