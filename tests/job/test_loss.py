"""The loss job, against closed forms, `predict`, hazard curves and a slow simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import gridcalc
from gridcalc.errors import InputError, JobError
from gridcalc.inputs.scenario_file import load_scenario
from gridcalc.job.steps import workers_for
from gridcalc.job.totals.loss import Loss
from gridcalc.model.geodesy import distance_km
from gridcalc.model.mesh.codes import MESH_1KM
from gridcalc.results.loss_folder import LossFolder
from gridcalc.results.whole_job import run_job
from gridcalc.store.losses import read_losses
from gridcalc.store.reader import published_ledger
from tests.inputs.sources.jshis import made_up
from tests.job.test_hazard import POISSON, TROUGH, ZONE
from tools.measure_loss import RAMP, ramp_ratios

ONE = "event_id,lon,lat,depth_km,mw,type,annual_rate\nnear,140.85,38.25,10,6.9,crustal,0.02\n"
SCENARIO = "event_id,lon,lat,depth_km,mw,type\nnear,140.85,38.25,10,6.9,crustal\n"
HOUSE = "site_id,lon,lat,value,structure,built\na,140.87,38.26,1000,wood,1970\n"
FLAT = "structure,intensity,loss_ratio\nwood,0,0.3\nwood,7,0.3\n"


@pytest.fixture
def town():
    """Buildings round Sendai, each in a cell of its own."""
    random = np.random.default_rng(5)
    cells = np.unique(
        MESH_1KM.code_at(random.uniform(140.5, 140.9, 60), random.uniform(38, 38.6, 60))
    )
    lon, lat = MESH_1KM.centre(cells)
    return pd.DataFrame(
        {
            "site_id": [f"b{n}" for n in range(len(cells))],
            "lon": lon + 0.004,
            "lat": lat - 0.003,
            "value": random.integers(10, 50, len(cells)) * 1e6,
            "structure": random.choice(["wood", "wood", "concrete", "steel"], len(cells)),
            "built": random.integers(1950, 2020, len(cells)),
        }
    )


@pytest.fixture
def losses(write, tmp_path):
    """Runs the job without its tables and report, and gives what its store holds."""

    def run(catalog, portfolio, workers=None, site=None, **settings):
        given = {key: settings.pop(key) for key in ("sigma", "observations") if key in settings}
        for key in settings.keys() & {"loss_curves", "compare"}:
            settings[key] = write(f"{key}.csv", settings[key])
        catalog = write("catalog.csv", catalog) if isinstance(catalog, str) else catalog
        loss = {"portfolio": write("book.csv", portfolio), **settings}
        whole = {"catalog": catalog, "out": tmp_path / "out", "loss": loss, "site": site, **given}
        job = LossFolder(load_scenario(None, whole)).job
        run.outcome, _ = run_job(job, workers_for(workers, None, float("inf")))
        return read_losses(published_ledger(job.scenario.out))

    return run


def table(folder, name):
    return pd.read_csv(folder / f"{name}.csv")


def test_a_scenarios_mean_is_the_sum_of_the_mean_chances_that_predict_gives(losses, write, town):
    found = losses(SCENARIO, town, ratios=[0, 0.4, 1]).portfolios[0]
    chances = gridcalc.predict(write("a.csv", SCENARIO), write("b.csv", town), layers="mean_damage")
    collapsed, half = chances["damage_collapsed_mean"], chances["damage_half_or_worse_mean"]
    expected = town["value"] * (collapsed + 0.4 * (half - collapsed))
    assert found.site_means["loss"] == pytest.approx(expected, rel=1e-3, abs=50)
    assert found.event_means["loss"] == pytest.approx([expected.sum()], rel=1e-4)


def test_a_deductible_and_a_limit_act_on_each_loss_and_not_on_the_mean(losses, write):
    insured = HOUSE.replace("built", "built,deductible,limit").replace("1970", "1970,400,300")
    found = losses(ONE, insured, loss_curves=RAMP, sigma=0.8).portfolios[0]
    median = gridcalc.predict(write("a.csv", ONE), write("b.csv", HOUSE))["intensity"].item()

    def mean(payment):
        def density(i):
            return payment(1000 * np.clip((i - 4.5) / 2, 0, 1)) * stats.norm.pdf(i, median, 0.8)

        return integrate.quad(density, 0, 12, points=[4.5, 5.3, 5.9, 6.5])[0]

    paid, whole = mean(lambda x: np.clip(x - 400, 0, 300)), mean(lambda x: x)
    assert found.event_means["ground_up_loss"] == pytest.approx([whole], rel=1e-3)
    assert found.event_means["loss"] == pytest.approx([paid], rel=0.02)
    assert abs(paid - np.clip(whole - 400, 0, 300)) > 0.1 * paid
    samples = found.samples
    assert samples["loss"] == pytest.approx(np.clip(samples["ground_up_loss"] - 400, 0, 300))


@pytest.mark.parametrize("count", [1, 7, 3000])
@pytest.mark.parametrize("settings", [{}, {"payout": "household"}, {"loss_curves": RAMP}])
def test_the_samples_have_the_integrated_mean(losses, town, count, settings):
    wooden = town.assign(structure="wood", count=count, deductible=town["value"] / 50)
    found = losses(ONE, wooden, **settings).portfolios[0]
    for name, samples in found.samples.items():
        error = samples.std() / np.sqrt(len(samples))
        assert abs(samples.mean() - found.event_means[name][0]) < 3 * error < 0.05 * samples.mean()


def test_a_count_is_so_many_buildings(losses):
    many = pd.DataFrame({"site_id": range(200), "lon": 140.87, "lat": 38.26, "value": 1000})
    many = many.assign(structure="wood", built=1985, deductible=30)
    one = many[:1].assign(count=200, value=200_000, deductible=6000)
    rows, counted = (losses(ONE, book).portfolios[0].samples["loss"] for book in (many, one))
    assert stats.ks_2samp(rows, counted).statistic < 0.015


def test_the_tail_is_that_of_a_slow_simulation_of_the_fitted_correlation(losses, write, town):
    """Errors from the whole covariance matrix, and the eased factor solved for each chance."""
    town, random, sigma, runs = town.assign(structure="wood"), np.random.default_rng(1), 0.4, 40_000
    step = "structure,intensity,loss_ratio\nwood,5.49,0\nwood,5.51,1\n"
    found = losses(ONE, town, loss_curves=step, sigma=sigma).portfolios[0].samples["loss"]

    median = gridcalc.predict(write("a.csv", ONE), write("b.csv", town))["intensity"].to_numpy()
    lon, lat = MESH_1KM.centre(MESH_1KM.code_at(town["lon"], town["lat"]))
    km = distance_km(lon, lat, lon[:, None], lat[:, None])
    shares = 0.12 + 0.38 * np.maximum(1 - km / 260, 0) ** 2 + 0.15 * np.maximum(1 - km / 20, 0) ** 2
    levels = random.multivariate_normal(median, sigma**2 * shares, runs)
    chances = stats.norm.cdf(levels, 5.5, sigma * 0.35**0.5)
    factor = stats.lognorm(1.04, scale=np.exp(-(1.04**2) / 2))
    rates, factors = np.geomspace(1e-9, 1e5, 500), factor.ppf(np.linspace(0, 1, 2002)[1:-1])
    rate = np.interp(chances, 1 - np.exp(-np.outer(rates, factors)).mean(axis=1), rates)
    is_lost = random.exponential(size=rate.shape) < rate * factor.rvs((runs, 1), random)
    expected = is_lost @ town["value"].to_numpy()
    assert found.std() == pytest.approx(expected.std(), rel=0.03)
    percents = [50, 90, 99]
    assert np.percentile(found, percents) == pytest.approx(np.percentile(expected, percents), 0.06)
    independent = np.sqrt(is_lost.var(axis=0) @ town["value"] ** 2)
    assert found.std() > 2 * independent


def test_readings_narrow_the_samples_and_keep_their_mean(losses, write, town):
    read = gridcalc.predict(write("a.csv", SCENARIO), write("b.csv", town))
    read = read[["event_id", "intensity"]].assign(
        station_id=town["site_id"], **town[["lon", "lat"]]
    )
    book = town.assign(count=500)
    step = "structure,intensity,loss_ratio\n" + "".join(
        f"{name},5.4,0\n{name},5.6,1\n" for name in ("wood", "concrete", "steel")
    )
    settings = {"loss_curves": step, "samples": 400_000}
    blind = losses(SCENARIO, book, **settings).portfolios[0].samples["loss"]
    found = losses(SCENARIO, book, observations=write("read.csv", read), **settings).portfolios[0]
    samples = found.samples["loss"]
    assert samples.mean() == pytest.approx(found.event_means["loss"][0], rel=0.02)
    assert stats.variation(samples) < stats.variation(blind)


@pytest.mark.slow
def test_the_yearly_mean_is_that_of_each_sites_hazard_curve(losses, write, town):
    parts = [pd.read_csv(write("part.csv", text)) for text in (POISSON, ZONE)]
    parts[1]["event_id"] = [f"point{n}" for n in parts[1].index]
    model, town = write("model.csv", pd.concat(parts)), town.assign(structure="wood")
    found = losses(model, town, loss_curves=RAMP, samples=2000)
    assert (found.events["inclusion"] < 1).sum() > 200

    curves = gridcalc.hazard(model, sites=write("sites.csv", town.iloc[:, :3]))
    expected, [own] = town["value"] * ramp_ratios(curves, 30), found.portfolios
    assert own.site_means["loss"] == pytest.approx(expected, rel=0.03)
    from_events = found.events["annual_rate"] @ own.event_means["loss"]
    assert from_events == pytest.approx(expected.sum(), rel=0.01)
    assert from_events == pytest.approx(own.site_means["loss"].sum(), rel=1e-5)


@pytest.mark.slow
def test_a_fixed_loss_at_a_poisson_rate_has_the_closed_forms_curve(write, tmp_path):
    files = write("a.csv", ONE.replace("0.02", "0.5")), write("b.csv", HOUSE)
    out = gridcalc.loss(*files, tmp_path / "out", loss_curves=write("c.csv", FLAT))
    assert table(out, "events").loc[0, ["mean_loss", "sd_loss"]].tolist() == pytest.approx(
        [300, 0], abs=0.01
    )
    assert table(out, "annual")["mean_annual_loss"][0] == pytest.approx(150)
    curve = table(out, "exceedance").set_index("return_period")
    assert curve["occurrence_loss"].tolist() == [0] + [300] * (len(curve) - 1)
    times = stats.poisson(0.5).isf(1 / curve.index)
    assert curve["annual_loss"].tolist() == pytest.approx(300 * times, rel=1e-3)


def test_a_troughs_patterns_share_its_rate_and_their_earthquakes_come_together(losses):
    events = losses(TROUGH, HOUSE).events.set_index("event_id")
    assert events["annual_rate"].to_dict() == pytest.approx(
        {"whole": 0.25 / 40, "north": 0.75 / 40, "south": 0.75 / 40}, rel=1e-4
    )
    assert (
        events["occurrence"]["north"]
        == events["occurrence"]["south"]
        != events["occurrence"]["whole"]
    )
    # With no last date it comes at random, and with one it cannot come twice in a year.
    assert (events["family"] == -1).all()
    renewed = TROUGH.replace("pattern,", "last_year,pattern,").replace(",40,", ",40,2000,")
    assert (losses(renewed, HOUSE, from_year=2027).events["family"] == 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("header", ["simulated_year", "year", "time"])
def test_simulated_years_are_ranked_as_they_came(write, tmp_path, header):
    years = [2001, 2001, 2001, 2004, 2004, 2009]
    cells = [f"{y}-03-0{n + 1}" for n, y in enumerate(years)] if header == "time" else years
    catalog = pd.DataFrame({header: cells, "lon": 140.85, "lat": 38.25, "depth_km": 10, "mw": 6.9})
    catalog["event_id"] = list("abcdef")
    files = write("a.csv", catalog), write("b.csv", HOUSE), tmp_path / "out"
    out = gridcalc.loss(*files, loss_curves=write("c.csv", FLAT), simulated_years=10)
    assert table(out, "annual")["mean_annual_loss"][0] == pytest.approx(6 * 300 / 10)
    curve = table(out, "exceedance").set_index("return_period")
    assert curve["annual_loss"].to_dict() == pytest.approx({2: 0, 5: 600, 10: 900})
    assert curve["occurrence_loss"].to_dict() == pytest.approx({2: 0, 5: 300, 10: 300})


def test_a_retrofit_never_loses_more_on_the_same_draws(losses, write, town):
    model, retrofitted = write("zone.csv", ZONE), town.assign(built=2015)[::-1]
    before, after = losses(model, town, compare=retrofitted, samples=2000).portfolios
    assert (after.samples["loss"] <= before.samples["loss"]).all()
    assert after.samples["loss"].sum() < 0.8 * before.samples["loss"].sum()
    # A job of its own has those draws too.
    [alone] = losses(model, retrofitted, samples=2000).portfolios
    assert alone.samples["loss"] == pytest.approx(after.samples["loss"])


def test_household_insurance_pays_its_steps_of_the_sum_insured(losses):
    book = "経度,緯度,再調達価額,保険金額,地震保険金額,構造\n140.87,38.26,3000,2000,1000,木造\n"
    [paid], [lost] = (losses(ONE, book, payout=name).portfolios for name in ("household", None))
    assert np.unique(paid.samples["loss"]) == pytest.approx([0, 50, 300, 600, 1000])
    assert np.unique(lost.samples["loss"]) == pytest.approx([0, 150, 1050, 3000])


def test_a_buildings_own_ground_counts(losses):
    book = pd.DataFrame({"site_id": ["soft", "hard"], "lon": 140.87, "lat": 38.26, "value": 1000})
    soft, hard = (
        losses(ONE, book.assign(structure="wood", avs30=[150, 800]))
        .portfolios[0]
        .site_means["loss"]
    )
    assert soft > 3 * hard


def test_a_census_loses_the_mean_houses_that_impact_counts(losses, write, town, tmp_path):
    cells = MESH_1KM.code_at(town["lon"], town["lat"])
    census = pd.DataFrame({"mesh": cells, "population": 2500, "households": 1000})
    [found] = losses(SCENARIO, census).portfolios
    maps = gridcalc.run(
        write("a.csv", SCENARIO), tmp_path / "a.zarr", bbox=(140.4, 37.9, 141, 38.7)
    )
    counts = gridcalc.impact(maps, by="total", exposure=write("census.csv", census)).iloc[0]
    means = {name: mean.item() for name, mean in found.event_means.items()}
    assert means["loss"] == pytest.approx(counts["collapsed_mean"], rel=0.01)
    assert means["half_or_worse"] == pytest.approx(counts["half_or_worse_mean"], rel=0.01)
    assert means["deaths"] == pytest.approx(0.0676 * means["loss"], rel=1e-5)
    homeless = means["loss"] + 0.503 * (means["half_or_worse"] - means["loss"])
    assert means["evacuees"] == pytest.approx(2.5 * homeless, rel=1e-5)


def test_jshis_files_give_every_named_rupture_and_a_draw_of_the_background(losses, tmp_path, town):
    folder = made_up.write(tmp_path / "model/P-Y2017-PRM", made_up.FILES).parent
    events = losses(folder, town, samples=1000).events
    store = gridcalc.open_store(
        gridcalc.hazard(folder, tmp_path / "h.zarr", bbox=(140.8, 38.2, 140.9, 38.3))
    )
    named = events[events["source_group"] != "background"]
    assert events["event_id"].is_unique and (named["inclusion"] == 1).all()
    rates = named.drop_duplicates("occurrence").groupby("source_id")["annual_rate"].sum()
    assert len(rates) > 3
    assert rates.to_numpy() == pytest.approx(store["annual_rate"].sel(event=rates.index.tolist()))


def test_finished_batches_are_resumed_and_an_unchanged_job_is_not_run(losses, town, monkeypatch):
    whole, add = losses(POISSON, town, samples=2000, seed=1).portfolios[0].samples["loss"], Loss.add
    assert (losses(POISSON, town, samples=2000).portfolios[0].samples["loss"] != whole).any()

    def failing(self, state, event):
        if event.position == 2:
            raise JobError("cut short")
        add(self, state, event)

    with monkeypatch.context() as broken, pytest.raises(JobError):
        broken.setattr(Loss, "add", failing)
        losses(POISSON, town, samples=2000, seed=1)
    assert (
        losses(POISSON, town, samples=2000, seed=1).portfolios[0].samples["loss"] == whole
    ).all()
    assert losses.outcome.computed_events == 1
    losses(POISSON, town, samples=2000, seed=1)
    assert losses.outcome.unchanged
    renamed = losses(POISSON, town.assign(branch="north"), samples=2000, seed=1)
    assert losses.outcome.computed_events == 0 and "branch" in renamed.portfolios[0].groups


@pytest.mark.server
def test_a_flow_on_three_workers_writes_the_bytes_of_one_process(command, write, town, tmp_path):
    model, book = write("zone.csv", ZONE), write("book.csv", town)
    direct, flow = gridcalc.loss(model, book, tmp_path / "direct", samples=2000), tmp_path / "flow"
    flags = "--samples", 2000, "--workers", 3
    done = command("loss", model, "--portfolio", book, "--out", flow, *flags)
    assert done.stdout == f"{flow}\n", done.stderr
    assert f"{town['value'].sum():,.0f}" in done.stderr
    for name in ("events.csv", "annual.csv", "exceedance.csv"):
        assert (flow / name).read_bytes() == (direct / name).read_bytes()
    assert command("verify", flow / "loss.zarr").returncode == 0
    store = gridcalc.open_store(flow / "loss.zarr")
    total = table(flow, "annual")["mean_annual_loss"][0]
    assert f"The mean yearly loss is {float(f'{total:.3g}'):,.0f}," in done.stderr
    assert store["mean_annual_loss"].sum().item() == pytest.approx(total, rel=1e-3)
    lon, lat, value = town.loc[7, ["lon", "lat", "value"]]
    cell = store["portfolio_value"].sel(lon=lon, lat=lat, method="nearest")
    assert cell.item() == pytest.approx(value, rel=1e-3)


@pytest.mark.slow
def test_the_folder_keeps_users_files_and_no_table_of_an_earlier_job(write, tmp_path):
    book, out = write("book.csv", HOUSE), tmp_path / "out"
    out.mkdir()
    (out / "events.csv").write_text(ONE)
    with pytest.raises(InputError, match="one of the inputs"):
        gridcalc.loss(out / "events.csv", book, out)
    rated = (out / "events.csv").rename(out / "mine.csv")
    assert (gridcalc.loss(rated, book, out, samples=1000) / "exceedance.csv").exists()
    for name in ("left_out.csv", "annual.csv", "ord/notes.csv"):
        (out / name).write_text("mine")
    gridcalc.loss(write("a.csv", SCENARIO), book, out, samples=1000)
    mine = {"mine.csv", "left_out.csv", "annual.edited-1.csv"}
    assert {file.name for file in out.glob("*.csv")} == {"events.csv", "scenario.csv", *mine}
    assert (out / "ord/notes.csv").exists() and not list(out.glob("ord/*ept.csv"))
    with pytest.raises(InputError, match="this is a store"):
        gridcalc.loss(rated, book, out / "loss.zarr")


@pytest.mark.slow
def test_simulated_years_keep_their_sources_and_may_have_far_dates_and_a_rate(write, tmp_path):
    rows = "".join(
        f"{year}-01-02,{source},141,38,9,7,0.0002\n"
        for year, source in ((1001, "fault"), (3000, "zone"), (6000, "zone"))
    )
    catalog = write("a.csv", "time,source_id,lon,lat,depth_km,mw,annual_rate\n" + rows)
    files = catalog, write("b.csv", HOUSE), tmp_path / "out"
    out = gridcalc.loss(
        *files, loss_curves=write("c.csv", FLAT), simulated_years=5000, samples=1000
    )
    assert table(out, "events")["simulated_year"].tolist() == [1001, 3000, 6000]
    yearly = table(out, "sources").set_index("source_id")["mean_annual_loss"].to_dict()
    assert yearly == pytest.approx({"zone": 600 / 5000, "fault": 300 / 5000})


def test_a_background_that_never_happens_loses_nothing(losses):
    found = losses(ZONE.replace(",0.001,", ",0,"), HOUSE, samples=1000)
    assert found.portfolios[0].site_means["loss"].tolist() == [0]


def test_a_flag_displaces_a_files_loss_ratios(write):
    file = write("s.yaml", "loss: {portfolio: b.csv, ratios: [0, 0.5, 1], seed: 4}")
    loss = load_scenario(file, {"loss": {"payout": "household"}}).loss
    assert (loss.payout, loss.ratios, loss.seed) == ("household", None, 4)
    assert loss.portfolio == str(file.with_name("b.csv"))


YEARS = "event_id,simulated_year,lon,lat,depth_km,mw\na,1,141,38,9,7\nb,30,141,38,9,7\n"


@pytest.mark.parametrize(
    ("catalog", "flags", "cause"),
    [
        (ONE + "b,141,38,9,7,crustal,\n", [], "line 3: other events have an annual_rate"),
        (YEARS, [], "say how many were simulated"),
        (YEARS.replace("b,", "a,"), ["--simulated-years", 50], "or leave that column out"),
        (YEARS, ["--simulated-years", 20], "1 to 30, which are more than the 20"),
        (YEARS.replace(",30,", ",x,"), ["--simulated-years", 50], "line 3: each event"),
        (ONE, ["--simulated-years", 20], "cannot also have rates"),
        (ZONE, ["--simulated-years", 20], "cannot also have rates"),
        (ONE, ["--payout", "household", "--ratios", "0,0.5,1"], "only one of payout and ratios"),
        (ONE, ["--ratios", "1,0.5,0.05"], "three shares from 0 to 1 that do not fall"),
        (ONE, ["--ratios", "0.5,1"], "three shares"),
        (ONE, ["--curves", "gridcalc2027"], "gridcalc2027"),
        (ONE, ["--relation", "jma_eew"], "--sigma"),
        (ONE, ["--samples", 10], "samples"),
        (ONE, ["--export", "jshis"], "hazard"),
    ],
)
def test_what_cannot_be_meant_is_refused(cli, write, tmp_path, catalog, flags, cause):
    files = write("a.csv", catalog), "--portfolio", write("b.csv", HOUSE)
    done = cli("loss", *files, "--out", tmp_path / "out", "--direct", *flags)
    assert done.returncode == 2 and cause in done.stderr, done.stderr
    assert not (tmp_path / "out").exists()


def test_a_setting_that_changes_nothing_is_named(losses):
    losses(ONE, HOUSE, from_year=2030, samples=1000)
    assert "from_year changes nothing for this catalog" in losses.outcome.warnings
    losses(ONE, HOUSE, history=True, samples=1000)
    assert "history changes nothing for this catalog" in losses.outcome.warnings
    losses(YEARS, HOUSE, simulated_years=40, return_periods=200, samples=1000)
    assert any("longer than the catalog's 40 years: 200" in w for w in losses.outcome.warnings)
    losses(SCENARIO, HOUSE, samples=1000)
    assert any("there is no yearly loss" in warning for warning in losses.outcome.warnings)
