"""The injured, the hour, a retrofit and the chance of 6-upper, through the commands."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import gridcalc
from gridcalc.job.totals.area_counts import AreaCounts
from tests.results.stores import (
    AT_CELL,
    CELL,
    EAST_CELL,
    SOFT_TERM,
    events,
    intensity,
    make_store,
    refused,
    table,
)

HEADER = "houses,collapsed_median,collapsed_sigma,half_or_worse_median,half_or_worse_sigma\n"
INJURED, DEATHS = "seriously_injured_official_formula", "deaths_official_formula"
LOST = ["collapsed", "half_or_worse", "evacuees_official_formula", INJURED, DEATHS]
SAVED = [name.removesuffix("_official_formula") + "_saved" for name in LOST]
CENSUS = f"mesh,people,households\n{CELL},90000,40000\n{EAST_CELL},10000,5000\n"
CATALOG = events({"slab": 7.8, "inland": 7.0}, depth_km=[50, 10], type=["slab", "crustal"])
# The Housing and Land Survey's houses of 2008, by the Cabinet Office's periods.
OLD = {"wooden_to_1962": 2830.2, "wooden_1963_1971": 2836.9, "wooden_1972_1980": 6019.5}
NEW = {"wooden_1981_1989": 5634.5, "wooden_1990_2001": 5896.5, "wooden_from_2002": 4286.4}
EVERY = sum((OLD | NEW).values())


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    return make_store(tmp_path_factory.mktemp("both"), CATALOG, relation="auto", site=[])


def counted(cli, store, exposure, *flags):
    return table(cli("impact", store, "--exposure", exposure, *flags))


def houses_file(saved, houses, name):
    row = pd.DataFrame([{"mesh": CELL, "people": 90000, "households": 40000} | houses])
    return saved(row.to_csv(index=False), name)


def test_the_injured_are_a_share_of_the_people_by_the_ratio_collapsed(cli, store, saved):
    homes = saved(f"mesh,people,wooden_to_1962\n{CELL},2000,1000\n")
    flags = "--curves=cabinet_office", "--event=big", "--by=cell"
    ratio = norm.cdf(round(AT_CELL, 2), 6.25, 0.27)
    for more in ((), ("--hour=5",)):
        rows = counted(cli, store, homes, *flags, *more)
        assert rows[INJURED][0] == pytest.approx(0.0309 * 2000 * ratio, rel=1e-4)
        assert ("hour" in rows) == bool(more)


@pytest.mark.parametrize("flags", [["--by=cell"], ["--by=total", "--envelope"], ["--no-ranges"]])
def test_at_noon_the_casualties_alone_fall(cli, both, saved, flags):
    flags = saved(CENSUS), "--retrofit=1", "--wooden-share=1", *flags
    night, noon = (counted(cli, both, *flags, f"--hour={hour}") for hour in (0, 12))
    assert (set(night.pop("hour")), set(noon.pop("hour"))) == ({0}, {12})
    casualties = [INJURED, DEATHS, *SAVED[3:]]
    assert night[casualties].max().min() > 20
    np.testing.assert_allclose(noon[casualties], 0.35 * night[casualties], rtol=0.01, atol=0.7)
    assert noon.drop(columns=casualties).equals(night.drop(columns=casualties))


def test_a_daytime_table_says_whom_it_leaves_out(cli, both, saved):
    line = "impact", both, "--exposure", saved(CENSUS), "--no-ranges"
    assert "at 12:00 are only of the 35 %" in cli(*line, "--hour=12").stderr
    assert "at home" not in cli(*line).stderr


def by_period(old, new):
    """Houses of each period, in the survey's proportions within the old and the new."""
    return {
        period: count * n / sum(stock.values())
        for count, stock in ((old, OLD), (new, NEW))
        for period, n in stock.items()
    }


@pytest.mark.parametrize(
    ("houses", "edited", "curves"),
    [
        (
            {"wooden_houses": EVERY},
            by_period(0.7 * sum(OLD.values()), sum(NEW.values()) + 0.3 * sum(OLD.values())),
            name,
        )
        for name in ("gridcalc2028", "gridcalc2027", "cabinet_office")
    ]
    + [
        (
            {"wooden_to_1980": 1000, "wooden_from_1981": 500, "concrete_to_1980": 900},
            {"wooden_to_1980": 700, "wooden_from_1981": 800, "concrete_to_1980": 900},
            curves,
        )
        for curves in (
            "gridcalc2028",
            "wooden_to_1980,6,0.5,5.6,0.5\nwooden_from_1981,7,0.5,6.6,0.5\n",
            "wooden_to_1980,6,0.5,5.6,0.5\nwooden_houses,7,0.5,6.6,0.5\n",
        )
    ]
    + [
        (by_period(1000, 500), by_period(700, 800), curves)
        for curves in ("gridcalc2028", "wooden_1981_1989,6.8,0.44,6.4,0.44\n")
    ],
)
def test_a_retrofit_saves_what_moving_the_houses_by_hand_does(
    cli, both, saved, houses, edited, curves
):
    choice = saved(HEADER + curves, "curves.csv") if "," in curves else curves
    files = houses_file(saved, houses, "a.csv"), houses_file(saved, edited, "b.csv")
    # An envelope takes each period's worst event, and a retrofit that of the newer ones together.
    for more, tolerance in (([], 1e-3), (["--envelope"], 0.025)):
        flags = "--by=cell", "--curves", choice, *more
        before, after = (counted(cli, both, file, *flags) for file in files)
        found = counted(cli, both, files[0], *flags, "--retrofit=0.3")
        assert found[SAVED].max().min() > 0.1
        np.testing.assert_allclose(
            found[SAVED], before[LOST] - after[LOST], rtol=tolerance, atol=1e-3
        )
        assert found.drop(columns=[*SAVED, "retrofit"]).equals(before)


