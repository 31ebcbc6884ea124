"""Stores opened by URL, from the service and from a server of plain files."""

import pickle
import shutil
import socket

import pytest
import xarray as xr
from starlette.responses import RedirectResponse, Response
from starlette.staticfiles import StaticFiles

import gridcalc
from gridcalc.errors import InputError, JobError
from gridcalc.store import web_folder
from tests.results.stores import AT_CELL, CELL, refused, table
from tests.service.served import (
    IN_URL,
    LOGIN,
    copy,
    locked,
    other_store,
    read_raster,
    replace,
    serving,
    site,
    spoil,
    store,
)

__all__ = ["copy", "locked", "other_store", "read_raster", "site", "store"]
pytestmark = pytest.mark.server


@pytest.fixture(autouse=True)
def no_service(monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)
    monkeypatch.delenv("PREFECT_API_AUTH_STRING", raising=False)
    monkeypatch.setattr(web_folder, "_PAUSES_S", (0,))


@pytest.fixture(scope="module")
def static(site):
    files = StaticFiles(directory=site.root)

    async def app(scope, receive, send):
        is_there = (site.root / scope["path"].removeprefix("/files/")).is_file()
        answer = files if is_there else Response("", 404)
        await answer(scope | {"root_path": "/files"}, receive, send)

    with serving(app) as found:
        yield found


@pytest.fixture(params=["service", "static"])
def url(request, site, static, copy):
    return site.url(copy).replace(
        site.origin, static[0] if request.param == "static" else site.origin
    )


def test_it_is_the_same_store(url, copy, cli):
    opened = pickle.loads(pickle.dumps(gridcalc.open_store(f"{url}/")))
    xr.testing.assert_identical(opened.load(), gridcalc.open_store(copy).load())
    checked = cli("verify", url)
    assert (checked.returncode, checked.stderr) == (0, "") and "complete" in checked.stdout


def test_each_file_is_asked_for_once(site, copy):
    opened = gridcalc.open_store(site.url(copy))
    site.seen.clear()
    opened[["intensity", "damage_d1"]].load()
    paths = [path for path, _ in site.seen]
    assert len(paths) == len({*paths}) > 1


@pytest.mark.parametrize(
    ("url", "how"), [("static", "missing"), ("service", "changed")], indirect=["url"]
)
def test_damage_is_an_error(url, copy, cli, how):
    chunk = spoil(copy, "intensity", how)
    with pytest.raises(InputError, match="missing or damaged"):
        gridcalc.open_store(url)["intensity"].load()
    checked = cli("verify", url)
    assert checked.returncode == 1 and f"{chunk} is " in checked.stdout


@pytest.mark.parametrize("url", ["service"], indirect=True)
def test_a_replaced_store_is_an_error(url, copy, other_store):
    opened = gridcalc.open_store(url)
    opened["damage_d1"].load()
    replace(copy, other_store)
    for layer in ("intensity", "max_intensity"):
        with pytest.raises(JobError, match="replaced after it was opened"):
            opened[layer].load()


def test_the_commands_read_it_and_keep_its_password(locked, copy, cli, tmp_path):
    url = locked.url(copy, IN_URL)
    found = table(cli("query", url, CELL, "--event=big"))
    assert found["intensity"].tolist() == pytest.approx([AT_CELL], abs=0.0051)
    results = [
        cli("export", url, "--out", tmp_path, "--format=qgis"),
        cli("impact", url, "--by=prefecture"),
        cli("report", url, "--out", tmp_path / "report.html"),
        cli("diff", url, copy, "--json"),
        cli("query", url, CELL, "--event=none"),
    ]
    assert [result.returncode for result in results] == [0, 0, 0, 0, 2]
    assert '"same": true' in results[3].stdout
    assert not any("hunter2" in result.stdout + result.stderr for result in results)
    assert not any(b"hunter2" in f.read_bytes() for f in tmp_path.rglob("*") if f.is_file())


@pytest.mark.parametrize("url", ["static"], indirect=True)
def test_an_exported_project_reads_the_url(url, cli, read_raster, tmp_path):
    chosen = ["--event=big", "--layer=intensity", "--layer=max_intensity"]
    assert cli("export", url, "--out", tmp_path, "--format=qgis", *chosen).returncode == 0
    for name in ("intensity", "max_intensity"):
        found = read_raster(tmp_path / f"qgis/{name}.vrt", 1).at()
        assert found == pytest.approx(AT_CELL, abs=0.0051)


def test_the_services_password_goes_to_the_service_alone(site, locked, copy, monkeypatch):
    monkeypatch.setenv("PREFECT_API_AUTH_STRING", LOGIN)
    monkeypatch.setenv("PREFECT_API_URL", f"{locked.origin}/api")
    assert gridcalc.open_store(locked.url(copy)).sizes["event"] == 2
    site.seen.clear()
    gridcalc.open_store(site.url(copy))

    async def onward(scope, receive, send):
        await RedirectResponse(site.origin + scope["raw_path"].decode())(scope, receive, send)

    with serving(onward, LOGIN) as (origin, _):
        monkeypatch.setenv("PREFECT_API_URL", f"{origin}/api")
        for user in ("", IN_URL):
            url = site.url(copy).replace(site.origin, origin).replace("//", f"//{user}")
            assert gridcalc.open_store(url).sizes["event"] == 2
    assert site.seen and not any("authorization" in headers for _, headers in site.seen)


def test_failures_say_what_is_wrong(site, locked, static, copy, cli):
    shutil.copytree(copy / "lat", site.root / "foreign.zarr")
    host = locked.origin.removeprefix("http://")
    causes = {
        locked.url(copy): "401 Unauthorized; put USER:PASSWORD@",
        locked.url(copy, "me:hunter2@"): "the user or the password is wrong",
        f"http://{IN_URL}{host}/files/absent.zarr": "no such store",
        f"{static[0]}/files/foreign.zarr": "this is not a gridcalc store",
        f"http://me:hunter2/x@{host}/a.zarr": "percent-encode",
        f"http://{host}/hunter2@{host}/a.zarr": "percent-encode",
        f"http://me:hunter2#@{host}/a.zarr": "percent-encode",
        "http://me:hunter2@[/a.zarr": "malformed",
        "https://": "malformed",
    }
    for url, cause in causes.items():
        result = cli("query", url, CELL)
        assert refused(result, cause) and "hunter2" not in result.stderr, result.stderr
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = cli("verify", f"http://me:hunter2@127.0.0.1:{deaf.getsockname()[1]}/a.zarr")
    assert result.returncode == 1 and "cannot read" in result.stderr
    assert "hunter2" not in result.stderr


def test_a_url_is_not_written(locked, copy, store, cli):
    url = locked.url(copy, IN_URL)
    for words in (["run", store.parent / "catalog.csv", "--direct", "--out"], ["restore"]):
        result = cli(*words, url)
        assert refused(result, "can only be read") and "hunter2" not in result.stderr
