"""The hazard job, against sums by hand of the probabilities that `predict` gives."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import gridcalc
from gridcalc.errors import InputError, JobError
from gridcalc.job.totals.hazard import Hazard
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.model.relations import registry
from tests.inputs.sources.jshis import made_up

BOX = (140.8, 38.2, 141.0, 38.3)
POISSON = """event_id,name,lon,lat,depth_km,mw,type,annual_rate
near,=Nagamachi,140.85,38.25,10,6.9,crustal,0.001
oki,Miyagi-oki,142.0,38.2,40,7.4,interface,0.026
deep,,141.6,38.8,70,7.0,slab,0.01
"""
# It breaks as a whole, or as two earthquakes together.
TROUGH = """event_id,source_id,lon,lat,depth_km,mw,type,mean_interval_years,pattern,pattern_weight
whole,trough,142,38.2,30,8.2,interface,40,one,0.25
north,trough,141.8,38.6,35,7.7,interface,40,two,0.75
south,trough,141.7,37.9,35,7.8,interface,40,two,0.75
"""
ZONE = "source_id,lon,lat,depth_km,mj,type,annual_rate,b_value,max_magnitude\n" + "".join(
    f"zone,{139 + x / 10},{38 + y / 10},8,5,crustal,0.001,0.9,7\n" for x, y in np.ndindex(20, 4)
)
CLASSES = ["5lower", "5upper", "6lower", "6upper"]


@pytest.fixture
def sites(write):
    lon, lat = MESH_1KM.centre(MESH_1KM.code_at([140.87, 140.98], [38.26, 38.24]))
    return write("sites.csv", pd.DataFrame({"site_id": ["仙台", "port"], "lon": lon, "lat": lat}))


@pytest.fixture
def chances(sites):
    """By event and site, the chance of each class."""

    def of(catalog):
        table = gridcalc.predict(catalog, sites, layers="class_probability")
        columns = table.set_index("event_id")[[f"p_class_{key}" for key in CLASSES]]
        return {name: rows.to_numpy(float) for name, rows in columns.groupby(level=0)}

    return of


def classes(table, years=30):
    return table[[f"p{years}_class_{key}" for key in CLASSES]].to_numpy()


def test_poisson_sources_add_their_rates(write, sites, chances):
    p = chances(catalog := write("a.csv", POISSON))
    rates = {
        "=Nagamachi": 0.001 * p["near"],
        "Miyagi-oki": 0.026 * p["oki"],
        "deep": 0.01 * p["deep"],
    }
    table, rate = gridcalc.hazard(catalog, sites=sites, years=100), sum(rates.values())
    for years in (30, 100):
        assert classes(table, years) == pytest.approx(1 - np.exp(-years * rate), rel=2e-3)
    assert (table["p100_intensity_5.50"] == table["p100_class_6lower"]).all()
    for site, row in table.iterrows():
        ranked = sorted(rates, key=lambda name: -rates[name][site, 2])
        assert [row[f"leading_source_{n}"] for n in (1, 2, 3)] == ranked
        assert row["leading_share_1"] == pytest.approx((rates[ranked[0]] / rate)[site, 2], 2e-3)


def test_a_troughs_patterns_are_averaged_and_their_earthquakes_all_happen(write, sites, chances):
    p = chances(catalog := write("a.csv", TROUGH))
    each_time = 0.25 * p["whole"] + 0.75 * (1 - (1 - p["north"]) * (1 - p["south"]))
    # With no last date it recurs at random, and so may break several times in a window.
    expected = 1 - np.exp(-50 / 40 * each_time)
    table = gridcalc.hazard(catalog, sites=sites, years=50)
    assert classes(table, 50) == pytest.approx(expected, rel=2e-3)


def test_a_renewal_source_follows_its_starting_year(write, sites, chances):
    header = "event_id,lon,lat,depth_km,mw,mean_interval_years,last_year,aperiodicity\n"
    catalog = write("a.csv", header + "fault,140.85,38.25,10,7,300,1800,0.24\n")
    p, interval = chances(catalog)["fault"], stats.invgauss(0.24**2, scale=300 / 0.24**2)
    for year in (2000, 2100):
        breaks = 1 - interval.sf(year + 30 - 1800) / interval.sf(year - 1800)
        table = gridcalc.hazard(catalog, sites=sites, from_year=year)
        assert classes(table) == pytest.approx(breaks * p, rel=2e-3)


def test_a_plug_in_with_its_scatter_cut_and_its_return_periods(write, sites, monkeypatch):
    flat = gridcalc.Relation(
        name="flat", summary="", citation="", measures=("intensity",), inputs=(), scatter="",
        fitted=gridcalc.FittedRange(),
        compute=lambda source, sites, *_: gridcalc.Estimate(np.full(len(sites), 5), 0.5),
    )  # fmt: skip
    monkeypatch.setattr(registry, "_plug_ins", lambda: {"flat": flat})
    settings = {"relation": "flat", "cut_sigmas": 2, "return_periods": np.array([10, 100])}
    row = gridcalc.hazard(write("a.csv", POISSON), sites=sites, **settings).iloc[0]
    reported = stats.truncnorm(-2, 2, 5.005, 0.5)
    assert row["p30_class_6lower"] == pytest.approx(
        1 - np.exp(-30 * 0.037 * reported.sf(5.5)), 1e-3
    )
    assert row["p30_class_7"] == row["intensity_10y"] == 0
    assert row["intensity_100y"] == pytest.approx(reported.isf(0.01 / 0.037), abs=0.03)
    ten_in_fifty = reported.isf(-np.log(0.9) / 50 / 0.037)
    assert row["intensity_10pct_50y"] == pytest.approx(ten_in_fifty, abs=0.03)


@pytest.fixture
def mixed(write):
    parts = [pd.read_csv(io.StringIO(text)) for text in (POISSON, TROUGH, ZONE)]
    table = pd.concat(parts, ignore_index=True)
    return write("mixed.csv", table.fillna({"event_id": table.index.to_series().astype(str)}))


@pytest.mark.slow
def test_a_map_has_the_values_of_its_cells_whatever_its_tiles(mixed, sites, tmp_path, monkeypatch):
    store = gridcalc.open_store(gridcalc.hazard(mixed, tmp_path / "a.zarr", bbox=BOX)).load()
    assert store["event"].values.tolist() == ["near", "oki", "deep", "trough", "zone"]
    assert store["annual_rate"].values == pytest.approx([0.001, 0.026, 0.01, 1 / 40, 0.08], 1e-3)
    for _, row in gridcalc.hazard(mixed, sites=sites).iterrows():
        cell = store.sel(lon=row["lon"], lat=row["lat"], method="nearest")
        for name in row.filter(regex="^p30").index:
            assert cell[name].item() == pytest.approx(row[name], rel=2e-4)
        for name in row.filter(regex="^intensity|share").index:
            assert cell[name].item() == pytest.approx(row[name], abs=0.0051)

    monkeypatch.setattr("gridcalc.job.plan.HAZARD_REGION_CELLS", 60)
    cut = gridcalc.hazard(mixed, tmp_path / "b.zarr", bbox=BOX, tile_size=10)
    xr.testing.assert_equal(gridcalc.open_store(cut).load(), store)


@pytest.mark.slow
def test_finished_batches_are_resumed_and_reused(job, mixed, out, monkeypatch, tmp_path):
    monkeypatch.setattr("gridcalc.job.plan.LEAST_HAZARD_BATCH", 2)
    whole = gridcalc.open_store(gridcalc.hazard(mixed, tmp_path / "whole.zarr", bbox=BOX)).load()
    add = Hazard.add

    def failing(self, state, event):
        if event.source.event_id == "zone":
            raise JobError("cut short")
        add(self, state, event)

    with monkeypatch.context() as broken, pytest.raises(JobError):
        broken.setattr(Hazard, "add", failing)
        job(mixed, bbox=BOX, hazard={})
    assert job(mixed, bbox=BOX, hazard={}).computed_events == 1
    xr.testing.assert_equal(gridcalc.open_store(out).load(), whole)
    assert job(mixed, bbox=BOX, hazard={}).unchanged

    assert job(mixed, bbox=BOX, hazard={"return_periods": 475}).computed_events == 0
    assert "intensity_475y" in gridcalc.open_store(out)
    for change in ({"years": 100}, {"cut_sigmas": 3}):
        assert job(mixed, bbox=BOX, hazard=change).computed_events == 5
    mixed.write_text(mixed.read_text().replace(",7.7,", ",7.6,"))
    assert job(mixed, bbox=BOX, hazard={"cut_sigmas": 3}).computed_events == 2


@pytest.mark.server
def test_the_command_as_a_flow_and_at_sites_on_dask(command, mixed, sites, tmp_path):
    box, out = ",".join(map(str, BOX)), tmp_path / "flow.zarr"
    done = command("hazard", mixed, "--out", out, "--bbox", box, "--workers", 2)
    assert "Computed the hazard of 5 sources" in done.stderr, done.stderr
    direct = gridcalc.hazard(mixed, tmp_path / "direct.zarr", bbox=BOX)
    xr.testing.assert_equal(gridcalc.open_store(out).load(), gridcalc.open_store(direct).load())
    assert command("verify", out).returncode == 0

    done = command("hazard", mixed, "--sites", sites, "--out", tmp_path / "b.csv", "--workers", 2)
    assert done.returncode == 0, done.stderr
    table, expected = pd.read_csv(tmp_path / "b.csv"), gridcalc.hazard(mixed, sites=sites)
    assert table["site_id"].tolist() == ["仙台", "port"]
    assert classes(table) == pytest.approx(classes(expected), rel=1e-3)
    assert "'=Nagamachi" in table.filter(like="leading_source").to_numpy()


def test_a_long_list_of_sites_keeps_its_order(mixed, write, monkeypatch):
    lon = np.random.default_rng(0).uniform(140.5, 141, 7)
    sites = write("s.csv", pd.DataFrame({"site_id": range(7), "lon": lon, "lat": 38.3}))
    together = gridcalc.hazard(mixed, sites=sites)
    monkeypatch.setattr("gridcalc.job.site_hazard._SITES_PER_TASK", 3)
    pd.testing.assert_frame_equal(gridcalc.hazard(mixed, sites=sites), together)


def test_a_scenario_file_needs_only_the_key(write, cli, tmp_path):
    write("a.csv", POISSON)
    config = write("job.yaml", f"catalog: a.csv\nout: a.zarr\nbbox: {list(BOX)}\nhazard:\n")
    assert cli("run", "--config", config, "--direct").returncode == 0
    assert "intensity_2pct_50y" in gridcalc.open_store(tmp_path / "a.zarr")
    with pytest.raises(InputError, match="gridcalc hazard --sites"):
        gridcalc.predict(None, write("s.csv", "site_id,lon,lat\na,141,38\n"), config=config)
    config.write_text("catalog: a.csv\nout: a.zarr\nhazard:\n  return_period: 475\n")
    assert "line 4" in (said := cli("run", "--config", config, "--direct").stderr)
    assert "return_periods" in said


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"relation": "atsumi_shiga"}, "hazard is of JMA intensity|needs the scatter"),
        ({"relation": "jma_eew"}, "needs the scatter.*--sigma"),
        ({"measures": "pga_gal"}, "measures has no use"),
        ({"summary": True}, "summary has no use"),
        ({"return_period": 475}, "has return_periods"),
        ({"years": 0}, "hazard.years"),
        ({"return_periods": [475, -1]}, "hazard.return_periods"),
    ],
)
def test_refusals(write, out, settings, cause):
    with pytest.raises(InputError, match=cause):
        gridcalc.hazard(write("a.csv", POISSON), out, bbox=BOX, **settings)
    assert not out.exists()


def test_our_relation_warns_of_the_nankai_trough(write, sites, cli):
    nankai = write(
        "a.csv", "lon,lat,depth_km,mw,type,annual_rate\n135.5,33.3,20,8.5,interface,0.01"
    )
    words = "hazard", nankai, "--sites", sites
    assert "half the official map's chance" in cli(*words).stderr
    assert "half the official" not in cli(*words, "--relation", "jshis").stderr


def test_no_flag_is_idle_and_no_input_is_overwritten(write, sites, cli):
    words = "hazard", write("a.csv", POISSON), "--sites", sites
    assert "starting year changes nothing" in cli(*words, "--from-year", 2030).stderr
    assert "--bbox is for a map" in cli(*words, "--bbox", "140,38,141,39").stderr
    before = sites.read_bytes()
    assert cli(*words, "--out", sites).returncode == 2
    assert sites.read_bytes() == before
    (folder := sites.with_name("sources")).mkdir()
    inside = write("sources/a.csv", POISSON)
    assert cli("hazard", folder, "--sites", sites, "--out", inside).returncode == 2
    assert cli("disaggregate", folder, "--at", "141,38", "--scenarios", inside).returncode == 2
    assert inside.read_text() == POISSON
    assert "needs --sites" in cli("hazard", inside, "--out", folder / "b.csv").stderr
    assert "intensity_475y" in cli(*words, "--return-period", "４７５").stdout


def test_a_scenario_of_jshis_keeps_its_magnitude_or_is_named(cli, tmp_path, write):
    """A point of the Japan Sea's rule has Mw = Mj, and one off Urakawa's is also a disc."""
    rules = "# EQCODE, EQTYPE, SPTYPE, MTTYPE, CRTYPE\nLND_CJPS,1,1,1,0\nPSE_CURA,1,2,1,1\n"
    point = "1,140.004,39.997,140.0,40.0,1e-2,0.9,5.0,1,35.0,0.0,90.0\n"
    grids = {f"-ACT_{g}_CRUST_CV_SM.csv": made_up.GRID + point for g in ("LND_CJPS", "PSE_CURA")}
    folder = made_up.write(tmp_path / "model", grids | {"-ATTENUATION_FORMULA.csv": rules})
    flags = "--relation", "jshis", "--intensity", 4.5, "--scenarios", tmp_path / "s.csv"
    done = cli("disaggregate", folder, "--at", "140.4,40", *flags)
    assert "for their group: PSE_CURA_CRUST_01\n" in done.stderr
    stated = pd.read_csv(io.StringIO(done.stdout), index_col=0)["median_intensity"]
    site = write("site.csv", "site_id,lon,lat\na,140.4,40\n")
    again = gridcalc.predict(tmp_path / "s.csv", site, relation="jshis").set_index("event_id")
    name = "LND_CJPS_CRUST_01"
    assert again.loc[name, "intensity"] == pytest.approx(stated[name], abs=0.01)


@pytest.mark.parametrize("by", ["source", "magnitude_distance"])
def test_a_places_hazard_is_divided_and_each_part_runs_as_a_scenario(
    by, mixed, sites, cli, tmp_path, chances, write
):
    site, scenarios = gridcalc.hazard(mixed, sites=sites).iloc[0], tmp_path / "scenarios.csv"
    words = "--at", f"{site['lon']},{site['lat']}", "--by", by, "--scenarios", scenarios
    table = pd.read_csv(io.StringIO(cli("disaggregate", mixed, *words).stdout), index_col=0)
    assert table["share"].sum() == pytest.approx(1, abs=1e-3)
    assert 1 - (1 - table["p30"]).prod() == pytest.approx(site["p30_class_6lower"], rel=3e-3)
    if by == "source":
        p = chances(write("a.csv", POISSON))
        assert table.loc["oki", "annual_rate"] == pytest.approx(0.026 * p["oki"][0, 2], 2e-3)
        assert table["share"].iloc[0] == pytest.approx(site["leading_share_1"], 3e-3)
    table = table.drop("others", errors="ignore")
    if by == "magnitude_distance":
        assert table.eval("mw_from <= mw <= mw_to").all()
        assert table.eval("distance_from_km <= distance_km <= distance_to_km").all()
    again = gridcalc.predict(scenarios, sites).query("site_id == '仙台'").set_index("event_id")
    assert again.index.tolist() == table.index.tolist()
    assert again["intensity"].tolist() == pytest.approx(
        table["median_intensity"].tolist(), abs=0.01
    )


def test_a_place_at_a_return_period(mixed, sites):
    site = gridcalc.hazard(mixed, sites=sites, return_periods=475).iloc[0]
    table = gridcalc.disaggregate(mixed, (site["lon"], site["lat"]), return_periods=475)
    assert table["intensity"][0] == pytest.approx(site["intensity_475y"], abs=0.006)
    assert table["annual_rate"].sum() == pytest.approx(1 / 475, rel=0.08)
    with pytest.raises(InputError, match="one intensity or one return period"):
        gridcalc.disaggregate(mixed, "57403629", intensity=5, return_periods=475)
    with pytest.raises(InputError, match=r"no source can give intensity 5\.5"):
        gridcalc.disaggregate(mixed, (127.7, 26.2))
