"""The history of a store that the service updates: its last job's time, and its last version."""

import json
from datetime import UTC, datetime, timedelta

from gridcalc.errors import InputError, Lasting
from gridcalc.inputs.tables.times import JST
from gridcalc.messages import Message
from gridcalc.store.destination import Destination
from gridcalc.store.products import mark_outdated
from gridcalc.store.receipts import MANIFEST, Manifest, find_faults, stored_checksums

SUBMITTED = "submitted.json"
# The products that a job last named.
WANTED_PRODUCTS = "wanted-products.json"
# A time further ahead came from a wrong clock, and must not keep every job out.
_FURTHEST_AHEAD = timedelta(days=1)


class Superseded(Lasting):
    """A job that was submitted later has already had its turn at the store."""


def refuse_if_superseded(destination: Destination, submitted: datetime | None, shown: str) -> None:
    """Raise Superseded if a job that was submitted later has already updated the store.

    Args:
        destination: The store's, whose claim must be held.
        submitted: When this job was submitted. Only the service's jobs have such a time.
        shown: The store's location without any password.
    """
    if submitted and (last := _last_submission(destination)) and last > submitted:
        when = f"{last.astimezone(JST):%Y-%m-%d %H:%M:%S}"
        raise Superseded(Message("store.superseded", location=shown, time=when))


def record_submission(destination: Destination, submitted: datetime | None) -> None:
    """Record the time of a job's submission, so that no earlier job can undo its work.

    Args:
        destination: The store's, whose claim must be held.
        submitted: None for a command, which counts as submitted now if the service has the store.
    """
    last = _last_submission(destination)
    if submitted or last:
        latest = max(filter(None, [submitted or datetime.now(UTC), last]))
        destination.write_record(SUBMITTED, json.dumps({"time": latest.isoformat()}).encode())


def restore_previous(destination: Destination, shown: str) -> None:
    """Publish the previous version again. The one that it replaces becomes the previous.

    Raises:
        InputError: If no previous version is kept, or it is damaged.
    """
    none = InputError(Message("store.no_previous"), shown)
    if destination.previous() is None:
        raise none
    with destination.claim():
        previous = destination.previous()
        if previous is None or (manifest := Manifest.load(previous)) is None:
            raise none
        if fault := next(find_faults(previous, manifest), None):
            raise InputError(Message("store.previous_damaged", fault=fault), shown)
        staging = destination.stage(manifest.job_key, 0)
        for name in [*stored_checksums(previous, manifest), MANIFEST]:
            staging.adopt(previous, name)
        record_submission(destination, None)
        mark_outdated(shown, manifest.job_key)
        destination.publish(staging)


def _last_submission(destination: Destination) -> datetime | None:
    try:
        last = datetime.fromisoformat(json.loads(destination.read_record(SUBMITTED) or b"")["time"])
        return last if last < datetime.now(UTC) + _FURTHEST_AHEAD else None
    except (ValueError, KeyError, TypeError):
        return None
