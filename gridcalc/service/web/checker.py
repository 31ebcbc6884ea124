"""Has each order read in a process of its own, started ahead of need.

A long or broken file can then neither stall the server, whose silence stops the service, nor leave
it holding gigabytes.
"""

import json
import os
import subprocess
import sys
from contextlib import suppress
from threading import Lock, Timer
from typing import Any

from gridcalc.inputs.scratch import DETACHED
from gridcalc.service.settings import VARIABLE, ServiceSettings

LONGEST_CHECK_S = 120
_SPARE_KEPT_S = 900


class Checker:
    def __init__(self, service: ServiceSettings) -> None:
        self._environment = os.environ | {VARIABLE: service.model_dump_json()}
        self._spare: subprocess.Popen | None = None
        self._lock = Lock()

    def get_ready(self) -> None:
        with self._lock:
            if self._spare is None:
                self._spare = self._start()
                _after(_SPARE_KEPT_S, self._retire, self._spare)

    def check(self, settings: dict[str, Any]) -> dict[str, Any]:
        """What `reading.understood` gives."""
        with self._lock:
            spare, self._spare = self._spare, None
        with spare or self._start() as process:
            assert process.stdin and process.stdout
            deadline = _after(LONGEST_CHECK_S, process.kill)
            with suppress(OSError):
                os.write(process.stdin.fileno(), json.dumps(settings).encode() + b"\n")
            answer = process.stdout.readline()
            is_late = deadline.finished.is_set()
            deadline.cancel()
            process.kill()
        self.get_ready()
        if answer.endswith(b"\n"):
            return json.loads(answer)
        if is_late:
            cause = f"it took over {LONGEST_CHECK_S} s to read; send it with `gridcalc submit`"
        else:
            cause = (
                "the reader stopped, perhaps for lack of memory; the operator's server.log may say"
            )
        return {"fault": {"cause": cause}}

    def _start(self) -> subprocess.Popen:
        line = [sys.executable, "-P", "-u", "-m", "gridcalc.service.web.reading"]
        return subprocess.Popen(line, env=self._environment, stdout=subprocess.PIPE, **DETACHED)

    def _retire(self, process: subprocess.Popen) -> None:
        with self._lock:
            if self._spare is process:
                self._spare = None
                with process:
                    process.kill()


def _after(seconds: float, function: Any, *arguments: Any) -> Timer:
    timer = Timer(seconds, function, arguments)
    timer.daemon = True
    timer.start()
    return timer
