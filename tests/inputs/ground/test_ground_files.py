import gzip
import json
import zipfile

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr
from rasterio.transform import Affine

from gridcalc.errors import InputError, message_of
from gridcalc.inputs.cells import job_cells
from gridcalc.inputs.ground.layers import read_site_layer
from gridcalc.inputs.ground.lists import read_mesh, read_sites
from gridcalc.inputs.ground.spec import SiteFile
from gridcalc.inputs.ground.stacking import stack_ground
from gridcalc.messages import translated
from gridcalc.messages.recognition import recognised
from gridcalc.model.mesh.codes import MESH_1KM, Mesh
from gridcalc.model.site.columns import SITE_COLUMNS

# Tokyo Station's cell spans 139.7625-139.775°E and 35.675-35.6833°N. The others follow it east.
CELLS = np.array([53394611, 53394612, 53394613])
WEST, NORTH, WIDTH, HEIGHT = 139.7625, 35.675 + 1 / 120, 1 / 80, 1 / 120
JSHIS = """# VER. = 1.0
#
# CODE, JCODE, AVS, ARV, AVS_EB, AVS_REF
5339461111, 15, 100.0, 3.2580, -, 0
5339461112, 15, 200.0, 1.8050, -, 0
5339461113,  8, 400.0, 1.0000, 450.0, 1
5339461114,  0,   0.0, 0.0000, -, 0
5339461211,  0,   0.0, 0.0000, -, 0
5339461311, 24,   0.0, 0.0000, -, 0
"""
# The first covers all of the first cell and a quarter of the second; the other, the rest of that.
BOXES = [
    shapely.box(WEST, NORTH - HEIGHT, WEST + 1.25 * WIDTH, NORTH),
    shapely.box(WEST + 1.25 * WIDTH, NORTH - HEIGHT, WEST + 2 * WIDTH, NORTH),
]
AGES = {"field": "時代", "quantity": "geology", "classes": {"完新世": 3, "白亜紀": 1}}


def polygons(*properties):
    features = [
        {"type": "Feature", "properties": given, "geometry": box.__geo_interface__}
        for given, box in zip(properties, BOXES, strict=False)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False)


@pytest.fixture
def save(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "file").write_text(text, encoding=encoding)
        return tmp_path / "file"

    return write


def values(path, column, **settings):
    table = read_site_layer(SiteFile(path=path, **settings), CELLS).table
    assert list(table) == ["mesh", *SITE_COLUMNS]
    return table.set_index("mesh")[column].dropna().to_dict()


def from_origin(west, north, width, height):
    return Affine(width, 0, west, 0, -height, north)


def write_raster(path, pixels, transform=None, crs="EPSG:6668", **profile):
    pixels = np.asarray(pixels)
    height, width = pixels.shape
    transform = transform or from_origin(WEST, NORTH, WIDTH, HEIGHT)
    with rasterio.open(
        path, "w", "GTiff", width, height, 1, crs, transform, pixels.dtype, **profile
    ) as raster:
        raster.write(pixels, 1)
    return path


def zipped(target, *files):
    with zipfile.ZipFile(target, "w") as archive:
        for file in files:
            archive.write(file, f"folder/{file.name}")
    return target


def test_jshis_is_averaged_to_1_km_without_water(save, tmp_path):
    for path in (save(JSHIS), zipped(tmp_path / "jshis.zip", save(JSHIS))):
        assert values(path, "avs30") == {53394611: 200}
        assert values(path, "jcode") == {53394611: 15, 53394613: 24}


def test_a_table_gives_only_the_wanted_cells_in_order(save):
    text = (
        "メッシュコード,Vs30,geology\n53394613,300,soft\n64414277,1e3,1\n53394611,,2\n53394611,,2\n"
    )
    table = read_site_layer(SiteFile.model_validate(str(save(text, "cp932"))), CELLS).table
    assert table["mesh"].dtype == np.int64
    expected = [[53394611, 2, np.nan], [53394613, 3, 300]]
    np.testing.assert_equal(table[["mesh", "geology", "avs30"]].to_numpy(), expected)


