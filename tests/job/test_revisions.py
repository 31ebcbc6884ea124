"""A store follows its catalog's revisions, and only ever forwards."""

import html
from datetime import UTC, datetime, timedelta

import pytest
import xarray as xr

import gridcalc
from gridcalc.inputs.catalog.reader import NoEvents
from gridcalc.store.history import Superseded
from tests.inputs.catalog.telegrams import (
    FIRST,
    OVER_M8,
    SECOND,
    UPDATE,
    cancellation,
    report,
    saved_in,
)

NOON = datetime(2020, 1, 1, 3, tzinfo=UTC)
MINUTE = timedelta(minutes=1)


@pytest.fixture
def arrive(tmp_path):
    return lambda *telegrams: saved_in(tmp_path / "telegrams", *telegrams)


def loaded(out):
    return gridcalc.open_store(out).load()


@pytest.mark.parametrize("summary", [False, True])
@pytest.mark.slow
def test_the_only_event_is_cancelled_and_leaves_the_store(job, arrive, out, cli, summary):
    job(arrive(report(5, 7.0)), summary=summary)
    outcome = job(arrive(cancellation(9)), summary=summary)
    assert f"1 event left the store: {FIRST}" in str(outcome)
    store = xr.open_zarr(out)
    assert (store.sizes["event"], float(store["max_intensity"].max())) == (0, 0)
    assert store["max_event"].isnull().all()
    assert cli("verify", out).returncode == 0
    assert "has no events" in cli("query", out, "140.87,38.27").stderr

    assert job(arrive(), summary=summary).unchanged
    job(arrive(report(30, 6.0, ids=SECOND)), summary=summary)
    assert list(loaded(out).event) == [SECOND]


def test_an_event_revised_to_under_the_filter_leaves_the_store(job, arrive):
    job(arrive(report(5, 7.0)), select={"min_magnitude": 6})
    assert job(arrive(report(9, 4.0, UPDATE)), select={"min_magnitude": 6}).left == (FIRST,)


def test_neither_a_new_filter_nor_anothers_cancellation_empties_a_store(job, arrive, out, tmp_path):
    job(arrive(report(5, 7.0)))
    with pytest.raises(NoEvents):
        job(arrive(), select={"min_magnitude": 60})
    with pytest.raises(NoEvents):
        job(saved_in(tmp_path / "other", cancellation(9, ids=SECOND)))
    assert list(loaded(out).event) == [FIRST]


def test_events_that_leave_a_store_are_named(job, random_events, caplog):
    job(random_events(4))
    assert "2 events left the store: e0-2, e0-3." in str(job(random_events(4)[:2]))
    assert "leaving the store: e0-2, e0-3" in caplog.text


@pytest.mark.slow
def test_over_m8_is_flagged_in_the_log_the_store_and_the_report_until_it_has_a_number(
    job, maps, arrive, out, cli, tmp_path, caplog
):
    def page(language):
        cli("report", out, "--out", tmp_path / "a.html", "--lang", language)
        return html.unescape((tmp_path / "a.html").read_text("utf-8"))

    outcome = job(arrive(report(5, OVER_M8)), select={"placeholder_magnitude": 8.8})
    store, said = loaded(out), "mapped at Mw 8.8 until"
    assert said in str(outcome) and said in caplog.text and said in store.attrs["warnings"][0]
    assert store["magnitudes_given"].item() == "placeholder"
    assert store["flags"].item().startswith("the magnitude is a placeholder")
    same = maps("lon,lat,depth_km,mw\n141.9,38.3,40,8.8\n", "same.zarr")
    xr.testing.assert_equal(store["max_intensity"], same["max_intensity"])
    assert said in page("en") and "Mw 8.8 として計算します" in page("ja")

    job(arrive(report(30, 8.8, UPDATE)), select={"placeholder_magnitude": 8.8})
    store = loaded(out)
    assert "placeholder" not in f"{store['flags'].item()} {store.attrs['warnings']}"
    assert store["magnitudes_given"].item() == "mw"


@pytest.mark.parametrize(
    ("column", "value", "flag"),
    [("mb", 7.2, "mb outside 3.5 to 6.2"), ("ms", 8.4, "Ms outside 3 to 8.2"), ("mb", 6.2, None)],
)
def test_a_conversion_beyond_its_range_is_flagged(write, maps, caplog, column, value, flag):
    events = f"lon,lat,depth_km,{column}\n142,38,30,{value}\n"
    gridcalc.predict(write("a.csv", events), write("sites.csv", "site_id,lon,lat\na,141,38.3\n"))
    for told in (caplog.text, maps(events)["flags"].item()):
        assert f"Scordilis (2006): {flag}" in told if flag else "Scordilis" not in told


@pytest.mark.slow
def test_an_earlier_submission_never_replaces_a_later_one(job, random_events, out):
    first, revised = random_events(1).assign(mj=6.0), random_events(1).assign(mj=7.3)
    job(revised, NOON + MINUTE)
    with pytest.raises(Superseded, match="2020-01-01 12:01:00 JST"):
        job(first, NOON)
    assert loaded(out)["mj"].item() == 7.3
    assert job(revised, NOON + MINUTE).unchanged
    # A later one that changes nothing still has the last word, and so has a command.
    job(revised, NOON + 3 * MINUTE)
    with pytest.raises(Superseded):
        job(first, NOON + 2 * MINUTE)
    job(first)
    with pytest.raises(Superseded):
        job(revised, NOON + 4 * MINUTE)


@pytest.mark.parametrize("can_exchange", [True, False])
@pytest.mark.slow
def test_a_served_stores_previous_version_comes_back(
    job, random_events, out, cli, monkeypatch, can_exchange
):
    if not can_exchange:
        monkeypatch.setattr("gridcalc.store.swap._exchange", lambda one, other: False)
    job(random_events(21), NOON)
    assert cli("restore", out).returncode == 2
    whole = loaded(out)
    job(random_events(21)[:5], NOON + MINUTE)
    cut = loaded(out)
    (out / "notes.txt").write_text("mine")
    # Neither a run that changes nothing nor a repair uses up the previous version.
    job(random_events(21)[:5], NOON + 2 * MINUTE)
    (out / "damage_d1/0.0.0").unlink()
    job(random_events(21)[:5], NOON + 3 * MINUTE)
    for expected in (whole, cut, whole):
        assert cli("restore", out).returncode == 0
        xr.testing.assert_equal(loaded(out), expected)
        assert cli("verify", out).returncode == 0
    assert (out / "notes.txt").read_text() == "mine"


def test_a_damaged_previous_version_is_not_brought_back(job, random_events, out, cli):
    job(random_events(2), NOON)
    job(random_events(1), NOON + MINUTE)
    (out.with_name(".out.zarr.history") / "previous/intensity/0.0.0").unlink()
    assert "intensity/0.0.0 is missing" in cli("restore", out).stderr
    assert loaded(out).sizes["event"] == 1
