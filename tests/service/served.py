"""The routes of stores and products alone, on loopback, as fixtures."""

import base64
import json
import shutil
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import httpx
import numpy as np
import pytest
import uvicorn
from starlette.applications import Starlette
from starlette.responses import Response

from gridcalc.service.settings import ServiceSettings
from gridcalc.service.web.files import routes
from gridcalc.service.web.places import address
from tests.results.stores import LAT, LON, events, make_store

NAME = "東京 100% #1 'a' \"b\" &@.zarr"
LOGIN, IN_URL = "me:hunter2 @/#", "me:hunter2%20%40%2F%23@"


@contextmanager
def serving(app, login=None):
    """Yields the origin, and the path and headers of each request so far."""
    seen = []

    async def watched(scope, receive, send):
        headers = {name.decode(): value.decode() for name, value in scope["headers"]}
        seen.append((scope["path"], headers))
        wanted = login and f"Basic {base64.b64encode(login.encode()).decode()}"
        challenge = Response("", 401, {"WWW-Authenticate": "Basic"})
        is_let_in = not wanted or headers.get("authorization") == wanted
        await (app if is_let_in else challenge)(scope, receive, send)

    server = uvicorn.Server(uvicorn.Config(watched, lifespan="off", log_config=None))
    with socket.socket(proto=socket.IPPROTO_TCP) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.listen()
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}", seen
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def serving_roots(*roots, login=None, **settings):
    service = ServiceSettings(roots=tuple(map(str, roots)), **settings)
    with serving(Starlette(routes=routes(service)), login) as (origin, seen):

        def url(store, user=""):
            return origin.replace("//", f"//{user}") + address(service, str(store))

        yield SimpleNamespace(origin=origin, seen=seen, url=url, root=roots[0])


def _store(folder, magnitudes):
    """Of four tiles, and made once: each module that imports a fixture has one of its own."""
    if not folder.exists():
        folder.mkdir()
        make_store(folder, events(magnitudes), bbox=(139.5, 35.45, 140.05, 35.9), tile_size=30)
    return folder / "tokyo.zarr"


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    return _store(tmp_path_factory.getbasetemp() / "served", {"small": 6.0, "big": 7.8})


@pytest.fixture(scope="session")
def other_store(tmp_path_factory):
    """With other values, and more events than one chunk holds."""
    magnitudes = {f"地震 {n}": 5 + n / 10 for n in range(18)}
    return _store(tmp_path_factory.getbasetemp() / "served-other", magnitudes)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with serving_roots(tmp_path_factory.mktemp("root"), tmp_path_factory.mktemp("more")) as site:
        yield site


@pytest.fixture(scope="module")
def locked(site):
    with serving_roots(site.root, login=LOGIN) as locked:
        yield locked


@pytest.fixture(scope="module")
def http():
    with httpx.Client(trust_env=False, timeout=60) as client:
        yield client


@pytest.fixture(scope="session")
def read_raster():
    """All bands or one, by the GDAL of rasterio's wheel. Raises OSError if that fails."""
    line = [sys.executable, Path(__file__).with_name("raster_reader.py")]
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as reader:

        def read(name, band=None, close=False):
            print(json.dumps([str(name), band, close]), file=reader.stdin, flush=True)
            found = json.loads(reader.stdout.readline())
            if "error" in found:
                raise OSError(found["error"])
            values, (width, _, west, _, height, north) = (
                np.array(found["values"]),
                found["transform"],
            )

            def at(lon=LON, lat=LAT):
                return values[..., int((lat - north) / height), int((lon - west) / width)].tolist()

            return SimpleNamespace(values=values, transform=found["transform"], at=at)

        yield read


@pytest.fixture
def copy(site, store, tmp_path):
    """A store of the test's own, at an address that GDAL has not cached."""
    return shutil.copytree(store, site.root / tmp_path.name / NAME)


def replace(store, by):
    shutil.rmtree(store)
    shutil.copytree(by, store, copy_function=shutil.copy)


def spoil(store, layer, how):
    """Every chunk of a layer: deleted, or replaced by a sound chunk of other values."""
    chunks = sorted(file for file in (store / layer).iterdir() if file.name[0] != ".")
    contents = [file.read_bytes() for file in chunks]
    for file, other in zip(chunks, contents[1:] + contents[:1], strict=True):
        file.unlink() if how == "missing" else file.write_bytes(other)
    return chunks[0].relative_to(store).as_posix()
