"""Reads tables of ground by mesh code, such as J-SHIS's surface ground."""

from contextlib import suppress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridcalc.errors import InputError
from gridcalc.inputs.ground.averaging import cell_values
from gridcalc.inputs.ground.jshis_lines import near_cells
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.inputs.ground.values import chosen_values, wanted_columns
from gridcalc.inputs.tables import Rows, read_chunks
from gridcalc.inputs.tables.files import Source, load
from gridcalc.inputs.tables.vocabulary import MESH
from gridcalc.messages import Message
from gridcalc.model.arrays import Floats
from gridcalc.model.mesh import sizes
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.mesh.middles import KM_DIGITS, middles
from gridcalc.model.site.columns import SIDE_M

_CHUNK_ROWS = 200_000


def read(
    spec: SiteFile, cells: NDArray[np.int64], mesh: Mesh, notes: list[str]
) -> dict[str, pd.Series]:
    """Each quantity of the table by cell. A cell takes its own rows, or else a larger cell's."""
    if not mesh.halvings:
        return read_at_1_km(spec, cells, notes)
    km_cells = mesh.km_cells(cells)
    code, values, side_km = _km_or_finer(spec, km_cells, notes)
    is_near = pd.Index(sizes.south_west_cell(code)).isin(km_cells)
    row, column = (axis[is_near] for axis in middles(code))
    extra_digits = sizes.digits(code[is_near]) - KM_DIGITS
    halvings = np.minimum(extra_digits, mesh.halvings)
    if (extra_digits > mesh.halvings).any():
        notes.append(Message("mesh.averaged_ground", size_m=mesh.side_m))
    lon, lat = MESH_1KM.column_lon(column), MESH_1KM.row_lat(row)
    found = []
    for size in (Mesh(n) for n in np.unique(halvings)[::-1].tolist()):
        own = halvings == size.halvings
        holders = size.code_at(lon[own], lat[own])
        means = {n: cell_values(n, holders, rows[is_near][own]) for n, rows in values.items()}
        table = pd.DataFrame(means).assign(**{SIDE_M: size.side_m * side_km})
        table = table.reindex(cells // 10 ** (mesh.halvings - size.halvings)).set_axis(cells)
        found.append(table.dropna(how="all"))
    table = pd.concat(found) if found else pd.DataFrame()
    return {str(name): column for name, column in table[~table.index.duplicated()].items()}


def read_at_1_km(
    spec: SiteFile, cells: NDArray[np.int64] | None, notes: list[str]
) -> dict[str, pd.Series]:
    """Each quantity of the table by 1-km cell: for those in `cells`, or for all if it is None."""
    code, values, _ = _km_or_finer(spec, cells, notes)
    if ((mesh := sizes.south_west_cell(code)) != code).any():
        notes.append(Message("inputs.fine_cells"))
    del code
    # Not np.isin, which takes 0.14 s over the nation's cells for each file of a folder.
    wanted = slice(None) if cells is None else pd.Index(mesh).isin(cells)
    mesh = mesh[wanted]
    return {name: cell_values(name, mesh, values.pop(name)[wanted]) for name in list(values)}


def _km_or_finer(
    spec: SiteFile, km_cells: NDArray[np.int64] | None, notes: list[str]
) -> tuple[NDArray[np.int64], dict[str, Floats], int]:
    """Codes and values, with any larger cells cut into those of 1 km; and their side in km."""
    code, values = _rows_near(spec, km_cells, notes)
    if (side_km := int(sizes.side_cells(code[:1])[0])) > 1:
        notes.append(Message("inputs.coarse_cells", side_km=side_km))
        code, firsts = np.unique(code, return_index=True)
        rows, code = sizes.cells_of(code)
        values = {name: column[firsts[rows]] for name, column in values.items()}
    return code, values, side_km


def _rows_near(
    spec: SiteFile, km_cells: NDArray[np.int64] | None, notes: list[str]
) -> tuple[NDArray[np.int64], dict[str, Floats]]:
    source = load(spec.path)
    if km_cells is not None and (part := near_cells(source, km_cells)) is not source:
        # After a fault the whole is read, so that the error has the file's own line.
        with suppress(InputError):
            return _rows(spec, part, notes)
    return _rows(spec, source, notes)


def _rows(
    spec: SiteFile, source: Source, notes: list[str]
) -> tuple[NDArray[np.int64], dict[str, Floats]]:
    columns = {**MESH, **wanted_columns(spec)}
    required = ["mesh", spec.field] if spec.field else ["mesh"]
    code_parts: list[NDArray[np.int64]] = []
    checks, parts = [], []
    for table in read_chunks(source, columns, required, chunk_rows=_CHUNK_ROWS):
        # The first code sets the size for the pieces that follow.
        code_parts.append(table.mesh_codes("mesh", like=code_parts[0][:1] if code_parts else None))
        parts.append(chosen_values(table, spec, notes))
        checks.append(Rows.joined([table]))  # without its cells
    rows, code = Rows.joined(checks), np.concatenate(code_parts)
    del checks, code_parts
    if not len(rows):
        raise InputError(Message("tables.no_rows"), spec.path)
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

    def cause(row: int) -> Message:
        other = rows.place(earlier[np.argmax(later == row)])
        return Message("inputs.mesh_twice", mesh=code[row], place=other)

    rows.flag(later[differs & ~rows.bad[earlier]], cause)
    return later
