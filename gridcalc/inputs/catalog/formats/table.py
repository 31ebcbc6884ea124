"""Catalogs that are tables: plain ones, ComCat CSV, FDSN text and JMA's intensity database."""

from gridcalc.errors import InputError
from gridcalc.inputs.catalog.draft import MAX_EVENTS, Draft
from gridcalc.inputs.catalog.formats.columns import COLUMNS, MAGNITUDE_COLUMNS, draft_of
from gridcalc.inputs.catalog.formats.fault_files import with_faults
from gridcalc.inputs.catalog.formats.magnitudes import separate_jma_mw
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Source, header_key, read_table


def read(source: Source, options: CatalogOptions) -> Draft:
    table = read_table(source, COLUMNS, ["lon", "lat"], max_rows=MAX_EVENTS)
    if "depth_km" not in table and "depth_m" not in table:
        raise InputError("missing column depth_km", source.path, table.header_line)
    if not any(name in table for name in MAGNITUDE_COLUMNS):
        cause = "missing column mj or mw: a catalog needs a magnitude"
        raise InputError(cause, source.path, table.header_line)
    if header_key(table.headers.get("date", "")) == "地震の発生日" and "max_intensity" in table:
        stated = options.model_copy(update={"magnitude_type": options.magnitude_type or "mj"})
        return separate_jma_mw(with_faults(draft_of(table, stated, zone="jst"), table))
    is_fdsn = "contributor_id" in table
    is_comcat = "location_source" in table
    if is_fdsn or is_comcat:
        return with_faults(draft_of(table, options, zone="utc", untyped="mw"), table)
    return with_faults(draft_of(table, options, is_published=False), table)
