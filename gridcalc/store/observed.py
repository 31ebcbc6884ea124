"""The stations' readings that a store keeps, and its highest intensity, observed or estimated."""

import json
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gridcalc.messages import Message
from gridcalc.model.layers import MAX_EVENT, MAX_INTENSITY
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.peaks import Peak, Reading
from gridcalc.store.checked_chunks import Chunks
from gridcalc.store.reader import published_ledger
from gridcalc.store.receipts import BOOKS

OBSERVED_FILE = f"{BOOKS}/observed.json"

# By event id: its readings within the map, highest first. No list is empty.
Observed = dict[str, list[Reading]]


def encoded(observed: Mapping[str, Sequence[Reading]]) -> bytes:
    """The content of `OBSERVED_FILE`."""
    return json.dumps({"fields": Reading._fields, "events": observed}, ensure_ascii=False).encode()


def decoded(content: bytes | None) -> Observed:
    """The inverse of `encoded`. Jobs without observations, and releases to 1.1.0, wrote no file."""
    events = json.loads(content)["events"] if content else {}
    return {event_id: [Reading(*row) for row in rows] for event_id, rows in events.items()}


def read_observed(location: str) -> Observed:
    """The readings that the store at a location keeps."""
    return decoded(published_ledger(location).read(OBSERVED_FILE))


def highest_read(observed: Observed) -> tuple[str, Reading] | tuple[None, None]:
    """The id of the event with the highest reading of all, and that reading."""
    firsts = [(event_id, readings[0]) for event_id, readings in observed.items()]
    return max(firsts, key=lambda first: first[1].intensity) if firsts else (None, None)


class Highest(NamedTuple):
    """A store's highest JMA intensity, with its event and its place."""

    peak: Peak
    # None where nothing shakes at all.
    event_id: str | None
    # The cell's code, which is 0 for a station whose place is not known.
    mesh: int
    cell_size: Mesh

    def __str__(self) -> Message:
        if self.event_id is None:
            return Message("store.nothing_shakes")
        if self.peak.observed:
            return Message("store.highest_observed", peak=str(self.peak), event=self.event_id)
        lon, lat = self.cell_size.centre(self.mesh)
        peak, event = str(self.peak), self.event_id
        return Message("store.highest_estimated", peak=peak, lon=lon, lat=lat, event=event)


def highest_intensity(location: str) -> Highest | None:
    """The highest intensity in a store. Every job asks, so this does without xarray.

    Returns:
        None for a store with no events or no intensity.
    """
    chunks = Chunks(ledger := published_ledger(location))
    if MAX_INTENSITY.name not in chunks.manifest.arrays or not chunks.manifest.event_ids:
        return None
    tiles = sorted(chunks.tiles_with_land)
    [packed] = chunks.packed_maps(MAX_INTENSITY.name, None, tiles)
    steps = np.array(list(chunks.unpacked(MAX_INTENSITY.name, packed)))
    tile, pixel = divmod(int(steps.argmax()), steps.shape[1])
    event_id, reading = highest_read(decoded(ledger.read(OBSERVED_FILE)))
    peak = Peak(round(int(steps[tile, pixel]) * (MAX_INTENSITY.step or 1), 2), reading)
    if peak.observed:
        return Highest(peak, event_id, peak.observed.mesh, MESH_1KM)
    [packed] = chunks.packed_maps(MAX_EVENT.name, None, [tiles[tile]])
    [events] = chunks.unpacked(MAX_EVENT.name, packed)
    event_id = chunks.manifest.event_ids[events[pixel]] if peak.estimated else None
    return Highest(peak, event_id, int(chunks.cells_at(tiles[tile], pixel)), chunks.grid.mesh)
