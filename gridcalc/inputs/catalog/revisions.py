"""Revisions and withdrawals: which of a publisher's reports of an earthquake stands."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.draft import best_magnitude, no_times
from gridcalc.messages import Message, joined
from gridcalc.model.catalog import Catalog
from gridcalc.model.geodesy import distance_km

# What a report does to its event.
DESCRIBES, WITHDRAWS, RENAMES = "describes", "withdraws", "renames"
# An incomplete report has no magnitude. One that resizes has a magnitude, but no hypocentre.
INCOMPLETE, RESIZES = "incomplete", "resizes"
SIZES = ["mj", "mw", "other_magnitude", "mw_is_placeholder"]
# Ours: no revision moves an earthquake so far, in time and in place or else in place alone.
_ANOTHER_S, _ANOTHER_KM, _ANOTHER_AT_ANY_TIME_KM = 86_400.0, 100.0, 500.0
# The series of reports whose id is only their minute, which two earthquakes may share.
BY_MINUTE = "by minute"
# Ours: such a report revises another that is this near, and is not larger by more than this.
_SAME_KM, _MOST_SHRINKAGE = 50.0, 0.5


def report_table(event_ids: Any, **columns: Any) -> pd.DataFrame:
    """A table with a row for each report of an earthquake.

    Args:
        event_ids: Each report's event, or None if it is of no real event, as in a drill.
        **columns: Those that differ from the usual. `effect` is what the report does to its event.
            A withdrawal in a `series` undoes only that series. `serial` orders reports that were
            `issued` together. `row` is the event's position in its file's catalog, if the report
            describes one. `is_automatic` marks an early warning, and `SIZES` are the magnitudes of
            a report that `RESIZES`.
    """
    usual = {"effect": DESCRIBES, "series": "", "issued": no_times(len(event_ids)), "serial": 0.0}
    usual |= {"row": -1, "is_automatic": False, **dict.fromkeys(SIZES, np.nan)}
    return pd.DataFrame({"event_id": np.asarray(event_ids, dtype=object), **usual, **columns})


@dataclass(frozen=True)
class Part:
    """One file of a catalog: its events and, if it dates or withdraws any, its `report_table`."""

    catalog: Catalog
    reports: pd.DataFrame | None = None
    used_options: frozenset[str] = frozenset()
    format: str = ""


def in_order_of_issue(reports: pd.DataFrame) -> pd.DataFrame:
    """Sort reports oldest first, and mark those that a later one withdraws or renames.

    An event's dated reports are sorted among themselves, and one with no date keeps its place.

    Args:
        reports: A `report_table`, in the order of its files.

    Returns:
        The same rows, with the column `is_undone`.
    """
    reports = reports.reset_index(drop=True)
    dated = reports[reports["issued"].notna()]
    dated = dated.assign(is_last=dated["effect"] == WITHDRAWS)
    places = dated.sort_values("event_id", kind="stable").index
    order = np.arange(len(reports))
    order[places] = dated.sort_values(["event_id", "issued", "is_last", "serial"]).index
    reports = reports.iloc[order]

    is_undoing = reports["effect"].isin([WITHDRAWS, RENAMES])
    concerned = reports[reports["event_id"].isin(reports["event_id"][is_undoing])]
    undone, undoings = [], set()
    for report in concerned[::-1].itertuples():
        if report.effect in (WITHDRAWS, RENAMES):
            undoings.add((report.event_id, report.series))
        elif {(report.event_id, ""), (report.event_id, report.series)} & undoings:
            undone.append(report.Index)
    return reports.assign(is_undone=reports.index.isin(undone))


def merge(parts: Sequence[Part]) -> Catalog:
    """Join files into one catalog, with each event as its last standing report describes it.

    Args:
        parts: The files. Where reports have no date, a later file revises an earlier one.

    Raises:
        InputError: Two earthquakes share an id, or one that is "over M8" has no hypocentre.
    """
    if len(parts) == 1 and parts[0].reports is None:
        return parts[0].catalog
    catalogs = [part.catalog for part in parts]
    starts = np.cumsum([0, *map(len, catalogs)])
    table = pd.concat([catalog.table for catalog in catalogs], ignore_index=True)
    table["file"] = np.repeat(np.arange(len(parts)), np.diff(starts))
    reports = in_order_of_issue(_all_reports(parts, starts))
    split_ids = _split_shared_minutes(reports, table)
    standing = _without_saturated(reports[~reports["is_undone"]])
    described = standing[standing["effect"] == DESCRIBES]
    _refuse_shared_ids(described, table, catalogs)
    latest = described.drop_duplicates("event_id", keep="last").set_index("event_id")["row"]

    stating = standing[standing["effect"].isin([DESCRIBES, INCOMPLETE, RESIZES])]
    resizing = stating[stating["effect"] != INCOMPLETE].drop_duplicates("event_id", keep="last")
    for _, report in resizing[resizing["effect"] == RESIZES].iterrows():
        if (event_id := report["event_id"]) in latest:
            table.loc[latest[event_id], SIZES] = report[SIZES].to_numpy(dtype=float)
        elif report["mw_is_placeholder"] == 1:
            key = "catalog.over_m8_unplaced" if event_id else "catalog.unnamed_over_m8_unplaced"
            cause = Message(key, event_id=event_id)
            raise InputError(cause, catalogs[report["file"]].files[0])

    def ids(rows: pd.DataFrame, effect: str) -> pd.Index:
        return pd.Index(rows.loc[rows["effect"] == effect, "event_id"].unique())

    undone = ids(reports[reports["is_undone"]], DESCRIBES)
    gone, renamed = undone.difference(latest.index), ids(reports, RENAMES)
    last_reports = stating.drop_duplicates("event_id", keep="last")
    fates = {
        "catalog.revised": ids(described[described.duplicated("event_id")], DESCRIBES),
        "catalog.same_minute": split_ids,
        "catalog.withdrawn": gone.difference(renamed),
        "catalog.renamed": gone.intersection(renamed),
        "catalog.partly_withdrawn": undone.difference(gone),
        "catalog.earlier_report": ids(last_reports, INCOMPLETE).intersection(latest.index),
        "catalog.resized": ids(resizing, RESIZES).intersection(latest.index),
    }
    notes = [
        Message("common.in_file", file=catalog.files[0].name, cause=note) if parts[1:] else note
        for catalog in catalogs
        for note in catalog.notes
    ]
    notes += [Message(key, count=len(i), ids=listed(i)) for key, i in fates.items() if len(i)]

    table = table.iloc[np.sort(latest.to_numpy())].reset_index(drop=True)
    owners = zip(table["file"], table["event_id"], strict=True)
    return Catalog(
        table if len(parts) > 1 else table.drop(columns="file"),
        {n: catalogs[p].fault_corners[n] for p, n in owners if n in catalogs[p].fault_corners},
        tuple(notes),
        tuple(file for catalog in catalogs for file in catalog.files),
        tuple(dict.fromkeys(file for catalog in catalogs for file in catalog.fault_files)),
        frozenset(ids(reports, WITHDRAWS).union(renamed).difference(latest.index)),
        has_bad_rows=any(catalog.has_bad_rows for catalog in catalogs),
    )


def listed(event_ids: Iterable[str], most: int = 10) -> Message:
    """The first `most` ids, and an ellipsis if there are more."""
    names = list(event_ids)
    return joined(names[:most] + ["…"] * (len(names) > most))


def _all_reports(parts: Sequence[Part], starts: NDArray[np.int64]) -> pd.DataFrame:
    """The reports of all files, with `row` counted through them all."""
    tables = []
    for number, part in enumerate(parts):
        own, events = part.reports, part.catalog.table
        if own is None:
            own = report_table(events["event_id"], row=np.arange(len(events)))
        tables.append(own.assign(row=own["row"] + starts[number], file=number))
    return pd.concat(tables, ignore_index=True)


def _split_shared_minutes(reports: pd.DataFrame, table: pd.DataFrame) -> pd.Index:
    """Number the further earthquakes of a minute, in both tables, and give their new ids."""
    own = reports[(reports["series"] == BY_MINUTE) & (reports["effect"] == DESCRIBES)]
    lon, lat = table["lon"].to_numpy(), table["lat"].to_numpy()
    size = best_magnitude(table).to_numpy()
    new_ids = []
    for minute, rows in own[own.duplicated("event_id", keep=False)].groupby("event_id")["row"]:
        latest: list[int] = []  # the row of each earthquake's last report so far
        for report, row in rows.items():
            is_near = distance_km(lon[row], lat[row], lon[latest], lat[latest]) <= _SAME_KM
            growth = (size[row] - size[latest]).round(2)
            fits = np.flatnonzero(is_near & (growth >= -_MOST_SHRINKAGE))
            number = fits[np.abs(growth[fits]).argmin()] if len(fits) else len(latest)
            latest[number : number + 1] = [row]
            if number:
                new_ids.append(f"{minute}-{number + 1}")
                reports.at[report, "event_id"] = table.at[row, "event_id"] = new_ids[-1]
    return pd.Index(new_ids).unique()


def _without_saturated(reports: pd.DataFrame) -> pd.DataFrame:
    """Drop early warnings that follow "over M8": theirs is the magnitude that JMA doubts."""
    is_great = reports["mw_is_placeholder"] == 1
    follows_great = is_great.groupby(reports["event_id"]).cummax() & ~is_great
    return reports[~(follows_great & reports["is_automatic"])]


def _refuse_shared_ids(
    described: pd.DataFrame, table: pd.DataFrame, catalogs: list[Catalog]
) -> None:
    """Two lists that are each numbered from 1 must not pass for revisions of each other."""
    earlier = described.groupby("event_id")["row"].shift()
    unmarked = earlier.notna() & (described["series"] == "")
    old, new = (
        table.iloc[rows[unmarked].astype(int)].reset_index() for rows in (earlier, described["row"])
    )
    apart_km = distance_km(old["lon"], old["lat"], new["lon"], new["lat"])
    apart_s = (new["time"] - old["time"]).dt.total_seconds().abs()
    is_another = apart_km > np.where(apart_s > _ANOTHER_S, _ANOTHER_KM, _ANOTHER_AT_ANY_TIME_KM)
    for row in np.flatnonzero(is_another)[:1]:
        there, here = (catalogs[side["file"][row]].files[0] for side in (old, new))
        event_id, km = new["event_id"][row], apart_km[row]
        cause = Message("catalog.shared_id", event_id=event_id, km=km, file=there.name)
        raise InputError(cause, here, int(new["line"][row]) or None)
