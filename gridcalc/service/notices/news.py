"""What a store's new version says that the last did not: events that reach a JMA class."""

import json
import re
import unicodedata
from typing import TYPE_CHECKING

import numpy as np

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
    """A line for each added or revised event that reaches the class, strongest first.

    Call once the plan is published, with the store's claim held.
    """
    least = CLASS_KEYS.index(class_key)
    peaks = sorted(_peaks(plan, least).items(), key=lambda peak: -peak[1])
    reaching = [(at, peak) for at, peak in peaks if class_index(peak) >= least]
    lines = []
    for position, peak in reaching[:_MOST_NAMED]:
        event, level = plan.events.table.iloc[position], int(class_index(peak))
        names = [name for name in (event["event_id"], event["name"]) if isinstance(name, str)]
        called = " ".join(" ".join(dict.fromkeys(names)).split())[:100]
        lines.append(
            f"{called}: class {CLASS_NAMES[level]} (震度{CLASS_NAMES_JA[level]}), "
            f"highest intensity {peak:.2f}"
        )
    return "\n".join(lines + ["and others"] * (len(reaching) > _MOST_NAMED))


def _peaks(plan: "Plan", least: int) -> dict[int, float]:
    """The highest intensity of added and revised events, by their position in the store."""
    from gridcalc.model.layers import INTENSITY
    from gridcalc.model.shaking import shake
    from gridcalc.store.reader import open_store

    if not plan.job.products.has_intensity:
        return {}
    with open_store(plan.job.scenario.out or "") as store:
        envelope = store["max_intensity"].to_numpy()
        is_strong = class_index(envelope) >= least
        setters = store["max_event"].to_numpy()[is_strong].astype(int)
    if not is_strong.any():
        return {}
    destination = plan.job.destination
    now, before = _facts(destination.published()), _facts(destination.previous())
    table = plan.events.table
    fresh = table[[now[name] != before.get(name) for name in table["event_id"]]]
    peaks = np.zeros(len(table))
    np.maximum.at(peaks, setters, envelope[is_strong])
    # An aftershock can lie wholly under the envelope, and a summary keeps no map of it.
    greatest = fresh["mw"].nlargest(_MOST_COMPUTED).index.to_numpy()
    for position, source in zip(greatest, plan.events.take(greatest), strict=True):
        for region in plan.regions:
            median = shake(source, region.sites, plan.job.inputs.model).estimates[INTENSITY].median
            peaks[position] = max(peaks[position], median.max())
    return {position: round(float(peaks[position]), 2) for position in fresh.index}


def _facts(version: "Folder | None") -> dict[str, str]:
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
