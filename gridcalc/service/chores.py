"""What the service does beside its jobs, each in a thread, so that none can hold up the runner."""

import logging
from collections.abc import Callable
from contextvars import copy_context
from threading import Event, Thread

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient

from gridcalc.errors import InputError, JobError

logger = logging.getLogger(__name__)


def repeat(
    name: str, chore: Callable[[SyncPrefectClient], None], every_s: float, ended: Event
) -> None:
    """Now, and then until `ended`. A failure is logged once, however often it recurs."""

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
                cause = str(error) if is_worded else type(error).__name__
                if cause != last and not ended.is_set():
                    logger.warning("%s failed, and will be tried again: %s", name, cause)
                last = cause
                ended.wait(every_s)

    # The context holds Prefect's settings.
    Thread(target=copy_context().run, args=[loop], name=name, daemon=True).start()
