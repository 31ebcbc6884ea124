"""Municipalities from polygons: rectangles, whose parts of each cell are known exactly."""

import json
import shutil

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from gridcalc.errors import InputError
from gridcalc.inputs.cells import job_cells
from gridcalc.inputs.exposure.municipalities import read_municipalities
from gridcalc.inputs.exposure.places import parts_of
from gridcalc.inputs.scenario import Scenario
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.service.submission import sent

# The south-west corner and the size of cell 53394611, in central Tokyo.
WEST, SOUTH, WIDE, HIGH = 139.7625, 35.675, 1 / 80, 1 / 120
LEFT = shapely.box(WEST, SOUTH, WEST + 0.3 * WIDE, SOUTH + HIGH)
RIGHT = shapely.box(WEST + 0.3 * WIDE, SOUTH, WEST + 1.5 * WIDE, SOUTH + HIGH)
IN_YOKOHAMA = 53391446


def shapefile(path, fields, shapes=(LEFT, RIGHT)):
    values = [np.array(column, dtype=object) for column in fields.values()]
    options = {"geometry_type": "Polygon", "crs": "EPSG:6668", "encoding": "cp932"}
    pyogrio.raw.write(path, shapely.to_wkb(shapes), values, list(fields), **options)
    path.with_suffix(".cpg").unlink()
    return path


def shares(listed, cells=(53394611, 53394612)):
    parts = parts_of(MESH_1KM, np.array(cells), listed)
    found = pd.Series(parts.share).groupby([np.array(cells)[parts.cell], parts.code]).sum()
    return found.round(6).to_dict()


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
    assert file.with_suffix(".dbf") in listed.files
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
    cells = job_cells(None, (139.6, 33.0, 140, 33.2))
    assert shares(listed, cells) == {(cell, 13401): 1 for cell in cells}


def test_n03_is_read_as_downloaded(tmp_path):
    """It has the same polygons as GeoJSON and GML too, and a second layer of prefectures."""
    folder = tmp_path / "N03-20240101_13_GML"
    folder.mkdir()
    fields = {"N03_004": ["北区", "南区"], "N03_007": ["13101", "13102"]}
    shapefile(folder / "N03-20240101_13.shp", fields)
    shapefile(folder / "N03-20240101_13_prefecture.shp", {"N03_007": ["13000", "13000"]})
    for name in ("N03-20240101_13.geojson", "N03-20240101_13.xml", "KS-META-N03-20240101_13.xml"):
        (folder / name).write_text("not read")
    for given in (folder, shutil.make_archive(str(folder), "zip", tmp_path, folder.name)):
        listed = read_municipalities([given])
        assert listed.names == {13101: "北区", 13102: "南区"}
        assert shares(listed)[53394611, 13101] == 0.3


@pytest.mark.parametrize(
    ("fields", "field", "names"),
    [
        ({"A27_001": ["13101", "13102"], "A27_004": ["東小", "西小"]}, None, ["東小", "西小"]),
        ({"city_code": ["13101", "13101"], "名称": ["東", "西"]}, None, ["東", "西"]),
        ({"name": ["=東", "西"]}, None, ["=東", "西"]),
        ({"X": ["01", "02"], "N03_007": ["13101", "13102"]}, "X", ["01", "02"]),
        (
            {"A27_001": ["13206", "13207"], "A27_004": ["第一小", "第一小"]},
            None,
            ["府中市 第一小", "昭島市 第一小"],
        ),
    ],
)
def test_polygons_of_any_kind_are_districts(tmp_path, fields, field, names):
    listed = read_municipalities([shapefile(tmp_path / "a.shp", fields)], field)
    named = {(cell, listed.names.get(code)): n for (cell, code), n in shares(listed).items()}
    assert named == {
        (53394611, names[0]): 0.3, (53394611, names[1]): 0.7,
        (53394612, names[1]): 0.5, (53394612, None): 0.5,
    }  # fmt: skip


def test_overlapping_districts_are_counted_once_with_a_warning(tmp_path, caplog):
    both = LEFT.union(RIGHT), LEFT
    listed = read_municipalities([shapefile(tmp_path / "a.shp", {"name": ["A", "B"]}, both)])
    assert "2 districts overlap others, such as A and B" in caplog.text
    assert sorted(shares(listed, [53394611]).values()) == [0.3, 0.7]


def test_a_district_smaller_than_the_sampling_keeps_its_area(tmp_path):
    block = shapely.box(WEST, SOUTH, WEST + 0.02 * WIDE, SOUTH + 0.02 * HIGH)
    listed = read_municipalities([shapefile(tmp_path / "a.shp", {"name": ["A"]}, [block])])
    assert sorted(shares(listed, [53394611]).values()) == [0.0004, 0.9996]


def test_a_field_must_be_there(tmp_path, saved):
    with pytest.raises(InputError, match="no field is called 'Y'; the polygons have: X"):
        read_municipalities([shapefile(tmp_path / "a.shp", {"X": ["1", "2"]})], "Y")
    with pytest.raises(InputError, match="is for polygons"):
        read_municipalities([saved("mesh,city_code\n53394611,13101\n")], "Y")


@pytest.mark.parametrize("header", ["share", "面積割合(%)"])
def test_a_list_is_shared_as_it_says(saved, header):
    first, second = (0.25, 0.75) if header == "share" else (25, 75)
    text = f"mesh,city_code,{header}\n53394611,13101,{first}\n53394611,13102,{second}\n"
    listed = read_municipalities([saved(text + f"53394612,13102,{second}\n")])
    assert shares(listed) == {
        (53394611, 13101): 0.25, (53394611, 13102): 0.75,
        (53394612, 13102): 0.75, (53394612, 13000): 0.25,
    }  # fmt: skip
    with pytest.raises(InputError, match=r"line 4: .* 53394611 add up to 1\.75"):
        read_municipalities([saved(text + f"53394611,13103,{second}\n")])


def test_a_list_of_small_cells_divides_a_city_among_its_wards(saved):
    rows = "".join(f"{IN_YOKOHAMA}{quarter},{14106 + (quarter > 1)}\n" for quarter in range(1, 5))
    listed = read_municipalities([saved("mesh,city_code\n" + rows)])
    assert shares(listed, [IN_YOKOHAMA]) == {(IN_YOKOHAMA, 14106): 0.25, (IN_YOKOHAMA, 14107): 0.75}


def test_one_ward_s_share_holds_in_smaller_cells(saved):
    listed = read_municipalities([saved(f"mesh,city_code,share\n{IN_YOKOHAMA},14106,0.3\n")])
    parts = parts_of(Mesh(2), Mesh(2).divided(np.array([IN_YOKOHAMA])), listed)
    assert parts.share[parts.code == 14106].sum() / 16 == pytest.approx(0.3)


def test_a_district_has_no_open_sea_and_needs_some_land(tmp_path):
    bay = shapely.box(139.38, 35.1, 139.42, 35.33)
    listed = read_municipalities([shapefile(tmp_path / "a.shp", {"name": ["A"]}, [bay])])
    assert listed.boundaries.shapes[0].bounds[1] > 35.3
    flat = shapely.Polygon([(139.5, 35.4), (139.6, 35.4), (139.7, 35.4)])
    with pytest.raises(InputError, match=r"b\.shp"):
        read_municipalities([shapefile(tmp_path / "b.shp", {"name": ["A"]}, [flat])])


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
