"""A Prefect server on loopback that lives only as long as one command."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gridcalc.errors import JobError

STARTUP_LIMIT_S = 180
NO_TELEMETRY = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "DO_NOT_TRACK": "1",
}


@contextmanager
def temporary_server() -> Iterator[tuple[dict[str, str], Callable[[], None]]]:
    """Starts it, and gives the settings that point at it and a function that waits for it."""
    home = Path(tempfile.mkdtemp(prefix="gridcalc-prefect-"))
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    settings = NO_TELEMETRY | {
        "PREFECT_HOME": str(home),
        "PREFECT_API_URL": f"http://127.0.0.1:{port}/api",
    }
    # The user's own Prefect settings could name a real database.
    inherited = {k: v for k, v in os.environ.items() if not k.upper().startswith("PREFECT_")}
    with (home / "server.log").open("wb") as log:
        server = subprocess.Popen(
            [sys.executable, "-m", __name__, str(port)],
            env=inherited | settings,
            cwd=tempfile.gettempdir(),
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            # Out of reach of Ctrl-C, so that the flow can still record how it ended.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def wait() -> None:
        deadline = time.monotonic() + STARTUP_LIMIT_S
        while server.poll() is None and time.monotonic() < deadline:
            with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
                return
            time.sleep(0.05)
        said = (home / "server.log").read_text("utf-8", "replace").strip().splitlines()[-1:]
        raise JobError(f"Prefect's server did not start ({''.join(said)}); --direct needs none")

    try:
        yield settings, wait
    finally:
        server.kill()
        server.communicate()
        shutil.rmtree(home, ignore_errors=True)


def _exit_with_parent() -> None:
    # The pipe closes when the parent dies, however it dies.
    os.read(sys.stdin.fileno(), 1)
    shutil.rmtree(os.environ["PREFECT_HOME"], ignore_errors=True)
    os._exit(0)


def _serve(port: int) -> None:
    import gc

    # Start-up makes millions of objects that all stay alive: collecting among them is wasted time.
    gc.disable()
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=True)
    gc.freeze()
    gc.enable()
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    uvicorn.run(app, host="127.0.0.1", port=port, log_level="error", lifespan="on")


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
