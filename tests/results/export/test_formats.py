"""Each export holds the right value in the right place, as other people's software reads it."""

import json
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr

from gridcalc.cli import main
from gridcalc.cli.export import FORMATS
from tests.results.stores import (
    AT_CELL,
    CELL,
    EAST_LON,
    LAT,
    LON,
    ORANGE,
    RED,
    SEA_LAT,
    SEA_LON,
    damage_d1,
    events,
    intensity,
    make_store,
    refused,
)

EVERY_FORMAT = [f"--format={name}" for name in FORMATS if name != "jshis"]


@pytest.fixture(scope="module")
def out(store, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export") / "出力 1"
    assert main(["export", str(store), "--out", str(folder), *EVERY_FORMAT]) == 0
    return folder


@pytest.fixture(scope="module")
def gdal(require):
    require(shutil.which("gdalinfo"), "GDAL's programs (gdal-bin)")

    def output(*words):
        line = list(map(str, words))
        return subprocess.run(line, capture_output=True, encoding="utf-8", check=True).stdout

    return output


def value_at(gdal, raster, band, lon, lat):
    report = gdal("gdallocationinfo", "-b", band, "-wgs84", raster, lon, lat)
    return float(report.rsplit("Value:", 1)[1])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("raster", "band"),
    [
        ("{out}/big/intensity.tif", 1),
        ("{out}/max_intensity.tif", 1),
        ('NETCDF:"{out}/maps.nc":intensity', 2),
        ("{out}/qgis/intensity.vrt", 2),
        ("{out}/qgis/max_intensity.vrt", 1),
        ("{store}/qgis/intensity.vrt", 2),
        ("{store}/qgis/max_intensity.vrt", 1),
    ],
)
def test_gdal_finds_rasters_in_place(gdal, out, store, tmp_path, raster, band):
    """-wgs84 and gdalwarp both go through the axis mapping that old GDAL swaps for plain Zarr."""
    raster = raster.format(out=out, store=store)
    system = json.loads(gdal("gdalinfo", "-json", raster))["coordinateSystem"]
    crs = pyproj.CRS.from_wkt(system["wkt"])
    assert crs.to_json_dict()["id"] == {"authority": "EPSG", "code": 6668}
    assert system["dataAxisToSRSAxisMapping"] == [2, 1]
    gdal("gdalwarp", "-t_srs", "EPSG:3857", "-tr", 300, 300, raster, tmp_path / "warped.tif")
    for file in (raster, tmp_path / "warped.tif"):
        assert value_at(gdal, file, band, LON, LAT) == pytest.approx(AT_CELL, abs=0.0051)


def test_geotiffs_are_cloud_optimized_and_in_real_units(out):
    with rasterio.open(out / "big/damage_d1.tif") as raster:
        assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        assert raster.scales == (1,)
        (land,), (sea,) = raster.sample([(LON, LAT), (SEA_LON, SEA_LAT)])
    assert land == pytest.approx(damage_d1(AT_CELL), abs=0.002)
    assert np.isnan(sea)


def test_the_style_changes_colour_where_jma_changes_class(out):
    items = list(ElementTree.parse(out / "big/intensity.qml").iter("item"))
    ends = {item.get("label"): (float(item.get("value")), item.get("color")) for item in items}
    assert list(ends) == ["0", "1", "2", "3", "4", "5-", "5+", "6-", "6+", "7"]
    assert ends["5+"] == (5.495, ORANGE)
    assert ends["6-"] == (5.995, RED)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson"])
def test_polygons_cover_each_cell_once_with_its_class(gdal, out, suffix):
    path = out / f"big/intensity_classes.{suffix}"
    for lon, expected in ((LON, "6-"), (EAST_LON, "5+")):
        found = gdal("ogrinfo", "-al", "-geom=NO", "-spat", lon, LAT, lon + 1e-4, LAT + 1e-4, path)
        assert found.count("OGRFeature") == 1
        assert f"jma_class (String) = {expected}\n" in found
    about, _, shapes, fields = pyogrio.raw.read(path)
    fields, shapes = dict(zip(about["fields"], fields, strict=True)), shapely.from_wkb(shapes)
    counts = pd.read_parquet(out / "big/cells.parquet")["jma_class"].value_counts()
    assert shapely.is_valid(shapes).all()
    assert dict(zip(fields["jma_class"], fields["cells"], strict=True)) == counts.to_dict()
    assert shapely.area(shapes) * 80 * 120 == pytest.approx(fields["cells"], rel=1e-4)


def test_tables_follow_the_relation_and_jmas_rounding(out, store):
    assert (out / "big/cells.csv").read_bytes().startswith(b"\xef\xbb\xbfmesh,lon,lat,intensity,")
    cells = pd.read_csv(out / "big/cells.csv", dtype={"jma_class": str, "jma_class_ja": str})
    pd.testing.assert_frame_equal(
        cells, pd.read_parquet(out / "big/cells.parquet"), check_dtype=False
    )
    assert len(cells) == xr.open_zarr(store)["max_intensity"].count()
    soft = cells["mesh"] == CELL
    assert cells.loc[soft, ["jma_class", "jma_class_ja"]].to_numpy().tolist() == [["6-", "6弱"]]
    rest = cells[~soft]
    assert np.abs(rest["intensity"] - intensity(rest["lon"], rest["lat"])).max() < 0.008
    classes = rest.groupby("intensity")["jma_class"].first()
    assert (classes[4.99], classes[5.0]) == ("5-", "5+")


