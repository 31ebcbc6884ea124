"""Collects a job's logged warnings, for a user of the web page who will not see the log."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from threading import get_ident

from gridcalc.messages import Message


def with_logged(kept: Iterable[str], logged: Iterable[str]) -> list[str]:
    """All of a job's warnings, each once: first those that were only logged, then those it kept.

    Args:
        kept: The warnings that the job records in its store.
        logged: Those from the log, where a kept warning may stand after its file's name.
    """
    own = tuple(dict.fromkeys(kept))
    return [*(text for text in dict.fromkeys(logged) if not text.endswith(own)), *own]


@contextmanager
def logged_warnings() -> Iterator[dict[str, None]]:
    """Collects the warnings that this thread logs, in order, as the keys of the dict given."""
    found: dict[str, None] = {}
    thread = get_ident()

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == thread:
                found[record.msg if isinstance(record.msg, Message) else record.getMessage()] = None

    ours = logging.getLogger("gridcalc")
    # Python prints warnings itself only while there is no handler at all.
    stand_in = [] if ours.hasHandlers() or not logging.lastResort else [logging.lastResort]
    handlers = [Collector(logging.WARNING), *stand_in]
    for handler in handlers:
        ours.addHandler(handler)
    try:
        yield found
    finally:
        for handler in handlers:
            ours.removeHandler(handler)
