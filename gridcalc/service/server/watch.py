"""Ends the service as soon as its own server has died or hung, so that a supervisor restarts it."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from threading import Event, Thread

from gridcalc.messages import Message
from gridcalc.service.server.launch import Server

logger = logging.getLogger(__name__)

_LOOK_EVERY_S, _ANSWER_WITHIN_S = 1.0, 5.0
# Counted and not timed, so that a machine that wakes from sleep is not taken for hung.
_MOST_SILENCES = 10


@contextmanager
def watching(server: Server) -> Iterator[None]:
    ended = Event()

    def watch() -> None:
        silences = 0
        while not ended.wait(_LOOK_EVERY_S):
            silences = 0 if _answers(server) else silences + 1
            status = server.process.poll()
            if (status is not None or silences >= _MOST_SILENCES) and not ended.is_set():
                key = "service.server_hung" if status is None else "service.server_ended"
                logger.error(Message(key, status=status, log=server.log))
                server.process.kill()
                # Prefect's runner would retry for minutes. Jobs end with this process.
                os._exit(1)

    Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _answers(server: Server) -> bool:
    connection = HTTPConnection(server.host, server.port, timeout=_ANSWER_WITHIN_S)
    with suppress(OSError, HTTPException):
        try:
            connection.request("GET", "/api/health")
            return bool(connection.getresponse().status)
        finally:
            connection.close()
    return False
