"""A Prefect server in a process of its own, which ends when its parent does."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from gridcalc.errors import JobError, reason_of
from gridcalc.inputs.disks import rename
from gridcalc.inputs.scratch import DETACHED, scratch_folder
from gridcalc.messages import Message
from gridcalc.service.settings import VARIABLE, ServiceSettings

STARTUP_LIMIT_S = 180
LONGEST_LOG_BYTES = 10 * 2**20
LOOPBACK = "127.0.0.1"
_FROM_HERE = {"0.0.0.0": LOOPBACK, "::": "::1"}
NO_TELEMETRY = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "DO_NOT_TRACK": "1",
}


def own_url(host: str, port: int) -> str:
    """The URL by which a server that listens on this address is reached from its own machine."""
    host = _FROM_HERE.get(host, host)
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


@dataclass(frozen=True)
class Server:
    """A Prefect server that has been started, and may not listen yet."""

    process: subprocess.Popen
    host: str
    port: int
    log: Path
    # Where this start's part of the log begins.
    log_start: int

    @property
    def url(self) -> str:
        return own_url(self.host, self.port)

    def wait(self) -> None:
        """Wait until it listens. Raises JobError, with its last line of log, if it never does."""
        deadline = time.monotonic() + STARTUP_LIMIT_S
        while self.process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError), socket.create_connection((self.host, self.port), timeout=1):
                return
            time.sleep(0.01)
        said = (
            self.log.read_bytes()[self.log_start :]
            .decode("utf-8", "replace")
            .strip()
            .splitlines()[-1:]
        )
        cause = "".join(said) or Message("service.no_reason")
        raise JobError(Message("service.server_not_started", cause=cause))


@contextmanager
def temporary_server() -> Iterator[tuple[Server, dict[str, str]]]:
    """Start a server with no UI or history for one command. Also yields the settings for it."""
    with scratch_folder("prefect") as home:
        settings = NO_TELEMETRY | {"PREFECT_HOME": str(home)}
        # The user's own Prefect settings could name a real database.
        inherited = {k: v for k, v in os.environ.items() if not k.upper().startswith("PREFECT_")}
        with _started("temporary", LOOPBACK, 0, inherited | settings, home) as server:
            yield server, settings | {"PREFECT_API_URL": f"{server.url}/api"}


@contextmanager
def lasting_server(host: str, port: int, home: Path, service: ServiceSettings) -> Iterator[Server]:
    """Start a server with our page, the UI and the scheduler, and its database in `home`."""
    defaults = {
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": "",
    }
    ours = {"PREFECT_HOME": str(home), VARIABLE: service.model_dump_json()}
    settings = defaults | os.environ | NO_TELEMETRY | ours
    with _started("lasting", host, port, settings, home) as server:
        try:
            yield server
        finally:
            server.process.terminate()
            with suppress(subprocess.TimeoutExpired):
                server.process.wait(10)


@contextmanager
def _started(
    kind: str, host: str, port: int, settings: Mapping[str, str], home: Path
) -> Iterator[Server]:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        with socket.create_server((host, port), family=family) as probe:
            port = probe.getsockname()[1]
    except OSError as error:
        # `create_server` adds the address to the system's own words.
        number = error.errno or 0
        cause = reason_of(OSError(number, os.strerror(number))) if number > 0 else error
        raise JobError(
            Message("service.cannot_listen", host=host, port=port, cause=cause)
        ) from error
    line = [sys.executable, "-P", "-m", "gridcalc.service.server.process", kind, host, str(port)]
    log = home / "server.log"
    log_start = _continue_log(log)
    # Out of reach of Ctrl-C, so that a flow can still record how it ended.
    with (
        _reserved(family, host, port),
        log.open("ab") as said,
        subprocess.Popen(
            line,
            env=settings,
            cwd=home,
            stdout=said,
            stderr=said,
            **DETACHED,
        ) as child,
    ):
        try:
            yield Server(child, _FROM_HERE.get(host, host), port, log, log_start)
        finally:
            child.kill()


def _continue_log(log: Path) -> int:
    """Mark a new start in the log, whose old lines may say why it ended. Returns its length."""
    with suppress(OSError):
        if log.stat().st_size > LONGEST_LOG_BYTES:
            rename(log, log.with_name(f"{log.name}.1"))
    with log.open("ab") as stream:
        stream.write(f"--- started {datetime.now().astimezone():%Y-%m-%d %H:%M:%S%z}\n".encode())
        return stream.tell()


@contextmanager
def _reserved(family: socket.AddressFamily, host: str, port: int) -> Iterator[None]:
    """Keeps Linux from giving the port to Dask in the seconds before the server listens on it."""
    with socket.socket(family) as holder:
        # Only there can the server bind beside a holder that does not listen.
        if sys.platform == "linux":
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            holder.bind((host, port))
        yield


@contextmanager
def environment(settings: Mapping[str, str]) -> Iterator[None]:
    """Set environment variables for the length of the block."""
    before = {name: os.environ.get(name) for name in settings}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value
