"""Repeats the service's work beside its jobs, such as retention and notices, in threads.

So none of it can hold up the runner.
"""

import logging
from collections.abc import Callable
from contextvars import copy_context
from threading import Event, Thread

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient

from gridcalc.errors import InputError, JobError, message_of
from gridcalc.messages import Message

logger = logging.getLogger(__name__)


def repeat(
    name: Message, chore: Callable[[SyncPrefectClient], None], every_s: float, ended: Event
) -> None:
    """Call `chore` now, and every `every_s` until `ended`. A failure that recurs is logged once."""

    def loop() -> None:
        last = None
        while not ended.is_set():
            try:
                with get_client(sync_client=True) as client:
                    while not ended.is_set():
                        chore(client)
                        last = None
                        ended.wait(every_s)
            except Exception as error:
                is_worded = isinstance(error, InputError | JobError | OSError)
                cause = message_of(error) if is_worded else type(error).__name__
                if cause != last and not ended.is_set():
                    logger.warning(Message("service.will_try_again", work=name, cause=cause))
                last = cause
                ended.wait(every_s)

    # The context holds Prefect's settings.
    Thread(target=copy_context().run, args=[loop], name=name, daemon=True).start()
