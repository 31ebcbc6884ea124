"""What the service gives of stores and products over HTTP, and what it keeps back."""

import io
import json
import os
import random
import shutil
import subprocess
import zipfile
import zlib
from datetime import UTC, datetime, timedelta
from http.client import HTTPConnection
from pathlib import Path
from xml.etree import ElementTree

import httpx
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import gridcalc
from gridcalc.service.settings import ServiceSettings
from gridcalc.service.web import served_products
from gridcalc.service.web.places import address
from gridcalc.service.web.ranges import asked_range
from gridcalc.store.s3 import S3Folder
from tests.release.test_version_1 import equation_3_13
from tests.results.stores import (
    AT_CELL,
    EAST_LON,
    LAT,
    LON,
    SEA_LAT,
    SEA_LON,
    SOFT_TERM,
    TOKYO,
    events,
    intensity,
    make_store,
)
from tests.service.parts import Processes, start_s3, using
from tests.service.served import (
    IN_URL,
    copy,
    http,
    locked,
    other_store,
    read_raster,
    replace,
    serving_roots,
    site,
    spoil,
    store,
)

__all__ = ["copy", "http", "locked", "other_store", "read_raster", "site", "store"]
pytestmark = pytest.mark.server

BOTH_EVENTS = pytest.approx([intensity(mj=6.0) + SOFT_TERM, AT_CELL], abs=0.0051)
PRODUCTS = {
    "report.ja.html": b"<p>report",
    "gis/地震 #1 100%/intensity.tif": random.Random(0).randbytes(2500),
    "gis/page.html": b"<script>alert(1)</script>",
    "gis/empty.csv": b"",
}


@pytest.fixture
def gdal_values(require):
    require(shutil.which("gdallocationinfo"), "GDAL's programs (gdal-bin)")

    def values(name, lon=LON, lat=LAT):
        line = ["gdallocationinfo", "-valonly", "-geoloc", name, str(lon), str(lat)]
        done = subprocess.run(line, capture_output=True, text=True)
        return done.stderr if "ERROR" in done.stderr else [*map(float, done.stdout.split())]

    return values


@pytest.fixture
def products(copy, monkeypatch):
    monkeypatch.setattr(served_products, "BLOCK_BYTES", 1000)
    folder = Path(f"{copy}.products")
    for name, content in PRODUCTS.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    record = {
        "format_version": 1,
        "key": "k",
        "job_key": json.loads((copy / ".gridcalc/manifest.json").read_text())["job_key"],
        "files": {name: f"{len(c)}:{zlib.crc32(c):08x}" for name, c in PRODUCTS.items()},
        "warnings": [],
    }
    (folder / "products.json").write_text(json.dumps(record))
    return folder


def raw_answer(site, path):
    """httpx would tidy the path."""
    connection = HTTPConnection(site.origin.removeprefix("http://"))
    connection.request("GET", path, headers={"User-Agent": "test"})
    answer = connection.getresponse()
    found = answer.status, answer.read()
    connection.close()
    return found


def test_addresses_tell_nothing_of_the_server_and_outlast_a_change_of_order(tmp_path):
    first, a, b = (str(tmp_path / name) for name in ("first", "a", "b"))
    one = ServiceSettings(roots=(first, a, b, "s3://maps/x"), inbox="s3://maps/x/in")
    other = ServiceSettings(roots=(first, "s3://maps/x/", b, a))
    assert address(one, f"{first}/stores/地 #%.zarr") == "/files/stores/%E5%9C%B0%20%23%25.zarr"
    stores = (f"{a}/m.zarr", f"{b}/m.zarr", "s3://maps/x/m.zarr")
    addresses = [address(one, store) for store in stores]
    assert addresses == [address(other, store) for store in stores] and len({*addresses}) == 3
    assert all(path.count("/") == 3 and "maps" not in path for path in addresses)
    never = [first, f"{first}/inbox/m.zarr", f"{a}/.old/m.zarr", f"{a}/../m.zarr", "a\0"]
    never += [
        "s3://maps/xy/m.zarr",
        "s3://maps/x/in/m.zarr",
        "s3://maps/x/m.versions/1",
        "http://a",
    ]
    assert [address(one, store) for store in never] == [None] * len(never)


