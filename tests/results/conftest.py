from tests.results.stores import hostile_store, pga_store, store, summary_store  # noqa: F401
