"""Scenarios side by side, and the worst for each area."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from gridcalc.results.comparison import MOST_SCENARIOS, worst_events
from tests.results.stores import AT_CELL, CELL, events, make_store, refused, table

CURVE = "houses,collapsed_median,collapsed_sigma,half_or_worse_median,half_or_worse_sigma\n"
CURVE += "wooden_houses,6.5,0.5,6,0.5\n"


def test_each_town_has_the_scenario_that_is_nearest_to_it(cli, saved, tmp_path):
    catalog = events({"=west": 7.0, "east": 7.0}, lon=[139.35, 140.12], depth_km=10)
    store = make_store(tmp_path, catalog, sigma=0.5)
    # In Hachioji, in Chiba, and in Sapporo, which is off the map.
    homes = saved("mesh,people,households\n53393296,9000,4000\n53403039,9000,4000\n64414278,9,4\n")
    flags = "--exposure", homes, "--hour=12", "--retrofit=0.5"
    rows = table(cli("compare", store, *flags)).set_index("city_code")
    assert rows["worst_event_id"].dropna().to_dict() == {"12100": "east", "13201": "'=west"}
    assert rows.loc["01100"].filter(regex="worst|:").isna().all()
    assert rows.loc["01100", ["people_outside", "hour", "retrofit"]].tolist() == [9, 12, 0.5]
    each = table(cli("impact", store, *flags, "--by=municipality", "--event=east", "--no-ranges"))
    for name in ("highest_class", "chance_6upper", "deaths_official_formula", "deaths_saved"):
        expected = each.set_index("city_code")[name]
        pd.testing.assert_series_equal(rows[f"{name}:east"], expected, check_names=False)
        assert rows.loc["12100", f"worst_{name}"] == expected["12100"]


def test_a_total_against_the_curve(cli, store, saved):
    flags = "--exposure", saved(f"mesh,wooden_houses\n{CELL},500\n"), "--by=total"
    [(_, row)] = table(cli("compare", store, *flags, "--curves", saved(CURVE, "c.csv"))).iterrows()
    collapsed = round(500 * norm.cdf(round(AT_CELL, 2), 6.5, 0.5))
    assert row[["worst_event_id", "worst_collapsed"]].tolist() == ["big", collapsed]
    assert row[["collapsed:small", "collapsed:big"]].tolist() == [0, collapsed]


def test_without_an_exposure_the_shaking_decides(cli, store, half_shaken_store):
    assert set(table(cli("compare", store, "--by=prefecture"))["worst_event_id"]) == {"big"}
    assert table(cli("compare", half_shaken_store))["worst_event_id"].isna().all()


def test_the_worst_against_a_plain_sort():
    names = ["collapsed", "half_or_worse", "chance_6upper", "highest_estimated_intensity"]
    values = np.random.default_rng(0).integers(0, 2, (4, 300, 4)).astype(float)
    values[:, :5] = np.nan
    expected = [
        max((e for e in range(4) if area[e, 1] > 0), key=lambda e: tuple(area[e]), default=-1)
        for area in values.swapaxes(0, 1)
    ]
    assert worst_events([pd.DataFrame(v, columns=names) for v in values]).tolist() == expected


@pytest.mark.slow
def test_too_many_scenarios_are_refused(cli, tmp_path):
    store = make_store(tmp_path, events({f"e{n}": 7 + n / 100 for n in range(21)}))
    assert refused(cli("compare", store), "choose up to 20")
    assert f"up to {MOST_SCENARIOS})" in " ".join(cli("compare", "--help").stdout.split())
    rows = table(cli("compare", store, "--event=e3", "--event=e9", "--by=total"))
    assert rows["worst_event_id"].tolist() == ["e9"]


def test_stores_that_have_no_scenarios_to_count(cli, summary_store, pga_store):
    assert refused(cli("compare", summary_store), "summary")
    assert refused(cli("compare", pga_store), "intensity")
