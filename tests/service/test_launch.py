import socket
import sys

import httpx
import pytest

from gridcalc.service.server.launch import LOOPBACK, temporary_server


@pytest.mark.server
@pytest.mark.skipif(sys.platform != "linux", reason="the port is reserved only on Linux")
def test_a_starting_servers_port_is_given_to_nobody_else():
    with temporary_server() as (server, settings):
        # Linux draws from about 7,000 ports, so a free one would come up several times.
        for _ in range(40_000):
            with socket.socket() as other:
                other.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                other.bind((LOOPBACK, 0))
                assert other.getsockname()[1] != server.port
        server.wait()
        assert httpx.get(f"{settings['PREFECT_API_URL']}/health", timeout=60).json() is True
