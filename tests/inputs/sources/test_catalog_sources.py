"""Catalogs as source models: stated rows, past earthquakes, and the example that ships."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import invgauss, poisson

import gridcalc
from gridcalc.data.examples import FOLDER
from gridcalc.errors import InputError
from gridcalc.inputs.catalog.options import CatalogOptions
from gridcalc.inputs.catalog.reader import read_catalog
from gridcalc.inputs.catalog.writer import write_catalog
from gridcalc.inputs.scenario import HazardSettings
from gridcalc.inputs.sources.reader import read_sources
from gridcalc.messages import translated

PLACE = {"lon": 135, "lat": 35, "depth_km": 10, "mw": 7}
POINT = {"annual_rate": 0.1, "mw": 5, "b_value": 0.9, "max_magnitude": 7}
FAULT = {"source_id": "f", "mean_interval_years": 100}


def model_of(path, select=None, **settings):
    return read_sources(str(path), HazardSettings(**settings), CatalogOptions(**select or {}))[0]


def keys(model):
    return [note.key.removeprefix("history.") for note in model.ruptures.notes]


@pytest.fixture
def table(saved):
    def save(*rows, name="a.csv"):
        rows = [{"event_id": f"e{n}"} | PLACE | row for n, row in enumerate(rows)]
        return saved(pd.DataFrame(rows).to_csv(index=False), name)

    return save


@pytest.fixture
def history(saved):
    """Crustal earthquakes in the Sea of Japan, too sparse to pass for aftershocks."""

    def save(start=1920, years=100, rate=10, b=1.0, change=lambda events: events):
        random = np.random.default_rng(0)
        count = round(rate * years)
        days = (start - 1970 + np.sort(random.uniform(0, years, count))) * 365.2425
        events = pd.DataFrame({
            "time": pd.to_datetime(days, unit="D", utc=True).strftime("%FT%TZ"),
            "lon": random.uniform(124, 138, count), "lat": random.uniform(36, 47, count),
            "depth_km": 10, "type": "crustal",
            "mj": (4.95 + random.exponential(np.log10(np.e) / b, count)).round(1),
        })  # fmt: skip
        return saved(change(events).to_csv(index=False))

    return save


def rate_of(model):
    return model.ruptures.table["annual_rate"].sum()


def test_each_rated_event_is_a_source_unless_it_names_one(table):
    rated = {"annual_rate": 0.01}
    zone = rated | {"source_id": "zone"}
    model = model_of(table(rated | {"name": "甲"}, zone, zone, POINT, POINT))
    assert model.sources[["source_id", "name"]].to_numpy().tolist() == [
        ["e0", "甲"], ["zone", "zone"], ["background", "background"],
    ]  # fmt: skip
    assert model.from_year is None and not model.recurrences and not keys(model)


def test_a_recurring_source_is_bpt_with_a_last_year_and_else_poisson(table):
    dated = FAULT | {"last_year": 1950, "aperiodicity": 0.3}
    model = model_of(table(dated, FAULT | {"source_id": "g"}), from_year=2030)
    interval = invgauss(0.3**2, scale=100 / 0.3**2)
    expected = 1 - interval.sf(80 + np.array([30, 50])) / interval.sf(80)
    assert model.recurrences["f"].sum(axis=1) == pytest.approx(expected)
    assert model.recurrences["g"][1, :3] == pytest.approx(poisson.pmf([1, 2, 3], 0.5))
    assert model.from_year == 2030


def test_before_its_last_earthquake_a_source_has_its_long_term_rate(table):
    model = model_of(table(FAULT | {"last_year": 2011, "aperiodicity": 0.3}), from_year=2004)
    assert model.recurrences["f"][0].sum() == pytest.approx(1 - np.exp(-0.3))
    assert keys(model) == ["last_is_later"]


def test_patterns_and_what_is_assumed_of_them(table):
    rest = {"source_id": "f", "pattern": "pair"}
    typed = {"source_id": "Ｆ", "pattern": "Pair"}
    model = model_of(table(FAULT | {"last_year": 1950, "pattern": "one"}, rest, typed))
    assert model.ruptures.table[["pattern", "pattern_weight"]].T.to_numpy().tolist() == [
        [0, 1, 1], [0.5, 0.5, 0.5],
    ]  # fmt: skip
    assert keys(model) == ["this_year", "aperiodicity", "equal_weights"]


@pytest.mark.parametrize(
    ("rows", "line", "cause"),
    [
        ([{}], 2, "has neither"),
        ([{"annual_rate": 1}, {"time": "2000-01-01"}], 3, "other rows have a rate"),
        ([FAULT, {}], 3, "other rows have a rate"),
        ([FAULT, {"source_id": "g", "time": "2000-01-01"}], 3, "needs an annual_rate"),
        ([{"annual_rate": 1, "last_year": 1900}], 2, "only for a source with"),
        ([FAULT | {"annual_rate": 1}], 2, "takes no annual_rate"),
        ([{"annual_rate": 1, "b_value": 1}], 2, "both b_value and max_magnitude"),
        ([POINT | {"mj": 5}], 2, "either mj or mw"),
        ([POINT | {"mw": 7}], 2, "must be above"),
        ([POINT | {"strike": 0, "length_km": 9}], 2, "cannot have a fault"),
        ([POINT, {"annual_rate": 1, "source_id": "background"}], 3, "no background point"),
        ([FAULT, FAULT | {"mean_interval_years": 99}], 3, "an earlier row"),
        ([FAULT | {"aperiodicity": 0.2}], 2, "needs the source's last_year"),
        ([FAULT, FAULT], 2, "needs a pattern on each"),
        ([FAULT | {"pattern": 1, "pattern_weight": 1}, FAULT | {"pattern": 2}], 3, "needs one"),
        ([FAULT | {"pattern": n, "pattern_weight": 0.4} for n in "ab"], 2, "add up to 1"),
        ([POINT | {"b_value": -1}], 2, "b_value"),
    ],
)
def test_rows_that_make_no_model_are_refused(table, rows, line, cause):
    with pytest.raises(InputError, match=cause) as raised:
        model_of(table(*rows), from_year=2030)
    assert raised.value.line == line


def test_a_last_year_in_the_future_is_refused(table):
    path = table(POINT, FAULT | {"last_year": 2903})
    for from_year in (None, 2902):
        with pytest.raises(InputError, match=r"a\.csv, line 3: last_year is in the future"):
            model_of(path, from_year=from_year)
    assert model_of(path, from_year=2910).from_year == 2910


@pytest.mark.parametrize("text", ["f", "rokko"])
def test_event_chooses_whole_sources(table, text):
    rated = {"annual_rate": 0.01, "source_id": "f"}
    path = table(rated | {"name": "Rokko fault"}, rated, {"annual_rate": 1})
    model = model_of(path, {"events": text})
    assert model.ruptures.table["event_id"].tolist() == ["e0", "e1"]
    assert "only 1 of the model's 2 sources: f" in model.ruptures.notes[0]
    with pytest.raises(InputError, match="no source has the id 'e1'"):
        model_of(path, {"events": "e1"})


PATTERNS = [
    FAULT | {"pattern": "a", "mw": 6, "lon": 138, "last_year": 1950, "time": "1950-01-01"},
    {"source_id": "f", "pattern": "b", "mw": 8},
]


@pytest.mark.parametrize(
    "select",
    [{"min_magnitude": 7.5}, {"max_magnitude": 6.5}, {"min_rate": 0.05}, {"since": 2000},
     {"region": "137,34,139,36"}],
)  # fmt: skip
def test_a_filter_keeps_a_stated_source_whole_and_names_the_lost(table, select):
    whole = model_of(table(*PATTERNS, POINT), from_year=2030)
    model = model_of(table(*PATTERNS, POINT, {"annual_rate": 0.01}), select, from_year=2030)
    pd.testing.assert_frame_equal(model.ruptures.table, whole.ruptures.table)
    assert model.recurrences["f"] == pytest.approx(whole.recurrences["f"])
    said = "\n".join(model.ruptures.notes)
    assert "rows of these sources: e3" in said and "kept whole: f" in said


def test_a_historys_own_source_id_does_not_stop_its_filters(history):
    model = model_of(history(change=lambda e: e.assign(source_id="JMA")), {"since": 1950})
    assert "catalog.too_early" in keys(model) and "kept_whole" not in keys(model)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"depth_km": "x"}, "No row is skipped"), ({"mw": "不明"}, "No row is skipped"),
     ({"lon": 13.5}, "km from Japan")],
)  # fmt: skip
@pytest.mark.parametrize("is_folder", [False, True])
def test_no_pattern_is_skipped(table, change, cause, is_folder):
    table({"event_id": "other", "annual_rate": 1}, name="0.csv")
    path = table(PATTERNS[0], PATTERNS[1] | change)
    with pytest.raises(InputError, match=cause) as raised:
        model_of(path.parent if is_folder else path, {"skip_bad_rows": True})
    assert (raised.value.file, raised.value.line) == (path, 3)


def test_a_source_beyond_reach_is_named(table):
    assert "these sources: f" in "".join(model_of(table(POINT, FAULT | {"lon": 13})).ruptures.notes)


def test_settings_that_do_not_apply_are_not_passed_over(table):
    assert keys(model_of(table(POINT), b_value=1)) == ["setting_unused"]
    with pytest.raises(InputError, match="only for J-SHIS"):
        model_of(table(POINT), assumptions="mine.yaml")


def test_japanese_headers_and_units(saved):
    text = "震源ID,経度,緯度,深さ,Mw,平均活動間隔(千年),最新活動年\nf,135,35,10,7,1.2,1596\n"
    row = model_of(saved(text)).ruptures.table.iloc[0]
    assert (row["source_id"], row["mean_interval_years"], row["last_year"]) == ("f", 1200, 1596)


def test_history_gives_back_its_rate_and_b_value(history):
    model = model_of(history(years=200), {"min_magnitude": 5})
    points = model.ruptures.table
    # Ten a year are from Mj 4.95, and the background is from 5.
    assert rate_of(model) == pytest.approx(10 * 10**-0.05, rel=0.05)
    assert points["b_value"].unique() == pytest.approx([1], abs=0.06)
    assert (points["mj"] == 5).all() and points["mw"].isna().all()
    assert {"used", "laws", "only_history", "regional"} <= set(keys(model))


def test_aftershocks_and_a_second_copy_add_nothing(history):
    def with_more(events):
        later = (pd.to_datetime(events["time"]) + pd.Timedelta(days=1)).dt.strftime("%FT%TZ")
        return pd.concat([events, events, events.assign(time=later)])

    plain = rate_of(model_of(history()))
    assert rate_of(model_of(history(change=with_more))) == pytest.approx(plain, rel=0.001)


@pytest.mark.parametrize(
    ("kept", "select", "note"),
    [
        (lambda e: (e["time"] > "1960") | (e.index % 5 == 0), {}, "early_years"),
        (lambda e: (e["time"] < "1990") | (e["time"] > "1996"), {}, "gap"),
        (lambda e: e["time"] > "", {"since": 1800, "until": 2100}, "gap"),
        (lambda e: (e["mj"] > 5.25) | (e.index % 3 == 0), {}, "least_estimated"),
    ],
)
def test_missing_earthquakes_do_not_lower_the_rate(history, kept, select, note):
    model = model_of(history(rate=20, change=lambda e: e[kept(e)]), select, b_value=1)
    assert note in keys(model) and rate_of(model) == pytest.approx(20 * 10**-0.05, rel=0.13)


@pytest.mark.parametrize(
    ("change", "select", "note"),
    [
        (lambda e: e[(e["time"] > "1960") | (e.index % 5 == 0)], {"since": 1920}, "rate_changes"),
        (lambda e: e[(e["time"] < "1960") | (e.index % 3 == 0)], {}, "rate_changes"),
        (lambda e: e[(e["mj"] > 5.25) | (e.index % 3 == 0)], {"min_magnitude": 5}, "least_doubted"),
        (lambda e: e[e["mj"] < 6.5], {}, "cut_off"),
        (lambda e: e[e["time"] > "2005"], {}, "short"),
        (lambda e: e.assign(mj=e["mj"].mask(e.index == 9, 8.2)), {}, "great"),
    ],
)
def test_what_may_be_wrong_is_said(history, change, select, note):
    assert note in keys(model_of(history(rate=20, change=change), select))


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ({"years": 0.02, "rate": 50_000}, "years of record are too few"),
        ({"rate": 0.3}, "too few main shocks"),
        ({"b": 2.0}, "b-value comes out as"),
    ],
)
def test_a_catalog_that_cannot_give_rates_is_refused(history, how, cause):
    with pytest.raises(InputError, match=cause):
        model_of(history(**how))


def test_the_users_values_replace_ours(history):
    points = model_of(history(), b_value=0.8, largest_magnitude=6.54).ruptures.table
    # Takemura's Mw 6.54 is Mj 7.
    assert points[["b_value", "max_magnitude"]].drop_duplicates().to_numpy().tolist() == [[0.8, 7]]


def test_a_folder_adds_named_sources_to_history(history, table):
    folder = history().parent
    table(FAULT | {"last_year": 1950}, name="faults.csv")
    model = model_of(folder, {"since": 1930}, from_year=2030)
    assert model.sources["source_id"].tolist() == ["f", "crustal"]
    assert model.from_year == 2030 and "both_kinds" in keys(model)


def test_the_example_says_what_it_is_and_has_the_committees_probabilities(tmp_path):
    write_catalog(read_catalog(FOLDER / "hazard.csv"), tmp_path / "copy.csv")
    model = model_of(tmp_path / "copy.csv", from_year=2015)
    (caution,) = model.ruptures.notes
    assert "no named inland faults" in caution and "活断層" in translated(caution, "ja")
    # The Earthquake Research Committee's 30-year figures of 2015, and for the Kurils of 2017.
    published = {"nankai": (0.65, 0.75), "sagami": (0, 0.05), "tohoku": (0, 1e-5)}
    published |= {"aomori": (0.02, 0.2), "kuril": (0.07, 0.4)}
    for name, (least, most) in published.items():
        assert least <= model.recurrences[name][0].sum() <= most, name
    assert (FOLDER / "hazard.csv").stat().st_size < 700_000


@pytest.mark.slow
def test_a_scenario_of_a_source_model_warns_and_takes_no_rates(table, cli, tmp_path):
    out = tmp_path / "o.zarr"
    result = cli("run", table(POINT), "--out", out, "--bbox", "135,35,135.1,35.1", "--direct")
    assert result.returncode == 0 and "use `gridcalc hazard`" in result.stderr
    assert not list(out.glob("p30*"))


@pytest.mark.slow
def test_the_filters_and_flags_reach_the_estimate(history, saved, cli, tmp_path):
    sites = saved("site_id,lon,lat\na,136.65,36.56\n", "sites.csv")
    flags = ["--since", "1950", "--b-value", "0.85", "--largest-magnitude", "6.54"]
    result = cli("hazard", history(), "--sites", sites, "--out", tmp_path / "o.csv", *flags)
    assert "between 1950.0 and" in result.stderr and "Mj 5 to 7 with b = 0.85" in result.stderr


@pytest.mark.slow
def test_the_example_makes_a_map_that_keeps_its_caution(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "Next: gridcalc hazard hazard.csv --out hazard.zarr" in cli("examples", "hazard").stderr
    store = gridcalc.hazard("hazard.csv", "hazard.zarr", bbox="133.5,33.53,133.56,33.58")
    with gridcalc.open_store(store) as maps:
        assert "no named inland faults" in str(maps.attrs)
        # Kochi is over the Nankai Trough, which is more likely than not to break.
        assert maps["p30_class_5lower"].min() > 0.6
