"""From a reader's draft to checked events with ids, and from those to the ones wanted."""

import hashlib
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.inputs.catalog import checks
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables.rows import counted
from gridcalc.inputs.tables.table import flag_repeats
from gridcalc.model.catalog import Catalog

MAX_ID_CHARACTERS = 200

Mask = NDArray[np.bool_]
_MOST_NAMED = 5


def checked(draft: Draft, options: CatalogOptions) -> tuple[Catalog, Mask]:
    """The usable events of one file, near Japan or not, and which of the draft's rows they are."""
    rows, table = draft.rows, draft.table
    skipped = np.zeros(len(rows), dtype=bool)
    notes = []
    for reason, where in draft.skipped.items():
        if fresh := int((where & ~skipped & ~rows.bad).sum()):
            notes.append(f"skipped {counted(fresh, 'record')} {reason}")
        skipped |= where
    checks.flag_impossible(rows, table, skipped)
    ids = np.where(skipped, "", table["event_id"].to_numpy(dtype=object))
    long = table["event_id"].str.len().to_numpy() > MAX_ID_CHARACTERS
    rows.flag(long, f"event_id is longer than {MAX_ID_CHARACTERS} characters")
    flag_repeats(rows, "event_id", ids)
    if not options.skip_bad_rows:
        rows.check()
    if rows.bad.any():
        notes.append(f"skipped {counted(int(rows.bad.sum()), 'bad row')}:\n{rows.report()}")
    usable = ~skipped & ~rows.bad
    events = table[usable].copy()
    events["event_id"] = _with_stable_ids(events)
    events["lon"] = events["lon"].where(events["lon"] <= 180, events["lon"] - 360)
    draft.note(table["depth_km"] < 0, "took the depth as 0 km for {events} above sea level")
    events["depth_km"] = events["depth_km"].clip(lower=0.0)
    unturned = table[["length_km", "width_km"]].notna().any(axis=1) & table["strike"].isna()
    unturned &= ~table.index.isin(draft.fault_corners.keys())
    draft.note(unturned, "length_km and width_km are not used for {events} with no strike")
    # A remark about events that will not be used would only distract.
    used = usable.copy()
    used[usable] = np.logical_and.reduce(list(_conditions(events, options, False).values()))
    for text, where in draft.notes:
        if concerned := int((where & used).sum()):
            notes.append(text.replace("{events}", counted(concerned, "event")))
    faults = {
        events.at[row, "event_id"]: corners
        for row, corners in draft.fault_corners.items()
        if usable[row]
    }
    catalog = Catalog(
        events.reset_index(drop=True),
        faults,
        tuple(notes),
        (rows.path,),
        tuple(dict.fromkeys(draft.fault_files)),
        frozenset(draft.withdrawn),
    )
    return catalog, usable


def wanted(catalog: Catalog, options: CatalogOptions, worldwide: bool) -> Catalog:
    """The events within reach of Japan that pass the filters."""
    keep = np.ones(len(catalog), dtype=bool)
    notes = list(catalog.notes)
    for reason, passes in _conditions(catalog.table, options, worldwide).items():
        if dropped := int((keep & ~passes).sum()):
            notes.append(f"skipped {counted(dropped, 'event')} {reason}")
            # A few far from Japan may be slips of the hand. The user's own filters are not.
            if reason.startswith("beyond reach") and dropped <= _MOST_NAMED:
                notes[-1] += ": " + ", ".join(catalog.table["event_id"][keep & ~passes])
        keep &= passes
    table = catalog.table[keep].reset_index(drop=True)
    kept = set(table["event_id"]) if catalog.fault_corners else set()
    faults = {name: corners for name, corners in catalog.fault_corners.items() if name in kept}
    return replace(catalog, table=table, fault_corners=faults, notes=tuple(notes))


def _conditions(table: pd.DataFrame, options: CatalogOptions, worldwide: bool) -> dict[str, Mask]:
    """Which events pass each test, by the reason given for those that fail it."""
    lon, lat, time = table["lon"].to_numpy(), table["lat"].to_numpy(), table["time"]
    magnitude = table["mw"].fillna(table["mj"]).fillna(table["other_magnitude"])
    passes = {}
    if not worldwide:
        reach = f"beyond reach of Japan (over {checks.REACH_KM:,.0f} km away)"
        passes[reach] = checks.within_reach(lon, lat)
    if options.min_magnitude is not None:
        passes[f"under magnitude {options.min_magnitude:g}"] = magnitude >= options.min_magnitude
    if options.max_magnitude is not None:
        passes[f"over magnitude {options.max_magnitude:g}"] = magnitude <= options.max_magnitude
    if options.since or options.until:
        passes["with no time to filter by"] = time.notna()
    if options.since:
        passes[f"before {options.since.isoformat()}"] = time >= options.since
    if options.until:
        passes[f"from {options.until.isoformat()} on"] = time < options.until
    if options.region:
        west, south, east, north = options.region
        inside = (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
        passes["outside the region"] = inside
    return {reason: np.asarray(mask, dtype=bool) for reason, mask in passes.items()}


def _with_stable_ids(events: pd.DataFrame) -> pd.Series:
    """An event with no id is named by its time in JST, or else by a digest of its values.

    So an id survives filters and reordering, and a revised hypocentre of the same second keeps it.
    """
    ids = events["event_id"].to_numpy(dtype=object, copy=True)
    unnamed = ids == ""
    timed = unnamed & events["time"].notna().to_numpy()
    ids[timed] = time_ids(events["time"][timed])
    ids[unnamed & ~timed] = [f"ev-{digest}" for digest in _digests(events[unnamed & ~timed])]
    shared = timed & pd.Index(ids).duplicated(keep=False)
    ids[shared] += np.array([f"-{digest}" for digest in _digests(events[shared])], dtype=object)
    # Only rows that are the same in every value are left to be told apart by their order.
    twins = np.flatnonzero(unnamed & pd.Index(ids).duplicated(keep=False))
    taken, copies = set(ids[~unnamed]), dict.fromkeys(ids[twins], 1)
    for row in twins:
        stem = ids[row]
        while ids[row] in taken:
            copies[stem] += 1
            ids[row] = f"{stem}-{copies[stem]}"
        taken.add(ids[row])
    return pd.Series(ids, index=events.index, dtype=events["event_id"].dtype)


def time_ids(times: pd.Series) -> NDArray[np.object_]:
    """Each time as YYYYMMDDhhmmss in JST."""
    local = (times.dt.tz_localize(None) + pd.Timedelta(hours=9)).dt
    digits = np.zeros(len(times), dtype=np.int64)
    for part in (local.year, local.month, local.day, local.hour, local.minute, local.second):
        digits = digits * 100 + part.to_numpy(dtype=np.int64)
    return np.array([f"{number:014d}" for number in digits.tolist()], dtype=object)


def _digests(events: pd.DataFrame) -> list[str]:
    names = ["lon", "lat", "depth_km", "mj", "mw", "other_magnitude", "strike", "dip"]
    texts = (",".join(f"{v:.4f}" for v in values) for values in events[names].to_numpy().tolist())
    return [hashlib.sha256(text.encode()).hexdigest()[:8] for text in texts]