def test_a_file_whole_in_part_and_unchanged(site, http, copy, other_store):
    url, stored = f"{site.url(copy)}/.zmetadata", (copy / ".zmetadata").read_bytes()
    whole, head = http.get(url), http.head(url)
    assert whole.content == stored and int(head.headers["content-length"]) == len(stored)
    assert whole.headers["cache-control"] == "private, no-cache"
    assert whole.headers["x-content-type-options"] == "nosniff"
    part = http.get(url, headers={"Range": "bytes=5-9"})
    assert (part.status_code, part.content) == (206, stored[5:10])
    assert part.headers["content-range"] == f"bytes 5-9/{len(stored)}"
    assert http.get(url, headers={"Range": f"bytes={len(stored)}-"}).status_code == 416
    tag = whole.headers["etag"]
    assert http.get(url, headers={"If-None-Match": tag}).status_code == 304
    assert {http.request(m, url).status_code for m in ("PUT", "POST", "DELETE")} == {405}
    replace(copy, other_store)
    for stale in ({"If-None-Match": tag}, {"If-Range": tag, "Range": "bytes=5-9"}):
        assert http.get(url, headers=stale).content == (other_store / ".zmetadata").read_bytes()


@given(st.integers(0, 30), st.integers(0, 30), st.integers(0, 20), st.text())
def test_ranges_are_slices(first, more, size, text):
    whole = range(size)
    assert asked_range(f"bytes={first}-{first + more}", size) == whole[first : first + more + 1]
    assert asked_range(f"bytes={first}-", size) == whole[first:]
    assert asked_range(f"bytes=-{first + 1}", size) == whole[-first - 1 :]
    assert asked_range(f"bytes={first + more + 1}-{first}", size) is None
    assert {*(asked_range(f"bytes={text}", size) or ())} <= {*whole}


def test_nothing_but_published_stores_is_served(site, store, tmp_path):
    root = site.root
    for place in ("inbox/a.zarr", ".a.zarr.history/previous", "good"):
        shutil.copytree(store, root / place)
    for name in ("secret.csv", "good/mine.txt"):
        (root / name).write_text("secret")
    (root / "out.zarr").symlink_to(store)
    (root / "in.zarr").symlink_to(root / "inbox/a.zarr")
    (root / "good/map.qgs").unlink()
    (root / "good/map.qgs").symlink_to(root / "secret.csv")
    assert raw_answer(site, "/files/good/.zgroup")[0] == 200
    stores = ["inbox/a.zarr", ".a.zarr.history/previous", "out.zarr", "in.zarr", "x/../good"]
    stores += ["x/%2e%2e/good", "x%5c..%5cgood", "good%00", "C:/good", "/good", "%ff", "x" * 300]
    paths = [f"{name}/.zgroup" for name in stores] + ["", "x/" * 2000, "~000000000000/good/"]
    paths += ["secret.csv", "good/mine.txt", "good/map.qgs", "good/../secret.csv", "good/qgis"]
    paths += ["inbox/a.zarr/lat/0", "good/intensity/9.0.0", "good.products.zip"]
    for path in paths:
        assert raw_answer(site, f"/files/{path}") == (404, b"Not found.\n"), path


def test_another_root(store, http, tmp_path):
    with serving_roots(tmp_path, store.parent) as site:
        assert http.get(f"{site.url(store)}/.zgroup").json() == {"zarr_format": 2}


def test_xarray_reads_by_url(site, locked, copy):
    for url in (site.url(copy), locked.url(copy, IN_URL)):
        cell = xr.open_zarr(url)["intensity"].sel(lon=LON, lat=LAT, method="nearest")
        assert cell.values.tolist() == BOTH_EVENTS


@pytest.mark.parametrize("how", ["missing", "changed", "gone"])
def test_a_lost_chunk_is_never_sea(site, http, copy, gdal_values, read_raster, how):
    url = site.url(copy)
    opened = xr.open_zarr(url, chunks=None)
    chunk = spoil(copy, "max_intensity", how)
    if how == "gone":
        shutil.rmtree(copy)
    answer = http.get(f"{url}/{chunk}")
    assert answer.status_code == 503 and str(site.root) not in answer.text
    with pytest.raises(Exception, match="503"):
        opened["max_intensity"].load()
    for name in (f'ZARR:"/vsicurl/{url}":/max_intensity', f"/vsicurl/{url}/qgis/max_intensity.vrt"):
        assert "ERROR" in gdal_values(name)
        with pytest.raises(OSError):
            read_raster(name)
        copied = subprocess.run(
            ["gdal_translate", "-of", "GTiff", name, "/vsimem/a"], capture_output=True
        )
        assert copied.returncode == 1


