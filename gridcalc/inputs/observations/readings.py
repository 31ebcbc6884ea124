"""Reads tables of observed JMA intensities, as classes (5弱) or instrumental values (4.7)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.ground.lists import ID_OR_NAME, SITE_LIST_COLUMNS, position_ids, site_frame
from gridcalc.inputs.tables import Source, Table, header_key, read_table
from gridcalc.inputs.tables.numbers import UNKNOWN_MARKS
from gridcalc.inputs.tables.vocabulary import columns
from gridcalc.messages import Message

# The middle of each class. 5 and 6 are those of the scale before October 1996.
CLASS_MIDPOINTS = {
    "0": 0.0, "1": 1.0, "2": 2.0, "3": 3.0, "4": 4.0, "5-": 4.75, "5": 5.0, "5+": 5.25,
    "6-": 5.75, "6": 6.0, "6+": 6.25, "7": 6.75,
}  # fmt: skip
_HALVES = {"-": ("-", "弱", "lower", " lower", "l"), "+": ("+", "強", "upper", " upper", "u")}
_CLASS_WORDS = {
    f"{prefix}{name[0]}{ending}": midpoint
    for name, midpoint in CLASS_MIDPOINTS.items()
    for prefix in ("", "'", "震度")
    for ending in _HALVES.get(name[1:], ("",))
    if prefix or ending
}
_NOT_RECEIVED = UNKNOWN_MARKS | {"震度5弱以上未入電", "5弱以上未入電", "未入電", "欠測"}
_COLUMNS = SITE_LIST_COLUMNS | ID_OR_NAME | columns("event_id", "intensity", "is_instrumental")
_YES_OR_NO = {"1": "1", "true": "1", "yes": "1", "0": "0", "false": "0", "no": "0"}


def reading_frame(
    event_id: ArrayLike, site_id: ArrayLike, intensity: ArrayLike, is_instrumental: ArrayLike
) -> pd.DataFrame:
    """A table with these four columns, without the readings whose intensity is NaN."""
    frame = pd.DataFrame(
        {
            "event_id": pd.Series(event_id, dtype=str),
            "site_id": pd.Series(site_id, dtype=str),
            "intensity": np.asarray(intensity, dtype=float),
            "is_instrumental": np.asarray(is_instrumental, dtype=bool),
        }
    )
    return frame.dropna(subset="intensity")


def read_readings(source: Source, notes: list[str]) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Read a table of intensities.

    Args:
        source: The table. Its stations have ids, positions, or both.
        notes: Gets a warning if readings are marked as unknown.

    Returns:
        The readings, as `reading_frame` gives them; and the stations, or None without positions.

    Raises:
        InputError: A column is missing, or rows are bad.
    """
    table = read_table(source, _COLUMNS, ["intensity"])
    if "site_id" not in table and not ("lon" in table and "lat" in table):
        raise InputError(Message("observations.no_id_or_position"), source.path, table.header_line)
    intensity, is_instrumental = _intensities(table)
    if unknown := int(table.marked("intensity", _NOT_RECEIVED).sum()):
        notes.append(Message("observations.marked_unknown", count=unknown))
    ids, stations = table.text("site_id", required="site_id" in table), None
    if "lon" in table and "lat" in table:
        sites = site_frame(table, ids)
        if "site_id" not in table:
            sites["site_id"] = position_ids(sites)
        ids = sites["site_id"].to_numpy()
        moved = sites.duplicated("site_id") & ~sites.duplicated(["site_id", "lon", "lat"])
        table.flag_cells("site_id", moved, "observations.moved_station")
        stations = sites.groupby("site_id", sort=False, as_index=False).first()
    events = table.text("event_id", required="event_id" in table)
    table.check()
    return reading_frame(events, ids, intensity, is_instrumental), stations


def _intensities(table: Table) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    words = _CLASS_WORDS | dict.fromkeys(_NOT_RECEIVED, np.nan)
    # Instruments compute values a little under 0 and over 7.
    values = table.numbers("intensity", -3, 8, words=words)
    unknown = table.marked("intensity", _NOT_RECEIVED)
    header = table.header("intensity")
    table.flag(np.isnan(values) & ~unknown, Message("tables.no_value", header=header))
    is_number = ~table.marked("intensity", words)
    if "is_instrumental" in table:
        is_instrumental = is_number & (table.choices("is_instrumental", _YES_OR_NO) == "1")
    else:
        # A spreadsheet saves 4.0 as 4, so whole numbers are classes only if all numbers are whole.
        measured = "計測" in header_key(header)
        measured |= any("." in cell for cell in table.text("intensity"))
        is_instrumental = is_number & (measured or bool((values[is_number] % 1 > 0).any()))
    return np.where(~is_instrumental & (values == 7), CLASS_MIDPOINTS["7"], values), is_instrumental
