"""The `ruptures.csv` that OpenQuake exports from an event-based calculation.

Its positions are centroids, and the type is from `trt`. It gives no rates, since it omits the
number of logic-tree paths: the user may add `annual_rate`.
"""

from gridcalc.inputs.catalog.draft import MAX_EVENTS, Draft
from gridcalc.inputs.catalog.formats.columns import draft_of
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.tables import Source, header_key, read_table
from gridcalc.inputs.tables.vocabulary import Column, also, columns
from gridcalc.messages import joined

_COLUMNS = {
    **columns("strike", "dip", "rake", "annual_rate"),
    **also("event_id", "rup_id"),
    **also("mw", "mag"),
    **also("lon", "centroid_lon"),
    **also("lat", "centroid_lat"),
    **also("depth_km", "centroid_depth"),
    "trt": Column(),
}
# A model names its tectonic regions freely. These words are in the usual names.
_TYPES = {"interface": "interface", "slab": "slab", "crust": "crustal"}


def read(source: Source, options: CatalogOptions) -> Draft:
    table = read_table(source, _COLUMNS, ["lon", "lat", "depth_km", "mw"], max_rows=MAX_EVENTS)
    regions = table.text("trt")
    types = {region: _type(region) for region in sorted(set(regions))}
    table.put("type", [types[region] for region in regions])
    draft = draft_of(table, options, is_published=False)
    unknown = joined([repr(name[:40]) for name in types if name and not types[name]][:5])
    is_unknown = table.blank("type") & ~table.blank("trt")
    draft.note(is_unknown, "catalog.openquake_types", header=table.header("trt"), regions=unknown)
    # A multiplicity is counted over all the logic tree's paths, and the file omits their number.
    draft.note("annual_rate" not in table, "catalog.openquake_no_rates")
    return draft


def _type(region: str) -> str:
    fits = [kind for word, kind in _TYPES.items() if word in header_key(region)]
    return fits[0] if len(fits) == 1 else ""
