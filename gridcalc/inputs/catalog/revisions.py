"""Publishers send a stream of reports, not a list. This decides which report of an event stands."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.tables.rows import counted
from gridcalc.model.catalog import Catalog

# What a report does to its event.
DESCRIBES, WITHDRAWS, RENAMES = "describes", "withdraws", "renames"
# It lacks a magnitude or a hypocentre; and it has no hypocentre, but says "over M8".
INCOMPLETE, GREAT = "incomplete", "great"


def report_table(event_ids: Any, **columns: Any) -> pd.DataFrame:
    """A row for each report.

    One whose `event_id` is None says nothing of any real event. A withdrawal in a `series` undoes
    only that series. `serial` orders reports that were `issued` together. `row` is the event's
    position in its file's catalog, if the report describes one.
    """
    no_times = pd.DatetimeIndex(np.full(len(event_ids), "NaT", dtype="datetime64[us]"), tz="UTC")
    usual = {"effect": DESCRIBES, "series": "", "issued": no_times, "serial": 0.0, "row": -1}
    return pd.DataFrame({"event_id": np.asarray(event_ids, dtype=object), **usual, **columns})


@dataclass(frozen=True)
class Part:
    """One file: every event that it describes, and its reports if it marks any."""

    catalog: Catalog
    reports: pd.DataFrame | None = None


def in_order_of_issue(reports: pd.DataFrame) -> pd.DataFrame:
    """Reports in the order of their files, put oldest first, with the column `is_undone`.

    An event's dated reports are sorted among themselves, and one with no date keeps its place.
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


def merge(parts: Sequence[Part], placeholder_mw: float) -> Catalog:
    """One catalog, with each event as the last report that stands describes it."""
    if len(parts) == 1 and parts[0].reports is None:
        return parts[0].catalog
    catalogs = [part.catalog for part in parts]
    starts = np.cumsum([0, *map(len, catalogs)])
    table = pd.concat([catalog.table for catalog in catalogs], ignore_index=True)
    table["file"] = np.repeat(np.arange(len(parts)), np.diff(starts))
    reports = in_order_of_issue(_all_reports(parts, starts))
    standing = reports[~reports["is_undone"]]
    described = standing[standing["effect"] == DESCRIBES]
    latest = described.drop_duplicates("event_id", keep="last").set_index("event_id")["row"]

    telling = standing[standing["effect"].isin([DESCRIBES, INCOMPLETE, GREAT])]
    for report in _great_and_unplaced(telling).itertuples():
        if report.event_id not in latest:
            cause = (
                f"{report.event_id or 'an event'} is over M8, but no report gives its hypocentre"
            )
            raise InputError(cause, catalogs[report.file].files[0])
        sizes = ["mj", "mw", "other_magnitude", "mw_is_placeholder"]
        table.loc[latest[report.event_id], sizes] = [np.nan, placeholder_mw, np.nan, 1.0]

    def ids(rows: pd.DataFrame, effect: str) -> pd.Index:
        return pd.Index(rows.loc[rows["effect"] == effect, "event_id"].unique())

    undone = ids(reports[reports["is_undone"]], DESCRIBES)
    gone, renamed = undone.difference(latest.index), ids(reports, RENAMES)
    last_words = telling.drop_duplicates("event_id", keep="last")
    fates = {
        "revised by a later report": ids(described[described.duplicated("event_id")], DESCRIBES),
        "withdrawn by a later report": gone.difference(renamed),
        "given another id by a later report": gone.intersection(renamed),
        "with a withdrawn report, taken from another that stands": undone.difference(gone),
        "taken from an earlier report, as the last has no magnitude or hypocentre": ids(
            last_words, INCOMPLETE
        ).intersection(latest.index),
    }
    notes = [
        note if len(parts) == 1 else f"{catalog.files[0].name}: {note}"
        for catalog in catalogs
        for note in catalog.notes
    ]
    notes += [
        f"{counted(len(i), 'event')} {fate}: {listed(i)}" for fate, i in fates.items() if len(i)
    ]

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


def listed(event_ids: Iterable[str], most: int = 10) -> str:
    names = list(event_ids)
    return ", ".join(names[:most]) + (", …" if len(names) > most else "")


def _all_reports(parts: Sequence[Part], starts: NDArray[np.int64]) -> pd.DataFrame:
    """With `row` counted through all the parts."""
    tables = []
    for number, part in enumerate(parts):
        own, events = part.reports, part.catalog.table
        if own is None:
            own = report_table(events["event_id"], row=np.arange(len(events)))
        tables.append(own.assign(row=own["row"] + starts[number], file=number))
    return pd.concat(tables, ignore_index=True)


def _great_and_unplaced(reports: pd.DataFrame) -> pd.DataFrame:
    last = reports[reports["effect"] != INCOMPLETE].drop_duplicates("event_id", keep="last")
    return last[last["effect"] == GREAT]
