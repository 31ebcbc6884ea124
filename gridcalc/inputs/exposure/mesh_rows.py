"""An exposure's rows of any mesh size, as pieces of 1-km cells, none of which may count twice."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from gridcalc.errors import InputError
from gridcalc.model.mesh import sizes
from gridcalc.model.mesh.land import bundled_positions

logger = logging.getLogger(__name__)

# Such as tblT001100S13. The file of a first-level mesh ends in four digits.
_ESTAT_PREFECTURE = re.compile(r"tblT\d{6}[A-Z](\d\d)(?!\d)", re.I)


def in_cells(rows: pd.DataFrame, files: Sequence[Path]) -> pd.DataFrame:
    """From `code`, `line` and `file`: also each 1-km `cell`, its `row`, and its `share` of that.

    A row coarser than 1 km is shared equally among its cells of land, or among all if it has none.
    """
    code = rows["code"].to_numpy()
    side_km = sizes.side_cells(code)
    pieces = rows[["code", "line", "file"]]
    if side_km.max() > 1:
        # Before the rows grow a hundredfold.
        refuse_overlaps(pieces.assign(cell=code), files)
        logger.warning(
            "%s: shared the counts of each %d km cell equally among its 1-km cells of land",
            files[rows["file"][side_km.argmax()]].name,
            side_km.max(),
        )
    row, cell = sizes.cells_of(code)
    is_land = bundled_positions(cell)[1] if side_km.max() > 1 else np.ones(len(cell), dtype=bool)
    takes = is_land | (np.bincount(row, is_land) == 0)[row]
    share = takes / np.bincount(row, takes)[row]
    pieces = pieces.iloc[row].assign(cell=cell, row=row, share=share)
    return pieces[takes].reset_index(drop=True)


def refuse_overlaps(pieces: pd.DataFrame, files: Sequence[Path]) -> None:
    """A code given twice, or a cell given at two sizes, would count its people twice.

    But e-Stat's file for a prefecture holds only that prefecture's part of a cell on its border.
    """
    named = (_ESTAT_PREFECTURE.search(file.name) for file in files)
    prefecture = np.array([int(found[1]) if found else 0 for found in named])[pieces["file"]]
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
    cause = f"mesh {code[at]} overlaps {code[first]} ({other}, line {rows['line'][first]})"
    hint = "; e-Stat's files for prefectures add up if they keep their names" * (file != other)
    raise InputError(f"{cause}, so it would be counted twice{hint}", file, int(rows["line"][at]))
