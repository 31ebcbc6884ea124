"""The columns by which a plain table states a source model. inputs/sources/ gives them meaning."""

import pandas as pd

from gridcalc.inputs.catalog.checks import MAX_MAGNITUDE
from gridcalc.inputs.catalog.draft import Draft
from gridcalc.inputs.tables import Table
from gridcalc.inputs.tables.numbers import tidy
from gridcalc.messages import Message
from gridcalc.model.catalog import SOURCE_TEXT_COLUMNS

_RANGES = {
    "b_value": (0.1, 3),
    "max_magnitude": (0, MAX_MAGNITUDE),
    "mean_interval_years": (1, 1e7),
    "last_year": (-1e6, 3000),
    "aperiodicity": (0.01, 2),
    "pattern_weight": (0, 1),
}
_MOST_CAUTIONS = 10


def add_source_columns(draft: Draft, table: Table) -> None:
    """Gives the draft those of these columns that the table has, and warns of each `caution`."""
    for name in SOURCE_TEXT_COLUMNS:
        if name in table:
            # Cells that differ only in case or width are one source, or one pattern.
            cells = pd.Series(table.text(name), dtype=str)
            draft.table[name] = cells.groupby(cells.map(tidy)).transform("first")
    for name, limits in _RANGES.items():
        if name in table:
            draft.table[name] = table.numbers(name, *limits)
    # Only a loss job has a use for these, so it is for that to refuse a bad one.
    for name in ["simulated_year", *["year"] * ("month" not in table)]:
        if name in table:
            cells = pd.Series(table.text(name), dtype=str).map(tidy)
            draft.table[name] = pd.to_numeric(cells, errors="coerce").astype(float)
    if "caution" in table:
        # The example's own caution has its Japanese here.
        ours = Message("history.example")
        for text in [*filter(None, dict.fromkeys(table.text("caution")))][:_MOST_CAUTIONS]:
            draft.note(True, "history.caution", text=ours if text == ours else text)
