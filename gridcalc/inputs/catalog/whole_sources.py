"""Keeps a stated source whole: without one of its rows, its others would mean something else."""

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.checks import REACH_KM, within_reach
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.catalog.revisions import listed
from gridcalc.inputs.tables.text_table import Mask
from gridcalc.messages import Message, joined
from gridcalc.model.catalog import SOURCE_NUMBER_COLUMNS, Catalog


def is_stated(table: pd.DataFrame) -> Mask:
    """Which rows are neither past earthquakes nor single events with only a rate."""
    stated = table.filter(SOURCE_NUMBER_COLUMNS).notna().any(axis=1)
    stated |= _text(table, "pattern") != ""
    # In a plain history, a column called source_id is something else.
    if stated.any() or table["annual_rate"].notna().any():
        stated |= _text(table, "source_id") != ""
    return stated.to_numpy()


def refuse_skipping(draft: Draft, skipped: Mask, skips_bad_rows: bool) -> None:
    """Raise InputError if a file that states sources would lose a row of one."""
    if not (stated := is_stated(draft.table)).any():
        return
    draft.rows.flag(stated & skipped, Message("history.unusable_row"))
    try:
        # A bad row cannot be trusted to say whose it is.
        draft.rows.check()
    except InputError as error:
        if not skips_bad_rows:
            raise
        cause = joined([error.cause, Message("history.no_skipping")], "line")
        raise InputError(cause, error.file, error.line) from None


def refuse_far_patterns(catalog: Catalog) -> None:
    """Raise InputError for a recurring source that is partly beyond reach of Japan."""
    table = catalog.table
    is_near = within_reach(table["lon"].to_numpy(), table["lat"].to_numpy())
    ids = _text(table, "source_id")
    recurs = table.filter(["mean_interval_years"]).notna().any(axis=1) & (ids != "")
    if len(far := table[ids.isin(ids[recurs]) & ids.isin(ids[is_near]) & ~is_near]):
        first = far.iloc[0]
        cause = Message("history.far_pattern", source=first["source_id"], limit=REACH_KM)
        raise InputError(cause, catalog.files[first.get("file", 0)], int(first["line"]) or None)


def filter_notes(table: pd.DataFrame, kept: Mask, passes: Mask) -> list[Message]:
    """Names the sources that lost rows, and those that were `kept` though a filter would cut them.

    Args:
        table: All the rows.
        kept: Those that are used.
        passes: Those that pass every filter.
    """
    is_rated = table["annual_rate"].notna().to_numpy()
    is_source = is_stated(table) | is_rated | (table["time"].isna().to_numpy() & is_rated.any())
    fates = {"history.rows_lost": is_source & ~kept, "history.kept_whole": kept & ~passes}
    return [Message(k, ids=_listed_sources(table[rows])) for k, rows in fates.items() if rows.any()]


def _listed_sources(table: pd.DataFrame) -> Message:
    ids = _text(table, "source_id")
    return listed(pd.unique(np.where(ids == "", table["event_id"], ids)))


def _text(table: pd.DataFrame, name: str) -> pd.Series:
    return table[name].fillna("") if name in table else pd.Series("", table.index)
