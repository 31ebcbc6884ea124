"""P2PQuake's JSON, version 2: JMA's reports (code 551), without JMA's event ids."""

from typing import Any

import numpy as np

from gridcalc.inputs.catalog.draft import NO_MAGNITUDE, Draft
from gridcalc.inputs.catalog.formats.columns import draft_of
from gridcalc.inputs.catalog.formats.magnitudes import separate_jma_mw
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.revisions import BY_MINUTE, report_table
from gridcalc.inputs.catalog.selection import time_ids
from gridcalc.inputs.tables import Source, Table
from gridcalc.inputs.tables.documents import as_cell, member, read_json
from gridcalc.messages import Message

# Each value's key, and the number that stands for "unknown".
_HYPOCENTRE = {
    "lon": ("longitude", -200), "lat": ("latitude", -200), "depth_km": ("depth", -1),
    "magnitude": ("magnitude", -1), "name": ("name", None),
}  # fmt: skip
# Reports of one minute of issue come in this order.
_ORDER = {"Destination": 1, "ScaleAndDestination": 2, "DetailScale": 3}


def read(source: Source, options: CatalogOptions) -> Draft:
    document = read_json(source)
    messages = document if isinstance(document, list) else [document]
    # The others are tsunami forecasts, early warnings and what users felt.
    is_other = np.array([member(m, "code") not in (None, 551, "551") for m in messages], bool)
    records = [_report(None if other else m) for m, other in zip(messages, is_other, strict=True)]
    table = Table.from_records(source.path, [0] * len(records), records)
    draft = separate_jma_mw(draft_of(table, options, zone="jst"))
    events = draft.table
    is_timed = events["time"].notna().to_numpy()
    table.flag(~is_timed & ~is_other, Message("catalog.not_p2pquake"))
    events.loc[is_timed, "event_id"] = time_ids(events["time"][is_timed])
    maybe_great = draft.skipped[NO_MAGNITUDE] & ~table.blank("lon") & ~table.blank("tsunami")
    first = {"catalog.skipped_other_code": is_other, "catalog.skipped_maybe_over_m8": maybe_great}
    draft.skipped = first | draft.skipped
    # With no position, a report might be of any earthquake in its minute.
    is_skipped = np.logical_or.reduce(list(draft.skipped.values()))
    draft.reports = report_table(
        np.where(is_skipped, np.array(None), events["event_id"]),
        series=BY_MINUTE,
        issued=table.times("issued"),
        serial=[_ORDER.get(kind, 0) for kind in table.text("kind")],
    )
    return draft


def _report(message: Any) -> dict[str, str]:
    earthquake, kind = member(message, "earthquake"), as_cell(member(message, "issue", "type"))
    record = {
        "time": as_cell(member(earthquake, "time")),
        # The time of receipt is to the millisecond, and that of issue often to the minute.
        "issued": as_cell(member(message, "time") or member(message, "issue", "time")),
        "kind": kind,
        # A distant earthquake's magnitude is often another agency's Mw.
        "magnitude_type": "" if kind == "Foreign" else "Mj",
        "tsunami": "yes" if "Warning" in as_cell(member(earthquake, "domesticTsunami")) else "",
    }
    for name, (key, unknown) in _HYPOCENTRE.items():
        value = as_cell(member(earthquake, "hypocenter", key))
        record[name] = "" if value in (f"{unknown}", f"{unknown}.0") else value
    return record
