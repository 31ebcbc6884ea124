"""`gridcalc predict`: the shaking of each event at a list of sites, as CSV."""

import argparse
import codecs
import logging
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import IO, TYPE_CHECKING

from gridcalc.cli.model_options import add_model_options, scenario_from
from gridcalc.errors import InputError, JobError
from gridcalc.inputs.disks import free_bytes, require_drive, require_writable
from gridcalc.messages import Message

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)

_NOT_CSV = (".xlsx", ".xls", ".parquet", ".json", ".geojson", ".gpkg", ".zarr", ".gz", ".zip")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--sites",
        required=True,
        metavar="SITES.csv",
        help="site_id, lon, lat, and any ground, structure and year built",
    )
    add(
        "--out", type=Path, metavar="FILE.csv", help="the table to write (default: standard output)"
    )
    add_model_options(parser)


def run(arguments: argparse.Namespace) -> None:
    scenario, out = scenario_from(arguments, out=None), arguments.out

    from gridcalc.inputs.ground.lists import read_sites
    from gridcalc.inputs.scratch import scratch_folder
    from gridcalc.inputs.tables.writer import printing_for_excel
    from gridcalc.job.predict import predictions
    from gridcalc.results.files import refuse_an_input, replacing

    if out:
        require_drive(out)
    if out and out.is_dir():
        raise InputError(Message("job.out_is_folder", flag="--out"), out)
    if out and out.suffix.lower() in _NOT_CSV:
        raise InputError(Message("job.out_not_csv"), out)
    rows, parts, files = predictions(scenario, read_sites(arguments.sites, with_houses=True))
    if out:
        refuse_an_input(out, [arguments.sites, *files])
    if out is None:
        _write(parts, sys.stdout.buffer, for_excel=printing_for_excel())
        return
    if out.exists() and not out.is_file():  # A pipe or a device cannot be replaced.
        with out.open("wb") as stream:
            _write(parts, stream, for_excel=False)
        return
    require_writable(out, out)
    out.parent.mkdir(parents=True, exist_ok=True)
    with (
        scratch_folder("predict", inside=out.parent) as folder,
        replacing(out, folder) as unfinished,
        unfinished.open("wb") as stream,
    ):
        _write(parts, stream, True, lambda done: _require_space(out, stream.tell(), done, rows))
    logger.info("Wrote %s row%s.", f"{rows:,}", "s" * (rows != 1))
    print(out)


def _require_space(out: Path, written_bytes: int, written_rows: int, rows: int) -> None:
    """Raises JobError if all the rows, judged by those written so far, will not fit the disk."""
    needed_bytes = written_bytes / written_rows * rows
    room_bytes = free_bytes(out) + written_bytes
    if needed_bytes > room_bytes:
        sizes = {"needed_mb": needed_bytes / 1e6, "free_mb": room_bytes / 1e6}
        raise JobError(Message("job.no_room_for_rows", file=out, rows=rows, **sizes))


def _write(
    parts: Iterable["pd.DataFrame"],
    stream: IO[bytes],
    for_excel: bool,
    after_part: Callable[[int], None] = lambda rows: None,
) -> None:
    """Writes CSV through Arrow, which formats millions of rows ten times faster than pandas."""
    import pyarrow
    import pyarrow.csv

    rows = 0
    for part in parts:
        columns = {str(name): _tidy(str(name), column) for name, column in part.items()}
        if not rows:
            ids = [*part["event_id"].unique(), *part["site_id"].unique()]
            # Without the mark, Japanese Excel would take UTF-8 for Shift_JIS.
            mark = codecs.BOM_UTF8 if for_excel and not "".join(ids).isascii() else b""
            stream.write(mark + ",".join(columns).encode() + b"\n")
        options = pyarrow.csv.WriteOptions(include_header=False)
        pyarrow.csv.write_csv(pyarrow.table(columns), stream, options)
        rows += len(part)
        after_part(rows)


def _tidy(name: str, column: "pd.Series") -> "pd.Series":
    """Rounds a column of numbers, or escapes text that a spreadsheet would take for a formula."""
    from gridcalc.inputs.tables import escape_text

    if column.dtype.kind not in "fi":
        escaped = {text: escape_text(text) for text in column.unique()}
        return column if all(a == b for a, b in escaped.items()) else column.map(escaped)
    if column.dtype.kind == "i" or name.endswith(("_gal", "_cm_s", "_cm")):
        return column
    # Adding 0 turns −0 into 0.
    return column.astype(float).round(2 if name.endswith("_km") else 4) + 0.0
