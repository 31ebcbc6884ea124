"""The routes that take files, and what comes back to `submit`, without a Prefect server."""

import io
import json
import re
import zlib
from types import SimpleNamespace

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from starlette.applications import Starlette
from starlette.testclient import TestClient

from gridcalc.errors import JobError
from gridcalc.messages import from_record
from gridcalc.service.delivery import download
from gridcalc.service.request import meant_catalog
from gridcalc.service.settings import ServiceSettings
from gridcalc.service.web import uploads
from gridcalc.service.web.app import routes
from gridcalc.service.web.reading import understood
from gridcalc.service.web.views import Views
from tests.service.parts import BBOX, HEADER


@pytest.fixture
def service(tmp_path):
    (tmp_path / "root").mkdir()
    return ServiceSettings(roots=(str(tmp_path / "root"),), upload_limit_mb=1)


@pytest.fixture
def http(service):
    app = Starlette(routes=routes(service, Views(service, None)))
    return TestClient(app, follow_redirects=False)


def upload(http, files):
    parts = [("file", ("file", content)) for _, content in files]
    return http.post("/uploads", data={"names": json.dumps([n for n, _ in files])}, files=parts)


def files_under(folder):
    return {path for path in folder.rglob("*") if path.is_file()}


def test_files_keep_their_names_and_the_same_ones_are_kept_once(http, service):
    files = [("地震 '1' &%22;.csv", b"a"), ("faults/断層.csv", b"b")]
    folder = upload(http, files).json()["folder"]
    assert upload(http, files).json()["folder"] == folder
    kept = {service.folders[0] / folder / name: content for name, content in files}
    assert {path: path.read_bytes() for path in files_under(service.folders[0])} == kept


@pytest.mark.parametrize(
    "names",
    [
        ["../a"],
        ["/a"],
        ["a\\..\\b"],
        [".a"],
        ["a/"],
        ["a\n"],
        ["あ" * 86],
        ["a", "A"],
        ["a", "a/b"],
    ],
)
def test_a_name_that_is_not_plain_is_refused_and_nothing_is_kept(http, tmp_path, names):
    answer = upload(http, [(name, b"x") for name in names])
    assert (answer.status_code, files_under(tmp_path)) == (422, set())
    assert "name" in answer.json()["error"]


@given(
    st.lists(st.text(st.sampled_from("./\\:a Aあ\0\ud800~%"), max_size=7), min_size=1, max_size=3)
)
def test_any_names_are_refused_or_stay_in_their_item(http, service, tmp_path, names):
    before = files_under(tmp_path)
    answer = upload(http, [(name, b"x") for name in names])
    assert answer.status_code in (201, 422)
    kept = set()
    if answer.is_success:
        item = service.folders[0] / answer.json()["folder"]
        kept = {(item / name).resolve() for name in names}
        assert len(kept) == len(names) and all(item in path.parents for path in kept)
    assert files_under(tmp_path) == before | kept


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "a.csv ",
        "a.csv\u3000",
        "a.csv\xa0",
        " a.csv",
        " ",
        "a.csv.",
        "a.csv. ",
        "CON.csv",
        "a*?.csv",
    ],
)
def test_a_job_finds_a_file_whose_name_windows_or_a_form_would_change(http, service, name):
    content = f"{HEADER}a,141,38,10,6\n".encode()
    # The second is what a trimmed name would find in its place.
    catalog = upload(http, [(name, content), ("a.csv", b"another")]).json()["catalog"]
    found = understood(service, {"catalog": meant_catalog(service, catalog), "bbox": BBOX})
    assert found["count"] == 1


@pytest.mark.parametrize("name", ["a.csv ", "a.csv.", "CON.csv", "a*.csv", "a.csv:b", "a /b.csv"])
def test_on_windows_a_name_that_it_would_change_is_refused(http, monkeypatch, name):
    monkeypatch.setattr(uploads, "sys", SimpleNamespace(platform="win32"))
    assert "rename it" in upload(http, [(name, b"x")]).json()["error"]


def test_a_pasted_name_loses_its_spaces(service):
    assert meant_catalog(service, " a.csv\u3000\n") == "a.csv"


def test_the_limit_holds_whether_or_not_the_length_is_told(http, tmp_path):
    head = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
    untold = iter([head, *[b"x" * 2**20] * 3, b"\r\n--b--\r\n"])
    form = {"Content-Type": "multipart/form-data; boundary=b"}
    answers = [upload(http, [("a", b"x" * size)]) for size in (2**20 + 1, 3 * 2**20)]
    for answer in [*answers, http.post("/uploads", content=untold, headers=form)]:
        assert (answer.status_code, "1 MB" in answer.json()["error"]) == (413, True)
    assert not files_under(tmp_path)
    assert upload(http, [("a", b"x" * 2**20)]).status_code == 201


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"catalog": "../a.csv"}, "outside the service's roots"),
        ({"catalog": "a.csv", "out": "../a.zarr"}, "outside the service's roots"),
        ({"catalog": "a.csv", "out": "inbox/a.zarr"}, "inbox"),
        ({"catalog": "http://127.0.0.1:1/feed"}, "may not fetch"),
        ({"catalog": "a.csv", "settings": {"relations": "x"}}, "is it relation?"),
        ({"catalogue": "a.csv"}, "catalog"),
    ],
)
def test_a_job_is_refused_before_it_is_queued(http, asked, cause):
    answer = http.post("/jobs", json=asked)
    assert (answer.status_code, cause in answer.json()["error"]) == (422, True)


def test_only_what_was_sent_can_be_checked(http, service):
    (service.folders[0] / "private.csv").write_text("secret")
    for catalog in ("private.csv", "inbox/../private.csv", ""):
        assert http.get("/check", params={"catalog": catalog}).status_code == 422


