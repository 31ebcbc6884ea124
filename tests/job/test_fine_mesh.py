"""A town at 250 m: its store, exports, hazard and loss. Zushi has about 17 km²."""

import json

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

import gridcalc
from gridcalc.inputs.portfolio.reader import read_portfolio
from gridcalc.inputs.regions.reader import read_region
from gridcalc.inputs.scenario import RegionChoice
from gridcalc.model.mesh.codes import Mesh
from gridcalc.store.maps import Maps
from tests.results.stores import refused, table

ZUSHI = {"municipality": "逗子市"}
# The cell of Zushi's station and its centre, by the standard's arithmetic. It alone is soft.
CELL, LON, LAT = 5239745621, 139.5828125, 35.2927083
EVENT = "event_id,lon,lat,depth_km,mw,type,annual_rate\nnear,139.4,35.2,15,7,crustal,0.01\n"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fine")
    (folder / "events.csv").write_text(EVENT)
    cells = Mesh(2).divided(np.array([52397400 + n for n in range(100)]))
    rows = "".join(f"{cell},8,{120 if cell == CELL else 480}\n" for cell in cells)
    (folder / "ground.csv").write_text(f"# CODE,JCODE,AVS\n{rows}")
    return folder


def run(files, out, **settings):
    return gridcalc.run(files / "events.csv", out, site=[files / "ground.csv"], **settings)


@pytest.fixture(scope="module")
def fine(files):
    return run(files, files / "fine.zarr", mesh=250, **ZUSHI)


@pytest.fixture(scope="module")
def coarse(files):
    return run(files, files / "coarse.zarr", bbox=(139.4, 35.2, 139.8, 35.5))


