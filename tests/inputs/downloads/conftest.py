"""A publisher on loopback, with made-up files in the official layouts."""

import hashlib
import io
import re
import zipfile
from types import SimpleNamespace

import pytest

from gridcalc.inputs.downloads import checks, getting, transfer
from tests.results.stores import CELL, EAST_CELL, store  # noqa: F401
from tests.service.parts import answering

ARCHIVE = "Z-V4-JAPAN-AMP-VS400_M250"


def zipped(name, content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), content)
    return packed.getvalue()


JSHIS = zipped(
    f"{ARCHIVE}/{ARCHIVE}.csv",
    "# made up\n# CODE, JCODE, AVS, ARV, AVS_EB, AVS_REF\n"
    f"{CELL}11, 15, 100.0, 3.2, -, 0\n{CELL}12, 15, 225.0, 1.6, -, 0\n"
    f"{CELL}13,  0,   0.0, 0.0, -, 0\n{EAST_CELL}11, 24, 0.0, 0.0, -, 0\n",
)


def census(cell, people):
    text = "KEY_CODE,HTKSYORI,HTKSAKI,GASSAN,T001140001,T001140034\r\n"
    text += f",,,,　人口（総数）,　世帯総数\r\n{cell},0,,,{people},{people // 2}\r\n"
    return zipped(f"tblT001140S{cell // 10_000}.txt", text.encode("cp932"))


def census_path(square):
    return f"/gis/statmap-search/data?statsId=T001140&code={square}&downloadType=2"


@pytest.fixture
def publisher(monkeypatch, tmp_path, cli):
    """`faults` are answers that it gives first. Two meshes stand for the census's 151."""
    files = {
        f"/map/JSHIS2/data/Z/V4/JAPAN/AMP/{ARCHIVE}.zip": JSHIS,
        census_path(5339): census(CELL, 1000),
        census_path(6441): census(64414278, 20),
    }
    faults, ranges, slept = [], [], []

    def answer(request):
        ranges.append(request.headers.get("Range"))
        if fault := faults and faults.pop(0):
            request.close_connection = True
            status, headers, body = fault
            # Or a redirect may be sent down the connection just as it closes.
            return status, {"connection": "close", **headers}, body
        if (body := files.get(request.path)) is None:
            return 404, {}, b"<html>Not found</html>"
        if not ranges[-1]:
            return 200, {}, body
        start = int(re.fullmatch(r"bytes=(\d+)-", ranges[-1])[1])
        sent = {"content-range": f"bytes {start}-{len(body) - 1}/{len(body)}"}
        return (206, sent, body[start:]) if start < len(body) else (416, {}, b"")

    squares, every = ["5339", "6441"], getting.parts
    few = {"census": squares, "census250": squares, "municipalities": ["13"]}
    monkeypatch.setattr(getting, "parts", lambda name: few.get(name) or every(name))
    monkeypatch.setattr(checks, "JSHIS_SHA256", hashlib.sha256(JSHIS).hexdigest())
    monkeypatch.setattr(checks, "CENSUS_PEOPLE", 1020)
    for module in (getting, transfer):
        monkeypatch.setattr(module, "time", SimpleNamespace(sleep=slept.append))
    monkeypatch.setenv("GRIDCALC_CACHE", str(tmp_path / "保存 先"))
    monkeypatch.chdir(tmp_path)
    with answering(answer) as server:
        server.files, server.faults, server.ranges, server.slept = files, faults, ranges, slept
        server.cache = tmp_path / "保存 先"
        server.get = lambda *words: cli("data", "get", *words, "--mirror", server.url)
        yield server
