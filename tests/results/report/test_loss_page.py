"""The report of a loss job, in Chromium."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from gridcalc.results.report import loss_tables
from gridcalc.results.report.scene import LAND_COLOUR
from tests.results.loss_stores import CENSUS, OSAKA, RATED, SITES, make_loss
from tests.results.report.pages import colour_at, point_at, rows
from tests.results.stores import CELL, HOSTILE_NAME, LAT, LON

pytestmark = pytest.mark.server

SIZES = {"": 1, " million": 1e6, " billion": 1e9, "万": 1e4, "億": 1e8}


def amount(text):
    """The first amount in some text, as something to compare with the unrounded figure."""
    number, size = re.search(r"(\u2212?\d[\d,.]*)( [mb]illion|万|億|)", text).groups()
    value = float(number.replace(",", "").replace("\u2212", "-")) * SIZES[size]
    return pytest.approx(value, rel=0.006)


def test_it_opens_with_the_figures_of_the_tables(report, loss_folder):
    page = report(loss_folder / "loss.zarr")
    total = pd.read_csv(loss_folder / "annual.csv").iloc[0]
    curve = pd.read_csv(loss_folder / "exceedance.csv", index_col="return_period")
    mean, rare = page.inner_text("#answer-title").split("One year in 200")
    assert total["mean_annual_loss"] == amount(mean) and "million yen" in mean
    assert 1000 * total["mean_annual_loss"] / 4.2e10 == amount(mean.split(", or")[1])
    assert curve.loc[200, "annual_loss"] == amount(rare)
    first, second = (page.locator(".cards").nth(n).locator("dd").all_inner_texts() for n in (0, 1))
    assert curve.loc[200, "occurrence_loss"] == amount(first[2]) and "sampling error" in first[2]
    assert total["compared_mean_annual_loss"] == amount(second[0])
    assert total["difference_mean_annual_loss"] == amount(second[0].split("difference")[1])
    expect(page.locator("#terms")).to_contain_text("not the error of the model")
    expect(page.locator("#warnings")).to_contain_text("shaking alone")

    listed = [row for row in rows(page, "#exceedance") if row[0] == "1,000"]
    assert curve.loc[1000, "annual_tail_mean"] == amount(listed[0][3])
    assert curve.loc[1000, "difference_annual_loss"] == amount(listed[1][2])
    # The dots, read off the picture by its lowest and highest rules.
    labels = page.locator("#curve text[text-anchor=end]")
    bottom, top = (float(one.get_attribute("y")) - 4 for one in (labels.first, labels.last))
    most = amount(labels.last.text_content()).expected
    dots = [float(dot.get_attribute("cy")) for dot in page.locator("#curve circle").all()]
    drawn = [most * (bottom - y) / (bottom - top) for y in dots]
    assert drawn == pytest.approx(curve.loc[200, ["annual_loss", "compared_annual_loss"]], rel=0.01)


def test_users_text_stays_text_and_what_is_left_out_is_counted(report, loss_folder):
    page = report(loss_folder / "loss.zarr", "--lang", "ja")
    assert "億円" in page.inner_text("#answer-title")
    assert {row[0] for row in rows(page, "#drivers")} == {"often", f"{HOSTILE_NAME} (great)"}
    expect(page.locator("#groups h3").first).to_have_text("<i>{branch}</i> 別")
    names = {row[0] for row in rows(page, "#groups")}
    assert {"</script><b>", "（空欄）", "木造", "東京都", HOSTILE_NAME} <= names
    assert rows(page, "#read")[:3] == [
        ["読み込み", "4", "4", "42,005,000,000"],
        ["計算の対象", "3", "3", "42,000,000,000"],
        ["除外：海上または国外です", "1", "1", "5,000,000"],
    ]
    assert str(loss_folder.parent) not in page.content()
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 375


def test_scattered_cells_show_as_squares_that_part_when_zoomed(report, loss_folder):
    page = report(loss_folder / "loss.zarr")
    sites = pd.read_csv(loss_folder / "annual.csv", index_col="id")["mean_annual_loss"]
    readout = page.locator("#readout b")
    expect(page.locator("#legend-title")).to_contain_text("(yen), by 5-km square")
    assert colour_at(page, point_at(page, 137.9, 35.6)) == LAND_COLOUR
    expect(page.locator("#readout")).to_contain_text("No buildings here")
    assert colour_at(page, point_at(page, 139.8, 35.69)) == "#B10026"
    assert sites[[HOSTILE_NAME, "east"]].sum() == amount(readout.inner_text())

    page.select_option("#layer", "portfolio_value")
    point_at(page, OSAKA[0] + 0.03, OSAKA[1])
    expect(readout).to_have_text("2 billion yen")
    for _ in range(4):
        page.mouse.dblclick(*point_at(page, LON, LAT))
        page.evaluate("new Promise(requestAnimationFrame)")
    expect(page.locator("#legend-title")).to_contain_text("by 1-km square")
    page.select_option("#layer", "annual_loss_ratio")
    point_at(page, LON, LAT)
    expect(page.locator("#readout")).to_contain_text(f"Mesh {CELL}")
    assert 1000 * sites[HOSTILE_NAME] / 3e10 == amount(readout.inner_text())


def test_a_census_under_scenarios_has_houses_and_people(report, census_loss_folder, monkeypatch):
    monkeypatch.setattr(loss_tables, "MOST_ROWS", 1)
    page = report(census_loss_folder / "loss.zarr")
    worst = pd.read_csv(census_loss_folder / "events.csv", index_col="event_id").loc["great"]
    expect(page.locator("#answer-title")).to_contain_text(f"{HOSTILE_NAME} (great): on average")
    houses, *_, deaths = page.locator(".cards dd").all_inner_texts()
    assert worst["mean_loss"] == amount(houses) and worst["mean_deaths"] == amount(deaths)
    assert "people" in deaths and "range" in deaths
    assert amount(houses.split("–")[1]).expected == float(f"{worst['loss_p95']:.2g}")
    expect(page.locator("#panel")).to_contain_text("sums of all the scenarios")
    expect(page.locator("#drivers")).to_contain_text("The first 1 of 2")
    assert not re.search(r"yearly|return period \(|yen", page.inner_text("#answer"))


def test_a_census_with_rates_has_a_curve_of_people_too(report, tmp_path):
    folder = make_loss(tmp_path, sites=CENSUS)
    page = report(folder / "loss.zarr", "--lang", "ja")
    rare = pd.read_csv(folder / "exceedance.csv", index_col="return_period").loc[500]
    houses, others = (row for row in rows(page, "#exceedance") if row[0] == "500")
    assert rare["annual_loss"] == amount(houses[1]) and rare["annual_deaths"] == amount(others[-1])
    expect(page.locator("#groups")).to_contain_text("千代田区")


@pytest.mark.parametrize("catalog", [RATED, RATED[1:].drop(columns="annual_rate")])
def test_a_retrofit_of_a_census_shows_the_lives_saved(report, tmp_path, catalog):
    before = CENSUS.assign(wooden_to_1980=2000, wooden_from_1981=1000)
    before.assign(wooden_to_1980=0, wooden_from_1981=3000).to_csv(tmp_path / "b.csv", index=False)
    folder = make_loss(tmp_path, catalog, before, compare=str(tmp_path / "b.csv"), samples=2000)
    table = pd.read_csv(folder / ("annual.csv" if "annual_rate" in catalog else "scenario.csv"))
    saved = table.filter(regex="difference_.*deaths").iloc[:, 0]
    assert (saved[table["by"] == "site"] < 0).all() and saved.notna().all()
    page = report(folder / "loss.zarr")
    title = page.inner_text("#answer-title")
    assert "With b.csv, the mean falls" in title and -saved[0] == amount(title.split("deaths")[1])
    assert saved[0] == amount(page.locator(".cards dd").last.inner_text().split("difference")[1])
    assert {"wood, to 1980", "wood, from 1981"} <= {row[0] for row in rows(page, "#groups")}


def test_no_curve_is_clipped_and_no_file_is_capitalised(report, loss_folder):
    page = report(loss_folder / "loss.zarr")
    for width in (1000, 1280):
        page.set_viewport_size({"width": width, "height": 900})
        for table in page.locator("#exceedance .scroll").all():
            assert table.evaluate("e => e.scrollWidth <= e.clientWidth")
    assert "sites.csv: left out" in page.inner_text("#warnings")


@pytest.mark.parametrize(("years", "said"), [(1, "The mean yearly loss is"), (60, "year in 50 ")])
def test_a_short_run_of_years_has_no_longer_period(report, tmp_path, years, said):
    catalog = RATED.drop(columns="annual_rate").assign(simulated_year=1)
    folder = make_loss(tmp_path, catalog, SITES[:1].drop(columns="currency"), simulated_years=years)
    page = report(folder / "loss.zarr")
    expect(page.locator("#answer-title")).to_contain_text(said)
    expect(page.locator("#terms")).to_contain_text("the portfolio's own unit")
    expect(page.locator("#terms")).to_contain_text("which years the catalog holds")
    assert not re.search(r"200 years|\b1 years|\byears: 30", page.inner_text("main"))


def test_a_portfolio_that_loses_nothing(report, tmp_path):
    page = report(make_loss(tmp_path, RATED.assign(mj=3.0), SITES[2:3]) / "loss.zarr")
    expect(page.locator("#answer-title")).to_contain_text("loss is 0 yen")
    assert not re.search(r"\bnan\b|undefined", page.inner_text("main"), re.IGNORECASE)
