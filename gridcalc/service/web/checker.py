"""Checks each job of the web page in a process of its own, which is started ahead of need.

A long or broken file can then neither stall the server, whose silence stops the service, nor leave
it holding gigabytes.
"""

import logging
from collections.abc import Callable
from importlib import import_module
from threading import Lock, Timer
from typing import Any

from gridcalc.job.waiting_process import WaitingProcess
from gridcalc.messages import Message, to_record
from gridcalc.service.settings import ServiceSettings

LONGEST_CHECK_S = 120
_SPARE_KEPT_S = 900


class Checker:
    """Keeps one spare process, for a while after the page was last used."""

    def __init__(self, service: ServiceSettings) -> None:
        self._service, self._lock = service, Lock()
        self._spare: WaitingProcess | None = None

    def get_ready(self) -> None:
        """Start the spare process, while the user chooses a file."""
        with self._lock:
            if self._spare is None:
                self._spare = WaitingProcess(_load_readers, daemon=True)
                timer = Timer(_SPARE_KEPT_S, self._retire, [self._spare])
                timer.daemon = True
                timer.start()

    def check(self, settings: dict[str, Any]) -> dict[str, Any]:
        """What `reading.understood` gives for these keys of a scenario."""
        with self._lock:
            spare, self._spare = self._spare, None
        process = spare or WaitingProcess(_load_readers, daemon=True)
        try:
            process.assign(_check, self._service, settings)
            return process.answer(LONGEST_CHECK_S)
        except TimeoutError:
            cause = Message("service.check_too_long", seconds=LONGEST_CHECK_S)
        except (EOFError, OSError):
            cause = Message("service.check_stopped")
        finally:
            process.dismiss()
            self.get_ready()
        return {"fault": {"cause": to_record(cause)}}

    def _retire(self, process: WaitingProcess) -> None:
        with self._lock:
            if self._spare is process:
                self._spare = None
                process.dismiss()


def _load_readers(is_awaited: Callable[[], bool]) -> None:
    """Read the demonstration catalog, which loads the readers, the slabs and their kernels."""
    from gridcalc.data.examples import FOLDER
    from gridcalc.inputs.scenario_file import load_scenario
    from gridcalc.job.intake import read_inputs

    import_module("gridcalc.service.web.reading")
    logging.getLogger("gridcalc").addHandler(logging.NullHandler())
    read_inputs(load_scenario(None, {"catalog": FOLDER / "demo.csv"}))


def _check(reply: Callable, service: ServiceSettings, settings: dict[str, Any]) -> None:
    from gridcalc.service.web.reading import understood

    reply(understood(service, settings))
