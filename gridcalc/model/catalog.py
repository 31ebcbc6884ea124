"""The earthquake catalog that every format is read into."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.messages import Message

OTHER_MAGNITUDE_TYPES = ("mb", "ms", "ml")
# How the warning and the flag begin, in a store, for an event that JMA gives only as "over M8".
PLACEHOLDER_NOTE = "the magnitude is a placeholder"

# Text columns hold "" where a value is absent, numbers NaN, and `time` (UTC) NaT.
TEXT_COLUMNS = (
    "event_id",
    "name",
    "type",
    "other_magnitude_type",
    "fault_outline",
    "subducting_plate",
)
NUMBER_COLUMNS = (
    "lon", "lat", "depth_km", "mj", "mw", "other_magnitude",
    "strike", "dip", "rake", "length_km", "width_km", "annual_rate", "mw_is_placeholder",
    "top_km", "bottom_km",
)  # fmt: skip
# A table that states a source model may have these too. See inputs/sources/stated.py.
SOURCE_TEXT_COLUMNS = ("source_id", "pattern", "caution")
SOURCE_NUMBER_COLUMNS = (
    "b_value", "max_magnitude", "mean_interval_years", "last_year", "aperiodicity",
    "pattern_weight",
)  # fmt: skip


@dataclass(frozen=True)
class Catalog:
    """Checked events: unique ids, within reach of Japan, each with some magnitude.

    `table` has the text and number columns above, `time`, and `line`: where the event stands in
    its file, or 0. An event with only an `other_magnitude` (mb, Ms or ML) has no `mj` or `mw`.
    `mw_is_placeholder` is 1 where JMA has said only "over M8". A folder's table also has `file`,
    a position in `files`. `fault_outline` is a polygon in well-known text, to be laid on a slab's
    top between `top_km` and `bottom_km`.
    """

    table: pd.DataFrame
    # By event id, shape (planes, 4, 3): lon, lat and depth_km of the corners, in order round each.
    fault_corners: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    # What was skipped or assumed, one sentence each. Readers log these; the store keeps them.
    notes: tuple[Message, ...] = ()
    # The files that the events came from: the one named, or those of a folder.
    files: tuple[Path, ...] = ()
    # The files that give it faults or rates, which a copy of the catalog needs too.
    fault_files: tuple[Path, ...] = ()
    # The ids that their publisher has taken back; and, if no event is left, those filtered out.
    withdrawn: frozenset[str] = frozenset()
    filtered: frozenset[str] = frozenset()
    # Whether rows or files were skipped that could not be read, and may have held events.
    has_bad_rows: bool = False

    def __len__(self) -> int:
        return len(self.table)


def is_placeholder_note(note: str) -> bool:
    """Whether a `note` says that an event is mapped at a placeholder for JMA's "over M8"."""
    if isinstance(note, Message):
        return note.key == "catalog.placeholder_magnitude"
    return note.startswith(PLACEHOLDER_NOTE)  # as it was read back from a store


def is_bad_rows_note(note: str) -> bool:
    """Whether a `note` lists rows that were skipped as unreadable, of one file or of several."""
    if isinstance(note, Message) and note.key == "common.in_file":
        note = note.fields["cause"]
    return isinstance(note, Message) and note.key == "catalog.skipped_bad_rows"
