"""Writes CSV through Arrow, which formats millions of rows ten times faster than pandas."""

import codecs
import sys
from collections.abc import Iterable
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gridcalc.inputs.tables.decimal_writer import escaped, quoted, write_lines
from gridcalc.job.predict import CLASS_COLUMN


def write_csv_parts(parts: Iterable[pd.DataFrame], stream: IO[bytes], for_excel: bool) -> None:
    """Writes UTF-8, with all text in quotes, and none of it a formula to a spreadsheet."""
    for number, part in enumerate(parts):
        if not number:
            # Without the mark, Japanese Excel would take UTF-8 for Shift_JIS.
            stream.write(codecs.BOM_UTF8 * (for_excel and _needs_mark(part)))
            headers = quoted(escaped(pa.array([*part.columns], pa.string())))
            stream.write(",".join(headers.to_pylist()).encode() + b"\n")
        write_lines([_cells(column) for _, column in part.items()], stream)


def _needs_mark(part: pd.DataFrame) -> bool:
    """Off Windows, a list that is all ASCII gets none, as programs of earlier releases expect."""
    texts = part.select_dtypes("str").drop(columns=CLASS_COLUMN, errors="ignore")
    is_ascii = "".join(part.columns).isascii() and all(
        pc.all(pc.string_is_ascii(pa.array(column)), min_count=0).as_py()
        for _, column in texts.items()
    )
    return sys.platform == "win32" or not is_ascii


def _cells(column: pd.Series) -> pa.Array:
    """Each distinct value is formatted once: most repeat, since they are rounded or a site's."""
    encoded = pa.chunked_array([pa.array(column)]).combine_chunks().dictionary_encode()
    texts = encoded.dictionary.cast(pa.string())
    if column.dtype.kind not in "fi":
        safe = escaped(texts)
        if column.name not in ("event_id", "site_id"):
            # A height such as -1.50 is kept as text for its last digit, and is no formula.
            safe = pc.if_else(pc.match_substring_regex(texts, r"^[+-]\d+(\.\d+)?$"), texts, safe)
        doubled = pc.replace_substring(safe, '"', '""')
        texts = pc.binary_join_element_wise('"', doubled, '"', "")
    return texts.take(encoded.indices)
