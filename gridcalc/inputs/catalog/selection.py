"""Checking a file's events, giving them ids, and filtering them."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.inputs.catalog import checks, revisions, whole_sources
from gridcalc.inputs.catalog.choosing import chosen
from gridcalc.inputs.catalog.draft import NO_HYPOCENTRE, NO_MAGNITUDE, Draft, best_magnitude
from gridcalc.inputs.catalog.duplicates import duplicate_notes
from gridcalc.inputs.catalog.options import CatalogOptions, SourceOptions
from gridcalc.inputs.catalog.revisions import SIZES, Part, listed, report_table
from gridcalc.inputs.tables.text_table import Mask, flag_repeats
from gridcalc.messages import Message, joined
from gridcalc.model.catalog import Catalog

MAX_ID_CHARACTERS = 200
_MOST_NAMED = 5


def checked(draft: Draft, options: CatalogOptions) -> tuple[Part, Mask]:
    """Check the events of one file, and give each an id.

    Args:
        draft: The events as the format's reader found them.
        options: Whether to skip bad rows, and the filters. Warnings count only events that pass.

    Returns:
        The usable events, near Japan or not, and a mask of the draft's rows that they came from.

    Raises:
        InputError: A row is bad, and may not be skipped.
    """
    rows, table = draft.rows, draft.table
    skipped = np.zeros(len(rows), dtype=bool)
    notes = []
    for key, where in draft.skipped.items():
        if fresh := int((where & ~skipped & ~rows.bad).sum()):
            notes.append(Message(key, count=fresh))
        skipped |= where
    checks.flag_impossible(rows, table, skipped)
    ids = np.where(skipped, "", table["event_id"].to_numpy(dtype=object))
    too_long = Message("catalog.long_id", header=rows.header("event_id"), most=MAX_ID_CHARACTERS)
    rows.flag(table["event_id"].str.len().to_numpy() > MAX_ID_CHARACTERS, too_long)
    flag_repeats(rows, "event_id", np.where(_is_revision(draft), "", ids))
    if isinstance(options, SourceOptions):
        whole_sources.refuse_skipping(draft, skipped, options.skip_bad_rows)
    is_great = table["mw_is_placeholder"].notna().to_numpy()
    # A bad row that says "over M8" is never skipped, as it is the one that must not be missed.
    if not options.skip_bad_rows or (rows.bad & is_great & ~skipped).any():
        rows.check()
    if rows.bad.any():
        notes.append(Message("catalog.skipped_bad_rows", count=rows.bad.sum(), rows=rows.report()))
    usable = ~skipped & ~rows.bad
    events = table[usable].copy()
    events["event_id"] = _with_stable_ids(events)
    events["lon"] = events["lon"].where(events["lon"] <= 180, events["lon"] - 360)
    draft.note(table["depth_km"] < 0, "catalog.above_sea_level")
    events["depth_km"] = events["depth_km"].clip(lower=0.0)
    no_strike = table[["length_km", "width_km"]].notna().any(axis=1) & table["strike"].isna()
    no_strike &= ~table.index.isin(draft.fault_corners.keys()) & (table["fault_outline"] == "")
    headers = {"length": rows.header("length_km"), "width": rows.header("width_km")}
    draft.note(no_strike, "catalog.size_without_strike", **headers)
    # A remark about events that will not be used would only distract.
    used = usable.copy()
    conditions = [passes for _, _, passes in _filters(events, options, worldwide=False)]
    used[usable] = np.logical_and.reduce([chosen(events, options.events), *conditions])
    for note, where in draft.notes:
        if concerned := int((where & used).sum()):
            notes.append(note(count=concerned))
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
    """Which records may repeat an id: telegrams, and those issued at a time of their own."""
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
    incomplete &= (reports["effect"] == revisions.DESCRIBES).to_numpy()
    reports[SIZES] = draft.table[SIZES]
    # Nothing else has checked the magnitude of a record that was skipped.
    size = draft.table["mw"].fillna(draft.table["mj"])
    is_possible = size.between(checks.MIN_MAGNITUDE, checks.MAX_MAGNITUDE)
    resizes = is_great | ((reports["series"] != "") & is_possible)
    effects = np.where(resizes, revisions.RESIZES, revisions.INCOMPLETE)
    reports.loc[incomplete, "effect"] = effects[incomplete]
    has_effect = usable | incomplete | (reports["effect"] == revisions.WITHDRAWS)
    reports = reports[has_effect & reports["event_id"].notna()]
    if draft.former_ids is not None:
        former = draft.former_ids[draft.former_ids.index.isin(reports.index)]
        # A deleted record takes its other ids with it, unless this file still lists them.
        former = former[usable[former.index] | ~former.isin(catalog.table["event_id"])]
        former = former[~incomplete[former.index]]
        renamings = reports.loc[former.index].assign(event_id=former.to_numpy())
        renamings["effect"] = revisions.RENAMES
        reports = pd.concat([renamings, reports]).sort_index(kind="stable")
    return reports[(reports["event_id"] != "") | (reports["effect"] == revisions.RESIZES)]


def wanted(catalog: Catalog, options: CatalogOptions, worldwide: bool) -> Catalog:
    """The events that pass the filters, with a warning of how many each filter left out.

    Args:
        catalog: Checked events.
        options: The filters.
        worldwide: Whether to keep events beyond reach of Japan.
    """
    keep = chosen(catalog.table, options.events)
    notes = list(catalog.notes)
    for key, limit, passes in _filters(catalog.table, options, worldwide):
        # A few far from Japan may be slips of the hand. The user's own filters are not.
        if 0 < (dropped := (keep & ~passes).sum()) <= _MOST_NAMED and key == "catalog.too_far":
            ids = joined(catalog.table["event_id"][keep & ~passes])
            notes.append(Message("catalog.too_far_named", count=dropped, limit=limit, ids=ids))
        elif dropped:
            notes.append(Message(key, count=dropped, limit=limit))
        keep &= passes
    if isinstance(options, SourceOptions):
        whole_sources.refuse_far_patterns(catalog)
        passed = [passes for _, _, passes in _users_filters(catalog.table, options)]
        notes += whole_sources.filter_notes(catalog.table, keep, np.all([keep, *passed], axis=0))
    table = catalog.table[keep].reset_index(drop=True)
    kept = set(table["event_id"]) if catalog.fault_corners else set()
    faults = {name: corners for name, corners in catalog.fault_corners.items() if name in kept}
    filtered = frozenset(() if len(table) else catalog.table["event_id"])
    catalog = replace(catalog, table=table, fault_corners=faults, filtered=filtered)
    return replace(catalog, notes=(*_placeholder_notes(table), *notes, *duplicate_notes(catalog)))


def _placeholder_notes(table: pd.DataFrame) -> list[Message]:
    return [
        Message("catalog.placeholder_magnitude", ids=listed(events["event_id"]), mw=mw)
        for mw, events in table[table["mw_is_placeholder"].notna()].groupby("mw")
    ]


def _filters(
    table: pd.DataFrame, options: CatalogOptions, worldwide: bool
) -> Iterator[tuple[str, object, Mask]]:
    """For each filter: the key of its warning, the limit that this names, and the events kept."""
    if not worldwide:
        is_near = checks.within_reach(table["lon"].to_numpy(), table["lat"].to_numpy())
        yield "catalog.too_far", checks.REACH_KM, is_near
    is_exempt = isinstance(options, SourceOptions) and whole_sources.is_stated(table)
    for key, limit, passes in _users_filters(table, options):
        yield key, limit, passes | is_exempt


def _users_filters(
    table: pd.DataFrame, options: CatalogOptions
) -> Iterator[tuple[str, object, Mask]]:
    lon, lat, time = table["lon"].to_numpy(), table["lat"].to_numpy(), table["time"]
    magnitude, rate = best_magnitude(table).to_numpy(), table["annual_rate"].to_numpy()
    if options.min_rate is not None:
        yield "catalog.without_rate", None, ~np.isnan(rate)
        yield "catalog.too_rare", options.min_rate, rate >= options.min_rate
    if options.min_magnitude is not None:
        yield "catalog.too_small", options.min_magnitude, magnitude >= options.min_magnitude
    if options.max_magnitude is not None:
        yield "catalog.too_large", options.max_magnitude, magnitude <= options.max_magnitude
    if options.since or options.until:
        yield "catalog.without_time", None, time.notna().to_numpy()
        if since := options.since:
            yield "catalog.too_early", since.isoformat(), (time >= since).to_numpy()
        if until := options.until:
            yield "catalog.too_late", until.isoformat(), (time < until).to_numpy()
    if options.region:
        west, south, east, north = options.region
        inside = (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
        yield "catalog.outside_region", None, inside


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
    alike = np.flatnonzero(unnamed & pd.Index(ids).duplicated(keep=False))
    taken, copies = set(ids[~unnamed]), dict.fromkeys(ids[alike], 1)
    for row in alike:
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
