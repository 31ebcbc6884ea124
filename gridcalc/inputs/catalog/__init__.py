"""Earthquake catalogs."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gridcalc.inputs.catalog.reader import read_catalog

__all__ = ["read_catalog"]


def __getattr__(name: str) -> Any:
    # On demand, so that `catalog.options` can be imported without pandas.
    if name == "read_catalog":
        from gridcalc.inputs.catalog.reader import read_catalog

        return read_catalog
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