def test_any_column_can_be_named_and_mapped(save):
    path = save("mesh,時代,speed\n53394611,完新世,150\n53394612,白亜紀,700\n")
    assert values(path, "geology", **AGES) == {53394611: 3, 53394612: 1}
    assert values(path, "avs20", field="speed", quantity="avs20") == {53394611: 150, 53394612: 700}


def test_national_land_information_codes_become_takai_classes(save):
    path = save("mesh,nli_landform,nli_geology\n53394611,09,\n53394612,20,24\n53394613,21,\n")
    assert values(path, "landform") == {53394611: 9, 53394612: 10}
    assert "codes 21" in read_site_layer(SiteFile(path=path), CELLS).notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mesh,avs30\n53394611,0.3\n", "line 2: avs30 '0.3' is outside 30 to 4000"),
        ("mesh,avs30\n53394611,0\n", "line 2: avs30 '0' is outside"),
        ("mesh,geology\n53394611,1.5\n", "line 2: geology '1.5' is not a whole number"),
        ("mesh,geology\n53394611,1\n53394611,2\n", "line 3: mesh 53394611 is also on line 2"),
        ("mesh,height\n53394611,1\n", "line 1: missing column"),
        ("mesh,avs30\n", "no rows"),
    ],
)
def test_bad_tables(save, text, message):
    with pytest.raises(InputError, match=message):
        values(save(text), "avs30")


def test_a_raster_on_the_mesh_keeps_its_values(tmp_path):
    path = write_raster(tmp_path / "a.tif", np.int16([[250, -1, 0]]), nodata=-1)
    packed = tmp_path / "a.gz"
    packed.write_bytes(gzip.compress(path.read_bytes()))
    assert values(path, "avs30") == values(packed, "avs30") == {53394611: 250}
    notes = " ".join(read_site_layer(SiteFile(path=path), CELLS).notes)
    assert "as AVS30" in notes and "pixels of 0" in notes


def test_a_fine_raster_is_averaged(tmp_path):
    halves = from_origin(WEST, NORTH, WIDTH / 2, HEIGHT)
    path = write_raster(tmp_path / "vs30.tif", np.float32([[100, 400, np.nan, 300]]), halves)
    assert values(path, "avs30") == {53394611: 200, 53394612: 300}


@pytest.mark.parametrize("crs", ["EPSG:6677", "EPSG:32654", "EPSG:3857", "EPSG:4301"])
def test_a_raster_in_another_crs_lands_on_the_right_cells(tmp_path, crs):
    # EPSG:6677 puts north first, and the Tokyo datum of EPSG:4301 is 450 m off.
    to_crs = pyproj.Transformer.from_crs("EPSG:6668", crs, always_xy=True)
    x, y = to_crs.transform(WEST + WIDTH, NORTH - HEIGHT / 2)
    step = 0.0005 if crs == "EPSG:4301" else 50
    pixels = np.tile(np.repeat(np.uint8([1, 3]), [100, 20]), (100, 1))
    transform = from_origin(x - 100 * step, y + 50 * step, step, step)
    path = write_raster(tmp_path / "geology.tif", pixels, transform, crs)
    assert values(path, "geology") == {53394611: 1, 53394612: 3}


def test_raster_classes_need_their_meaning(tmp_path):
    path = write_raster(tmp_path / "map.tif", np.uint8([[10, 20, 0]]))
    mapping = {"quantity": "landform", "classes": {10: 4, 20: 5, 0: None}}
    assert values(path, "landform", **mapping) == {53394611: 4, 53394612: 5}
    for settings, cause in [
        ({}, "say which quantity"),
        ({"quantity": "landform"}, "'20.0' is outside 1 to 11"),
        ({"quantity": "landform", "classes": {10: 4, 0: None}}, "not among the classes"),
        ({"field": "2"}, "one of the raster's bands"),
    ]:
        with pytest.raises(InputError, match=cause):
            values(path, "landform", **settings)


def test_a_raster_with_no_crs_needs_one_and_a_damaged_one_is_refused(tmp_path):
    path = write_raster(tmp_path / "avs30.tif", np.int16([[250]]), crs=None)
    with pytest.raises(InputError, match="no coordinate system"):
        values(path, "avs30")
    assert values(path, "avs30", crs="EPSG:4326") == {53394611: 250}
    path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(InputError, match="cannot be read as a GeoTIFF"):
        values(path, "avs30")


