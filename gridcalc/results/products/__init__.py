"""The exports, counts and reports that a scenario names, made after its store."""

from gridcalc.results.products.checks import check_products
from gridcalc.results.products.update import follow_restored_store, make_products

__all__ = ["check_products", "follow_restored_store", "make_products"]
