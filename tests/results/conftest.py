from tests.results.stores import half_shaken_store, hostile_store, pga_store, store, summary_store  # noqa: F401
