"""The catalog formats. Each is a module with `read(source, options) -> Draft`."""

from gridcalc.catalog.draft import Draft
from gridcalc.catalog.formats import table
from gridcalc.catalog.options import CatalogOptions
from gridcalc.tables import Source


def read_draft(source: Source, options: CatalogOptions) -> Draft:
    return table.read(source, options)
