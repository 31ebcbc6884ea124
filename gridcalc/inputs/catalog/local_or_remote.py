"""Reading a catalog from a path or from a URL."""

from pathlib import Path

from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.inputs.checksums import file_checksums
from gridcalc.inputs.locations import is_remote
from gridcalc.model.catalog import Catalog


def read_catalog_at(location: str, options: CatalogOptions) -> tuple[Catalog, dict[str, str]]:
    """`read_catalog` for a path or a URL. Also gives the SHA-256 of each file that was read."""
    if is_remote(location):
        from gridcalc.inputs.catalog.fetch import read_remote_catalog

        return read_remote_catalog(location, options)
    catalog = read_catalog(Path(location), options)
    return catalog, file_checksums([*catalog.files, *catalog.fault_files])
