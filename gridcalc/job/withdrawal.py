"""When a catalog with no events must empty a store, and not leave a false map published."""

import json
from datetime import datetime

from gridcalc.errors import JobError
from gridcalc.inputs.catalog.reader import NoEvents
from gridcalc.inputs.catalog.revisions import listed
from gridcalc.inputs.scenario import Scenario
from gridcalc.model.catalog import Catalog
from gridcalc.store.destination import Destination, destination_at
from gridcalc.store.history import record_submission
from gridcalc.store.receipts import Manifest


def _stored_event_ids(destination: Destination) -> list[str] | None:
    published = destination.published()
    manifest = Manifest.load(published) if published else None
    return manifest.event_ids if manifest else None


def empties_store(catalog: Catalog, scenario: Scenario, destination: Destination) -> bool:
    """Only on the catalog's own word. A mistyped filter or an idle feed says nothing of a store."""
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


def without_events(error: NoEvents, scenario: Scenario, submitted: datetime) -> str:
    """End a served job that has nothing to map and nothing to take out. Returns what to say."""
    destination = destination_at(scenario.out or "")
    if error.catalog is not None and error.catalog.withdrawn:
        with destination.claim():
            if empties_store(error.catalog, scenario, destination):
                raise JobError("another job has just published an event that is withdrawn")
            # An earlier job that is still queued would publish the event that was withdrawn.
            record_submission(destination, submitted)
    stored = _stored_event_ids(destination)
    return f"Nothing was written: {error}" + (
        f". The store still has {listed(stored)}" if stored else ""
    )
