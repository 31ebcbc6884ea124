"""A lock on S3: one object, taken by a conditional write and kept by renewing it."""

import json
import logging
import time
import uuid
from contextlib import suppress
from threading import Event, Lock, Thread

from gridcalc.errors import JobError
from gridcalc.messages import Message
from gridcalc.store.s3 import S3Folder, Seen

logger = logging.getLogger(__name__)

LOCK = "lock.json"
# A job that has not renewed its lock for this long is taken for dead.
LEASE_S = 30.0
_RENEWALS_PER_LEASE = 6


class Lease:
    """Holds the lock in `folder` for the length of a `with` block. `guarded` is the store's URL."""

    def __init__(self, folder: S3Folder, guarded: str) -> None:
        self._folder, self._guarded = folder, guarded
        self._name = uuid.uuid4().hex
        self._renewed_at = 0.0
        self._renewing, self._released = Lock(), Event()

    def __enter__(self) -> "Lease":
        if not self._take():
            logger.info("Another job is writing %s; waiting for it to finish", self._guarded)
            while not self._take():
                time.sleep(1)
        # The lock exists now, so a server that honours conditions refuses this.
        if self._write(self._name, None):
            self._write(None, self._folder.look(LOCK))
            raise JobError(Message("store.no_conditional_writes", location=self._guarded))
        Thread(target=self._keep, daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self._released.set()
        with self._renewing, suppress(JobError):
            if _holder(seen := self._folder.look(LOCK)) == self._name:
                self._write(None, seen)

    def confirm(self) -> None:
        """Call before changing what others can see. Raises JobError if the lock was lost."""
        with self._renewing:
            started = time.monotonic()
            if started - self._renewed_at < LEASE_S / _RENEWALS_PER_LEASE:
                return
            # Twice, as a write that the client repeated is refused although it went through.
            for _ in range(2):
                seen = self._folder.look(LOCK)
                if _holder(seen) == self._name and self._write(self._name, seen):
                    self._renewed_at = started
                    return
        raise JobError(Message("store.stalled", location=self._guarded))

    def _take(self) -> bool:
        seen = self._folder.look(LOCK)
        if seen and _holder(seen) not in (None, self._name) and seen.age_s <= LEASE_S:
            return False
        return self._write(self._name, seen)

    def _keep(self) -> None:
        while not self._released.wait(LEASE_S / _RENEWALS_PER_LEASE):
            with suppress(JobError):
                self.confirm()

    def _write(self, holder: str | None, seen: Seen | None) -> bool:
        # The stamp gives each renewal an ETag of its own.
        content = json.dumps({"holder": holder, "stamp": uuid.uuid4().hex}).encode()
        return self._folder.replace(LOCK, content, seen)


def _holder(seen: Seen | None) -> str | None:
    with suppress(ValueError, KeyError, TypeError):
        return json.loads(seen.content)["holder"] if seen else None
    return None
