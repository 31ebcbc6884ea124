"""Lists of intensity stations: a table, or JMA's own code_p.dat."""

import re

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.ground.lists import SITE_ID_NAMES, SITE_LIST_COLUMNS, site_frame
from gridcalc.inputs.tables import Source, Table, read_table
from gridcalc.inputs.tables.times import first_day

_NAME_HEADERS = ("name", "station_name", "観測点名", "地点名", "名称")
_COLUMNS = {
    **SITE_LIST_COLUMNS,
    "site_id": [alias for alias in SITE_ID_NAMES if alias not in _NAME_HEADERS],
    "name": _NAME_HEADERS,
    "start": ("start_date", "観測開始", "観測開始日", "観測開始年月日"),
    "end": ("end_date", "観測終了", "観測終了日", "観測終了年月日"),
}
# Code, name, latitude as DDMM, longitude as DDDMM, and the start and end as YYYYMMDDhhmm.
_JMA_LINE = re.compile(r"(\d{7})\t([^\t]*)\t(\d\d)(\d\d)\t(\d{3})(\d\d)\t(\d{12})?\t?(\d{12})?\s*")


def read_stations(source: Source) -> pd.DataFrame:
    """Columns `site_id`, `lon`, `lat`, the site columns, `name`, `start` and `end`."""
    is_jma = not source.is_workbook and _JMA_LINE.fullmatch(source.head.partition("\n")[0])
    table = _jma_list(source) if is_jma else read_table(source, _COLUMNS, ["lon", "lat"])
    if not len(table):
        raise InputError("the list has no stations", source.path)
    key = "name" if "site_id" not in table and "name" in table else "site_id"
    if key not in table:
        raise InputError("missing column site_id", source.path, table.header_line)
    stations = site_frame(table, table.ids(key))
    stations["name"] = table.text("name")
    end_unknown = table.marked("end")
    # A station that closed at an unknown time is never known to have been listening.
    stations["start"] = _days(table, "start").where(~end_unknown)
    stations["end"] = _days(table, "end")
    table.check()
    return stations


def _days(table: Table, name: str) -> pd.DatetimeIndex:
    """Days in Japan. A year or a month alone stands for its first day."""
    cells = np.where(table.marked(name), "", table.text(name))
    table.put(name, [first_day(cell) for cell in cells])
    return (table.times(name).tz_localize(None) + np.timedelta64(9, "h")).normalize()


def _jma_list(source: Source) -> Table:
    records = {}
    for number, line in source.lines():
        if parts := _JMA_LINE.fullmatch(line):
            records[number] = {
                "site_id": parts[1],
                "name": parts[2],
                "lat": f"{parts[3]}:{parts[4]}",
                "lon": f"{parts[5]}:{parts[6]}",
                "start": _jma_day(parts[7]),
                "end": _jma_day(parts[8]),
            }
        else:
            records[number] = {}
    table = Table.from_records(source.path, list(records), list(records.values()))
    table.flag([not record for record in records.values()], "not a line of JMA's station list")
    return table


def _jma_day(stamp: str | None) -> str:
    """JMA fills the parts that it does not know with nines."""
    if not stamp:
        return ""
    known = "-".join([stamp[:4], stamp[4:6], stamp[6:8]]).partition("-99")[0]
    return "unknown" if stamp.startswith("9999") else known
