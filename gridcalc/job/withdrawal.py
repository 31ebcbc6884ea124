"""Decides whether a catalog with no events left must empty a store, so no false map stays up."""

import json
from datetime import datetime

from gridcalc.errors import JobError, message_of
from gridcalc.inputs.catalog.reader import NoEvents
from gridcalc.inputs.catalog.revisions import listed
from gridcalc.inputs.scenario import Scenario
from gridcalc.messages import Message
from gridcalc.model.catalog import Catalog
from gridcalc.store.destination import Destination, destination_at
from gridcalc.store.history import record_submission
from gridcalc.store.receipts import Manifest


def _stored_event_ids(destination: Destination) -> list[str] | None:
    published = destination.published()
    manifest = Manifest.load(published) if published else None
    return manifest.event_ids if manifest else None


def empties_store(catalog: Catalog, scenario: Scenario, destination: Destination) -> bool:
    """Whether a catalog with no events left withdraws what the store has published.

    It does if it cancels a stored event, or revises one so that it fails the same filters as
    before. A mistyped filter or an idle feed leaves the store alone.
    """
    published, stored = destination.published(), _stored_event_ids(destination)
    if published is None or stored is None:
        return False
    if not stored or catalog.withdrawn.intersection(stored):
        return True
    try:
        earlier = json.loads(published.read(".zattrs") or b"")["configuration"]["select"]
    except (ValueError, KeyError):
        return False
    # Under the same filters, an event that now fails them has been revised.
    is_same = all(earlier.get(key) == value for key, value in scenario.recorded()["select"].items())
    return is_same and bool(catalog.filtered.intersection(stored))


def without_events(error: NoEvents, scenario: Scenario, submitted: datetime) -> Message:
    """Ends a served job that has no event to map, and none to take out of its store.

    Args:
        error: Why the catalog has no events.
        scenario: Names the store.
        submitted: When the job was submitted. After a withdrawal, no earlier job may publish.

    Returns:
        The job's outcome, to show to the user.

    Raises:
        JobError: If another job has meanwhile published the event that is withdrawn.
    """
    destination = destination_at(scenario.out or "")
    if error.catalog is not None and error.catalog.withdrawn:
        with destination.claim():
            if empties_store(error.catalog, scenario, destination):
                raise JobError(Message("job.withdrawn_meanwhile"))
            # An earlier job that is still queued would publish the event that was withdrawn.
            record_submission(destination, submitted)
    stored = _stored_event_ids(destination)
    outcome = Message("job.nothing_written", cause=message_of(error))
    if stored:
        return Message("job.store_still_has", outcome=outcome, events=listed(stored))
    return outcome
