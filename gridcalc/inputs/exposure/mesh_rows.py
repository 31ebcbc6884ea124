"""Assigns an exposure's rows, of any mesh size, to 1-km cells, and refuses rows that overlap."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.inputs.tables.files import warn
from gridcalc.messages import Message
from gridcalc.model.mesh import sizes
from gridcalc.model.mesh.codes import Mesh
from gridcalc.model.mesh.land import bundled_positions

# Such as tblT001100S13. The file of a first-level mesh ends in four digits.
_ESTAT_PREFECTURE = re.compile(r"tblT\d{6}[A-Z](\d\d)(?!\d)", re.I)


def in_cells(rows: pd.DataFrame, files: Sequence[Path]) -> pd.DataFrame:
    """Split an exposure's rows into pieces, each within one 1-km cell.

    A row coarser than 1 km is shared equally among its cells of land, or among all if it has none.

    Args:
        rows: Columns `code`, `line` and `file`, which is a position in `files`.
        files: The files that they came from.

    Returns:
        Those columns for each piece, with its `cell`, its `row`, and its `share` of that row.
    """
    code = rows["code"].to_numpy()
    side_km = sizes.side_cells(code)
    pieces = rows[["code", "line", "file"]]
    if side_km.max() > 1:
        # Before the rows grow a hundredfold.
        refuse_overlaps(pieces.assign(cell=code), files)
        file = files[rows["file"][side_km.argmax()]]
        warn(file.name, Message("exposure.shared_out", km=side_km.max()))
    row, cell = sizes.cells_of(code)
    is_land = bundled_positions(cell)[1] if side_km.max() > 1 else np.ones(len(cell), dtype=bool)
    takes = is_land | (np.bincount(row, is_land) == 0)[row]
    share = takes / np.bincount(row, takes)[row]
    pieces = pieces.iloc[row].assign(cell=cell, row=row, share=share)
    return pieces[takes].reset_index(drop=True)


def small_cells(pieces: pd.DataFrame) -> tuple[Mesh, Mesh, pd.DataFrame] | None:
    """The pieces of those 1-km cells that were given wholly in cells of 500 m or less.

    Returns:
        The smallest size among them, down to 250 m; the largest; and their `cell` of the
        smallest size, `row` and `share`. None if there are no such cells.
    """
    halvings = sizes.halvings(pieces["code"].to_numpy())
    is_small = ~pieces["cell"].isin(pieces["cell"][halvings == 0]).to_numpy()
    if not is_small.any():
        return None
    small, halvings = pieces[is_small], halvings[is_small]
    finest = Mesh(min(int(halvings.max()), 2))
    parts = []
    for own in np.unique(halvings).tolist():
        rows, steps = small[halvings == own], max(finest.halvings - own, 0)
        cells = Mesh(steps).divided(rows["code"].to_numpy() // 10 ** max(own - finest.halvings, 0))
        row = np.repeat(rows["row"].to_numpy(), 4**steps)
        parts.append(pd.DataFrame({"cell": cells, "row": row, "share": 0.25**steps}))
    return finest, Mesh(min(int(halvings.min()), 2)), pd.concat(parts)


def prefectures_of(files: Sequence[Path]) -> list[int]:
    """For each file, the prefecture that e-Stat made it for, or 0."""
    named = (_ESTAT_PREFECTURE.search(file.name) for file in files)
    return [int(found[1]) if found else 0 for found in named]


def refuse_overlaps(pieces: pd.DataFrame, files: Sequence[Path]) -> None:
    """Raise InputError if a code is given twice, or a cell at two sizes.

    e-Stat's files for prefectures may share a cell: each holds only its own side of the border.
    """
    prefecture = np.array(prefectures_of(files))[pieces["file"]]
    is_in_parts = ~pieces["cell"].isin(pieces["cell"][prefecture == 0])
    code = pieces["code"].to_numpy()
    rows = pieces.assign(
        part=pieces["cell"] * 100 + prefecture * is_in_parts,
        size=sizes.digits(code) * 100 + sizes.side_cells(code),
    )
    repeated = rows.duplicated(["part", "code"])
    clashes = repeated | (rows["size"] != rows.groupby("part")["size"].transform("first"))
    if not clashes.any():
        return
    at = clashes.idxmax()
    keys = ["part", "code"] if repeated[at] else ["part"]
    first = (rows[keys] == rows.loc[at, keys]).all(axis=1).idxmax()
    file, other = files[rows["file"][at]], files[rows["file"][first]]
    line = rows["line"][first]
    cause = Message("exposure.overlap", code=code[at], other=code[first], file=other, line=line)
    cause = cause if file == other else Message("exposure.overlap_of_files", cause=cause)
    raise InputError(cause, file, int(rows["line"][at]))