@pytest.mark.parametrize("name", ["maps.nc", "maps.zarr"])
def test_cubes_equal_the_store(out, store, name):
    source = xr.open_zarr(store)
    with xr.open_dataset(out / name, engine="h5netcdf" if name == "maps.nc" else "zarr") as cube:
        assert cube["event"].values.tolist() == ["small", "big"]
        for layer in ("intensity", "damage_d3", "max_intensity", "max_event", "lat", "lon", "mj"):
            np.testing.assert_allclose(cube[layer], source[layer], rtol=1e-6)
    assert json.loads((out / "maps.zarr/zarr.json").read_bytes())["zarr_format"] == 3


def test_only_the_chosen_events_and_layers_are_written(cli, store, tmp_path):
    choice = "--event=big", "--layer=damage_d2", "--format=geotiff", "--format=netcdf"
    assert cli("export", store, "--out", tmp_path, *choice).returncode == 0
    files = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("[!.]*.*")}
    assert files == {"events.csv", "maps.nc", "big/damage_d2.tif", "big/damage_d2.qml"}
    with xr.open_dataset(tmp_path / "maps.nc", engine="h5netcdf") as cube:
        assert cube["event_position"].values.tolist() == [1]
        np.testing.assert_allclose(cube["damage_d2"][0], xr.open_zarr(store)["damage_d2"][1])


def test_a_project_of_one_event_opens_with_a_map_showing(cli, store, tmp_path):
    assert cli("export", store, "--out", tmp_path, "--event=big", "--format=qgis").returncode == 0
    entries = ElementTree.parse(tmp_path / "map.qgs").iter("layer-tree-layer")
    shown = [entry.get("name") for entry in entries if entry.get("checked") == "Qt::Checked"]
    assert shown == ["prefectures", "big intensity"]


@pytest.mark.slow
def test_a_summary_store_gives_its_whole_catalog_layers(cli, summary_store, tmp_path):
    assert cli("export", summary_store, "--out", tmp_path, *EVERY_FORMAT).returncode == 0
    row = pd.read_csv(tmp_path / "cells.csv", index_col="mesh").loc[CELL]
    assert (row["max_event"], row["count_class_4"], row["count_class_6lower"]) == ("big", 2, 1)
    assert refused(cli("export", summary_store, "--out", tmp_path, "--event=big"), "summary store")


@pytest.mark.slow
def test_a_store_without_intensity_gives_its_measure(cli, pga_store, tmp_path):
    formats = [word for word in EVERY_FORMAT if not word.endswith(("gpkg", "geojson"))]
    assert cli("export", pga_store, "--out", tmp_path, *formats).returncode == 0
    with rasterio.open(tmp_path / "big/pga_gal.tif") as raster:
        np.testing.assert_array_equal(raster.read(1), xr.open_zarr(pga_store)["pga_gal"][1])
        assert raster.units == ("cm s-2",)
    assert refused(cli("export", pga_store, "--out", tmp_path, "--format=gpkg"), "needs intensity")


def test_a_moved_store_opens_through_its_portable_files(store, tmp_path):
    moved = shutil.copytree(store, tmp_path / "moved.zarr")
    with rasterio.open(next(moved.glob("qgis/*-portable/intensity.vrt"))) as raster:
        assert raster.descriptions == ("small", "big")
        [(_, value)] = raster.sample([(LON, LAT)])
    assert value == pytest.approx(AT_CELL, abs=0.0051)


@pytest.mark.slow
def test_an_old_project_never_shows_a_newer_stores_events(cli, gdal, tmp_path):
    store = make_store(tmp_path, events({"first": 7.8}))
    cli("export", store, "--out", tmp_path / "gis", "--format=qgis")
    raster = tmp_path / "gis/qgis/intensity.vrt"
    assert value_at(gdal, raster, 1, LON, LAT) == pytest.approx(AT_CELL, abs=0.0051)
    make_store(tmp_path, events({"second": 6.0}))
    with pytest.raises(subprocess.CalledProcessError):
        gdal("gdal_translate", raster, tmp_path / "copy.tif")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--event=bigg"], "no event 'bigg'; it has small, big"),
        (["--layer=pga"], "no layer 'pga'; it has intensity"),
        (["--format=gpkg", "--layer=damage_d1"], "polygons are of JMA classes"),
    ],
)
def test_a_wrong_choice_writes_nothing(cli, store, tmp_path, flags, cause):
    assert refused(cli("export", store, "--out", tmp_path / "out", *flags), cause)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_an_export_replaces_its_own_files_and_nobody_elses(cli, store, tmp_path):
    for _ in range(2):
        assert cli("export", store, "--out", tmp_path / "a", "--format=zarr3").returncode == 0
    source = shutil.copytree(store, tmp_path / "maps.zarr")
    assert refused(cli("export", source, "--out", tmp_path, "--format=zarr3"), "left alone")
    assert refused(cli("export", source, "--out", source / "gis"), "inside the store")
    assert cli("verify", source).returncode == 0
    (tmp_path / "events.csv").write_text("my catalog")
    assert refused(cli("export", store, "--out", tmp_path), "left alone")
    assert (tmp_path / "events.csv").read_text() == "my catalog"


def test_a_lost_chunk_is_not_taken_for_sea(cli, store, tmp_path):
    damaged = shutil.copytree(store, tmp_path / "damaged.zarr")
    next((damaged / "intensity").glob("0.*")).unlink()
    assert refused(cli("export", damaged, "--out", tmp_path / "out"), "missing or damaged")
    assert refused(cli("impact", damaged), "missing or damaged")
