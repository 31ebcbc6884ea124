"""Small stores around Tokyo whose values are known in closed form, as fixtures."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod
from scipy.stats import norm

import gridcalc
from gridcalc.model.mesh.codes import Mesh
from gridcalc.store.maps import Maps

TOKYO = (139.3, 35.3, 140.2, 35.95)
# Tokyo Station's cell and its centre, by the standard's arithmetic. It alone has soft ground, so
# whatever is one cell off is a class off.
CELL, LON, LAT = 53394611, 139.76875, 35.6791667
EAST_CELL, EAST_LON = 53394612, 139.78125
SEA_LON, SEA_LAT = 139.8, 35.5
SOFT_TERM = 0.46
# Land that no event of `half_shaken_store` reaches.
STILL = 139.35625, 35.9041667
# JMA's colours of classes 5+ and 6-.
ORANGE, RED = "#FF9900", "#FF2800"

HOSTILE_IDS = [
    "</script><script>alert(1)</script>",
    '=HYPERLINK("x")&A1',
    "../../up",
    "CON",
    "$x^{2$ {name} &amp; ]]>",
    "007",
    "地震 1",
    "Tokyo",
    "TOKYO",
]
HOSTILE_NAME = "<img src=x onerror=alert(2)>"


def intensity(lon=LON, lat=LAT, mj=7.8):
    """Takai's eq. 3.13 on average ground, for an event 50 km under `CELL`."""
    lon, lat = np.broadcast_arrays(lon, lat)
    _, _, apart_m = Geod(a=6371e3, f=0).inv(0 * lon + LON, 0 * lat + LAT, lon, lat)
    km = np.hypot(apart_m / 1000, 50)
    return 2.7 + 0.77 * mj - 2 * np.log10(km) - 0.0008 * km


AT_CELL = float(intensity()) + SOFT_TERM


def damage_d1(value):
    """Takai's curve for slight damage or worse."""
    return norm.cdf(value, 5.04, 0.574)


def events(magnitudes, **columns):
    """Events under `CELL`, from their Mj by id."""
    place = {"lon": LON, "lat": LAT, "depth_km": 50}
    return pd.DataFrame({"event_id": list(magnitudes), "mj": magnitudes.values()} | place | columns)


def make_store(folder, catalog, name="tokyo.zarr", **settings):
    catalog.to_csv(folder / "catalog.csv", index=False)
    (folder / "ground.csv").write_text(f"mesh,landform\n{CELL},10\n")
    usual = {"relation": "takai2005_distance", "site": ["none", folder / "ground.csv"]}
    usual |= {"bbox": TOKYO, "tile_size": 80}
    gridcalc.run(folder / "catalog.csv", folder / name, **usual | settings)
    return folder / name


class QuarteredMaps(Maps):
    """A 1-km store read as one of 250 m, in which each cell has the values of its 1-km cell."""

    def __init__(self, store):
        super().__init__(store)
        self._km, km = Maps(store), self.grid
        corner = {"north_row": 4 * km.north_row + 3, "west_column": 4 * km.west_column}
        self.grid = replace(km, mesh=Mesh(2), height=4 * km.height, width=4 * km.width, **corner)
        quarters = [10 * first + second for first in (1, 2, 3, 4) for second in (1, 2, 3, 4)]
        vars(self).update(vars(self.only((100 * self.cells[:, None] + quarters).ravel())))

    def stored(self, name, event=None):
        return self._km.stored(name, event)[self._km.find(self.cells // 100)[0]]


def table(result):
    """The CSV that a command printed."""
    assert result.returncode == 0, result.stderr
    text = dict.fromkeys(("event_id", "jma_class", "city_code"), str)
    return pd.read_csv(io.StringIO(result.stdout), dtype=text)


def refused(result, cause):
    return result.returncode == 2 and cause in result.stderr and not result.stdout


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    """`big` is not the first event, so that a reader of the wrong band shows."""
    catalog = events({"small": 6.0, "big": 7.8})
    return make_store(tmp_path_factory.mktemp("store"), catalog, "東京 1.zarr")


@pytest.fixture(scope="session")
def summary_store(tmp_path_factory):
    catalog = events({"small": 6.0, "big": 7.8}, annual_rate=0.01)
    return make_store(tmp_path_factory.mktemp("summary"), catalog, summary=True, sigma=0.5)


def half_shaken(folder, **settings):
    """By eq. 3.13, `near` fades to 0 some 30 km from `CELL`, and `far` is 0 everywhere."""
    catalog = events({"far": 3.0, "near": 0.5}, lon=[131, LON], depth_km=[600, 10])
    return make_store(folder, catalog, **settings)


@pytest.fixture(scope="session")
def half_shaken_store(tmp_path_factory):
    return half_shaken(tmp_path_factory.mktemp("half"))


@pytest.fixture(scope="session")
def pga_store(tmp_path_factory):
    """One with no intensity."""
    catalog = events({"small": 6.0, "big": 7.8})
    return make_store(tmp_path_factory.mktemp("pga"), catalog, relation="zhao2006")


@pytest.fixture(scope="session")
def hostile_store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    catalog = events({id: 7.8 - i / 10 for i, id in enumerate(HOSTILE_IDS)}, name=HOSTILE_NAME)
    catalog.to_csv(folder / "catalog.csv", index=False)
    settings = {"relation": "takai2005_distance", "site": ["none"], "bbox": TOKYO}
    gridcalc.run(folder / "catalog.csv", folder / "a&b.zarr", name=HOSTILE_NAME, **settings)
    return folder / "a&b.zarr"
