"""Maps as tables with a row for each mesh cell, in CSV or Parquet."""

from pathlib import Path

import pandas as pd

from gridcalc.inputs.tables import write_csv
from gridcalc.results.columns import cell_columns, layer_columns
from gridcalc.results.files import replacing
from gridcalc.store.maps import Maps


def write_cells_csv(maps: Maps, event: int | None, layers: list[str], folder: Path) -> None:
    with replacing(folder / "cells.csv") as temporary:
        write_csv(_cells(maps, event, layers), temporary, bom=True)


def write_cells_parquet(maps: Maps, event: int | None, layers: list[str], folder: Path) -> None:
    with replacing(folder / "cells.parquet") as temporary:
        _cells(maps, event, layers).to_parquet(temporary, index=False, compression="zstd")


def _cells(maps: Maps, event: int | None, layers: list[str]) -> pd.DataFrame:
    cells = cell_columns(maps.grid.mesh, maps.cells)
    table = pd.DataFrame(cells | layer_columns(maps, event, layers))
    # A column of text that is all blank must still have that type.
    return table.astype(dict.fromkeys(table.columns[table.dtypes == "object"], "str"))
