"""Other people's software reads a store in the right place, with the right value."""

import json
import shutil
import subprocess

import numpy as np
import pyproj
import pytest
import rasterio
import rioxarray  # noqa: F401
import xarray as xr

import gridcalc

# The centre of mesh cell 53394611, Tokyo Station, by the standard's arithmetic.
LON, LAT = 139.76875, 35.6791667
# Eq. 3.13 for Mj 7.0 at 50 km straight below it. Its neighbours are 0.01 lower within 5 cells.
EXPECTED = 2.7 + 0.77 * 7.0 - 2 * np.log10(50) - 0.0008 * 50 + 0.46


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gis")
    rows = f"event_id,lon,lat,depth_km,mj\nfar,135,35,10,5\nunder,{LON},{LAT},50,7.0\n"
    (folder / "events.csv").write_text(rows)
    # Only this cell is soft, so a reader that is one cell off is 0.46 off.
    (folder / "ground.csv").write_text("mesh,landform\n53394611,10\n")
    model = {"relation": "takai2005_distance", "site": ["none", folder / "ground.csv"]}
    return gridcalc.run(folder / "events.csv", folder / "out.zarr", **model)


@pytest.mark.parametrize("array", ["intensity:1", "max_intensity"])
@pytest.mark.slow
def test_gdals_own_programs(store, require, array):
    require(shutil.which("gdalinfo"), "GDAL's programs (gdal-bin)")
    name = f'ZARR:"{store}":/{array}'

    def output(*words):
        return subprocess.run(words, capture_output=True, text=True, check=True).stdout

    info = json.loads(output("gdalinfo", "-json", name))
    crs = pyproj.CRS.from_wkt(info["coordinateSystem"]["wkt"])
    assert crs.to_json_dict()["id"] == {"authority": "EPSG", "code": 6668}
    assert info["geoTransform"] == pytest.approx([122, 1 / 80, 0, 46, 0, -1 / 120])
    report = output("gdallocationinfo", "-geoloc", name, str(LON), str(LAT))
    assert float(report.split("Descaled Value:")[1]) == pytest.approx(EXPECTED, abs=0.0051)


def test_rasterio(store):
    with rasterio.open(f'ZARR:"{store}":/intensity:1') as raster:
        assert raster.crs.to_epsg() == 6668
        (land,), (sea,) = raster.sample([(LON, LAT), (145, 30)])
        assert land * raster.scales[0] == pytest.approx(EXPECTED, abs=0.0051)
        assert sea == raster.nodata


def test_rioxarray(store):
    layer = xr.open_zarr(store)["intensity"].sel(event="under")
    assert layer.rio.crs.to_epsg() == 6668
    column, row = ~layer.rio.transform() * (LON, LAT)
    assert float(layer[int(row), int(column)]) == pytest.approx(EXPECTED, abs=0.0051)


@pytest.mark.slow
def test_the_vrts_of_a_copy_never_show_what_the_original_has_become(tmp_path, cli):
    def run(name, *sizes):
        rows = "".join(f"e{n},{LON},{LAT},50,{mj}\n" for n, mj in enumerate(sizes))
        (tmp_path / "a.csv").write_text("event_id,lon,lat,depth_km,mj\n" + rows)
        model = {"relation": "takai2005_distance", "site": "none", "bbox": "139.5,35.5,140,36"}
        return gridcalc.run(tmp_path / "a.csv", tmp_path / name, **model)

    def in_the_copy():
        with rasterio.open(copy / "qgis/intensity.vrt") as raster:
            return next(raster.sample([(LON, LAT)]))[0] + 0.46

    copy = shutil.copytree(run("a&b.zarr", 7), tmp_path / "copy.zarr")
    run("a&b.zarr", 5)
    assert in_the_copy() == pytest.approx(EXPECTED, abs=0.0051)

    shutil.rmtree(copy)
    shutil.copytree(original := run("a&b.zarr", 7, 6), copy)
    assert cli("verify", original).stderr == ""
    assert "a&b.zarr, and only while" in cli("verify", copy).stderr
    run("a&b.zarr", 5, 6)
    with pytest.raises(rasterio.RasterioIOError):
        in_the_copy()
    run("copy.zarr", 7, 6)
    assert in_the_copy() == pytest.approx(EXPECTED, abs=0.0051)


def test_a_store_that_moved_with_its_catalog_is_not_taken_for_unchanged(tmp_path, monkeypatch):
    (first := tmp_path / "first").mkdir()
    (first / "a.csv").write_text("lon,lat,depth_km,mj\n140,36,50,7\n140,36,50,6\n")
    monkeypatch.chdir(first)
    gridcalc.run("a.csv", "a.zarr", bbox="139.5,35.5,140,36")
    monkeypatch.chdir(shutil.copytree(first, tmp_path / "second"))
    gridcalc.run("a.csv", "a.zarr", bbox="139.5,35.5,140,36")
    shutil.rmtree(first)
    with rasterio.open("a.zarr/qgis/intensity.vrt") as raster:
        found = raster.read()
    np.testing.assert_allclose(found, xr.open_zarr("a.zarr")["intensity"], atol=1e-5)


@pytest.mark.slow
def test_gdal_reads_a_long_chunk_whose_empty_maps_share_their_bytes(tmp_path, require):
    require(shutil.which("gdallocationinfo"), "GDAL's programs (gdal-bin)")
    rows = [f"{LON},{LAT},50,7" if n == 41 else f"{125 + n / 100},25,50,2" for n in range(70)]
    (tmp_path / "a.csv").write_text("\n".join(["lon,lat,depth_km,mj", *rows]))
    model = {"relation": "takai2005_distance", "site": "none", "bbox": "139.5,35.5,140,36"}
    store = gridcalc.run(tmp_path / "a.csv", tmp_path / "a.zarr", **model)
    for event, expected in ((0, 0), (41, EXPECTED - 0.46), (42, 0), (69, 0)):
        asking = ["gdallocationinfo", "-geoloc", "-valonly", f'ZARR:"{store}":/intensity:{event}']
        stored = subprocess.check_output([*asking, str(LON), str(LAT)])
        assert int(stored) / 100 == pytest.approx(expected, abs=0.0051)
