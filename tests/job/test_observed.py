"""A headline and a town's row go by the higher of observed and estimated."""

import pytest

import gridcalc
from gridcalc.model.peaks import Peak, Reading
from gridcalc.store.observed import highest_intensity
from tests.inputs.catalog.telegrams import FIRST, cancellation, earthquake, report, saved_in

HYPOCENTRE = report(2, "5.0", title="震源に関する情報")
STATIONS = """site_id,name,lon,lat
1,名取市増田,140.8833,38.1667
2,多賀城市中央,141.0,38.3
3,塩竈市旭町,141.0167,38.3167
4,東松島市矢本,141.15,38.3833
5,利府町利府,140.99,38.30
"""
WEAK = [("名取市増田", "04207", "2"), ("多賀城市中央", "04209", "2"), ("塩竈市旭町", "04203", "2")]


def intensities(minute, *readings):
    cities = "".join(
        f"<City><Code>{city}00</Code><IntensityStation><Name>{name}＊</Name><Code>{city}31</Code>"
        f"<Int>{value}</Int></IntensityStation></City>"
        for name, city, value in readings
    )
    return report(minute, body=f"{earthquake('5.0')}<Intensity>{cities}</Intensity>")


@pytest.fixture
def live(job, tmp_path, write):
    """Adds telegrams to a folder that is both catalog and observations, and runs the job."""

    def run(*telegrams, **settings):
        folder = saved_in(tmp_path / "telegrams", *telegrams)
        usual = {"observations": folder, "stations": write("stations.csv", STATIONS)}
        return job(folder, **usual | settings)

    return run


def on_map(store):
    return round(float(gridcalc.open_store(store)["max_intensity"].max()), 2)


def rows(store, by="municipality", **options):
    table = gridcalc.impact(store, by=by, **options)
    return table.set_index({"municipality": "city_name", "prefecture": "prefecture_ja"}[by])


@pytest.mark.parametrize(
    ("estimated", "read", "is_instrumental", "basis", "intensity"),
    [
        (4.21, 4.6, True, "observed", 4.6),
        (4.69, 4.6, True, "observed", 4.6),  # JMA would report both as 4.6.
        (4.70, 4.6, True, "estimated", 4.7),
        (4.99, 4.75, False, "observed", 4.75),
        (5.00, 4.75, False, "estimated", 5.0),
    ],
)
def test_which_is_the_higher(estimated, read, is_instrumental, basis, intensity):
    peak = Peak(estimated, Reading("a", read, is_instrumental, 0, 0))
    assert (peak.basis, peak.intensity) == (basis, intensity)


@pytest.mark.slow
def test_a_hypocentre_alone_gives_the_unbent_map_and_says_so(live, job, out, tmp_path):
    unbent = f"the map is not bent to readings, as there are none to use yet, for {FIRST}"
    assert unbent in live(HYPOCENTRE, stations=None).warnings
    waiting = gridcalc.open_store(out).load()
    assert unbent in waiting.attrs["warnings"]
    job(tmp_path / "telegrams")
    assert waiting["intensity"].equals(gridcalc.open_store(out)["intensity"])
    top = waiting["max_intensity"].stack(cell=("lat", "lon")).idxmax().item()
    assert str(highest_intensity(str(out))).endswith(
        f"estimated (推定), highest intensity {on_map(out):.2f} "
        f"at {top[1]:.2f}°E {top[0]:.2f}°N, by {FIRST}"
    )
    assert unbent not in live(intensities(5, *WEAK)).warnings
    assert unbent in live(cancellation(6)).warnings


def test_an_empty_folder_waits_too_but_a_misnamed_table_is_refused(job, random_events, tmp_path):
    (folder := tmp_path / "seen").mkdir()
    assert "not bent" in "".join(job(random_events(1), observations=folder).warnings)
    (folder / "mine.csv").write_text("lon,lat,intensity\n141,38.3,4.6\n")
    with pytest.raises(gridcalc.InputError, match=r"no intensity readings .* ignored mine\.csv"):
        job(random_events(1), observations=folder)


@pytest.mark.parametrize("kept", [0, 20, 200, -30])
@pytest.mark.slow
def test_a_truncated_telegram_is_skipped_and_the_one_before_stands(live, kept):
    cut = intensities(7, ("名取市増田", "04207", "7"))[:kept]
    whole = intensities(5, *WEAK, ("東松島市矢本", "04214", "5-"))
    outcome = live(whole, cut, select={"skip_bad_rows": True})
    assert any("01.xml" in warning for warning in outcome.warnings)
    assert "Strongest shaking: class 5- (震度5弱), observed (観測) at 東松島市矢本;" in str(outcome)


def test_without_the_flag_it_is_refused_and_no_flag_excuses_a_missing_station_table(
    job, live, random_events, tmp_path
):
    folder = saved_in(tmp_path / "cut", intensities(5, *WEAK)[:-30])
    with pytest.raises(gridcalc.InputError, match=r"00\.xml.*--skip-bad-rows goes on"):
        job(random_events(1), observations=folder)
    with pytest.raises(gridcalc.InputError, match="a station table"):
        live(intensities(5, *WEAK), stations=None, select={"skip_bad_rows": True})


@pytest.mark.slow
def test_the_rows_of_towns(live, out):
    # The table puts the second in Tagajo, and lacks the third, which is in a ward of Sendai.
    strong = [
        ("東松島市矢本", "04214", "5+"),
        ("利府町利府", "04406", "5-"),
        ("新点", "04102", "6-"),
    ]
    live(intensities(5, *WEAK, *strong, ("石巻市外", "47201", "7")))
    assert on_map(out) < 4.495
    assert str(highest_intensity(str(out))) == (
        f"class 6- (震度6弱), observed (観測) at 新点; the map's estimate (推定) is "
        f"{on_map(out):.2f}, by {FIRST}"
    )
    for towns in (rows(out), rows(out, envelope=True)):
        named = towns[towns["highest_class"] >= "5"]
        assert named["highest_class"].to_dict() == {
            "仙台市": "6-",
            "東松島市": "5+",
            "利府町": "5-",
        }
        assert set(named["highest_basis"]) == {"observed"}
        assert named["highest_observed_intensity"].isna().all()
        assert towns["highest_estimated_intensity"].max() == on_map(out)
        lower = towns.loc["多賀城市", ["highest_basis", "highest_observed_class"]]
        assert lower.tolist() == ["estimated", "2"]
    assert rows(out, "prefecture").loc["宮城県", "highest_observed_station"] == "新点"


def test_a_station_of_a_table_goes_to_the_town_of_its_name_or_else_of_its_cell(
    job, random_events, write, out
):
    read = "site_id,lon,lat,intensity\n利府町利府,140.99,38.30,6.6\nb,140.99,38.30,6.5\n"
    job(random_events(1, mj=(5, 5)), observations=write("read.csv", read))
    found = rows(out)["highest_observed_intensity"].dropna()
    assert found.to_dict() == {"利府町": 6.6, "多賀城市": 6.5}


def test_a_whole_5_is_only_known_to_reach_5_lower(job, random_events, write, out):
    read = write("read.csv", "site_id,lon,lat,intensity\na,140.99,38.30,5\n")
    job(random_events(1, mj=(5, 5)), observations=read)
    assert rows(out)["highest_observed_class"].dropna().tolist() == ["5-"]
