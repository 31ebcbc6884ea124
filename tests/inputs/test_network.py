"""Proxies and certificates. Every request ends at a server of the test's own."""

import os
import shutil
import ssl
import subprocess
import sys

import pytest

from gridcalc.errors import JobError
from gridcalc.inputs.catalog.fetch import read_remote_catalog
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.network import proxy_for
from gridcalc.service.server.launch import environment
from tests.service.parts import answering, behind

PROXY = "http://127.0.0.1:3128"


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in [*os.environ]:
        if name.lower().endswith("_proxy") or name.startswith("SSL_CERT_"):
            monkeypatch.delenv(name)


def catalog(request):
    return 200, {}, b"lon,lat,depth_km,mj\n142,38,30,7\n"


def magnitude_at(url):
    return read_remote_catalog(url, CatalogOptions())[0].table["mj"].item()


@pytest.mark.parametrize(
    ("no_proxy", "url", "is_direct"),
    [
        ("", "http://localhost:4200", True),
        ("", "http://127.0.0.2", True),
        ("", "http://[::1]:4200", True),
        ("", "http://feed.test", False),
        ("*", "http://feed.test", True),
        ("a.test, feed.test", "http://www.feed.test", True),
        (".feed.test", "http://feed.test", True),
        ("*.feed.test;<local>", "http://WWW.Feed.test", True),
        ("<local>", "http://feeds", True),
        ("feed.test", "http://otherfeed.test", False),
        ("feed.test:8080", "http://feed.test:8080", True),
        ("feed.test:8080", "http://feed.test", False),
        ("192.0.2.0/24", "http://192.0.2.7", True),
        ("192.0.2.*", "http://192.0.2.7", True),
        ("192.0.2.0/30", "http://192.0.2.7", False),
        ("::1,[2001:db8::1]", "http://[2001:db8::1]", True),
        ("2001:db8::/32,,", "http://[2001:db8::1]", True),
    ],
)
def test_which_urls_go_through_the_proxy(no_proxy, url, is_direct):
    with environment({"http_proxy": PROXY.removeprefix("http://"), "no_proxy": no_proxy}):
        assert proxy_for(url) == (None if is_direct else PROXY)


@pytest.mark.server
def test_a_feed_goes_through_the_proxy_and_loopback_does_not():
    with answering(catalog) as proxy, answering(catalog) as local, environment(behind(proxy)):
        assert magnitude_at("http://feed.test/a.csv") == magnitude_at(f"{local.url}/b.csv") == 7
    assert (proxy.asked, local.asked) == (["GET http://feed.test/a.csv"], ["GET /b.csv"])


@pytest.mark.server
def test_a_feed_is_trusted_by_the_systems_certificates(tmp_path, require):
    require(shutil.which("openssl"), "OpenSSL")
    key, certificate = tmp_path / "key", tmp_path / "trusted/office.pem"
    certificate.parent.mkdir()
    request = (
        "req -x509 -newkey rsa:2048 -nodes -subj /CN=office -addext subjectAltName=IP:127.0.0.1"
    )
    for words in (
        [*request.split(), "-keyout", key, "-out", certificate],
        ["rehash", key.parent / "trusted"],
    ):
        subprocess.run(["openssl", *words], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    with answering(catalog, tls) as server:
        with pytest.raises(JobError, match=r"(?i)certificate"):
            magnitude_at(server.url)
        places = {"SSL_CERT_FILE": certificate}
        if sys.platform == "linux":
            places["SSL_CERT_DIR"] = certificate.parent
        for name, place in places.items():
            with environment({name: str(place)}):
                assert magnitude_at(server.url) == 7
