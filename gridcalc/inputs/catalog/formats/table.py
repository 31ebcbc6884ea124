"""Catalogs that are tables: plain ones, ComCat, FDSN text, ISC-GEM, JMA's database and others."""

import numpy as np

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.draft import MAX_EVENTS, Draft
from gridcalc.inputs.catalog.formats.ambiguous_headers import ISC_GEM, true_names
from gridcalc.inputs.catalog.formats.columns import COLUMNS, MAGNITUDE_COLUMNS, draft_of
from gridcalc.inputs.catalog.formats.fault_files import with_faults
from gridcalc.inputs.catalog.formats.magnitudes import separate_jma_mw
from gridcalc.inputs.catalog.formats.source_columns import add_source_columns
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Source, Table, header_key, read_table
from gridcalc.inputs.tables.vocabulary import SOURCE_NAMES, columns, name_to_add
from gridcalc.messages import Message

# The headers by which other tables in UTC are known: CSEP's, OpenQuake's, NOAA's and ISC's.
_IN_UTC = ({"timestring"}, {"semimajor90"}, {"tsu", "vol"}, {"depfix"})
_WANTED = COLUMNS | columns(*SOURCE_NAMES)


def read(source: Source, options: CatalogOptions) -> Draft:
    table = read_table(source, _WANTED, ["lon", "lat"], max_rows=MAX_EVENTS, true_names=true_names)
    if "depth_km" not in table:
        cause = Message("catalog.missing_columns", count=1, names=name_to_add("depth_km"))
        raise InputError(cause, source.path, table.header_line)
    if not any(name in table for name in MAGNITUDE_COLUMNS):
        raise InputError(Message("catalog.no_magnitude_column"), source.path, table.header_line)
    if header_key(table.headers.get("date", "")) == "地震の発生日" and "max_intensity" in table:
        return _intensity_database(table, options)
    keys = set(map(header_key, [*table.headers.values(), *table.ignored]))
    is_fdsn, is_comcat = "contributor_id" in table, "location_source" in table
    if is_fdsn or is_comcat or ISC_GEM in keys:
        return with_faults(draft_of(table, options, zone="utc", untyped="mw"), table)
    zone = "utc" if any(signs <= keys for signs in _IN_UTC) else None
    draft = with_faults(draft_of(table, options, zone, is_published=False), table)
    add_source_columns(draft, table)
    if zone is None:
        table.layout.name_the_unread()
    return draft


def _intensity_database(table: Table, options: CatalogOptions) -> Draft:
    """Read the list of earthquakes from JMA's intensity database (震度データベース)."""
    # A felt report of no known hypocentre may have half a date, and its cells one column early.
    unplaced = table.marked("lat") & table.marked("lon")
    untimed = np.array([cell.endswith("不明データ") for cell in table.text("time")], dtype=bool)
    for name in ("date", "time"):
        table.put(name, np.where(unplaced | untimed, "", table.text(name)))
    if "magnitude" in table:
        cells = table.text("magnitude")
        is_intensity = np.array([cell.startswith("震度") for cell in cells], dtype=bool)
        table.put("magnitude", np.where(unplaced & is_intensity, "", cells))
    stated = options.model_copy(update={"magnitude_type": options.magnitude_type or "mj"})
    draft = draft_of(table, stated, zone="jst")
    draft.note(untimed, "catalog.jma_partial_time")
    return separate_jma_mw(with_faults(draft, table))
