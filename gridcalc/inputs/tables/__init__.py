"""Reads and writes users' tables: CSV, other delimited text and xlsx, in any usual encoding.

table = read_table(path, columns("site_id", "lat", of=SITE), required=["lat"])
ids, lat = table.ids("site_id"), table.numbers("lat", 20, 46, required=True)
table.check()  # one InputError that lists every bad row
"""

from gridcalc.inputs.tables.files import Source, load
from gridcalc.inputs.tables.headers import header_key
from gridcalc.inputs.tables.reader import read_chunks, read_table
from gridcalc.inputs.tables.rows import Rows
from gridcalc.inputs.tables.table import Table
from gridcalc.inputs.tables.writer import escape_text, write_csv

__all__ = [
    "Rows",
    "Source",
    "Table",
    "escape_text",
    "header_key",
    "load",
    "read_chunks",
    "read_table",
    "write_csv",
]
