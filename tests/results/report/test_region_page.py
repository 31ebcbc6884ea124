"""A region's report, with its scenarios side by side and its facilities, in Chromium."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import shapely
from playwright.sync_api import expect
from scipy.stats import norm

from gridcalc.results.report import facility_payload, payload
from tests.results.report.pages import choose, colour_at, find, names_drawn, point_at, rows
from tests.results.stores import (
    AT_CELL,
    CELL,
    HOSTILE_NAME,
    LAT,
    LON,
    events,
    intensity,
    make_store,
    table,
)

pytestmark = pytest.mark.server

SIGMA = 0.5
# The centre of a cell that is all in Hachioji.
WEST_CELL, WEST = 53393286, (139.33125, 35.6541667)


@pytest.fixture(scope="module")
def two_scenarios(tmp_path_factory):
    """`east` is under Tokyo Station, and `west` is shallow under Hachioji."""
    catalog = events({"east": 7.8, "west": 7.0}, lon=[LON, WEST[0]], depth_km=[50, 10])
    folder = tmp_path_factory.mktemp("two")
    return make_store(folder, catalog, sigma=SIGMA, curves="cabinet_office")


@pytest.fixture
def people(saved):
    return saved(
        f"mesh,people,wooden_houses\n{CELL},90000,30000\n{WEST_CELL},90000,30000\n", "p.csv"
    )


def test_a_store_that_is_cut_to_a_region_opens_on_it(report, store):
    page = report(store, "--municipality", "新宿区", "--lang=ja")
    expect(page.locator("h1")).to_contain_text("新宿区の地震動の推定結果")
    expect(page.locator("header p")).to_contain_text(
        re.compile("新宿区 · 地震 2 件 · 1 km メッシュ")
    )
    # The ward is 6 km across.
    apart = point_at(page, 139.74, 35.70) - point_at(page, 139.68, 35.70)
    assert apart[0] > 500 and "新宿区" in names_drawn(page, "#zoom-reset")
    find(page, "八王子")
    expect(page.locator("#not-found")).to_be_visible()


def test_a_towns_row_has_its_class_and_its_chance_of_6_upper(report, two_scenarios, people):
    page = report(two_scenarios, "--exposure", people)
    at_west = intensity(*WEST)
    percents = [
        f"{100 * norm.sf(5.995, round(float(m), 2), SIGMA):.0f} %" for m in (AT_CELL, at_west)
    ]
    choose(page, "#event", label="east")
    listed = {row[0]: row[1:3] for row in rows(page, "#by-municipality")}
    assert listed["Tokyo Chiyoda City"] == ["6-estimated", percents[0]]
    assert listed["Tokyo Hachioji City"][1] == percents[1]
    choose(page, "#event", label="west")
    own = {row[0]: row[2] for row in rows(page, "#by-municipality")}["Tokyo Hachioji City"]
    choose(page, "#event", label="All events")
    listed = {row[0]: row[2] for row in rows(page, "#by-municipality")}
    assert [listed["Tokyo Chiyoda City"], listed["Tokyo Hachioji City"]] == [percents[0], own]


def test_scenarios_stand_side_by_side_with_the_worst(report, cli, two_scenarios, people):
    page = report(two_scenarios, "--exposure", people)
    counts = table(cli("impact", two_scenarios, "--exposure", people, "--by=municipality"))
    collapsed = counts.pivot_table("collapsed", "city_name_en", "event_id")
    listed = {row[0]: row[1:] for row in rows(page, "#by-event")}
    for town, worst in (("Chiyoda City", "east"), ("Hachioji City", "west")):
        *figures, named = listed[f"Tokyo {town}"]
        shown = [float(text.replace(",", "")) for text in figures]
        assert named.endswith(f". {worst}") and shown == pytest.approx(
            collapsed.loc[town], rel=0.05
        )
    page.locator("#by-event").get_by_role("button", name="Hachioji").click()
    expect(page.locator("#event-name")).to_have_text("west")
    page.locator("#comparison").get_by_role("button", name="Highest class").click()
    expect(page.locator("#by-event tr", has_text="Chiyoda").locator("b")).to_have_text(
        "6- estimated"
    )


def test_the_hour_the_injured_and_a_retrofits_savings(report, cli, two_scenarios, people):
    flags = "--exposure", people, "--event=west"
    page = report(two_scenarios, *flags)
    expect(page.locator("#cards")).to_contain_text("Seriously injured")
    assert ":00" not in page.inner_text("#cards") and not page.inner_text("#savings")
    flags += "--hour=0", "--retrofit=0.3"
    page = report(two_scenarios, *flags)
    total = table(cli("impact", two_scenarios, *flags, "--by=total")).iloc[0]
    expect(page.locator("#cards")).to_contain_text("at 0:00")
    expect(page.locator("#savings h3")).to_contain_text("30 % of the wooden houses")
    shown = [float(text.replace(",", "")) for text in page.locator("#savings b").all_inner_texts()]
    saved = [
        f"{n}_saved"
        for n in ("collapsed", "half_or_worse", "evacuees", "seriously_injured", "deaths")
    ]
    assert shown == pytest.approx(total[saved].tolist(), rel=0.05)
    page.get_by_role("button", name="Saved by the retrofit").click()
    assert rows(page, "#by-municipality")[0][0] == "Tokyo Hachioji City"


def test_thousands_of_facilities(report, two_scenarios, tmp_path, monkeypatch):
    # At the centres of inland cells, west of the soft one.
    steps = np.random.default_rng(0).integers([-30, -3], [-3, 20], (3000, 2))
    points = pd.DataFrame([LON, LAT] + steps / [80, 120], columns=["lon", "lat"])
    points["name"] = [f"school {n}" for n in range(len(points))]
    classes = np.digitize(intensity(points["lon"], points["lat"]).round(2), [4.5, 5, 5.5])
    points.loc[3000], points.loc[3001] = (LON, LAT, HOSTILE_NAME), (135.5, 34.7, "far away")
    points.to_csv(tmp_path / "schools.csv", index=False)
    monkeypatch.setattr(facility_payload, "MOST_FACILITIES", 2500)
    page = report(two_scenarios, "--facilities", tmp_path / "schools.csv", "--event=east")

    counts = dict(
        row.split("\t")[:2] for row in page.locator("#facilities .bars tr").all_inner_texts()
    )
    assert [counts[name] for name in ("5+", "6-", "Total")] == [
        f"{count:,}" for count in ((classes == 2).sum(), (classes == 3).sum() + 1, 3001)
    ]
    expect(page.locator("#facilities")).to_contain_text(
        "not counted: 1. The map and the list have the 2,500 of 3,001"
    )
    first, *others = rows(page, "#by-facility")
    chances = [
        f"{100 * norm.sf(limit - 0.005, round(AT_CELL, 2), SIGMA):.0f} %" for limit in (5.5, 6, 6.5)
    ]
    assert first[:3] == [HOSTILE_NAME, "千代田区", f"{AT_CELL:.2f} 6-"] and first[-3:] == chances
    assert [row[2] for row in others] == sorted((row[2] for row in others), reverse=True)

    find(page, "<IMG src")
    expect(page.locator("#held")).to_contain_text(HOSTILE_NAME)
    page.locator("#by-facility td button").nth(1).click()
    expect(page.locator("#held")).to_contain_text("Mesh")
    box = page.locator("#map").bounding_box()
    centre = np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]).round()
    assert colour_at(page, centre) == "#FFFFFF"
    page.uncheck("#show-facilities")
    assert colour_at(page, centre) != "#FFFFFF"

    page.emulate_media(media="print")
    expect(page.locator("#by-facility tbody tr")).to_have_count(2000)
    expect(page.get_by_text("Only the first 2,000 of 2,500 rows are printed")).to_be_visible()


def test_large_maps_leave_room_for_fewer_events(report, two_scenarios, monkeypatch):
    monkeypatch.setattr(payload, "_FIRST_MAPS_BYTES", 1)
    page = report(two_scenarios)
    assert sum("10-km" in text for text in page.locator("#event option").all_inner_texts()) == 1
    expect(page.locator("#comparison")).to_be_hidden()
    expect(page.locator("#by-municipality")).not_to_contain_text("Chance")


def test_districts_without_codes_and_facilities_that_are_all_off_the_map(report, store, saved):
    def district(name, west, east):
        outline = shapely.geometry.mapping(shapely.box(west, 35.66, east, 35.70))
        return {"type": "Feature", "geometry": outline, "properties": {"name": name}}

    # The second has the greater part of no cell.
    both = [district(HOSTILE_NAME, 139.70, 139.7625), district("第二学区", 139.7625, 139.765)]
    areas = saved(json.dumps({"type": "FeatureCollection", "features": both}), "areas.geojson")
    far = saved("name,lon,lat\nfar,135.5,34.7\n", "far.csv")
    page = report(store, "--municipalities", areas, "--facilities", far, "--event=big")
    expect(page.locator("#facilities")).to_contain_text("not counted: 1.")
    find(page, "第二")
    expect(page.locator("#held section")).to_contain_text("Tokyo 第二学区Highest class 6-")
    assert {"第二学区", HOSTILE_NAME} <= names_drawn(page, "#show-plates")
