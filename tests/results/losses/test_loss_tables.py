"""The tables of a loss job, on losses small enough to add up by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gridcalc.model.portfolio.losses import DEATHS, NONE, Losses
from gridcalc.results.losses import writing
from gridcalc.results.losses.tables import LossTables
from tests.model.portfolio.made_losses import events_of, losses_of, portfolio_of

EVENTS = events_of([0.1, 0.004, 0.004], source_id=["near", "far", "far"])
SAMPLES, MEANS = np.array([1, 3, 100, 300, 50, 500]), np.array([2, 250, 200])
SITES = {"a": 100, "b": 300, "c": 600}
FIRST = portfolio_of(EVENTS, SAMPLES, MEANS, SITES, {"city": ["Ueda", "Iida", "Ueda"]}, {DEATHS: 3})
LOSSES = Losses(EVENTS, (FIRST,), currency="JPY")


def rows(table, *columns):
    return table[list(columns)].round(9).astype(object).replace(np.nan, None).to_numpy().tolist()


def written(losses, folder):
    writing.write_tables(LossTables(losses), folder)
    return {file.name for file in folder.iterdir()}


def test_events():
    table = LossTables(LOSSES).events
    assert list(table)[:4] == ["event_id", "annual_rate", "mean_loss", "sd_loss"]
    assert list(table["sd_loss"] ** 2) == pytest.approx([1, 12500, 56250])
    assert list(table["mean_deaths"]) == [6, 750, 600]
    # The 200-year loss is 100, which the samples of 100, 300 and 500 reach.
    assert list(table["tail_share"]) == pytest.approx([0, 4 / 9, 5 / 9])


def test_percentiles_need_a_hundred_samples():
    events = events_of([0.1, 0.1], samples=[98, 100])
    table = LossTables(losses_of(events, [*range(98), *np.arange(100)[::-1] + 0.5])).events
    assert rows(table, "loss_p05", "loss_p50", "loss_p95") == [[None] * 3, [5, 50, 95]]


def test_only_drawn_ruptures_without_loss_are_dropped_and_their_source_keeps_their_rate():
    drawn = {"inclusion": [1, 0, 0.5, 0.5], "stratum": [NONE, 0, 2, 3], "source_id": "s"}
    tables = LossTables(losses_of(events_of([0.25] * 4, **drawn), [0] * 7 + [8]))
    assert list(tables.events["event_id"]) == ["e0", "e1", "e3"]
    assert rows(tables.sources, "annual_rate", "mean_annual_loss") == [[1, 1]]


def test_annual():
    table = LossTables(LOSSES).annual
    assert rows(table, *table.columns[:6], "mean_annual_deaths", "lat", "unit") == [
        ["total", "total", 3, 1000, 2, 0, 6, None, "JPY"],
        ["city", "Iida", 1, 300, 0.6, None, 1.8, None, None],
        ["city", "Ueda", 2, 700, 1.4, None, 4.2, None, None],
        ["site", "a", 1, 100, 0.2, None, 0.6, 35.5, None],
        ["site", "b", 1, 300, 0.6, None, 1.8, 35.5, None],
        ["site", "c", 1, 600, 1.2, None, 3.6, 35.5, None],
    ]
    assert table["sd_annual_loss"][0] ** 2 == pytest.approx(0.05 * 10 + 0.002 * 352_500)
    assert LossTables(replace(LOSSES, is_census=True)).annual["unit"][0] == "houses"


def test_a_group_called_site_and_a_blank_label_lose_no_row():
    portfolio = portfolio_of(EVENTS, SAMPLES, MEANS, SITES, {"site": ["x", None, ""]})
    table = LossTables(Losses(EVENTS, (portfolio,))).annual
    expected = [["site (group)", "", 900], ["site (group)", "x", 100], ["site", "a", 100]]
    assert rows(table, "by", "id", "value")[1:4] == expected


def test_sources():
    table = LossTables(LOSSES).sources
    found = rows(table, "source_id", "annual_rate", "mean_annual_loss", "share", "tail_share")
    assert found == [["far", 0.008, 1.8, 0.9, 1], ["near", 0.1, 0.2, 0.1, 0]]


def test_exceedance():
    tables = LossTables(replace(LOSSES, return_periods=(475, 200)))
    table = tables.exceedance
    periods = [2, 5, 10, 20, 25, 50, 100, 200, 250, 475, 500, 1000, 5000, 10000]
    assert list(table["return_period"]) == periods
    figures = ["occurrence_loss", "annual_loss", "occurrence_tail_mean", "annual_tail_mean"]
    errors, further = [f"{name}_error" for name in figures], ["occurrence_deaths", "annual_deaths"]
    assert list(table) == ["return_period", *figures, *errors, *further]
    assert rows(table, "occurrence_loss", "occurrence_deaths")[7] == [100, 300]
    pd.testing.assert_frame_equal(tables.curve(periods), table.drop(columns=errors))


@pytest.mark.parametrize(("years", "periods"), [(30, [2, 5, 10, 20, 25]), (1, [])])
def test_no_period_is_longer_than_the_simulated_years(years, periods, tmp_path):
    events = events_of([1 / years], family=0, inclusion=0.0, stratum=0)
    written(losses_of(events, [1, 2], simulated_years=years, return_periods=(31,)), tmp_path)
    assert list(pd.read_csv(tmp_path / "exceedance.csv")["return_period"]) == periods


def test_a_comparison_matches_sites_and_groups():
    groups = {"age": ["new", "new"], "city": ["Saku", "Iida"]}
    second = portfolio_of(EVENTS, SAMPLES / 2, MEANS / 2, {"d": 100, "b": 400}, groups)
    tables = LossTables(Losses(EVENTS, (FIRST, second)))
    means = [f"{prefix}mean_annual_loss" for prefix in ("", "compared_", "difference_")]
    assert rows(tables.annual, "by", "id", *means, "compared_value", "lat") == [
        ["total", "total", 2, 1, -1, 500, None],
        ["city", "Iida", 0.6, 0.8, 0.2, 400, None],
        ["city", "Ueda", 1.4, 0, -1.4, 0, None],
        ["city", "Saku", 0, 0.2, 0.2, 100, None],
        ["age", "new", None, 1, None, 500, None],
        ["site", "a", 0.2, 0, -0.2, 0, 35.5],
        ["site", "b", 0.6, 0.8, 0.2, 400, 35.5],
        ["site", "c", 1.2, 0, -1.2, 0, 35.5],
        ["site", "d", 0, 0.2, 0.2, 100, 35.5],
    ]
    assert list(tables.events["difference_mean_loss"]) == [-1, -125, -100]
    assert list(tables.sources["difference_mean_annual_loss"]) == pytest.approx([-0.9, -0.1])


def test_a_census_is_compared_by_whole_cells():
    before = portfolio_of(EVENTS, SAMPLES, MEANS, {"old": 4, "new": 6})
    after = portfolio_of(EVENTS, SAMPLES / 2, MEANS / 2, {"any": 10})
    annual = LossTables(Losses(EVENTS, (before, after), is_census=True)).annual
    assert rows(annual, "by", "id", "value", "difference_mean_annual_loss")[1:] == [
        ["site", "53392100", 10, -1]
    ]


def test_one_id_in_two_cells_is_warned_of(caplog):
    second = replace(FIRST, sites=FIRST.sites.assign(mesh=[53392100, 52350430, 53392100]))
    assert len(LossTables(Losses(EVENTS, (FIRST, FIRST))).annual) and not caplog.text
    assert len(LossTables(Losses(EVENTS, (FIRST, second))).annual)
    assert "the site 'b' lies in different 1-km cells" in caplog.text


def test_a_difference_has_the_error_of_the_same_draws():
    events = events_of([0.1, 0.004, 0.004], inclusion=0.5, stratum=[0, 1, 2])
    portfolios = tuple(portfolio_of(events, SAMPLES * share) for share in (1, 0.9))
    tables = LossTables(Losses(events, portfolios))
    curve, total = tables.exceedance, tables.annual.iloc[0]
    assert total["sampling_error"] > 0 and curve["annual_loss_error"].any()
    assert total["difference_sampling_error"] == pytest.approx(total["sampling_error"] / 10)
    for name, share in [("annual_loss", -0.1), ("annual_loss_error", 0.1)]:
        assert list(curve[f"difference_{name}"]) == pytest.approx(list(share * curve[name]))


def test_scenarios_have_no_yearly_figures(tmp_path):
    events = events_of([np.nan] * 3)
    losses = Losses(events, tuple(portfolio_of(events, SAMPLES, MEANS * n) for n in (1, 2)))
    assert written(losses, tmp_path) == {"events.csv", "scenario.csv", "parquet", "ord"}
    total = pd.read_csv(tmp_path / "scenario.csv").iloc[0]
    assert (total["mean_loss"], total["difference_mean_loss"]) == (452, 452)
    tables = LossTables(losses)
    assert tables.exceedance.empty and tables.sources.empty and tables.curve([100]).empty
    assert not list(tmp_path.rglob("*ept.csv"))


@pytest.mark.parametrize("rates", [[0.1], []])
def test_a_job_with_no_loss_still_has_its_tables(rates, tmp_path):
    events = events_of(rates)
    assert "events.csv" in written(losses_of(events, [0, 0] * len(rates)), tmp_path)
    assert len(pd.read_csv(tmp_path / "events.csv")) == len(rates)


def test_the_files(tmp_path):
    left_out = pd.DataFrame([["=海", 7, 1.0, 5.0, "at_sea"]], columns=FIRST.left_out.columns)
    losses = replace(LOSSES, portfolios=(replace(FIRST, left_out=left_out),))
    assert written(losses, tmp_path) == set(writing.FILE_NAMES) - {"scenario.csv"}
    text = "\ufeffsite_id,line,count,value,cause\n'=海,7,1,5,at_sea\n"
    assert (tmp_path / "left_out.csv").read_bytes() == text.encode()
    assert pd.read_parquet(tmp_path / "parquet/left_out.parquet")["site_id"][0] == "=海"
    assert (tmp_path / "ord/gul_S1_ept.csv").read_bytes().startswith(b"SummaryId,")
    for name in ("events", "annual", "exceedance", "sources"):
        exact = pd.read_parquet(tmp_path / f"parquet/{name}.parquet")
        pd.testing.assert_frame_equal(exact, getattr(LossTables(losses), name), check_exact=True)
        numbers = exact.select_dtypes("number")
        for column, rounded in pd.read_csv(tmp_path / f"{name}.csv")[list(numbers)].items():
            close = pytest.approx(
                list(exact[column]), 5e-3 if "error" in column else 1e-7, nan_ok=True
            )
            assert list(rounded) == close


def test_a_table_too_long_for_excel_is_named(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(writing, "_EXCEL_ROWS", 7)  # annual.csv has just so many.
    written(LOSSES, tmp_path)
    [warning] = caplog.messages
    assert "exceedance.csv has 14 rows" in warning and "parquet/exceedance.parquet" in warning
