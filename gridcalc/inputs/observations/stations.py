"""Reads lists of intensity stations: a table, or JMA's own code_p.dat."""

import re

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.ground.lists import SITE_LIST_COLUMNS, site_frame
from gridcalc.inputs.tables import Source, Table, read_table
from gridcalc.inputs.tables.files import warn
from gridcalc.inputs.tables.times import first_day
from gridcalc.inputs.tables.vocabulary import columns
from gridcalc.messages import Message

_COLUMNS = SITE_LIST_COLUMNS | columns("site_name", "start", "end")
# Code, name, latitude as DDMM, longitude as DDDMM, and the start and end as YYYYMMDDhhmm.
# A spreadsheet may have changed the tabs, added quotation marks, and made 0 of 0000.
_JMA_LINE = re.compile(
    r"(?P<id>\d{7})([\t,;])(?P<name>(?:(?!\2).)*)\2(?P<lat>\d{4}|0)\2(?P<lon>\d{5}|0)"
    r"(?:\2(?P<start>\d{12})?(?:\2?(?P<end>\d{12}))?)?[\s,;]*"
)


def read_stations(source: Source) -> pd.DataFrame:
    """Read a list of stations. Those at 0, 0 are skipped with a warning.

    Args:
        source: A table, or JMA's code_p.dat.

    Returns:
        Columns `site_id`, `lon` and `lat` in degrees, the site columns, `name`, and the days in
        Japan on which each station opened and closed: `start` and `end`.

    Raises:
        InputError: The list has no usable station, no ids, or bad rows.
    """
    table = _jma_list(source) if _is_jma(source) else read_table(source, _COLUMNS, ["lon", "lat"])
    if not len(table):
        raise InputError(Message("observations.no_stations"), source.path)
    key = "site_name" if "site_id" not in table and "site_name" in table else "site_id"
    if key not in table:
        raise InputError(Message("observations.no_id"), source.path, table.header_line)
    stations = site_frame(table, table.ids(key), placeholders=True)
    stations["name"] = table.text("site_name")
    end_unknown = table.marked("end")
    # A station that closed at an unknown time is never known to have been listening.
    stations["start"] = _days(table, "start").where(~end_unknown)
    stations["end"] = _days(table, "end")
    table.check()
    # JMA gives a position of 0, 0 to a whole area, such as Kobe and Awaji in 1995.
    unplaced = stations["lon"].isna()
    if unplaced.all():
        raise InputError(Message("observations.all_unplaced"), source.path)
    if unplaced.any():
        count, first = unplaced.sum(), stations["site_id"][unplaced].iloc[0]
        warn(source.path.name, Message("observations.unplaced", count=count, example=first))
    return stations[~unplaced].reset_index(drop=True)


def _days(table: Table, name: str) -> pd.DatetimeIndex:
    """Days in Japan. A year or a month alone stands for its first day."""
    cells = np.where(table.marked(name), "", table.text(name))
    table.put(name, [first_day(cell) for cell in cells])
    return (table.times(name).tz_localize(None) + np.timedelta64(9, "h")).normalize()


def _is_jma(source: Source) -> bool:
    lines = [] if source.is_workbook else source.head.replace('"', "").split("\n")
    return any(parts and parts["lat"] != "0" for parts in map(_JMA_LINE.fullmatch, lines))


def _jma_list(source: Source) -> Table:
    records: dict[int, dict[str, str]] = {}
    for number, line in source.lines():
        if parts := _JMA_LINE.fullmatch(line.replace('"', "")):
            lat, lon = parts["lat"].zfill(4), parts["lon"].zfill(5)
            records[number] = {
                "site_id": parts["id"],
                "site_name": parts["name"],
                "lat": f"{lat[:2]}:{lat[2:]}",
                "lon": f"{lon[:3]}:{lon[3:]}",
                "start": _jma_day(parts["start"]),
                "end": _jma_day(parts["end"]),
            }
        elif line.strip("\t,; ") and (records or re.search(r"\d{5}", line)):  # or it is a title
            records[number] = {}
    table = Table.from_records(source.path, list(records), list(records.values()))
    table.flag([not record for record in records.values()], Message("observations.not_jma_station"))
    return table


def _jma_day(stamp: str | None) -> str:
    """JMA fills the parts that it does not know with nines."""
    if not stamp:
        return ""
    known = "-".join([stamp[:4], stamp[4:6], stamp[6:8]]).partition("-99")[0]
    return "unknown" if stamp.startswith("9999") else known
