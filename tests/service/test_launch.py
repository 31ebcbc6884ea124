import socket
import sys

import httpx
import pytest

from gridcalc.service.server.launch import LOOPBACK, temporary_server
from tests.service.parts import BBOX, Processes, write_catalog


@pytest.fixture(scope="module")
def starting():
    with temporary_server() as started:
        yield started


@pytest.mark.server
@pytest.mark.skipif(sys.platform != "linux", reason="the port is reserved only on Linux")
def test_a_starting_servers_port_is_given_to_nobody_else(starting):
    server, settings = starting
    # Linux draws from about 7,000 ports, so a free one would come up several times.
    for _ in range(40_000):
        with socket.socket() as other:
            other.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            other.bind((LOOPBACK, 0))
            assert other.getsockname()[1] != server.port
    server.wait()
    assert httpx.get(f"{settings['PREFECT_API_URL']}/admin/version", timeout=60).is_success


@pytest.mark.server
def test_a_run_needs_no_more_of_prefects_server_than_its_quick_start(starting, tmp_path):
    """That is made of Prefect's inner modules, and gives way in silence to the whole server."""
    server, settings = starting
    with Processes(tmp_path) as processes:
        flags = ["--out", "a.zarr", "--bbox", BBOX]
        catalog = write_catalog(tmp_path / "a.csv", 1)
        server.wait()
        job = processes.start("gridcalc", "run", catalog, *flags, **settings)
        assert job.wait(180) == 0, job.said()
        assert "Starting all" not in server.log.read_text()
        answer = httpx.post(f"{settings['PREFECT_API_URL']}/deployments/filter", timeout=90)
        assert answer.json() == [] and "Starting all" in server.log.read_text()