def read_as_sent(http, service, **request):
    place = http.post("/check", **request).next_request.url.params["catalog"]
    return understood(service, {"catalog": place, "bbox": BBOX})


def test_a_typed_earthquake(http, service):
    typed = {"name": '=1,"想定"', "lat": "38.3", "lon": "142", "depth_km": "60", "type": "slab"}
    found = read_as_sent(http, service, data=typed | {"magnitude": "7.1", "scale": "mw"})
    wanted = {
        "name": '=1,"想定"',
        "lat": 38.3,
        "lon": 142,
        "depth_km": 60,
        "type": "slab",
        "mw": 7.1,
    }
    assert found["events"][0].items() >= (wanted | {"mj_is_given": False}).items()


def test_a_catalog_is_dropped_with_its_fault(http, service):
    catalog = "lon,lat,depth_km,mw,fault_file\n142,38.3,30,7.5,断層.csv\n"
    fault = "lon,lat,top_km,strike,dip,length_km,width_km\n142.3,38.6,20,195,20,70,50\n"
    files = [("file", ("a.csv", catalog.encode())), ("file", ("断層.csv", fault.encode()))]
    found = read_as_sent(http, service, files=files)
    assert (found["count"], found["events"][0]["planes"]) == (1, 1)


@pytest.mark.parametrize("encoding", ["cp932", "utf-16"])
def test_a_fault_quotes_its_line(http, service, encoding):
    text = f"# 注\r\n{HEADER}a,141,38,10,6\r\n\r\nb,141,38,深い,6\r\n"
    fault = read_as_sent(http, service, files={"file": ("a.csv", text.encode(encoding))})["fault"]
    assert (fault["line"], fault["text"]) == (5, "b,141,38,深い,6")


@pytest.mark.parametrize(
    ("name", "key", "arrives", "cause"),
    [
        ("b.csv", "later", b"new", "a later job"),
        ("b.csv", "ours", b"cut", "changed or was damaged"),
        ("../b.csv", "ours", b"new", "not a plain name"),
    ],
)
def test_a_download_that_is_not_the_jobs_own_replaces_nothing(tmp_path, name, key, arrives, cause):
    (folder := tmp_path / "got").mkdir()
    (folder / "a.csv").write_text("earlier")
    listed = dict.fromkeys(["a.csv", name], f"3:{zlib.crc32(b'new'):08x}")
    record = json.dumps({"key": key, "files": listed}).encode()
    with pytest.raises(JobError, match=re.escape(cause)):
        download({"products.json": record, "a.csv": b"new", name: arrives}.get, "ours", folder)
    assert [file.read_text() for file in files_under(tmp_path)] == ["earlier"]


def test_a_second_download_leaves_nothing_of_the_first_but_the_users_work(tmp_path):
    def bring(**files):
        files = {name.replace("_", "/") + ".csv": text.encode() for name, text in files.items()}
        listed = {name: f"{len(text)}:{zlib.crc32(text):08x}" for name, text in files.items()}
        record = {"format_version": 1, "key": "k", "job_key": "j", "files": listed, "warnings": []}
        download((files | {"products.json": json.dumps(record).encode()}).get, "k", tmp_path)

    bring(counts="1", noted="1", q_map="1")
    for name in ("noted.csv", "mine.csv", "taken.csv"):
        (tmp_path / name).write_text("mine")
    bring(counts="2", noted="2", taken="2")
    found = {path.name: path.read_text() for path in tmp_path.iterdir() if path.suffix != ".json"}
    mine = dict.fromkeys(["mine.csv", "noted.edited-1.csv", "taken.edited-1.csv"], "mine")
    assert found == mine | dict.fromkeys(["counts.csv", "noted.csv", "taken.csv"], "2")


def test_sheets_and_files_that_were_not_read_are_named(http, service):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for sheet in (book.active, book.create_sheet("二")):
        sheet.append(["lon", "lat", "depth_km", "mj"])
        sheet.append([141, 38, 10, 6])
    book.save(saved)
    files = [("file", ("a.xlsx", saved.getvalue())), ("file", ("readme.csv", b"a"))]
    said = "\n".join(map(from_record, read_as_sent(http, service, files=files)["warnings"]))
    assert "and not '二'" in said and "readme.csv" in said


def test_a_refusal_is_in_the_visitors_language_and_in_english_for_a_program(http):
    files = [("file", ("a.csv", b"a")), ("file", ("A.csv", b"b"))]
    browser = {"Accept": "text/html", "Accept-Language": "ja"}
    page = http.post("/check", files=files, headers=browser).text
    assert "files/a.csv：同じ名前のファイルが 2 つあります" in page
    answer = http.post("/check", files=files, headers={"Accept-Language": "ja"}).json()
    assert answer == {"error": "files/a.csv: two of the files have this name"}
    assert http.get("/files/gone.zarr", headers=browser).text == "見つかりません。\n"


@pytest.mark.parametrize(
    ("option", "label"), [("bbox", "計算範囲"), ("min_magnitude", "マグニチュードの下限")]
)
def test_a_mistyped_option_is_named_as_the_form_names_it(service, monkeypatch, option, label):
    def check(self, settings):
        return json.loads(json.dumps(understood(service, settings)))

    monkeypatch.setattr("gridcalc.service.web.checker.Checker.check", check)
    http = TestClient(
        Starlette(routes=routes(service, Views(service, SimpleNamespace(console=""))))
    )
    catalog = upload(http, [("a.csv", HEADER.encode())]).json()["catalog"]
    page = http.get("/check", params={"catalog": catalog, option: "六", "lang": "ja"}).text
    assert f'id="option">{label}' in page
    assert re.search('id="cause">[^a-z]*数値[^a-z]*</dd>', page)
