"""Small hazard maps around Tokyo whose values are known in closed form, as fixtures."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

import gridcalc
from tests.results.stores import CELL, HOSTILE_NAME, SOFT_TERM, TOKYO, events, intensity

SIGMA = 0.4
# By id: the name, Mj and yearly rate. The one that leads at `CELL` is not the first.
SOURCES = {
    "often": ("", 6.6, 0.05),
    "great": ("相模 great", 7.8, 0.012),
    "rare": (HOSTILE_NAME, 8.0, 0.001),
}
# The colours of the bands from 6 % and from 26 %.
BAND_RED, BAND_PURPLE = "#F03C28", "#8C1450"


def source_rates(level, *place):
    """Each source's yearly rate of an intensity as JMA rounds it, at `CELL` or at a `place`."""
    term = 0 if place else SOFT_TERM
    return {
        name: rate * norm.sf(level - 0.005, intensity(*place, mj=mj) + term, SIGMA)
        for name, (_, mj, rate) in SOURCES.items()
    }


def chance(level, *place, years=30):
    return 1 - np.exp(-years * sum(source_rates(level, *place).values()))


def intensity_with(probability, years):
    return brentq(lambda level: chance(level, years=years) - probability, 0, 9)


def make_hazard(folder, sources=SOURCES, out="hazard.zarr", **settings):
    names, magnitudes, rates = zip(*sources.values(), strict=True)
    catalog = events(dict(zip(sources, magnitudes, strict=True)), name=names, annual_rate=rates)
    catalog.to_csv(folder / "sources.csv", index=False)
    (folder / "ground.csv").write_text(f"mesh,landform\n{CELL},10\n")
    usual = {"relation": "takai2005_distance", "site": ["none", folder / "ground.csv"]}
    usual |= {"bbox": TOKYO, "tile_size": 80, "sigma": SIGMA}
    gridcalc.hazard(folder / "sources.csv", folder / out, **usual | settings)
    return folder / out


@pytest.fixture(scope="session")
def hazard_store(tmp_path_factory):
    return make_hazard(tmp_path_factory.mktemp("hazard"), return_periods=[475])


@pytest.fixture(scope="session")
def quiet_hazard_store(tmp_path_factory):
    """Of 50 years, in which no source can reach 6-lower."""
    sources = {"weak": ("", 4.0, 0.1)}
    return make_hazard(tmp_path_factory.mktemp("quiet"), sources, years=50, cut_sigmas=3)