@pytest.mark.parametrize("kind", ["geojson", "gpkg", "shp", "zip"])
def test_polygons_give_each_cell_its_commonest_class(save, tmp_path, kind):
    path = save(polygons({"時代": "完新世"}, {"時代": "白亜紀"}), "cp932")
    if kind != "geojson":
        to_plane = pyproj.Transformer.from_crs("EPSG:6668", "EPSG:6677", always_xy=True)
        shapes = shapely.transform(BOXES, lambda xy: np.column_stack(to_plane.transform(*xy.T)))
        path = tmp_path / ("map.gpkg" if kind == "gpkg" else "map.shp")
        options = {"geometry_type": "Polygon", "crs": "EPSG:6677"}
        options |= {} if kind == "gpkg" else {"encoding": "cp932"}
        ages = [np.array(["完新世", "白亜紀"], dtype=object)]
        pyogrio.raw.write(path, shapely.to_wkb(shapes), ages, ["時代"], **options)
        path.with_suffix(".cpg").unlink(missing_ok=True)
    if kind == "zip":
        path = zipped(tmp_path / "all.zip", *tmp_path.glob("map.*"))
    assert values(path, "geology", **AGES) == {53394611: 3, 53394612: 1}
    with pytest.raises(InputError, match="the polygons have: 時代"):
        values(path, "geology")
    with pytest.raises(InputError, match="record 2: 時代 '白亜紀' is not among the classes"):
        values(path, "geology", **AGES | {"classes": {"完新世": 3}})


def test_sites(save):
    sites = read_sites(save("ID,経度,緯度,avs30\n007,139.5,35°30′,\nb,140,36,250\n"))
    assert list(sites)[:-4] == ["site_id", "lon", "lat", *SITE_COLUMNS]
    assert sites.loc[0, ["site_id", "lon", "lat"]].tolist() == ["007", 139.5, 35.5]
    np.testing.assert_equal(sites["avs30"].to_numpy(), [np.nan, 250])
    listing = "line 3: duplicate site_id.*\n.*line 4: .*swapped\n.*line 5: .*outside Japan"
    with pytest.raises(InputError, match=listing):
        read_sites(save("site_id,lon,lat\na,139,35\na,139,35\nb,35,139\nc,13,35\n"))


@pytest.mark.parametrize("header", ["", "meshcode\n", "都道府県の一覧\n基準メッシュ・コード\n"])
def test_a_mesh_list_is_sorted_and_unique(save, header):
    assert list(read_mesh(save(header + "53394612\n53394611\n53394612\n"))) == list(CELLS[:2])


@pytest.mark.parametrize(
    "text", ["53394611,\n53394612,\n", "sep=,\n53394611\n53394612\n", "5339461111N\n5339461244N\n"]
)
def test_a_mesh_list_with_no_header(save, text):
    assert read_mesh(save(text)).tolist() == [53394611, 53394612]


def test_a_damaged_first_code_is_not_taken_for_a_title(save):
    with pytest.raises(InputError, match="line 1"):
        read_mesh(save("about 53394611\n53394612\n"))


@pytest.mark.slow
def test_a_national_run_takes_the_official_mesh_and_a_vs30_table(shared, cli, tmp_path):
    mesh = shared / "testdata/mesh/mesh1km_municipality.csv.gz"
    ground = shared / "testdata/site/vs30_1km_nearest_point.csv.gz"
    (tmp_path / "quake.csv").write_text("lon,lat,depth_km,mj\n141.65,38.82,72,7.1\n", "ascii")
    flags = ["--mesh", mesh, "--site", ground, "--out", tmp_path / "out.zarr", "--direct"]
    result = cli("run", tmp_path / "quake.csv", *flags)
    assert result.returncode == 0, result.stderr

    official, given = pd.read_csv(mesh)["meshcode"].unique(), pd.read_csv(ground)
    layer = read_site_layer(SiteFile(path=ground), official).table
    assert np.array_equal(layer[["mesh", "avs30"]], given.sort_values("mesh"))
    with xr.open_zarr(tmp_path / "out.zarr") as maps:
        cell = MESH_1KM.code_at(*np.meshgrid(maps["lon"], maps["lat"]))
        assert np.array_equal(np.sort(cell[np.isfinite(maps["intensity"][0])]), np.sort(official))
        sources, from_file = maps["site_source"].values, np.isin(cell, given["mesh"])
    (winner,) = np.unique(sources[from_file])
    assert winner not in sources[~from_file]