def test_gdal_reads_by_url(site, locked, copy, gdal_values, read_raster):
    for url in (site.url(copy), locked.url(copy, IN_URL)):
        assert gdal_values(f"/vsicurl/{url}/qgis/intensity.vrt") == BOTH_EVENTS
        assert gdal_values(f'ZARR:"/vsicurl/{url}":/max_intensity') == [round(AT_CELL * 100)]
        envelope = read_raster(f"/vsicurl/{url}/qgis/max_intensity.vrt", 1)
        expected = pytest.approx([AT_CELL, intensity(EAST_LON)], abs=0.0051)
        assert [envelope.at(), envelope.at(EAST_LON)] == expected
        assert np.isnan(envelope.at(SEA_LON, SEA_LAT))
    assert "401" in gdal_values(f"/vsicurl/{locked.url(copy)}/qgis/intensity.vrt")


def test_vrts_read_as_they_do_on_the_disk(site, copy, other_store, read_raster):
    replace(copy, other_store)
    vrts = [*copy.glob("qgis/max_*.vrt"), *copy.glob("qgis/events-*/intensity.vrt")]
    assert len(vrts) == 4
    for vrt in vrts:
        served = f"/vsicurl/{site.url(copy)}/{vrt.relative_to(copy)}"
        ours, theirs = read_raster(vrt), read_raster(served)
        assert ours.transform == theirs.transform
        np.testing.assert_array_equal(ours.values, theirs.values)


def test_an_open_vrt_never_shows_the_next_jobs_map(site, copy, other_store, read_raster):
    name = f"/vsicurl/{site.url(copy)}/qgis/intensity.vrt"
    assert read_raster(name, 2).at() == pytest.approx(AT_CELL, abs=0.0051)
    replace(copy, other_store)
    with pytest.raises(OSError):
        read_raster(name, 1)


def test_gdal_opens_the_next_jobs_map_at_the_same_address(site, read_raster):
    (folder := site.root / "rerun").mkdir()
    wanted = {"export": ["geotiff"], "layers": ["max_intensity"]}
    for mj in (6.0, 7.8):
        url = site.url(make_store(folder, events({"a": mj}), products=wanted))
        for name in (f"{url}/qgis/max_intensity.vrt", f"{url}.products/gis/max_intensity.tif"):
            found = read_raster(f"/vsicurl/{name}", 1, close=True).at()
            assert found == pytest.approx(intensity(mj=mj) + SOFT_TERM, abs=0.0051), name


def test_the_first_releases_store(site, gdal_values):
    with zipfile.ZipFile(Path(__file__).parents[1] / "release/version_1.zip") as archive:
        archive.extractall(site.root / "first")
    url, lon, lat = site.url(site.root / "first/maps.zarr"), 140.90625, 38.3041667
    expected = equation_3_13(lon, lat)
    for name, values in {"": expected, "portable/": expected, "max_": [expected.max()]}.items():
        found = gdal_values(f"/vsicurl/{url}/qgis/{name}intensity.vrt", lon, lat)
        assert found == pytest.approx(values, abs=0.0051)


def test_a_browser_gets_a_listing_and_a_project_that_opens_anywhere(site, http, copy, read_raster):
    url = site.url(copy)
    listing = http.get(url, follow_redirects=True)
    assert listing.headers["content-type"].startswith("text/plain")
    assert f"/vsicurl/{url}/qgis/max_intensity.vrt" in listing.text
    project = ElementTree.fromstring(http.get(f"{url}/map.qgs").content)
    sources = {e.findtext("layername"): e.findtext("datasource") for e in project.iter("maplayer")}
    assert sources["prefectures"] == f"/vsicurl/{url}/qgis/prefectures.geojson"
    assert read_raster(sources["big intensity"]).at() == BOTH_EVENTS


def test_products_singly_and_zipped(site, http, copy, products):
    url = f"{site.url(copy)}.products"
    assert http.get(f"{url}/products.json").json()["files"].keys() == PRODUCTS.keys()
    report, page = http.get(f"{url}/report.ja.html"), http.get(f"{url}/gis/page.html")
    assert (report.text, report.headers["content-type"]) == (
        "<p>report",
        "text/html; charset=utf-8",
    )
    assert report.headers["content-security-policy"].startswith("sandbox allow-scripts allow-down")
    assert page.headers["content-type"] == "application/octet-stream"
    assert http.get(f"{url}/gis/empty.csv").status_code == 200
    tif = f"{url}/gis/地震 %231 100%25/intensity.tif"
    content = PRODUCTS["gis/地震 #1 100%/intensity.tif"]
    assert http.get(tif).content == content
    assert http.get(tif, headers={"Range": "bytes=990-2000"}).content == content[990:2001]
    (products / "mine.txt").write_text("secret")
    assert http.get(f"{url}/mine.txt").status_code == 404
    with zipfile.ZipFile(io.BytesIO(http.get(f"{url}.zip").content)) as archive:
        assert archive.namelist() == [*PRODUCTS, "products.json"]
        assert {name: archive.read(name) for name in PRODUCTS} == PRODUCTS
        assert archive.infolist()[1].flag_bits & 0x800  # UTF-8, or Explorer assumes Shift_JIS


