"""The status of a publisher's records: when each was updated, and whether it was deleted."""

import numpy as np
import pandas as pd

from gridcalc.inputs.catalog.draft import NOT_EARTHQUAKE, Draft
from gridcalc.inputs.catalog.revisions import DESCRIBES, WITHDRAWS, report_table
from gridcalc.inputs.tables import Table
from gridcalc.inputs.tables.times import ZONES

_VOID = frozenset({
    "deleted", "delete", "rejected", "duplicate", "superseded", "withdrawn", "retracted",
    "cancelled", "canceled", "cancel", "取消", "取り消し", "削除",
})  # fmt: skip


def add_record_status(draft: Draft, table: Table) -> None:
    """Skip deleted records, and note the updates, withdrawals and former ids of events."""
    is_void = table.marked("status", _VOID) | table.marked("deleted", {"1", "true", "yes"})
    draft.skipped = {"catalog.skipped_deleted": is_void, **draft.skipped}
    withdraws = is_void | draft.skipped[NOT_EARTHQUAKE]
    if "event_id" not in table or not (withdraws.any() or "updated" in table or "ids" in table):
        return
    # Apart, as a user's own `updated` may hold anything, and is no reason to refuse a row.
    dates = Table(table.path, table.lines, {"updated": table.text("updated")})
    draft.reports = report_table(
        table.text("event_id"),
        effect=np.where(withdraws, WITHDRAWS, DESCRIBES),
        issued=dates.times("updated", ZONES["utc"]),
    )
    if "ids" in table:
        others = pd.Series(table.text("ids")).str.split(",").explode().str.strip()
        draft.former_ids = others[(others != "") & (others != table.text("event_id")[others.index])]