@pytest.mark.parametrize(
    ("column", "curves", "flag", "cause"),
    [
        ("wooden_from_1981", "", "--retrofit=1", "this has none"),
        ("people", "", "--retrofit=1", "this has none"),
        ("wood_x", "wood_x,6,0.5,5.6,0.5\n", "--retrofit=1", "the period of 'wood_x'"),
        ("households", "wooden_houses,6,0.5,5.6,0.5\n", "--retrofit=1", "one pair"),
        ("wooden_to_1980", "wooden_houses,6,0.5,5.6,0.5\n", "--retrofit=1", "not lower"),
        ("wooden_to_1980", "wooden_to_1980,7.9,0.5,7.6,0.5\n", "--retrofit=1", "not lower"),
        ("households", "", "--retrofit=30", "retrofit"),
        ("households", "", "--retrofit=nan", "retrofit"),
        ("households", "", "--hour=24", "hour"),
        ("people", "", "--hour=12", "only deaths and injuries"),
    ],
)
def test_what_has_no_meaning_is_refused(cli, store, saved, column, curves, flag, cause):
    flags = ["--curves", saved(HEADER + curves, "c.csv")] if curves else []
    homes = saved(f"mesh,{column}\n{CELL},100\n")
    assert refused(cli("impact", store, "--exposure", homes, *flags, flag), cause)


def job(cli, folder, name, *flags):
    CATALOG.to_csv(folder / "events.csv", index=False)
    box = "--bbox=139.7,35.6,139.85,35.75", "--counts=total", "--direct"
    result = cli("run", folder / "events.csv", "--out", folder / name, *box, *flags)
    assert result.returncode == 0, result.stderr
    return result


@pytest.mark.slow
def test_a_summary_keeps_a_retrofit_only_if_its_job_had_one(cli, saved, tmp_path):
    people = "--exposure", saved(CENSUS)
    job(cli, tmp_path, "maps.zarr", *people)
    job(cli, tmp_path, "plain.zarr", *people, "--summary")
    job(cli, tmp_path, "kept.zarr", *people, "--summary", "--retrofit=0.9", "--hour=18")
    flags = *people, "--by=total", "--event=inland", "--retrofit=0.4"
    assert refused(cli("impact", tmp_path / "plain.zarr", *flags), "counted no retrofit")
    maps, kept = (table(cli("impact", tmp_path / n, *flags)) for n in ("maps.zarr", "kept.zarr"))
    assert kept.equals(maps) and kept["deaths_saved"][0] > 0
    assert "deaths_saved" not in table(cli("impact", tmp_path / "kept.zarr", *flags[:-1]))


@pytest.mark.slow
def test_another_hour_or_retrofit_computes_nothing_again(cli, saved, tmp_path):
    people = "--exposure", saved(CENSUS)
    job(cli, tmp_path, "a.zarr", *people)
    again = job(cli, tmp_path, "a.zarr", *people, "--hour=12", "--retrofit=0.5")
    assert "Computed" not in again.stderr, again.stderr
    assert pd.read_csv(tmp_path / "a.zarr.products/counts-total.csv")["hour"].tolist() == [12, 12]


@pytest.mark.slow
def test_counts_of_a_build_that_had_no_injured(cli, saved, tmp_path, monkeypatch):
    people, unshaken = ("--exposure", saved(CENSUS)), AreaCounts.unshaken

    def without_injured(*arguments):
        sums, highest = unshaken(*arguments)
        return {name: sums[name] for name in sums.keys() - {INJURED}}, highest

    job(cli, tmp_path, "new.zarr", *people)
    with monkeypatch.context() as earlier:
        earlier.setattr(AreaCounts, "unshaken", without_injured)
        job(cli, tmp_path, "old.zarr", *people)
        job(cli, tmp_path, "summary.zarr", *people, "--summary")
    new, old, summary = (
        cli("impact", tmp_path / f"{name}.zarr", *people, "--by=total", "--event=inland")
        for name in ("new", "old", "summary")
    )
    assert table(old).equals(table(new)) and table(new)[INJURED][0] > 0
    assert table(summary).equals(table(new).drop(columns=INJURED))
    assert "before serious injuries" in summary.stderr


def test_the_chance_of_6upper_is_a_residents_or_else_the_lands(cli, saved, tmp_path):
    store = make_store(tmp_path, events({"big": 7.8}), sigma=0.5)
    cells = table(cli("impact", store, "--by=cell")).set_index("mesh")
    medians = intensity(cells["lon"], cells["lat"]) + SOFT_TERM * (cells.index == CELL)
    # JMA rounds to two decimals before it cuts to one.
    chances = pd.Series(norm.sf(5.995, medians, 0.5), cells.index)
    np.testing.assert_allclose(cells["chance_6upper"], chances, atol=0.005)
    [of_land] = gridcalc.impact(store, by="total")["chance_6upper"]
    assert of_land == pytest.approx(np.average(chances, weights=cells["area_km2"]), abs=0.002)
    census = saved(CENSUS)
    [of_people] = counted(cli, store, census, "--by=total", "--no-ranges")["chance_6upper"]
    assert of_people == pytest.approx(0.9 * chances[CELL] + 0.1 * chances[EAST_CELL], abs=0.005)
    towns = counted(cli, store, census, "--by=municipality", "--no-ranges")
    is_empty, land = ~(towns["people"] > 0), gridcalc.impact(store, by="municipality")
    assert towns["chance_6upper"][is_empty].equals(land["chance_6upper"][is_empty])
    assert land["chance_6upper"].min() > 0
