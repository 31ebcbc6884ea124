"""What is told and what is not, without a server."""

import random
import re
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from uuid import uuid4

import pandas as pd
import pytest
from prefect.client.schemas.objects import FlowRun, State

from gridcalc.inputs.scenario import Scenario
from gridcalc.job.prepare import prepare
from gridcalc.job.steps import execute, plan_tiles, publish_store, workers_for
from gridcalc.service.notices import notifier
from gridcalc.service.notices.choosing import as_text, due
from gridcalc.service.notices.news import class_named, news
from tests.service.parts import BBOX, HEADER, loaded

START, FEED = datetime(2026, 3, 1, tzinfo=UTC), uuid4()
TYPES = {"Failed": "FAILED", "BadInput": "FAILED", "Crashed": "CRASHED", "Resuming": "SCHEDULED"}
MAIN, AFTERSHOCK = "main,141.3,38.4,10,7.3\n", "after,141.3,38.4,10,6.6\n"
SMALL = "small,141.5,38.2,40,4\n"


def job(hours, name, labels=(), **parameters):
    state = State(
        type=TYPES.get(name, "COMPLETED"), name=name, timestamp=START + timedelta(hours=hours)
    )
    return FlowRun(
        flow_id=FEED, deployment_id=FEED, state=state, parameters=parameters, labels=dict(labels)
    )


def hours_told(runs, down_until=0):
    """When the jobs ended that a block hears of, which is looked at after each."""
    told = []
    for count, run in enumerate(runs, 1):
        now = run.state.timestamp + timedelta(minutes=1)
        seen = [r for r in runs[:count] if now - r.state.timestamp < timedelta(hours=48)]
        for notice in due(seen, "a/b", now) if now > START + timedelta(hours=down_until) else ():
            notice.run.labels[notice.label] = notice.token
            told.append((notice.run.state.timestamp - START) / timedelta(hours=1))
    return told


def half_hourly(*names):
    return [job(i / 2, name) for i, name in enumerate(names)]


def test_a_feed_that_is_down_for_a_night_is_told_once_and_no_more_afterwards():
    assert hours_told(half_hourly(*["Failed"] * 20, *["Unchanged"] * 120)) == [0]


def test_one_that_stays_down_is_told_daily_and_one_that_comes_and_goes_every_six_hours():
    assert hours_told(half_hourly(*["Failed"] * 100)) == [0, 24, 48]
    assert hours_told(half_hourly(*["Failed", "Unchanged"] * 13)) == [0, 6, 12]


def test_a_notice_waits_for_a_block_that_is_down_too():
    assert hours_told(half_hourly(*["Failed"] * 20, "Unchanged"), down_until=9.9) == [0]
    assert hours_told(half_hourly(*["Failed"] * 61), down_until=30) == [6.5]


def test_another_job_or_another_kind_of_failure_is_told_for_itself():
    runs = [job(0, "Failed"), job(1, "BadInput"), job(2, "Failed", catalog="b"), job(3, "Failed")]
    assert hours_told(runs) == [0, 1, 2]


def test_a_crash_is_told_only_once_it_has_not_been_resumed():
    assert not due([job(0, "Crashed")], "a/b", START + timedelta(seconds=1))
    assert hours_told([job(0, "Resuming"), job(1, "Crashed")]) == [1]


def test_each_block_hears_of_a_result_once():
    run = job(0, "Completed", {"gridcalc.news": "a: class 7"})
    assert hours_told([run, job(1, "Unchanged")]) == [0]
    assert [notice.subject for notice in due([run], "a/c", START)] == ["gridcalc: a: class 7"]


def test_a_notice_that_is_refused_holds_back_no_other_and_none_is_sent_twice(monkeypatch):
    recently = (datetime.now(UTC) - START) / timedelta(hours=1) - 1
    runs = [job(recently + i / 10, "Completed", {"gridcalc.news": n}) for i, n in enumerate("ab")]
    tried = []

    def deliver(block, notice):
        tried.append(notice and notice[0])
        return "refused" if tried[-1] == "gridcalc: a" else None

    def read(flow_run_filter, **paging):
        wanted = flow_run_filter.id
        return [run.model_copy(deep=True) for run in runs if not wanted or run.id in wanted.any_]

    monkeypatch.setattr(notifier, "deliver", deliver)
    # A server that forgets every label.
    server = SimpleNamespace(read_flow_runs=read, update_flow_run_labels=lambda job, labels: None)
    every = SimpleNamespace(runs=lambda **wanted: [run.model_copy(deep=True) for run in runs])
    monkeypatch.setattr(notifier, "client_through", lambda client: every)
    watcher = notifier.Notifier(["a/b"], lambda client, job: "")
    watcher.look(server)
    watcher.look(server)
    assert tried[:3] == [None, "gridcalc: a", "gridcalc: b"] and tried.count("gridcalc: b") == 1


