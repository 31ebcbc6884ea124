"""A served store's past: when its last job was submitted, and the version before that job's."""

import json
from datetime import UTC, datetime, timedelta

from gridcalc.errors import InputError, Lasting
from gridcalc.inputs.tables.times import JST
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
    """Call with the claim held. Only the service's jobs have a time of submission."""
    if submitted and (last := _last_submission(destination)) and last > submitted:
        when = f"{last.astimezone(JST):%Y-%m-%d %H:%M:%S} JST"
        raise Superseded(f"{shown} was left as it is: a later job, of {when}, has decided it")


def record_submission(destination: Destination, submitted: datetime | None) -> None:
    """Call with the claim held. A command counts as submitted now, if the store is a served one."""
    last = _last_submission(destination)
    if submitted or last:
        latest = max(filter(None, [submitted or datetime.now(UTC), last]))
        destination.write_record(SUBMITTED, json.dumps({"time": latest.isoformat()}).encode())


def restore_previous(destination: Destination, shown: str) -> None:
    """Publish the previous version again. The one that it replaces becomes the previous."""
    none = InputError("no previous version is kept: only a job of the service keeps one", shown)
    if destination.previous() is None:
        raise none
    with destination.claim():
        previous = destination.previous()
        if previous is None or (manifest := Manifest.load(previous)) is None:
            raise none
        if fault := next(find_faults(previous, manifest), None):
            raise InputError(f"the previous version is damaged: {fault}", shown)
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
