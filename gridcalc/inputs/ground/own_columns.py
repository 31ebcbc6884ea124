"""The columns of a user's list of sites, kept to be handed back beside the results."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gridcalc.inputs.tables import Table
from gridcalc.inputs.tables.documents import as_cell
from gridcalc.inputs.tables.header_rows import MOST_EXAMINED_COLUMNS
from gridcalc.inputs.tables.text_table import trimmed
from gridcalc.inputs.tables.writer import ESCAPED_TEXT
from gridcalc.messages import Message

# In a frame of sites this stands before each of the user's headers, so that none can be ours.
OWN = "own:"
# Excel shows a longer whole number as 1.2E+11, and it is more likely a code than an amount.
_NUMBER = r"^(-?(0|[1-9]\d{0,10})(\.\d{0,14}[1-9])?)?$"
_TYPES = {pa.int64(): pd.Int64Dtype(), pa.float64(): pd.Float64Dtype()}


def own_columns(sites: pd.DataFrame, ours: Iterable[str] = ()) -> pd.DataFrame:
    """The user's columns of a frame of sites. One that is named as one of `ours` gets `_input`."""
    own = sites[[name for name in sites.columns if name.startswith(OWN)]]
    headers, taken = [name.removeprefix(OWN) for name in own.columns], [*ours]
    clashes = {name.casefold() for name in taken}
    kept = [header for header in headers if header.casefold() not in clashes]
    renamed = made_unique([*taken, *kept, *(f"{h}_input" for h in headers if h not in kept)], True)
    others = iter(renamed[len(taken) + len(kept) :])
    return own.set_axis([header if header in kept else next(others) for header in headers], axis=1)


def made_unique(names: Iterable[str], in_any_case: bool = False) -> list[str]:
    """The `names`, with `_2`, `_3` and so on after those that repeat an earlier one."""
    unique, key = [*names], str.casefold if in_any_case else str
    taken, last = set(map(key, unique)), dict[str, int]()
    for position, name in enumerate(unique):
        number = last.get(key(name), 0) + 1
        if number > 1:
            while key(f"{name}_{number}") in taken:
                number += 1
            unique[position] = f"{name}_{number}"
            taken.add(key(unique[position]))
        last[key(name)] = number
    return unique


def of_table(table: Table) -> pd.DataFrame:
    """Every column of a table that was read with `keep_others`, but those that results repeat."""
    placed = table.layout.placed
    repeated = {placed[n].position for n in ("site_id", "lon", "lat") if table.headers.get(n) == n}
    cells = {n: trimmed(column) for n, column in table.as_given.items() if n not in repeated}
    return _frame(table, {n: _from_text(column) for n, column in cells.items()})


def of_attributes(table: Table, fields: Sequence[list[Any]]) -> pd.DataFrame:
    """The same for a GIS file, whose `fields` have types of their own."""
    is_id = table.headers.get("site_id") == "site_id"
    repeated = table.layout.placed["site_id"].position if is_id else None
    return _frame(
        table, {n: _from_values(field) for n, field in enumerate(fields) if n != repeated}
    )


def with_common_types(lists: Sequence[pd.DataFrame]) -> list[pd.DataFrame]:
    """Frames of sites in which a column of the user's that is text in one is text in all."""
    texts = {name for sites in lists for name in sites.select_dtypes("str") if name.startswith(OWN)}
    return [
        sites.assign(**{n: _series(pa.array(sites[n]).cast(pa.string())) for n in texts & {*sites}})
        for sites in lists
    ]


def _frame(table: Table, columns: dict[int, pa.Array]) -> pd.DataFrame:
    headers = table.layout.headers
    if any(headers[MOST_EXAMINED_COLUMNS:]):
        table.layout.warn(Message("sites.too_many_columns", most=MOST_EXAMINED_COLUMNS))
    filled = [n for n in sorted(columns) if headers[n] or columns[n].null_count < len(table)]
    # A GeoPackage takes names that differ only in case for the same.
    names = made_unique((headers[n] or f"column_{n + 1}" for n in filled), in_any_case=True)
    own = {OWN + name: _series(columns[n]) for name, n in zip(names, filled, strict=True)}
    return pd.DataFrame(own, pd.RangeIndex(len(table)))


def _series(column: pa.Array) -> pd.Series:
    return column.to_pandas(types_mapper=_TYPES.get).astype(_TYPES.get(column.type, "str"))


def _from_text(cells: pa.Array) -> pa.Array:
    """Numbers if every cell would be written again just as it is, so that 007 stays text."""
    cells = pc.if_else(pc.equal(cells, ""), None, cells)
    if pc.all(pc.match_substring_regex(cells[:100], _NUMBER), min_count=0).as_py():
        is_plain = pc.all(pc.match_substring_regex(cells, _NUMBER)).as_py()
        has_point = pc.any(pc.match_substring(cells, ".")).as_py()
        numbers = cells.cast(pa.float64() if has_point else pa.int64()) if is_plain else cells
        if is_plain and numbers.cast(pa.string()).equals(cells):
            return numbers
    if pc.any(pc.starts_with(cells, "'")).as_py():
        return pc.replace_substring_regex(cells, ESCAPED_TEXT, r"\1")
    return cells


def _from_values(values: list[Any]) -> pa.Array:
    kinds = set(map(type, values)) - {type(None)}
    if kinds and kinds <= {int, float} and all(abs(value or 0) < 1e15 for value in values):
        return pa.array(values, pa.float64() if float in kinds else pa.int64())
    return pa.array([_as_text(value) or None for value in values], pa.string())


def _as_text(value: Any) -> str:
    if isinstance(value, bool | list | dict):
        value = json.dumps(value, ensure_ascii=False, default=str)
    return value.hex() if isinstance(value, bytes) else as_cell(value)
