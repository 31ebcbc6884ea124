"""A temporary folder that goes when its process does, even after `kill -9`."""

import os
import shutil
import subprocess
import sys
import tempfile
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

# The pipe closes when the parent dies. Its other children may write for a moment longer.
_SWEEPER = """
import shutil, sys, time
sys.stdin.buffer.read()
for _ in range(3):
    shutil.rmtree(sys.argv[1], ignore_errors=True)
    time.sleep(0.5)
"""

# Options for a child process that Ctrl-C must not reach, and that watches its parent by a pipe.
DETACHED: dict[str, Any] = {
    "stdin": subprocess.PIPE,
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}


def exit_with_parent() -> None:
    """Makes a `DETACHED` child exit when its parent dies. Call it once the input is read."""
    # On Windows, numpy's libraries cannot load while a thread waits on the standard input itself.
    pipe, nothing = os.dup(0), os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)

    def watch() -> None:
        os.read(pipe, 1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def scratch_folder(purpose: str, inside: Path | None = None) -> Iterator[Path]:
    """A temporary folder, which a small watching process removes if this one is killed.

    Args:
        purpose: A word for the folder's name.
        inside: Makes it a hidden folder there, so that a result can be renamed out of it.
            By default it is in the system's temporary folder.
    """
    # Not `mkdtemp`, which on Windows tries for ever in a folder that refuses it.
    name = f"gridcalc-{purpose}-{uuid.uuid4().hex[:8]}"
    folder = (inside / f".{name}" if inside else Path(tempfile.gettempdir(), name)).absolute()
    # On Windows, a result that is moved out of a private folder would stay private.
    folder.mkdir(0o777 if inside and sys.platform == "win32" else 0o700)
    line = [sys.executable, "-I", "-S", "-c", _SWEEPER, str(folder)]
    silent = subprocess.DEVNULL
    with subprocess.Popen(line, stdout=silent, stderr=silent, **DETACHED) as sweeper:
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)
            sweeper.kill()