def test_a_coarser_cell_gives_its_value_to_each_of_its_cells(save):
    """The 2 km cell 533946005 holds 53394611, and the one east of it 53394612 and 53394613."""
    found = values(save("mesh,avs30\n533946005,200\n533946025,300\n"), "avs30")
    assert found == {53394611: 200, 53394612: 300, 53394613: 300}
    assert len(read_mesh(save("533946\n533947\n"))) == 200


@pytest.mark.parametrize("settings", [{}, {"field": "D1400 (km)", "quantity": "z1400_m"}])
def test_the_unit_of_a_field_is_converted(save, settings):
    file = save(polygons({"D1400 (km)": 0.5}, {"D1400 (km)": 2}))
    assert values(file, "z1400_m", **settings)[53394611] == 500


@pytest.mark.parametrize(("description", "unit"), [("z1400 (km)", ""), ("z1400", "km")])
def test_the_unit_of_a_band_is_converted(tmp_path, description, unit):
    transform = Affine(3 * WIDTH, 0, WEST, 0, -HEIGHT, NORTH)
    shape = {"width": 1, "height": 1, "count": 1, "dtype": "float32"}
    with rasterio.open(tmp_path / "a.tif", "w", crs="EPSG:6668", transform=transform, **shape) as f:
        f.write(np.full((1, 1, 1), 0.5, "float32"))
        f.descriptions, f.units = [description], [unit]
    assert values(tmp_path / "a.tif", "z1400_m") == dict.fromkeys(CELLS, 500)


def test_finer_cells_are_sampled_each_for_itself(save, tmp_path):
    mesh = Mesh(2)
    cells = job_cells(save("53394612\n"), None, mesh)
    assert len(cells) == 16 and (np.diff(cells) > 0).all()
    is_west = mesh.centre(cells)[0] < WEST + 1.25 * WIDTH
    assert job_cells(save("53394612\n"), (139, 35, WEST + 1.25 * WIDTH, 36), mesh).tolist() == (
        cells[is_west].tolist()
    )

    def ground(path, column, **settings):
        return stack_ground(cells, [SiteFile(path=path, **settings)], mesh).columns[column]

    drawn = ground(save(polygons({"時代": "完新世"}, {"時代": "白亜紀"})), "geology", **AGES)
    assert drawn.tolist() == np.where(is_west, 3, 1).tolist()
    quarters = from_origin(WEST + WIDTH, NORTH, WIDTH / 4, HEIGHT)
    raster = write_raster(tmp_path / "avs30.tif", [[200.0, 400, 400, 400]], quarters)
    assert ground(raster, "avs30").tolist() == np.where(is_west, 200, 400).tolist()
    assert ground(save("mesh,avs30\n53394612,300\n"), "avs30").tolist() == [300] * 16
    bundled = stack_ground(cells, [], mesh).columns
    for name, [value] in stack_ground(CELLS[1:2], []).columns.items():
        assert (bundled[name] == value).all()


@pytest.mark.parametrize(
    ("read", "text", "japanese"),
    [
        (read_sites, "地点名,東経,北緯\na,100,35\n", "東経 100、北緯 35 は日本の範囲"),
        (read_sites, "東経,高さ\n139,35\n", "東経、高さ"),
        (lambda path: values(path, "avs30"), "mesh,avs30\n53394611,9\n", "m/s の範囲外です"),
        (lambda path: values(path, "avs30"), polygons({"時代": "a"}), "ポリゴンの属性：時代"),
    ],
)
def test_a_fault_is_told_in_japanese(save, read, text, japanese):
    with pytest.raises(InputError) as caught:
        read(save(text))
    assert japanese in translated(message_of(caught.value), "ja")


def test_a_stored_note_is_recognised_by_its_english(save):
    [note] = read_site_layer(SiteFile(path=save(JSHIS)), CELLS).notes
    assert note == "averaged finer cells to 1 km, without the sea"
    assert "1 km に平均" in translated(recognised(str(note)), "ja")
