"""Chooses the columns by which a portfolio's losses are added up."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc import data
from gridcalc.errors import InputError
from gridcalc.inputs.tables import Table, header_key
from gridcalc.inputs.tables.headers import Matcher
from gridcalc.inputs.tables.text_table import Mask, TextTable
from gridcalc.inputs.tables.vocabulary import columns
from gridcalc.messages import Message, some_of
from gridcalc.model.arrays import Floats

MOST_GROUPS = 2000
# In a file of more rows than this, a column with nearly a value for each is a name or an amount.
_SHORT_ROWS, _NEARLY_ALL = 50, 0.9
STRUCTURE_NAMES = {
    "wooden": "wood", "concrete": "concrete", "steel": "steel", "nonwooden": "nonwooden"
}  # fmt: skip


class Candidates(NamedTuple):
    """The columns of a file that are not otherwise read.

    Attributes:
        cells: Their text, by header.
        headers: Those headers, in the order of the file.
        usual: The headers of those that are groups unless the user chooses.
    """

    cells: TextTable
    headers: list[str]
    usual: list[str]


def other_columns(table: Table) -> Candidates:
    """The unread columns that hold anything, of a table that was read with `keep_others`."""
    cells = {}
    for position, column in table.others.items():
        if not TextTable(table.path, table.lines, {"": column}).blank("").all():
            header = table.layout.others[position]
            is_named = header and header not in cells
            cells[header if is_named else f"{header or 'column'}_{position + 1}"] = column
    return Candidates(TextTable(table.path, table.lines, cells), [*cells], [*cells])


def groups_of(
    table: Table,
    others: Candidates,
    kept: Mask,
    sites: pd.DataFrame,
    structures: NDArray[np.object_],
    years: Floats,
    group_by: Sequence[str],
) -> pd.DataFrame:
    """The groups of the `kept` rows, whose `sites` also have the code of their `prefecture`."""
    derived: dict[str, Callable[[], Any]] = {
        "structure": lambda: labelled(structures, STRUCTURE_NAMES.__getitem__),
        "prefecture": lambda: prefecture_group(sites["prefecture"].to_numpy()),
        "built": lambda: labelled(np.nan_to_num(years), lambda y: f"{y:.0f}" if y else ""),
        "house_kind": lambda: sites["house_kind"],
    }
    known = {header_key(name): name for name in (*table.headers, *derived)}
    known |= {header_key(header): name for name, header in table.headers.items()}
    known |= {header_key(header): header for header in others.headers}
    groups = {}
    for wanted in group_by or _few_valued(table, others, kept):
        name = wanted if wanted in others.headers else known.get(header_key(wanted))
        if name is None:
            names = [*others.headers, *derived, *table.headers.values()]
            raise InputError(unknown_group(wanted, list(dict.fromkeys(names))), table.path)
        if name in others.headers:
            groups[name] = _text(others.cells, name, kept)
        elif name in derived:
            groups[name] = derived[name]()
        else:
            groups[table.header(name)] = _text(table, name, kept)
    if "structure" not in groups:
        groups["structure"] = derived["structure"]()
    if not Matcher(columns("prefectures")).names(groups):
        groups["prefecture"] = derived["prefecture"]()
    return pd.DataFrame(groups)


def unknown_group(name: str, columns: Sequence[str]) -> Message:
    """The error for a group that is not one of `columns`."""
    return Message("portfolio.unknown_group", name=name, columns=some_of(columns, 40))


def prefecture_group(codes: NDArray[np.integer]) -> NDArray[np.object_]:
    """The English name of the prefecture with each JIS code, or "" for 0."""
    names = data.prefecture_names()
    return labelled(codes, lambda code: names[code][1] if code else "")


def labelled(values: NDArray, label: Callable[[Any], str]) -> NDArray[np.object_]:
    """The label of each value, which is worked out once for all that are equal."""
    positions, distinct = pd.factorize(values)
    return np.array([label(value) for value in distinct.tolist()], dtype=object)[positions]


def _text(cells: TextTable, name: str, kept: Mask) -> NDArray[np.object_]:
    return cells.text(name)[kept]


def _few_valued(table: Table, others: Candidates, kept: Mask) -> list[str]:
    rows = int(kept.sum())
    most = min(MOST_GROUPS, _NEARLY_ALL * rows) if rows > _SHORT_ROWS else rows
    counts = {name: len(pd.unique(others.cells.distinct(name)[1][kept])) for name in others.usual}
    if many := [repr(name) for name, count in counts.items() if count > most]:
        table.layout.warn(Message("portfolio.many_values", count=len(many), names=some_of(many)))
    return [name for name, count in counts.items() if count <= most]
