import logging

import numpy as np
import pytest
import rasterio
import xarray as xr
from rasterio.transform import Affine

from gridcalc.errors import InputError, message_of
from gridcalc.inputs.slabs import load_slabs
from gridcalc.messages import translated

LON, LAT = np.arange(138, 145.01, 0.25), np.arange(36, 42.01, 0.25)


def plane_km(lon, lat):
    return 10 + 25 * (145 - lon) + (lat - 36)


def plane(lon=LON, lat=LAT):
    depth = plane_km(*np.meshgrid(lon, lat))
    return xr.DataArray(depth, {"lat": lat, "lon": lon}, ("lat", "lon"), name="depth")


def netcdf(path, grid, engine="h5netcdf", **options):
    grid.to_netcdf(path, engine=engine, **options)
    return path


def geotiff(path, values, **options):
    bands = np.reshape(values, (-1, *values.shape[-2:]))[:, ::-1]
    profile = {"crs": "EPSG:4326", "transform": Affine(0.25, 0, 137.875, 0, -0.25, 42.125)}
    with rasterio.open(
        path, "w", "GTiff", len(LON), len(LAT), len(bands), dtype=bands.dtype, **profile | options
    ) as raster:
        raster.write(bands)
    return path


HOLED = plane().where(plane().lon < 144.6)
SAVED = {
    "NetCDF-4": lambda p: netcdf(p, HOLED),
    "NetCDF-3": lambda p: netcdf(p, HOLED, "scipy"),
    "as Slab2": lambda p: netcdf(p, -HOLED.rename(lon="x", lat="y").rename("z")),
    "north first": lambda p: netcdf(p, HOLED[::-1]),
    "transposed": lambda p: netcdf(p, HOLED.T),
    "in metres": lambda p: netcdf(p, (HOLED * 1000).assign_attrs(units="m")),
    "with a band": lambda p: netcdf(p, HOLED.expand_dims("band")),
    "among others": lambda p: netcdf(p, HOLED.to_dataset().assign(dip=HOLED / 9)),
    "packed": lambda p: netcdf(
        p, HOLED, encoding={"depth": {"dtype": "int16", "scale_factor": 0.25, "_FillValue": -1}}
    ),
    "GeoTIFF": lambda p: geotiff(p, HOLED.to_numpy()),
    "GeoTIFF with no-data": lambda p: geotiff(p, HOLED.fillna(-9999).to_numpy(), nodata=-9999),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_keeps_its_own_nodes_and_values(form, tmp_path, caplog):
    with caplog.at_level(logging.INFO, "gridcalc"):
        slabs = load_slabs([SAVED[form](tmp_path / "太平洋 スラブ.grd")])
    surface = slabs.pacific
    assert (surface.west, surface.south, surface.step_deg) == (138, 36, 0.25)
    np.testing.assert_array_equal(np.where(surface.mapped, surface.depth_km, np.nan), HOLED)
    assert slabs.philippine is load_slabs().philippine
    assert "top of the Pacific slab" in caplog.text
    assert "leave out" in caplog.text


@pytest.mark.parametrize("west", [0, -180])
def test_a_world_grid_in_either_convention(west, tmp_path):
    world = plane(np.arange(west, west + 360.0), np.arange(-90, 91.0))
    world = world.where((abs(world.lon - 141) < 5) & (abs(world.lat - 39) < 4))
    surface = load_slabs([netcdf(tmp_path / "world.nc", world)]).pacific
    assert surface.depth_at(141.3, 38.2) == pytest.approx(plane_km(141.3, 38.2))


def test_single_precision_coordinates_lose_no_node(tmp_path):
    grid = plane(*(np.linspace(a, a + 5, 101, dtype=np.float32) for a in (139.05, 36.05)))
    surface = load_slabs([netcdf(tmp_path / "single.nc", grid)]).pacific
    np.testing.assert_array_equal(surface.depth_km, grid)


def test_grids_of_different_steps_are_joined_and_the_later_wins(tmp_path):
    north = netcdf(tmp_path / "north.nc", plane(LON, np.arange(38, 42.1, 0.5)) + 4)
    south = netcdf(tmp_path / "south.nc", plane(np.arange(138, 145, 0.1), np.arange(36, 39, 0.1)))
    lat = np.array([36.53, 38.53, 41.03])
    for files, added_km in (([south, north], [0, 4, 4]), ([north, south], [0, 0, 4])):
        depth_km = load_slabs(files).pacific.depth_at(141.37, lat)
        assert depth_km == pytest.approx(plane_km(141.37, lat) + added_km, abs=1e-3)


@pytest.mark.parametrize(("plate", "depth_km"), [("philippine", 30), ("pacific", 370)])
def test_depth_tells_the_plates_apart_where_they_overlap(plate, depth_km, tmp_path):
    grid = xr.full_like(plane(np.arange(135, 137.0, 0.1), np.arange(33.5, 35, 0.1)), depth_km)
    slabs = load_slabs([netcdf(tmp_path / "kii.nc", grid)])
    assert getattr(slabs, plate).depth_at(136, 34) == depth_km


def cut_short(path):
    path.write_bytes(path.read_bytes()[:600])


BAD = {
    "No such file": lambda p: None,
    "cannot read": lambda p: p.mkdir(),
    "must be NetCDF": lambda p: p.write_text("140,36,50\n", encoding="utf-8"),
    "damaged": lambda p: cut_short(netcdf(p, plane())),
    "cut short": lambda p: cut_short(geotiff(p, plane().to_numpy())),
    "does not cover Japan": lambda p: netcdf(p, plane().rename(lon="lat", lat="lon")),
    "no one-dimensional coordinate": lambda p: netcdf(p, plane().drop_vars("lon")),
    "repeated": lambda p: netcdf(p, plane(np.array([140.0, 141, 141]))),
    "found a, b": lambda p: netcdf(p, xr.Dataset({"a": plane(), "b": plane()})),
    "no depth in km": lambda p: netcdf(p, plane() * 1000),
    "unit is 'degrees'": lambda p: netcdf(p, plane().assign_attrs(units="degrees")),
    "no depths": lambda p: netcdf(p, plane() * np.nan),
    "all positive or all negative": lambda p: netcdf(p, HOLED.fillna(-99)),
    "much of the grid is 0": lambda p: netcdf(p, HOLED.fillna(0)),
    "much of the grid is 999": lambda p: netcdf(p, -HOLED.fillna(999)),
    "neither": lambda p: netcdf(p, plane().assign_coords(lon=LON - 25)),
    "gdalwarp": lambda p: geotiff(p, plane().to_numpy(), crs="EPSG:32654"),
    "one band": lambda p: geotiff(p, np.array([plane()] * 3)),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_grid_is_refused_with_its_name_and_cause(cause, tmp_path):
    path = tmp_path / "slab.grd"
    BAD[cause](path)
    with pytest.raises(InputError) as refusal:
        load_slabs([path])
    assert refusal.value.file == path
    assert cause in refusal.value.cause


def test_slab2_grids_of_other_quantities_are_refused(tmp_path):
    with pytest.raises(InputError, match="Slab2's dip grid"):
        load_slabs([netcdf(tmp_path / "kur_slab2_dip_02.24.18.grd", plane())])


def test_slab2_as_published(shared, caplog):
    folder = shared / "testdata/slab"
    files = sorted(folder.glob("*.grd"))
    slabs = load_slabs(files)
    assert "leave out" not in caplog.text
    for file, surface in zip(files, [slabs.pacific, slabs.pacific, slabs.philippine], strict=True):
        nodes = xr.load_dataarray(file).to_series().dropna().reset_index()
        nodes = nodes[(nodes["y"] < 60) & (abs(nodes["y"] - 35) > 0.01)]  # kur and izu share 35°N
        np.testing.assert_allclose(surface.depth_at(nodes["x"], nodes["y"]), -nodes["z"], atol=1e-3)

    joined = load_slabs([folder / "slab2_pacific_depth.nc"]).pacific
    expected = xr.load_dataarray(folder / "slab2_pacific_depth.nc")
    np.testing.assert_array_equal(np.where(joined.mapped, joined.depth_km, np.nan), expected)


def test_faults_and_warnings_are_told_in_japanese(tmp_path, caplog):
    with pytest.raises(InputError) as caught:
        load_slabs([tmp_path / "absent.grd"])
    assert "読み込めません：ファイルまたはフォルダがありません" in translated(
        message_of(caught.value), "ja"
    )
    load_slabs([netcdf(tmp_path / "a.grd", HOLED)])
    assert "日本周辺の太平洋スラブの" in translated(caplog.records[-1].msg, "ja")
