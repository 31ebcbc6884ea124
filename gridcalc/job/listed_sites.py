"""Puts listed sites on a scenario's ground, in place of the cells of a map."""

import logging

import pandas as pd

from gridcalc.inputs.ground.stacking import ground_of_sites
from gridcalc.inputs.scenario import Scenario
from gridcalc.job.cautions import ground_cautions, unread_inputs
from gridcalc.job.coarse_ground import coarse_ground_cautions
from gridcalc.job.intake import Inputs
from gridcalc.model.site.sites import Sites

logger = logging.getLogger(__name__)


def sites_with_ground(site_table: pd.DataFrame, scenario: Scenario, inputs: Inputs) -> Sites:
    """The sites, each with the ground of its cell. Logs where that came from, and any cautions."""
    sites, ground = ground_of_sites(site_table, scenario.site, mesh := scenario.cell_size)
    logger.info(
        "Ground of %s site%s: %s", f"{len(sites):,}", "s" * (len(sites) != 1), ground.summary()
    )
    cautions = ground_cautions(ground) + coarse_ground_cautions(ground, mesh)
    for warning in cautions + unread_inputs(inputs, ground):
        logger.warning(warning)
    return sites
