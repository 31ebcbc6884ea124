from tests.results.hazard_stores import hazard_store, quiet_hazard_store  # noqa: F401
from tests.results.loss_stores import census_loss_folder, loss_folder  # noqa: F401
from tests.results.stores import half_shaken_store, hostile_store, pga_store, store, summary_store  # noqa: F401
