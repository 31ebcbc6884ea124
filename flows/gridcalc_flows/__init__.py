"""The Prefect flows. Private: the public entry point is `gridcalc.flows.served:maps`."""

import logging

# Under the product's own logger, which the terminal and a job's page listen to.
logger = logging.getLogger("gridcalc.flows")
