"""A temporary folder that goes when its process does, even after `kill -9`."""

import shutil
import subprocess
import sys
import tempfile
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


@contextmanager
def scratch_folder(purpose: str, inside: Path | None = None) -> Iterator[Path]:
    folder = tempfile.mkdtemp(prefix=f"{'.' if inside else ''}gridcalc-{purpose}-", dir=inside)
    line = [sys.executable, "-I", "-S", "-c", _SWEEPER, folder]
    silent = subprocess.DEVNULL
    with subprocess.Popen(line, stdout=silent, stderr=silent, **DETACHED) as sweeper:
        try:
            yield Path(folder)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
            sweeper.kill()