def test_changed_products_are_refused(site, http, copy, products):
    url, name = f"{site.url(copy)}.products", "gis/地震 #1 100%/intensity.tif"
    tif = f"{url}/gis/地震 %231 100%25/intensity.tif"
    assert http.get(tif).status_code == 200
    (products / name).write_bytes(PRODUCTS[name][:-1] + b"!")
    assert http.get(tif, headers={"Range": "bytes=2400-"}).status_code == 503
    came = bytearray()
    with pytest.raises(httpx.RemoteProtocolError), http.stream("GET", f"{url}.zip") as answer:
        for part in answer.iter_bytes():
            came += part
    assert came and not zipfile.is_zipfile(io.BytesIO(came))
    # The same bytes, but outside.
    (products / "report.ja.html").rename(site.root / "elsewhere.html")
    (products / "report.ja.html").symlink_to(site.root / "elsewhere.html")
    assert http.get(f"{url}/report.ja.html").status_code == 503


def test_an_earlier_stores_products_stay_up_with_their_time(
    site, http, copy, products, other_store
):
    url, browser = f"{site.url(copy)}.products", {"Accept": "text/html"}
    made_s = datetime(2026, 3, 11, 5, 46, tzinfo=UTC).timestamp()
    os.utime(products / "products.json", (made_s, made_s))
    current = http.get(f"{url}/report.ja.html", headers=browser)
    assert current.text == "<p>report" and "gridcalc-outdated" not in current.headers
    replace(copy, other_store)
    for end in ("/products.json", "/gis/page.html", "/report.ja.html", ".zip"):
        headers = http.get(url + end).raise_for_status().headers
        assert headers["gridcalc-outdated"] == "true"
        assert headers["last-modified"] == "Wed, 11 Mar 2026 05:46:00 GMT"
    assert http.get(f"{url}/report.ja.html").text == "<p>report"
    kept = browser | {"If-None-Match": current.headers["etag"]}
    marked = http.get(f"{url}/report.ja.html", headers=kept).text
    assert "2026-03-11 14:46 JST" in marked and marked.endswith("<p>report")
    with zipfile.ZipFile(io.BytesIO(http.get(f"{url}.zip").content)) as archive:
        assert "2026-03-11 14:46 JST" in archive.read("OUTDATED.txt").decode("utf-8-sig")
        assert {entry.date_time for entry in archive.infolist()} == {(2026, 3, 11, 14, 46, 0)}


def test_a_store_on_s3(store, http, gdal_values, tmp_path):
    out = "s3://maps/served/地図 1"
    with (
        Processes(tmp_path) as processes,
        using(start_s3(processes)),
        serving_roots(tmp_path, "s3://maps/served") as site,
    ):
        model = {"relation": "takai2005_distance", "site": ["none", store.parent / "ground.csv"]}
        wanted = {"export": ["csv"], "layers": ["max_intensity"]}
        gridcalc.run(
            store.parent / "catalog.csv", out, bbox=TOKYO, summary=True, products=wanted, **model
        )
        url = site.url(out)
        found = gdal_values(f"/vsicurl/{url}/qgis/max_intensity.vrt")
        assert found == pytest.approx([AT_CELL], abs=0.0051)
        table = S3Folder(f"{out}.products").read("gis/cells.csv")
        part = http.get(f"{url}.products/gis/cells.csv", headers={"Range": "bytes=3-"})
        assert part.content == table[3:]
        with zipfile.ZipFile(io.BytesIO(http.get(f"{url}.products.zip").content)) as archive:
            assert archive.read("gis/cells.csv") == table
            made = datetime(*archive.infolist()[0].date_time, tzinfo=UTC) - timedelta(hours=9)
            assert abs(datetime.now(UTC) - made) < timedelta(hours=1)
        assert http.get(f"{url}.versions/current.json").status_code == 404
        versions = S3Folder(f"{out}.versions")
        lost = next(key for key in versions.tags() if "/max_event/0" in key)
        versions.delete([lost])
        assert http.get(f"{url}/{lost.partition('/')[2]}").status_code == 503
