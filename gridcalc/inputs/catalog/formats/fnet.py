"""The lists of NIED's F-net moment-tensor search: JMA's hypocentre and Mj, with F-net's Mw.

The header gives the time zone, and the mechanism is the first nodal plane. The only real file
that it has met is one list of one event.
"""

from gridcalc.inputs.catalog.draft import MAX_EVENTS, Draft
from gridcalc.inputs.catalog.formats.columns import draft_of
from gridcalc.inputs.catalog.formats.magnitudes import separate_jma_mw
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Source, read_table
from gridcalc.inputs.tables.vocabulary import also, columns

_COLUMNS = {
    **columns("time", "date", "lat", "lon", "mj", "strike", "dip", "rake"),
    **also("depth_km", specific="JMA_Depth"),
    **also("mw", specific="MT_Magnitude"),
    **also("name", "Region_Name"),
}


def read(source: Source, options: CatalogOptions) -> Draft:
    required = ["time", "lon", "lat", "depth_km", "mw"]
    table = read_table(source, _COLUMNS, required, max_rows=MAX_EVENTS)
    for name in ("strike", "dip", "rake"):
        table.put(name, [both.partition(";")[0] for both in table.text(name)])
    return separate_jma_mw(draft_of(table, options, zone="utc"))
