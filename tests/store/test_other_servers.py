"""S3 servers that differ from moto: MinIO with encryption, and one that fails as real ones do."""

import base64
import hashlib
import os
import re
import shutil
import subprocess
from datetime import UTC, datetime, timedelta

import httpx
import pytest
import xarray as xr

import gridcalc
from gridcalc.inputs.s3 import s3_files
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.job.prepare import prepare
from gridcalc.job.steps import execute, workers_for
from gridcalc.store.history import Superseded
from gridcalc.store.s3 import S3Folder
from tests.conftest import ROOT
from tests.service.parts import (
    BBOX,
    Processes,
    answering,
    behind,
    free_port,
    listens,
    loaded,
    s3_settings,
    start_s3,
    until,
    using,
    write_catalog,
)

pytestmark = pytest.mark.server

OUT = "s3://maps/out.zarr"


@pytest.fixture
def run(tmp_path):
    def call(events, submitted=None):
        catalog = write_catalog(tmp_path / "a.csv", events)
        job = prepare(load_scenario(None, {"catalog": catalog, "out": OUT, "bbox": BBOX}))
        return execute(job, workers_for(None, None, float("inf")), submitted=submitted)

    return call


@pytest.fixture
def minio(tmp_path):
    program = shutil.which("minio") or shutil.which("minio", path=ROOT / ".venv-minio/bin")
    if not program:
        pytest.skip("needs MinIO")
    settings = s3_settings(port := free_port())
    own = {
        "MINIO_ROOT_USER": settings["AWS_ACCESS_KEY_ID"],
        "MINIO_ROOT_PASSWORD": settings["AWS_SECRET_ACCESS_KEY"],
        "MINIO_KMS_SECRET_KEY": f"dummy:{base64.b64encode(bytes(32)).decode()}",
        "MINIO_KMS_AUTO_ENCRYPTION": "on",
        "MINIO_UPDATE": "off",
        "MINIO_BROWSER": "off",
    }
    line = [program, "server", "--address", f"127.0.0.1:{port}", tmp_path / "minio"]
    home = {"HOME": str(tmp_path), "PATH": os.environ["PATH"]}
    with subprocess.Popen(line, env=home | own, stdout=subprocess.DEVNULL) as server:
        try:
            until(lambda: listens(port), "MinIO")
            with using(settings):
                s3_files().mkdir("maps")
                yield
        finally:
            server.kill()


def test_minio_with_encryption(minio, run, cli, tmp_path, monkeypatch):
    now = datetime.now(UTC)
    run(17, now - timedelta(minutes=2))
    chunk = next(key for key in S3Folder(OUT).tags() if key.startswith("intensity/0."))
    assert hashlib.md5(S3Folder(OUT).read(chunk)).hexdigest() not in S3Folder(OUT).tags()[chunk]

    copied, adopt = [], S3Folder.adopt

    def counting(folder, other, key):
        copied.extend([key] * (str(folder) == OUT))
        adopt(folder, other, key)

    monkeypatch.setattr(S3Folder, "adopt", counting)
    run(18, now)
    assert {key.split(".")[0] for key in copied if re.match(r"intensity/\d", key)} == {
        "intensity/1"
    }
    local = loaded(gridcalc.run(tmp_path / "a.csv", tmp_path / "local.zarr", bbox=BBOX))
    xr.testing.assert_equal(loaded(OUT), local)
    assert run(18, now).unchanged
    with pytest.raises(Superseded):
        run(1, now - timedelta(minutes=1))

    S3Folder(OUT).write(chunk, b"damaged")
    assert chunk in cli("verify", OUT).stdout
    run(18, now)
    for events in (17, 18):
        assert cli("restore", OUT).returncode == 0
        assert gridcalc.open_store(OUT).sizes["event"] == loaded(OUT).sizes["event"] == events
        assert cli("verify", OUT).returncode == 0
    xr.testing.assert_equal(loaded(OUT), local)
    kept = {key: S3Folder(OUT).read(key) for key in S3Folder(OUT).tags() if "edited" in key}
    assert kept == {f"{chunk}.edited-1": b"damaged"}


def test_a_server_that_wants_md5_and_fails_now_and_then(run, cli, tmp_path):
    conflicts, spared = [409, 409], []

    def error(status, code):
        return status, {}, f"<Error><Code>{code}</Code><Message>no</Message></Error>".encode()

    def answer(request):
        if request.path.endswith("?delete"):
            wanted = base64.b64encode(hashlib.md5(request.body).digest()).decode()
            if request.headers["Content-MD5"] != wanted:
                spared.append(None)
                return error(400, "MissingContentMD5")
            first, *others = re.findall(r"<Key>(.*?)</Key>", request.body.decode())
            signed = {"Authorization": request.headers["Authorization"]}
            for key in others:
                client.delete(f"/maps/{key}", headers=signed).raise_for_status()
            spared.append(first)
            fault = f"<Error><Key>{first}</Key><Code>InternalError</Code></Error>"
            return 200, {}, f"<DeleteResult>{fault}</DeleteResult>".encode()
        if request.command == "PUT" and request.path.endswith("current.json") and conflicts:
            return error(conflicts.pop(), "ConditionalRequestConflict")
        headers = {k: v for k, v in request.headers.items() if k != "Expect"}
        real = client.request(request.command, request.path, content=request.body, headers=headers)
        return real.status_code, real.headers, real.content

    with Processes(tmp_path) as processes, answering(answer) as server:
        client = httpx.Client(base_url=start_s3(processes)["AWS_ENDPOINT_URL"], trust_env=False)
        refusing = answering(lambda request: (502, {}, b""))
        with client, refusing as proxy, using(s3_settings(server.server_port) | behind(proxy)):
            for events in (17, 2, 1):
                run(events)
            assert cli("verify", OUT).returncode == 0
            left = [*S3Folder(OUT).tags(), *S3Folder(f"{OUT}.versions").tags()]
    assert spared and None not in spared and not conflicts and not proxy.asked
    assert not [key for key in left if key.startswith(("1-", "intensity/1."))]
