"""Lists of sites in GIS files and folders, their ids, and the user's own columns."""

import json
import zipfile

import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from gridcalc.errors import InputError
from gridcalc.inputs.facilities import read_facilities
from gridcalc.inputs.ground.lists import HOUSE_KIND, read_sites
from gridcalc.inputs.ground.own_columns import made_unique, own_columns

# The origin of zone IX of the plane rectangular system, by its definition.
ORIGIN_IX = [139 + 50 / 60, 36]
HERE = shapely.Point(139.5, 35.5)


def geojson(*features):
    listed = [
        {"type": "Feature", "geometry": shape and shape.__geo_interface__, "properties": fields}
        for shape, fields in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed}, ensure_ascii=False)


def layer(path, point, crs, **options):
    fields = {
        "施設名": np.array(["髙島小", "中央公園"], object),
        "番号": np.array(["007", None], object),
        "定員": np.array([120, 0]),
    }
    masks = [None, None, np.array([False, True])]
    shapes = shapely.to_wkb([point, point])
    options |= {"geometry_type": "Point", "crs": crs, "field_mask": masks}
    pyogrio.raw.write(path, shapes, [*fields.values()], [*fields], **options)
    return path


def cells(frame):
    return frame.to_numpy(object, na_value=None).tolist()


@pytest.mark.parametrize("name", ["a.shp", "a.zip", "a.gpkg", ""])
def test_a_projected_layer_keeps_its_fields_and_their_types(tmp_path, name):
    if name == "a.gpkg":
        layer(tmp_path / name, shapely.Point(0, 0), "EPSG:6677")
    else:
        layer(tmp_path / "a.shp", shapely.Point(0, 0), "EPSG:6677", encoding="cp932")
        (tmp_path / "a.cpg").unlink()
    if name == "a.zip":
        parts = [*tmp_path.iterdir()]
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for part in parts:
                archive.write(part, f"避難所/{part.name}")
    sites = read_sites(tmp_path / name)
    np.testing.assert_allclose(sites[["lon", "lat"]], [ORIGIN_IX] * 2, atol=1e-8, rtol=0)
    own = own_columns(sites)
    assert [*own] == ["施設名", "番号", "定員"]
    assert cells(own) == [["髙島小", "007", 120], ["中央公園", None, None]]
    assert own["定員"].dtype == "Int64"


def test_a_shapefile_with_no_prj_must_be_in_degrees(tmp_path, caplog):
    layer(tmp_path / "a.shp", HERE, "EPSG:6668").with_suffix(".prj").unlink()
    assert read_sites(tmp_path / "a.shp")["lon"][0] == 139.5
    assert "taken as JGD2011" in caplog.text
    layer(tmp_path / "b.shp", shapely.Point(-9000, 35), "EPSG:6677").with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="no coordinate system"):
        read_sites(tmp_path / "b.shp")


def test_a_geopackage_of_several_layers_is_refused(tmp_path):
    for name in ("schools", "parks"):
        layer(tmp_path / "a.gpkg", HERE, "EPSG:6668", layer=name)
    with pytest.raises(InputError, match=r"several layers .*schools"):
        read_sites(tmp_path / "a.gpkg")