def test_a_cell_is_the_prediction_at_its_centre(files, fine, saved, cli):
    sites = saved(
        f"site_id,lon,lat,avs30_modelled\na,{LON},{LAT},120\nb,{LON},{LAT + 1 / 480},480\n"
    )
    predicted = table(cli("predict", files / "events.csv", "--sites", sites))["intensity"]
    found = table(cli("query", fine, CELL, f"{LON},{LAT + 1 / 480}"))
    assert found["mesh"].tolist() == [CELL, CELL + 2]
    assert found["intensity"].tolist() == pytest.approx(predicted.tolist(), abs=0.006)
    assert predicted[0] > predicted[1] + 0.1
    assert refused(cli("query", fine, CELL // 100), "a code of the 1 km mesh")


def test_the_cells_on_a_prefectures_border_are_its_own(files, out):
    """Machida is Tokyo's, with Kanagawa on three sides."""
    maps = Maps(gridcalc.run(files / "events.csv", out, municipality="町田市", mesh=500))
    assert set(maps.values("prefecture")) == {13}


def test_only_a_fine_store_has_a_format_that_earlier_releases_refuse(fine, coarse, cli):
    assert [Maps(store).attributes["format_version"] for store in (coarse, fine)] == [1, 2]
    assert cli("verify", fine).returncode == 0


def test_the_store_says_that_its_ground_is_coarser(files, fine, out):
    bundled = gridcalc.run(files / "events.csv", out, mesh=500, **ZUSHI)
    assert any("the cells are of 500 m, but the ground" in w for w in Maps(bundled).warnings)
    assert not any("but the ground" in warning for warning in Maps(fine).warnings)


def test_a_store_is_updated_to_another_size_or_grid(files, fine, out, saved):
    cells = Maps(run(files, out, **ZUSHI)).cells
    before = Maps(out).values("intensity", 0)
    # The same cells, on a larger grid.
    run(files, out, mesh=saved("\n".join(map(str, cells))))
    assert np.array_equal(Maps(out).values("intensity", 0), before)
    run(files, out, mesh=250, **ZUSHI)
    assert np.array_equal(Maps(out).values("intensity", 0), Maps(fine).values("intensity", 0))


def test_each_fine_cell_is_compared_with_the_cell_that_holds_it(fine, coarse, cli):
    found = json.loads(cli("diff", coarse, fine, "--json").stdout)
    assert found["cell_sizes_m"] == [1000, 250] and not found["same"]
    assert (found["cells_compared"], found["cells_added"]) == (len(Maps(fine).cells), 0)
    [change] = [change for change in found["maps"] if change["layer"] == "intensity"]
    old, new = (table(cli("query", store, CELL))["intensity"][0] for store in (coarse, fine))
    assert (change["largest_at_mesh"], change["largest"]) == (CELL, pytest.approx(new - old))


@pytest.mark.slow
@pytest.mark.parametrize("size", ["fine", "coarse"])
def test_exports_are_cropped_to_the_region_and_in_place(request, size, cli, tmp_path):
    store = request.getfixturevalue(size)
    formats = [f"--format={name}" for name in ("geotiff", "netcdf", "zarr3", "csv", "geojson")]
    done = cli("export", store, "--out", tmp_path, "--municipality=逗子市", *formats)
    assert done.returncode == 0, done.stderr
    wanted = table(cli("query", store, CELL)).iloc[0]
    with rasterio.open(tmp_path / "near/intensity.tif") as raster:
        assert raster.bounds == pytest.approx((139.55, 35.28, 139.62, 35.32), abs=0.015)
        assert next(raster.sample([(LON, LAT)]))[0] == pytest.approx(wanted["intensity"])
        transform = raster.transform.to_gdal()
    for cube in (xr.load_dataset(tmp_path / "maps.nc"), xr.open_zarr(tmp_path / "maps.zarr")):
        found = cube["intensity"].sel(lon=LON, lat=LAT, method="nearest").to_numpy()
        assert found == pytest.approx([wanted["intensity"]])
        assert [*map(float, cube["spatial_ref"].GeoTransform.split())] == pytest.approx(transform)
    cells = pd.read_csv(tmp_path / "near/cells.csv", index_col="mesh")
    assert cells.loc[wanted["mesh"], "intensity"] == wanted["intensity"]
    classes = json.loads((tmp_path / "near/intensity_classes.geojson").read_bytes())["features"]
    assert sum(feature["properties"]["cells"] for feature in classes) == len(cells)


@pytest.mark.slow
def test_a_hazard_map_its_sites_and_its_sources_agree(files, cli, saved, out, tmp_path):
    model = files / "events.csv", "--site", files / "ground.csv", "--mesh=250"
    done = cli("hazard", *model, "--municipality=逗子市", "--out", out, "--direct")
    assert done.returncode == 0, done.stderr
    mapped = table(cli("query", out, CELL)).iloc[0]
    listed = table(cli("hazard", *model, "--sites", saved(f"site_id,lon,lat\na,{LON},{LAT}\n")))
    assert mapped["avs30_m_s"] == listed["avs30_m_s"][0] == 120
    shared = table(cli("disaggregate", *model, "--at", CELL))["p30"][0]
    assert [listed["p30_class_6lower"][0], shared] == pytest.approx(
        [mapped["p30_class_6lower"]] * 2, rel=2e-3
    )
    assert cli("export", out, "--format=jshis", "--out", tmp_path / "gis").returncode == 0
    text = next(tmp_path.rglob("jshis_layout.csv")).read_text()
    assert f"\n{CELL}, " in text and "of the 250 m mesh" in text


@pytest.mark.parametrize(("lon", "lat", "is_exact"), [(LON, LAT, True), (139.5833, 35.3, False)])
def test_a_station_has_fine_ground_only_if_its_place_is_exact(
    files, saved, out, cli, lon, lat, is_exact
):
    """A reading that is just what the station's ground gives leaves the map as it was."""
    own = Mesh(2).code_at(lon, lat)
    rows = (f"{c},{120 if c == own else 480}\n" for c in Mesh(2).divided(np.array([own // 100])))
    settings = {"site": [saved("mesh,avs30_modelled\n" + "".join(rows), "soft.csv")], "mesh": 250}
    settings |= ZUSHI
    gridcalc.run(files / "events.csv", out, **settings)
    before = table(cli("query", out, f"{lon},{lat}"))["intensity"][0]
    read = saved(f"station,lon,lat,intensity\na,{lon},{lat},{before}\n", "read.csv")
    gridcalc.run(files / "events.csv", out, observations=read, **settings)
    after = table(cli("query", out, f"{lon},{lat}"))["intensity"][0]
    assert (abs(after - before) < 0.06) == is_exact


@pytest.mark.slow
def test_a_loss_leaves_out_other_towns_and_takes_each_buildings_own_ground(
    files, saved, cli, tmp_path
):
    book = saved(
        "site_id,lon,lat,mesh,value,structure,built\n"
        f"soft,,,{CELL},1000,wood,1970\nfirm,{LON},{LAT + 1 / 480},,1000,wood,1970\n"
        f"vague,,,{CELL // 100},1000,wood,1970\npier,139.566,35.289,,1000,wood,1970\n"
        "kamakura,139.55,35.319,,1000,wood,1970\n"
    )
    model = files / "events.csv", "--site", files / "ground.csv", "--portfolio", book
    flags = "--mesh=250", "--municipality=逗子市", "--samples=1000", "--direct", "--report=ja"
    done = cli("loss", *model, *flags, "--out", tmp_path / "loss")
    assert done.returncode == 0, done.stderr
    assert "coarser than the cells of 250 m" in done.stderr
    left = pd.read_csv(tmp_path / "loss/left_out.csv")
    assert left[["site_id", "cause"]].to_numpy().tolist() == [["kamakura", "outside the region"]]
    means = pd.read_csv(tmp_path / "loss/annual.csv", index_col="id")["mean_annual_loss"]
    assert means["soft"] > 1.2 * means["firm"] and means["Kanagawa"] == means["total"]
    mapped = table(cli("query", tmp_path / "loss/loss.zarr", CELL))["mean_annual_loss"][0]
    assert mapped == pytest.approx(means["soft"], rel=1e-3)


@pytest.mark.parametrize("halvings", [0, 2])
def test_a_census_counts_only_the_regions_part_of_a_cell(saved, halvings):
    """The polygon has the western half of a 1-km cell, and another cell is in Tokyo."""
    west, east, south, north = 139.575, 139.58125, 35.291666, 35.3
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    shape = {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}}
    area = read_region(RegionChoice(within=saved(json.dumps(shape), "half.geojson")), None)

    def houses(rows):
        census = saved(f"mesh,wooden_houses\n{rows}")
        found = read_portfolio(str(census), mesh=Mesh(halvings), area=area)
        assert set(found.groups["municipality"]) == {"14208 Zushi City"}
        assert set(found.groups["prefecture"]) == {"Kanagawa"}
        return found.sites["count"], " ".join(found.notes)

    spread, notes = houses("52397456,1600\n53394611,500\n")
    assert spread.tolist() == pytest.approx([100] * 8 if halvings else [800], rel=0.01)
    assert ("spread evenly" in notes) == bool(halvings)
    own, _ = houses(f"5239745611,70\n{CELL},30\n")
    assert own.tolist() == pytest.approx([70], rel=0.01)
    with pytest.raises(gridcalc.InputError, match="no houses in the region"):
        houses("53394611,500\n")
