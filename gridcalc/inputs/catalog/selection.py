"""From a reader's draft to checked events with ids, and from those to the ones wanted."""

import hashlib
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.inputs.catalog import checks
from gridcalc.inputs.catalog.choosing import chosen
from gridcalc.inputs.catalog.draft import NO_HYPOCENTRE, NO_MAGNITUDE, Draft
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.revisions import (
    DESCRIBES,
    INCOMPLETE,
    RENAMES,
    RESIZES,
    SIZES,
    WITHDRAWS,
    Part,
    listed,
    report_table,
)
from gridcalc.inputs.catalog.twins import twin_notes
from gridcalc.inputs.tables.rows import counted
from gridcalc.inputs.tables.text_table import flag_repeats
from gridcalc.model.catalog import PLACEHOLDER_NOTE, Catalog

MAX_ID_CHARACTERS = 200

Mask = NDArray[np.bool_]
_MOST_NAMED = 5


def checked(draft: Draft, options: CatalogOptions) -> tuple[Part, Mask]:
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
    flag_repeats(rows, "event_id", np.where(_is_revision(draft), "", ids))
    is_great = table["mw_is_placeholder"].notna().to_numpy()
    # Even when told to skip bad rows, as this is the one that must not be missed.
    if (rows.bad & is_great & ~skipped).any():
        rows.check()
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
    unturned &= ~table.index.isin(draft.fault_corners.keys()) & (table["fault_outline"] == "")
    draft.note(unturned, "length_km and width_km are not used for {events} with no strike")
    # A remark about events that will not be used would only distract.
    used = usable.copy()
    conditions = _conditions(events, options, False).values()
    used[usable] = np.logical_and.reduce([chosen(events, options.events), *conditions])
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
        has_bad_rows=bool(rows.bad.any()),
    )
    reports = _reports(draft, catalog, usable)
    return Part(catalog, reports, frozenset(draft.used_options), draft.format), usable


def _is_revision(draft: Draft) -> Mask:
    """Where a record may repeat an id: it is a telegram, or was issued at a time of its own."""
    if (reports := draft.reports) is None or draft.fault_corners:
        return np.zeros(len(draft.rows), dtype=bool)
    is_dated = reports["issued"].notna() & ~reports.duplicated(["event_id", "issued"], keep=False)
    return (is_dated | (reports["series"] != "")).to_numpy()


def _reports(draft: Draft, catalog: Catalog, usable: Mask) -> pd.DataFrame | None:
    """What each record does to its event, in the order of the file."""
    is_great = draft.table["mw_is_placeholder"].notna()
    if draft.reports is None and not is_great.any():
        return None
    reports = (
        report_table(draft.table["event_id"]) if draft.reports is None else draft.reports.copy()
    )
    reports.loc[usable, "event_id"] = catalog.table["event_id"].to_numpy()
    reports.loc[usable, "row"] = np.arange(len(catalog))
    incomplete = draft.skipped[NO_HYPOCENTRE] | draft.skipped[NO_MAGNITUDE]
    incomplete &= (reports["effect"] == DESCRIBES).to_numpy()
    reports[SIZES] = draft.table[SIZES]
    # Nothing else has checked the magnitude of a record that was skipped.
    size = draft.table["mw"].fillna(draft.table["mj"])
    is_possible = size.between(checks.MIN_MAGNITUDE, checks.MAX_MAGNITUDE)
    resizes = is_great | ((reports["series"] != "") & is_possible)
    reports.loc[incomplete, "effect"] = np.where(resizes, RESIZES, INCOMPLETE)[incomplete]
    telling = (usable | incomplete | (reports["effect"] == WITHDRAWS)) & reports["event_id"].notna()
    reports = reports[telling]
    if draft.former_ids is not None:
        former = draft.former_ids[draft.former_ids.index.isin(reports.index)]
        # A deleted record takes its other ids with it, unless this file still lists them.
        former = former[usable[former.index] | ~former.isin(catalog.table["event_id"])]
        former = former[~incomplete[former.index]]
        renamings = reports.loc[former.index].assign(event_id=former.to_numpy(), effect=RENAMES)
        reports = pd.concat([renamings, reports]).sort_index(kind="stable")
    return reports[(reports["event_id"] != "") | (reports["effect"] == RESIZES)]


def wanted(catalog: Catalog, options: CatalogOptions, worldwide: bool) -> Catalog:
    """The events within reach of Japan that pass the filters."""
    keep = chosen(catalog.table, options.events)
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
    filtered = frozenset(() if len(table) else catalog.table["event_id"])
    catalog = replace(catalog, table=table, fault_corners=faults, filtered=filtered)
    return replace(catalog, notes=(*_placeholder_notes(table), *notes, *twin_notes(catalog)))


def _placeholder_notes(table: pd.DataFrame) -> list[str]:
    return [
        f'{PLACEHOLDER_NOTE}: JMA gives only "over M8" for {listed(events["event_id"])}, which is '
        f"mapped at Mw {mw:g} until a later report gives a number (see --placeholder-magnitude)"
        for mw, events in table[table["mw_is_placeholder"].notna()].groupby("mw")
    ]


def _conditions(table: pd.DataFrame, options: CatalogOptions, worldwide: bool) -> dict[str, Mask]:
    """Which events pass each test, by the reason given for those that fail it."""
    lon, lat, time = table["lon"].to_numpy(), table["lat"].to_numpy(), table["time"]
    magnitude = table["mw"].fillna(table["mj"]).fillna(table["other_magnitude"])
    passes = {}
    if not worldwide:
        reach = f"beyond reach of Japan (over {checks.REACH_KM:,.0f} km away)"
        passes[reach] = checks.within_reach(lon, lat)
    if options.min_rate is not None:
        passes["with no annual_rate"] = table["annual_rate"].notna()
        passes[f"rarer than {options.min_rate:g} a year"] = table["annual_rate"] >= options.min_rate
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