def test_text_stays_text_and_loses_its_secrets():
    assert as_text("e_1 能登 5+\n<@U1> _a_") == "e_1 能登 5+ ＜＠U1＞ ＿a＿"
    assert "hunter2" not in as_text("at http://me:hunter2@[x/ or https://x.test/?token=hunter2")
    draw = random.Random(1)
    for _ in range(500):
        text = "".join(draw.choices([*'<>&{}[]@*`~|"_\n\x1b a', "http://", "{{b}}"], k=30))
        assert not re.search(r'[<>&{}\[\]@*`~|"\n\x1b]|://', as_text(text))


def test_a_class_has_the_usual_spellings(cli):
    words = ["5lower", "5-lower", "5 Lower", "5-", "5弱", "震度５弱"]
    assert {class_named(word) for word in words} == {"5lower"}
    assert [class_named(word) for word in ["6+", "7", "5", "0", ""]] == ["6upper", "7", *[None] * 3]
    for flags in (["--notify-class", "5"], ["--notify-class", "4"], ["--notify", "ops"]):
        refused = cli("serve", *flags)
        assert refused.returncode == 2 and "--notify" in refused.stderr


@pytest.fixture(params=[False, True], ids=["maps", "summary"])
def publish(tmp_path, request):
    """Runs a job, and gives its news of class 5-lower."""

    def run(*rows, out="a.zarr", **settings):
        (catalog := tmp_path / "a.csv").write_text(HEADER + "".join(rows))
        given = {"bbox": BBOX, "summary": request.param} | settings
        prepared = prepare(Scenario(catalog=str(catalog), out=str(tmp_path / out), **given))
        plans = []

        def stage(step):
            return lambda *a: (step is publish_store and plans.append(a[0])) or step(*a)

        workers = workers_for(None, None, float("inf"))
        execute(prepared, workers, stage=stage, submitted=datetime.now(UTC))
        return news(plans[0], "5lower")

    return run


@pytest.mark.slow
def test_a_hazard_map_is_never_news(tmp_path):
    (sources := tmp_path / "a.csv").write_text(f"{HEADER.strip()},annual_rate\n{MAIN.strip()},0.1")
    scenario = Scenario(catalog=str(sources), out=str(tmp_path / "a.zarr"), bbox=BBOX, hazard={})
    planned, _ = plan_tiles(prepare(scenario))
    assert news(planned, "1") == ""


@pytest.mark.slow
def test_only_an_added_or_revised_event_that_reaches_the_class_is_news(tmp_path, publish):
    def highest(store):
        return f"highest intensity {float(loaded(tmp_path / store)['max_intensity'].max()):.2f}"

    assert publish(SMALL) == ""
    assert re.fullmatch(r"main: class 6[-+] \(震度6[弱強]\), estimated .*", publish(MAIN, SMALL))
    assert publish(MAIN, SMALL, SMALL.replace("small", "other")) == ""
    assert publish(MAIN, SMALL, sigma=0.5) == ""
    # It lies wholly under the main shock's map.
    told = publish(MAIN, AFTERSHOCK, SMALL)
    publish(AFTERSHOCK, out="alone.zarr")
    assert (
        told.startswith("after: ") and told.endswith(highest("alone.zarr")) and "main" not in told
    )
    told = publish(MAIN.replace("7.3", "7.4"), AFTERSHOCK)
    assert told.startswith("main: ") and told.endswith(highest("a.zarr"))


@pytest.mark.slow
def test_a_reading_that_the_map_does_not_reach_is_news(tmp_path, publish, saved):
    def read(top, lon=141.3):
        weak = "".join(f"w{n},141.{n},38.45,2.5\n" for n in range(1, 5))
        table = f"site_id,lon,lat,intensity\n{weak}石巻市泉町,{lon},38.43,{top}\n"
        return publish(SMALL, observations=saved(table, "read.csv"))

    assert publish(SMALL) == read(4.4) == ""
    told, on_map = read(4.5), float(loaded(tmp_path / "a.zarr")["max_intensity"].max())
    assert on_map < 4
    assert told == (
        "small: class 5- (震度5弱), observed (観測) at 石巻市泉町, highest intensity 4.5; "
        f"the map's estimate (推定) is {on_map:.2f}"
    )
    # A change to the file that changes no reading.
    assert read("4.50") == ""
    assert read("5強").startswith("small: class 5+ (震度5強), observed (観測) at 石巻市泉町; ")
    # In Sendai, west of the map.
    assert read(5.5, lon=140.9) == ""


@pytest.mark.slow
def test_a_real_earthquake_whose_map_stays_in_class_4(shared, publish, saved):
    """Kumamoto, 26 January 2019: Mj 4.3, and 4.5 at one station."""
    folder = shared / "testdata/observations_small"
    [event] = pd.read_csv(folder / "events.csv").query("event_id == 20190126141633").itertuples()
    own = pd.read_csv(folder / "intensities.csv.gz").query("event_id == 20190126141633")
    told = publish(
        f"{event.event_id},{event.lon},{event.lat},{event.depth_km},{event.mj}\n",
        observations=saved(own.to_csv(index=False), "read.csv"),
        stations=folder / "stations.csv",
        bbox="130.3,32.7,130.9,33.3",
    )
    assert "class 5- (震度5弱), observed (観測) at 和水町江田, highest intensity 4.5" in told
    assert float(told.split()[-1]) < 4.495
