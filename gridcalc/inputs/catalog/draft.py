"""Events as a format's reader found them, before the checks that all formats share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridcalc.inputs.tables import Rows
from gridcalc.inputs.tables.text_table import Mask
from gridcalc.messages import Message
from gridcalc.model.catalog import NUMBER_COLUMNS, TEXT_COLUMNS
from gridcalc.model.geodesy import Floats

MAX_EVENTS = 5_000_000

# Why a record is left out, as the key of the warning that counts such records.
NO_HYPOCENTRE = "catalog.skipped_no_hypocentre"
NO_MAGNITUDE = "catalog.skipped_no_magnitude"
NOT_EARTHQUAKE = "catalog.skipped_not_earthquake"


@dataclass
class Draft:
    """The unchecked events of one file.

    `table` has a `Catalog`'s columns, and a row for each record of `rows`.
    """

    rows: Rows
    table: pd.DataFrame
    # By the key of their warning, the records that the publisher itself marks as unusable.
    skipped: dict[str, Mask] = field(default_factory=dict)
    # The corners of each event's fault planes, by its position in the table.
    fault_corners: dict[int, Floats] = field(default_factory=dict)
    fault_files: list[Path] = field(default_factory=list)
    # Which events JMA could not tell from another.
    merged: Mask | None = None
    # A `report_table` with a row for each record, if the file dates or withdraws any.
    reports: pd.DataFrame | None = None
    # The other ids that events have had, by position in the table.
    former_ids: pd.Series | None = None
    # Each warning, still without its `count`, and its rows: it is dropped if they all are.
    notes: list[tuple[Callable[..., Message], Mask]] = field(default_factory=list)
    # The fields of `CatalogOptions` that bear on how this file is read, if they are set.
    used_options: set[str] = field(default_factory=set)
    # Its name in the registry, which `read_draft` fills in.
    format: str = ""

    def note(self, where: Any, key: str, **fields: Any) -> None:
        """Warn of some events, if any of them turns out to be used.

        Args:
            where: A mask of the rows concerned, or one truth value for all.
            key: The message's key. Its field `count` will be the number of those events.
            **fields: The message's other fields.
        """
        self.notes.append((partial(Message, key, **fields), np.broadcast_to(where, len(self.rows))))


def event_table(rows: Rows, columns: Mapping[str, Any]) -> pd.DataFrame:
    """A table with all of a catalog's columns, from those that a format has."""
    absent = dict.fromkeys(TEXT_COLUMNS, "") | dict.fromkeys(NUMBER_COLUMNS, np.nan)
    return pd.DataFrame({**absent, "time": no_times(len(rows)), **columns, "line": rows.lines})


def no_times(count: int) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.full(count, "NaT", dtype="datetime64[us]"), tz="UTC")


def best_magnitude(events: pd.DataFrame) -> pd.Series:
    """Each event's Mw, or else its Mj, or else its mb, Ms or ML."""
    return events["mw"].fillna(events["mj"]).fillna(events["other_magnitude"])
