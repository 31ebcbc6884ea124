"""Where nothing shakes at all, no event is the strongest."""

import shutil
import subprocess

import pandas as pd
import pytest
import rasterio
import xarray as xr

import gridcalc
from gridcalc.job.totals.envelope import Envelope
from tests.results.stores import CELL, LAT, LON, STILL, events, half_shaken, make_store, table


@pytest.fixture(scope="module")
def earlier_store(tmp_path_factory):
    """With 0 in `max_event` where nothing shakes, as releases 1.0.0 and 1.1.0 wrote it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Envelope, "finish", lambda total, state: state)
        store = half_shaken(tmp_path_factory.mktemp("earlier"))
    assert at_both(xr.open_zarr(store)) == [1, 0]
    return store


@pytest.fixture(params=["half_shaken_store", "earlier_store"])
def either_store(request):
    return request.getfixturevalue(request.param)


def at_both(cube):
    """At a shaken place and a still one, with None for no data."""
    cells = (cube.sel(lon=lon, lat=lat, method="nearest") for lon, lat in ((LON, LAT), STILL))
    return [None if cell["max_event"].isnull() else int(cell["max_event"]) for cell in cells]


def in_raster(file):
    with rasterio.open(file) as raster:
        return [value.tolist()[0] for value in raster.sample([(LON, LAT), STILL], masked=True)]


def test_the_store_and_its_own_vrt(half_shaken_store):
    store = xr.open_zarr(half_shaken_store)
    assert at_both(store) == in_raster(half_shaken_store / "qgis/max_event.vrt") == [1, None]
    assert (store["max_event"].notnull() == (store["max_intensity"] > 0)).all()


@pytest.mark.slow
def test_a_project_exported_from_an_earlier_store(earlier_store, tmp_path, require):
    gridcalc.export(earlier_store, tmp_path, format="qgis", layer="max_event")
    vrt = tmp_path / "qgis/max_event.vrt"
    assert in_raster(vrt) == [1, None]
    require(shutil.which("gdallocationinfo"), "GDAL's programs (gdal-bin)")
    asking = ["gdallocationinfo", "-geoloc", "-valonly", vrt, str(LON), str(LAT)]
    assert float(subprocess.check_output(asking)) == 1


@pytest.mark.slow
def test_exports_and_queries(either_store, tmp_path, cli):
    formats = ["geotiff", "csv", "parquet", "netcdf", "zarr3"]
    gridcalc.export(either_store, tmp_path, format=formats, layer=["max_event", "max_intensity"])
    assert in_raster(tmp_path / "max_event.tif") == [1, None]
    assert at_both(xr.load_dataset(tmp_path / "maps.nc", engine="h5netcdf")) == [1, None]
    assert at_both(xr.open_zarr(tmp_path / "maps.zarr")) == [1, None]
    for cells in (pd.read_csv(tmp_path / "cells.csv"), pd.read_parquet(tmp_path / "cells.parquet")):
        assert set(cells["max_event"].dropna()) == {"near"}
        assert cells["max_event"].isna().equals(cells["max_intensity"] == 0)
    found = table(cli("query", either_store, CELL, "{},{}".format(*STILL), "--layer=max_event"))
    assert found["max_event"].fillna("").tolist() == ["near", ""]
    drawn = cli("plot", either_store, "--layer=max_event", "--out", tmp_path / "a.svg")
    assert drawn.returncode == 0, drawn.stderr
    legend = (tmp_path / "a.svg").read_text("utf-8")
    assert "<!-- None: no shaking -->" in legend and "<!-- far -->" not in legend


@pytest.mark.slow
def test_a_summary_in_which_nothing_shakes_anywhere(tmp_path, cli, saved):
    catalog = events({"a": 2.0, "b": 3.0}, lon=131, depth_km=600)
    store = make_store(tmp_path, catalog, summary=True)
    people = "--exposure", saved(f"mesh,households\n{CELL},1000\n")
    assert table(cli("impact", store, "--by=total", *people))["collapsed"].tolist() == [0]
    assert cli("report", store, "--out", tmp_path / "a.html").returncode == 0
    assert (tmp_path / "a.html").read_text("utf-8").count('"cells_set":0') == 2
