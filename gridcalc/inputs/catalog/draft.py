"""Events as a format's reader found them, before the checks that all formats share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.inputs.tables import Rows
from gridcalc.model.catalog import NUMBER_COLUMNS, TEXT_COLUMNS

MAX_EVENTS = 5_000_000

# Why a record is left out. Each completes "skipped 3 records …".
NO_HYPOCENTRE = "with no hypocentre"
NO_MAGNITUDE = "with no magnitude"
NOT_EARTHQUAKE = "marked as not an earthquake"


@dataclass
class Draft:
    """`table` has a `Catalog`'s columns, and a row for each of `rows`."""

    rows: Rows
    table: pd.DataFrame
    # By reason, the records that the publisher itself marks as unusable.
    skipped: dict[str, NDArray[np.bool_]] = field(default_factory=dict)
    # By position in the table.
    fault_corners: dict[int, NDArray[np.float64]] = field(default_factory=dict)
    fault_files: list[Path] = field(default_factory=list)
    # Which events JMA could not tell from another.
    merged: NDArray[np.bool_] | None = None
    # A `report_table` with a row for each record, if the file dates or withdraws any.
    reports: pd.DataFrame | None = None
    # The other ids that events have had, by position in the table.
    former_ids: pd.Series | None = None
    # Each note with the rows that it is about, so that it is dropped along with them.
    notes: list[tuple[str, NDArray[np.bool_]]] = field(default_factory=list)
    # The fields of `CatalogOptions` that bear on how this file is read, if they are set.
    used_options: set[str] = field(default_factory=set)
    # Its name in the registry, which `read_draft` fills in.
    format: str = ""

    def note(self, where: Any, text: str) -> None:
        """`text` may hold `{events}`, for the number of events that it concerns."""
        self.notes.append((text, np.broadcast_to(where, len(self.rows))))


def event_table(rows: Rows, columns: Mapping[str, Any]) -> pd.DataFrame:
    """A table with all of a catalog's columns, from those that a format has."""
    absent = dict.fromkeys(TEXT_COLUMNS, "") | dict.fromkeys(NUMBER_COLUMNS, np.nan)
    no_times = pd.DatetimeIndex(np.full(len(rows), "NaT", dtype="datetime64[us]"), tz="UTC")
    return pd.DataFrame({**absent, "time": no_times, **columns, "line": rows.lines})
