"""Chooses a table's format by its file's name, and writes the file whole or not at all."""

import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np
import pandas as pd

from gridcalc.errors import InputError, JobError
from gridcalc.inputs.disks import free_bytes, require_drive, require_writable
from gridcalc.inputs.scratch import scratch_folder
from gridcalc.inputs.tables.writer import printing_for_excel
from gridcalc.messages import Message
from gridcalc.results.files import replacing
from gridcalc.results.site_tables import formats
from gridcalc.results.site_tables.text import write_csv_parts


class Format(NamedTuple):
    write: Callable[[Iterable[pd.DataFrame], IO[bytes]], None]
    most_rows: float = np.inf


# Any other ending gets CSV.
FORMATS = {
    ".xlsx": Format(formats.write_xlsx, 2**20 - 1),  # Excel's limit, less the header
    ".gpkg": Format(formats.write_gpkg, 2_000_000),  # It is built in memory.
    ".parquet": Format(formats.write_parquet),
}
_UNWRITTEN = (".xls", ".json", ".geojson", ".shp", ".zarr", ".gz", ".zip")
_PEAK_MOTIONS = ("_gal", "_cm_s", "_cm")


def check_name(out: Path) -> None:
    """Raises InputError if `out` cannot be the table's file."""
    require_drive(out)
    if out.is_dir():
        raise InputError(Message("job.out_is_folder", flag="--out"), out)
    if out.suffix.lower() in _UNWRITTEN:
        raise InputError(Message("sites.unwritten_format"), out)


def print_table(parts: Iterable[pd.DataFrame]) -> None:
    """Writes the `parts` of a table to standard output, as CSV."""
    write_csv_parts(map(_rounded, parts), sys.stdout.buffer, for_excel=printing_for_excel())


def write_table(parts: Iterable[pd.DataFrame], rows: int, out: Path) -> None:
    """Writes the `parts` of a table of so many `rows`, each as it is computed.

    Raises:
        InputError: The format cannot hold the rows. No part has then been taken.
        JobError: The disk cannot.
    """
    is_device, suffix = out.exists() and not out.is_file(), out.suffix.lower()
    write, most = FORMATS.get(suffix, Format(partial(write_csv_parts, for_excel=not is_device)))
    if rows > most:
        raise InputError(Message("sites.too_many_rows", rows=rows, suffix=suffix, most=most), out)
    if is_device:  # A pipe or a device cannot be replaced.
        with out.open("wb") as stream:
            write(map(_rounded, parts), stream)
        return
    require_writable(out, out)
    out.parent.mkdir(parents=True, exist_ok=True)
    with (
        scratch_folder("predict", inside=out.parent) as folder,
        replacing(out, folder) as unfinished,
        unfinished.open("wb") as stream,
    ):
        write(_while_they_fit(map(_rounded, parts), rows, stream, out), stream)


def _while_they_fit(
    parts: Iterable[pd.DataFrame], rows: int, stream: IO[bytes], out: Path
) -> Iterator[pd.DataFrame]:
    """Raises JobError if all the rows, judged by those written so far, will not fit the disk."""
    written_rows = 0
    for part in parts:
        yield part
        written_rows += len(part)
        needed_bytes = stream.tell() / written_rows * rows
        room_bytes = free_bytes(out) + stream.tell()
        if needed_bytes > room_bytes:
            sizes = {"needed_mb": needed_bytes / 1e6, "free_mb": room_bytes / 1e6}
            raise JobError(Message("job.no_room_for_rows", file=out, rows=rows, **sizes))


def _rounded(part: pd.DataFrame) -> pd.DataFrame:
    """Rounds our results. The user's own numbers have pandas' types, and not NumPy's."""
    columns = dict(part.items())
    for name, column in part.items():
        is_result = column.dtype in (np.float32, np.float64) and name not in ("lon", "lat")
        if is_result and not str(name).endswith(_PEAK_MOTIONS):
            decimals = 2 if str(name).endswith("_km") else 4
            # Adding 0 turns −0 into 0.
            columns[name] = column.to_numpy(float).round(decimals) + 0.0
    return pd.DataFrame(columns, copy=False)
