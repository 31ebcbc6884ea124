"""Mesh-coded tables of ground data, among them J-SHIS's surface ground."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.ground.averaging import cell_values
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.inputs.ground.values import VALUE_COLUMNS, Floats, chosen_values
from gridcalc.inputs.tables import MESH_NAMES, Rows, read_chunks
from gridcalc.inputs.tables.table import one_km_codes

_CHUNK_ROWS = 200_000


def read(spec: SiteFile, cells: NDArray[np.int64] | None, notes: list[str]) -> dict[str, pd.Series]:
    """Each quantity of the table, by 1-km cell: those of `cells`, or all."""
    code, values = _rows(spec, notes)
    mesh = one_km_codes(code)
    if (mesh != code).any():
        notes.append("averaged finer cells to 1 km, without the sea")
    del code
    # Not np.isin, which takes 0.14 s over the nation's cells for each file of a folder.
    wanted = slice(None) if cells is None else pd.Index(mesh).isin(cells)
    mesh = mesh[wanted]
    return {name: cell_values(name, mesh, values.pop(name)[wanted]) for name in list(values)}


def _rows(spec: SiteFile, notes: list[str]) -> tuple[NDArray[np.int64], dict[str, Floats]]:
    columns = {"mesh": MESH_NAMES, **({spec.field: ()} if spec.field else VALUE_COLUMNS)}
    required = ["mesh", spec.field] if spec.field else ["mesh"]
    checks, code_parts, parts = [], [], []
    for table in read_chunks(spec.path, columns, required, chunk_rows=_CHUNK_ROWS):
        code_parts.append(table.mesh_codes("mesh", finer=True))
        parts.append(chosen_values(table, spec, notes))
        checks.append(Rows.joined([table]))  # without its cells
    rows, code = Rows.joined(checks), np.concatenate(code_parts)
    del checks, code_parts
    if not len(rows):
        raise InputError("the table has no rows", spec.path)
    values = {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}
    repeated = _repeats(rows, code, values)
    rows.check()
    for column in values.values():
        column[repeated] = np.nan
    return code, values


def _repeats(rows: Rows, code: NDArray[np.int64], values: dict[str, Floats]) -> NDArray[np.intp]:
    """The rows that repeat an earlier code. Those that contradict it are bad."""
    order = np.argsort(code, kind="stable")
    pairs = np.flatnonzero(np.diff(code[order]) == 0)
    earlier, later = order[pairs], order[pairs + 1]
    differs = np.zeros(len(pairs), dtype=bool)
    for column in values.values():
        differs |= ~np.isclose(column[earlier], column[later], equal_nan=True)

    def cause(row: int) -> str:
        other = rows.place(earlier[np.argmax(later == row)])
        return f"mesh {code[row]} is also on {other}, with other values"

    rows.flag(later[differs & ~rows.bad[earlier]], cause)
    return later
