"""Look-ups, exports and figures take the cell size from the store's grid: here 250 m."""

import numpy as np
import pandas as pd
import pytest
from rasterio import open as open_raster

from gridcalc.errors import InputError
from gridcalc.results.export.folder import export
from gridcalc.results.query import query, with_towns
from gridcalc.results.report.scene import Scene
from gridcalc.results.report.section_figure import section_of
from gridcalc.results.report.survey import survey
from gridcalc.store.maps import Maps
from tests.results.stores import AT_CELL, CELL, LAT, LON, QuarteredMaps

# The north-east corner of Tokyo Station's cell, 3/8 of that cell from its centre each way.
CORNER, CORNER_LON, CORNER_LAT = 100 * CELL + 44, LON + 3 / 8 / 80, LAT + 3 / 8 / 120


@pytest.fixture(scope="module")
def maps(store):
    return QuarteredMaps(store)


@pytest.mark.parametrize("place", [f"{CORNER}", f"{CORNER}2", f"{CORNER_LON},{CORNER_LAT}"])
def test_a_place_is_looked_up(maps, place):
    found = with_towns(maps.grid.mesh, query(maps, [place], ["big"], ["intensity"]), None)
    [row] = found.itertuples()
    # Most of the 1-km cell is in Chiyoda, but this corner of it is in Nihonbashi.
    assert (row.mesh, row.city_name) == (CORNER, "中央区")
    assert (row.lon, row.lat) == pytest.approx((CORNER_LON, CORNER_LAT), abs=1e-6)
    assert row.intensity == pytest.approx(AT_CELL, abs=0.0051)


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        (f"{CELL}", "of the 1 km mesh: give a 0.25-km cell"),
        (f"{CELL}4", "of the 0.5 km mesh"),
        (f"{CELL}09", "not a mesh code"),
    ],
)
def test_a_code_that_names_no_one_cell_is_refused(maps, place, cause):
    with pytest.raises(InputError, match=cause):
        query(maps, [place])


def test_exports_put_each_cell_in_its_place(maps, tmp_path):
    export(maps, tmp_path, ["geotiff", "parquet"], ["big"], ["intensity"])
    row = pd.read_parquet(tmp_path / "big/cells.parquet").set_index("mesh").loc[CORNER]
    assert (row.lon, row.lat) == pytest.approx((CORNER_LON, CORNER_LAT), abs=1e-6)
    with open_raster(tmp_path / "big/intensity.tif") as raster:
        soft, beside = raster.sample([(row.lon, row.lat), (row.lon + 1 / 320, row.lat)])
        assert raster.res == pytest.approx((1 / 320, 1 / 480))
    assert soft[0] == pytest.approx(AT_CELL, abs=0.0051) and beside[0] < AT_CELL - 0.4


def test_figures_and_coarse_maps_cover_the_same_land(maps, store):
    km = Maps(store)
    assert survey(maps, None).coarse == survey(km, None).coarse
    assert Scene(maps).view(1) == pytest.approx(Scene(km).view(1), abs=0.01)
    fine, coarse = (section_of(Scene(each), 1, 30.0) for each in (maps, km))
    assert fine.on_land.any() and np.array_equal(fine.on_land, coarse.on_land)
