"""The layers that describe the ground."""

import numpy as np

from gridcalc.messages import Message
from gridcalc.model.layers import Group, Layer, Legend, category_layer
from gridcalc.model.site import ground
from gridcalc.model.site.sites import Sites

AVS30 = Layer(
    "avs30_m_s",
    "mean S velocity of the top 30 m",
    units="m s-1",
    dtype="int16",
    step=1.0,
    title=Message("layers.avs30"),
    legend=Legend("falling", (160, 200, 250, 300, 400, 500, 600)),
)
AVS30_SIGMA = Layer(
    "avs30_sigma_log10",
    "standard deviation of the bundled AVS30, or 0",
    dtype="int16",
    step=0.001,
    title=Message("layers.avs30_sigma"),
    legend=Legend(breaks=(0.03, 0.06, 0.08, 0.1, 0.12, 0.14, 0.16)),
)
GEOLOGY = category_layer("geology", "geology class: 1 hard, 2 medium or 3 soft")


def _values(sites: Sites) -> list[np.ndarray]:
    avs30, given = ground.avs30(sites), sites.given("geology")
    geology = np.where(np.isnan(given), ground.geology_of(avs30), given).astype(int)
    return [avs30, np.nan_to_num(sites.given("avs30_proxy_sigma_log10")), geology]


GROUP = Group(lambda measures: (AVS30, AVS30_SIGMA, GEOLOGY), _values)
