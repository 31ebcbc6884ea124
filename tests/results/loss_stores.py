"""Small loss jobs, as fixtures. Each is the folder that holds the store and its tables."""

import pandas as pd
import pytest

import gridcalc
from tests.results.stores import CELL, EAST_CELL, EAST_LON, HOSTILE_NAME, LAT, LON, events

OSAKA = 135.50625, 34.6875
# Two neighbours in Tokyo, one far from them, and one at sea.
SITES = pd.DataFrame(
    {
        "site_id": [HOSTILE_NAME, "east", "osaka", "sea"],
        "lon": [LON, EAST_LON, OSAKA[0], 145],
        "lat": [LAT, LAT, OSAKA[1], 33],
        "value": [3e10, 1e10, 2e9, 5e6],
        "structure": "wood",
        "built": 1970,
        "currency": "JPY",
        "<i>{branch}</i>": ["</script><b>", "</script><b>", "", "b"],
    }
)
CENSUS = pd.DataFrame({"mesh": [CELL, EAST_CELL], "people": 9000, "households": 4000})
RATED = events({"often": 6.6, "great": 7.8}, name=["", HOSTILE_NAME], annual_rate=[0.1, 0.01])


def make_loss(folder, catalog=RATED, sites=SITES, **settings):
    catalog.to_csv(folder / "catalog.csv", index=False)
    sites.to_csv(folder / "sites.csv", index=False)
    usual = {"samples": 20_000, "site": ["none"]}
    files = (folder / name for name in ("catalog.csv", "sites.csv", "out"))
    return gridcalc.loss(*files, **usual | settings)


@pytest.fixture(scope="session")
def loss_folder(tmp_path_factory):
    """With rates, and compared with the same houses built anew."""
    folder = tmp_path_factory.mktemp("loss")
    SITES.assign(built=2020).to_csv(folder / "rebuilt.csv", index=False)
    return make_loss(folder, compare=str(folder / "rebuilt.csv"))


@pytest.fixture(scope="session")
def census_loss_folder(tmp_path_factory):
    """Two scenarios."""
    return make_loss(tmp_path_factory.mktemp("census"), RATED.drop(columns="annual_rate"), CENSUS)
