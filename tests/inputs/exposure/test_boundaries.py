"""Municipalities from polygons: rectangles, whose parts of each cell are known exactly."""

import json

import numpy as np
import pyogrio
import pytest
import shapely

from gridcalc.errors import InputError
from gridcalc.inputs.exposure.municipalities import read_municipalities
from gridcalc.inputs.scenario import Scenario
from gridcalc.service.submission import sent

# The south-west corner and the size of cell 53394611, in central Tokyo.
WEST, SOUTH, WIDE, HIGH = 139.7625, 35.675, 1 / 80, 1 / 120
LEFT = shapely.box(WEST, SOUTH, WEST + 0.3 * WIDE, SOUTH + HIGH)
RIGHT = shapely.box(WEST + 0.3 * WIDE, SOUTH, WEST + 1.5 * WIDE, SOUTH + HIGH)


def shapefile(path, fields, shapes=(LEFT, RIGHT)):
    values = [np.array(column, dtype=object) for column in fields.values()]
    options = {"geometry_type": "Polygon", "crs": "EPSG:6668", "encoding": "cp932"}
    pyogrio.raw.write(path, shapely.to_wkb(shapes), values, list(fields), **options)
    path.with_suffix(".cpg").unlink()
    return path


def shares(listed):
    pairs = zip(listed.cells.tolist(), listed.codes.tolist(), strict=True)
    return dict(zip(pairs, listed.shares.round(6).tolist(), strict=True))


@pytest.mark.parametrize(
    "names",
    [
        {"N03_003": ["見本市", "見本郡"], "N03_004": ["北区", "南町"]},
        {"N03_003": [None, "見本郡"], "N03_004": ["見本市", "南町"], "N03_005": ["北区", None]},
    ],
)
@pytest.mark.parametrize("is_folder", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_n03_shares_a_cell_by_area(tmp_path, names, is_folder):
    file = shapefile(tmp_path / "N03.shp", names | {"N03_007": ["13101", "13102"]})
    listed = read_municipalities([tmp_path if is_folder else file])
    assert listed.names == {13101: "見本市北区", 13102: "南町"}
    assert listed.codes[0] == 13102 and file.with_suffix(".dbf") in listed.files
    # The other half of the second cell is land, and stays with its prefecture.
    assert shares(listed) == {
        (53394611, 13102): 0.7, (53394611, 13101): 0.3,
        (53394612, 13000): 0.5, (53394612, 13102): 0.5,
    }  # fmt: skip


def test_the_sea_takes_no_share(saved):
    """The outline is Hachijo-kojima and Hachijojima, less a strip through some of their cells."""
    parts = [
        shapely.box(139.6, 33.0, 139.7875 + 0.5 * WIDE, 33.2),
        shapely.box(139.8, 33.0, 140, 33.2),
    ]
    geometry = json.loads(shapely.to_geojson(shapely.multipolygons(parts)))
    feature = {"type": "Feature", "geometry": geometry, "properties": {"city_code": 13401}}
    listed = read_municipalities([saved(json.dumps(feature), "a.geojson")])
    assert set(listed.codes) == {13401} and set(listed.shares) == {1}


def test_polygons_need_codes_and_do_not_mix_with_lists(tmp_path, saved):
    with pytest.raises(InputError, match="no field city_code or N03_007; the polygons have: X"):
        read_municipalities([shapefile(tmp_path / "a.shp", {"X": ["1", "2"]})])
    coded = shapefile(tmp_path / "b.shp", {"N03_007": ["13101", None]})
    with pytest.raises(InputError, match="give one kind"):
        read_municipalities([coded, saved("mesh,city_code\n53394611,13101\n")])


def test_a_submission_takes_all_of_a_shapefile(tmp_path, saved):
    file, taken = shapefile(tmp_path / "a.shp", {"N03_007": ["13101", "13102"]}), []
    catalog = saved("lon,lat,depth,mw\n139.7,35.6,30,7\n", "event.csv")
    products = {"counts": "municipality", "municipalities": file}
    sent(Scenario(catalog=catalog, products=products), lambda _, files: taken.extend(files) or "x")
    assert {part.suffix for part in taken} == {".csv", ".shp", ".shx", ".dbf", ".prj"}