def test_any_other_shape_is_one_site_that_lies_on_it(saved, caplog):
    square = shapely.box(139, 35, 139.2, 35.4)
    ring = square - shapely.box(139.05, 35.1, 139.15, 35.3)
    several = shapely.MultiPoint([(139, 35), (139.1, 35), (139.5, 35)])
    shapes = [square, ring, several, shapely.MultiPoint([HERE])]
    sites = read_sites(saved(geojson(*((shape, {}) for shape in shapes))))
    points = shapely.points(sites[["lon", "lat"]])
    assert points[0] == shapely.Point(139.1, 35.2)
    assert shapely.intersects(shapes, points).all()
    assert "3 features are polygons" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (geojson((HERE, {}), (None, {})), "record 2: the feature has no position"),
        (geojson((shapely.Point(35.5, 139.5), {})), "record 1: .*swapped"),
        (geojson((HERE, {"site_id": "a"}), (HERE, {"site_id": "a"})), "record 2: duplicate"),
        (geojson((HERE, {}))[:-9], "not valid JSON"),
        (geojson(), "no sites"),
    ],
    ids=["no geometry", "swapped", "repeated id", "cut short", "empty"],
)
def test_bad_geojson(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_sites(saved(text))


@pytest.mark.parametrize("header", ["名称", "備考"])
def test_sites_without_usable_ids_are_named_by_position(saved, header, caplog):
    sites = read_sites(saved(f"{header},経度,緯度\n公園,139,35\n公園,139,35\n"))
    assert [*sites["site_id"]] == ["139.00000E35.00000N", "139.00000E35.00000N_2"]
    assert "position" in caplog.text


def test_own_columns_lose_nothing(saved):
    text = "site_id,Intensity,Intensity_input,x,X,,lon,緯度\na,1.50,007,12,2.5,note,139,35°30′\n"
    own = own_columns(read_sites(saved(text)), ["intensity"])
    assert [*own] == ["Intensity_input_2", "Intensity_input", "x", "X_2", "column_6", "緯度"]
    assert cells(own) == [["1.50", "007", 12, 2.5, "note", "35°30′"]]


@given(st.lists(st.text("0123456789.-e+", min_size=1, max_size=20), min_size=1, max_size=3))
def test_a_cell_that_looks_like_a_number_keeps_its_spelling(saved, texts):
    rows = "".join(f"s{n},139,35,{text}\n" for n, text in enumerate(texts))
    for value, text in zip(
        own_columns(read_sites(saved(f"site_id,lon,lat,v\n{rows}")))["v"], texts, strict=True
    ):
        assert (value if isinstance(value, str) else str(value).removesuffix(".0")) == text


@given(st.lists(st.sampled_from(["a", "A", "a_2", "A_2", "a_3", "a_2_2"])))
def test_names_are_made_unique_and_the_first_of_each_is_kept(names):
    unique, folded = made_unique(names, in_any_case=True), [name.lower() for name in names]
    assert len({name.lower() for name in unique}) == len(names)
    assert all(unique[folded.index(name)] == names[folded.index(name)] for name in folded)


def test_a_folder_of_facilities_in_which_some_files_are_empty(saved, tmp_path, caplog):
    first = {"共通ID": "E1", "施設・場所名": "宮崎中学校", "定員": 300}
    saved(geojson((HERE, first), (HERE, {"共通ID": "E2"})), "1.json")
    saved('{"type": "unavailable"}', "2.json")
    saved(geojson(), "3.json")
    saved("id,経度,緯度,name,定員,avs30\nE1,139,35,公民館,未定,soft\n", "4.csv", "cp932")
    points, own, files = read_facilities([tmp_path, tmp_path / "1.json"])
    assert cells(points[["site_id", "name"]]) == [
        ["E1", "宮崎中学校"], ["E2", "E2"], ["E1_2", "公民館"],
    ]  # fmt: skip
    assert cells(own[["定員"]]) == [["300"], [None], ["未定"]]
    assert "2 files have no sites: 2.json, 3.json" in caplog.text
    with pytest.raises(InputError, match="no sites"):
        read_facilities(files[1:3])


def test_a_file_without_houses_beside_one_with_them_gets_the_usual_mix(saved, tmp_path):
    saved("id,lon,lat,構造\na,139,35,RC造\nb,139,35,\n", "1.csv")
    saved("id,lon,lat\nc,139,35\n", "2.csv")
    kinds = read_sites(tmp_path, with_houses=True)[HOUSE_KIND]
    assert kinds[0] != kinds[1] == kinds[2] and not pd.isna(kinds[2])
