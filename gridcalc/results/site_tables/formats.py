"""Writes the parts of a table of sites in the formats that keep each column's type."""

from collections.abc import Iterable, Iterator
from io import BytesIO
from itertools import chain
from typing import IO

import numpy as np
import pandas as pd
import pyarrow as pa

from gridcalc.inputs.ground.own_columns import made_unique
from gridcalc.job.predict import CLASS_COLUMN
from gridcalc.results.columns import significant

_LAYER = "sites"


def write_parquet(parts: Iterable[pd.DataFrame], stream: IO[bytes]) -> None:
    import pyarrow.parquet as pq

    tables = _tables(parts)
    first = next(tables)
    with pq.ParquetWriter(stream, first.schema, compression="zstd") as file:
        for table in chain([first], tables):
            file.write_table(table)


def write_gpkg(parts: Iterable[pd.DataFrame], stream: IO[bytes]) -> None:
    """A point for each row, in JGD2011."""
    import shapely
    from pyogrio.raw import write_arrow

    from gridcalc.store.metadata import JGD2011_EPSG

    table = pa.concat_tables(_tables(parts))
    points = shapely.to_wkb(shapely.points(table["lon"].to_numpy(), table["lat"].to_numpy()))
    # A list that was saved from QGIS has a `fid` of its own, which each event repeats.
    fid, geometry = made_unique([*table.column_names, "fid", "geom"], in_any_case=True)[-2:]
    # In memory, as GDAL gives no cause for a write that fails, and may only log it.
    content = BytesIO()
    write_arrow(
        table.append_column(geometry, pa.array(points, pa.binary())),
        content,
        layer=_LAYER,
        driver="GPKG",
        geometry_name=geometry,
        geometry_type="Point",
        crs=f"EPSG:{JGD2011_EPSG}",
        dataset_options={"VERSION": "1.2"},  # GDAL 3.6 warns of version 1.4, the default.
        layer_options={"FID": fid, "GEOMETRY_NAME": geometry},
    )
    stream.write(content.getbuffer())


def write_xlsx(parts: Iterable[pd.DataFrame], stream: IO[bytes]) -> None:
    """One sheet. It is for reading, so the user's own columns and the class come first."""
    from gridcalc.results.spreadsheet import write_plain_sheet

    write_plain_sheet((_for_reading(_widened(part)) for part in parts), _LAYER, stream)


def _for_reading(part: pd.DataFrame) -> pd.DataFrame:
    names = [*part.columns]
    own = names[names.index("lat") + 1 :]
    classes = names[names.index(CLASS_COLUMN) : names.index("lon")] if "intensity" in part else []
    return part[[*dict.fromkeys([*names[:2], *own, names[2], *classes, *names])]]


def _tables(parts: Iterable[pd.DataFrame]) -> Iterator[pa.Table]:
    return (pa.Table.from_pandas(_widened(part), preserve_index=False) for part in parts)


def _widened(part: pd.DataFrame) -> pd.DataFrame:
    """Singles as doubles, without the stray digits that a plain conversion would show."""
    singles = [name for name, dtype in part.dtypes.items() if dtype == np.float32]
    return part.assign(**{str(name): significant(part[name].to_numpy(), 6) for name in singles})
