"""Finds the events that a job added or revised, and that reach a given JMA class."""

import json
import re
import unicodedata
from typing import TYPE_CHECKING

import numpy as np

from gridcalc.model.layers import MAX_INTENSITY
from gridcalc.model.peaks import Peak, Reading
from gridcalc.model.scale import CLASS_KEYS, CLASS_NAMES, CLASS_NAMES_JA, class_index

if TYPE_CHECKING:
    from gridcalc.job.plan import Plan
    from gridcalc.store.folder import Folder

# What a catalog or its readings say of an event. A new model or new ground revises no event.
_FACTS = ["event_lon", "event_lat", "depth_km", "mj", "mw", "type", "event_term"]
_MOST_COMPUTED, _MOST_NAMED = 100, 5


def class_named(text: str) -> str | None:
    """The key of a class from 1 to 7, written as 5lower, 5-, 5弱, 5-lower or 震度5弱."""
    word = unicodedata.normalize("NFKC", text).strip().lower().removeprefix("震度")
    word = re.sub(r"[-_ ](?=lower$|upper$)", "", word)
    spellings = zip(CLASS_KEYS[1:], CLASS_NAMES[1:], CLASS_NAMES_JA[1:], strict=True)
    return next((names[0] for names in spellings if word in names), None)


def news(plan: "Plan", class_key: str) -> str:
    """The text of a notice of strong shaking. Call it once published, with the store locked.

    Args:
        plan: The job's plan.
        class_key: The least class to tell of, such as `5lower`. An event reaches it by an observed
            intensity or on its map, whichever is higher.

    Returns:
        A line for each added or revised event that reaches the class, strongest first, or "".
    """
    least = CLASS_KEYS.index(class_key)
    peaks = sorted(_peaks(plan, least).items(), key=lambda peak: -peak[1].intensity)
    reaching = [(at, peak) for at, peak in peaks if peak.jma_class >= least]
    lines = []
    for position, peak in reaching[:_MOST_NAMED]:
        event = plan.events.table.iloc[position]
        names = [name for name in (event["event_id"], event["name"]) if isinstance(name, str)]
        called = " ".join(" ".join(dict.fromkeys(names)).split())[:100]
        lines.append(f"{called}: {peak}")
    return "\n".join(lines + ["and others"] * (len(reaching) > _MOST_NAMED))


def _peaks(plan: "Plan", least: int) -> dict[int, Peak]:
    """The highest intensity of added and revised events, by their position in the store."""
    from gridcalc.model.layers import INTENSITY
    from gridcalc.model.shaking import shake
    from gridcalc.store.observed import read_observed
    from gridcalc.store.reader import open_store

    # A hazard map's sources are not earthquakes that have happened.
    if plan.job.layers.horizon or plan.job.loss or not plan.job.layers.has_intensity:
        return {}
    location, table = plan.job.scenario.out or "", plan.events.table
    read = {event_id: readings[0] for event_id, readings in read_observed(location).items()}
    read_strong = [name for name, reading in read.items() if reading.jma_class >= least]
    with open_store(location) as store:
        envelope = store[MAX_INTENSITY.name].to_numpy()
        is_strong = class_index(envelope) >= least
        setters = store["max_event"].to_numpy()[is_strong].astype(int)
    if not is_strong.any() and not read_strong:
        return {}
    destination = plan.job.destination
    now, before = _facts(destination.published()), _facts(destination.previous())
    revised = [name for name in now if now[name] != before.get(name)]
    fresh = table[table["event_id"].isin(revised + _read_anew(destination.previous(), read))]
    peaks = np.zeros(len(table))
    np.maximum.at(peaks, setters, envelope[is_strong])
    # An aftershock can lie wholly under the envelope, and a summary keeps no map of it.
    greatest = np.union1d(
        fresh["mw"].nlargest(_MOST_COMPUTED).index, fresh.index[fresh["event_id"].isin(read_strong)]
    )
    for position, source in zip(greatest, plan.events.take(greatest), strict=True):
        for region in plan.regions:
            median = shake(source, region.sites, plan.job.inputs.model).estimates[INTENSITY].median
            peaks[position] = max(peaks[position], median.max())
    return {
        position: Peak(round(float(peaks[position]), 2), read.get(event_id))
        for position, event_id in zip(fresh.index, fresh["event_id"], strict=True)
    }


def _read_anew(previous: "Folder | None", highest: dict[str, Reading]) -> list[str]:
    """The events whose highest reading has changed, which need not move their event term."""
    from gridcalc.store.observed import OBSERVED_FILE, decoded

    content = previous.read(OBSERVED_FILE) if previous else None
    if previous and content is None and previous.read("event_term/.zarray"):
        # An earlier release kept no readings, and its events must not all be told again.
        return []
    before = {event_id: readings[0].intensity for event_id, readings in decoded(content).items()}
    return [name for name, reading in highest.items() if reading.intensity != before.get(name)]


def _facts(version: "Folder | None") -> dict[str, str]:
    """Each event's source parameters in one version of a store, as text to compare."""
    import xarray as xr

    from gridcalc.store.guarded import OneJobsStore
    from gridcalc.store.reader import FAULTS

    if version is None:
        return {}
    with xr.open_zarr(OneJobsStore(version), chunks=None, zarr_format=2) as store:
        held = [name for name in _FACTS if name in store]
        table = store.reset_coords()[held].to_dataframe().reindex(columns=_FACTS).round(3)
    faults = json.loads(version.read(FAULTS) or b"{}")
    return {name: str([facts, faults.get(name)]) for name, *facts in table.itertuples()}
